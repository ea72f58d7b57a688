"""A policy's compiled episodes, against the same policy asked about one edge at a time."""

import numpy as np
import pytest

from arena.entrants.entrant import Entrant, Native
from arena.game import Instance
from arena.guards import checked_guard
from arena.policy import Policy, batch_play
from arena.referee.outcomes import every_outcome
from arena.referee.players import LocalAgent, NetworkAgent, agent_player
from arena.referee.rules import Rules

pytestmark = pytest.mark.slow
RULES = [(None, True), (None, False), ("true", False), ("tariff", True), ("mcgregor", True)]


def network(rng, kind):
    units = rng.normal(size=(4, 22 if kind == "version 1" else 29))
    units[:, 3:20] *= kind != "weights only"
    return Policy(units)


def multigraph(rng, edges):
    u, weights = rng.integers(30, size=edges), np.exp(rng.normal(0, 3, 6)) * [0, 1, 1, 1, 1, 1]
    weights *= rng.choice([1, 1, 1e-300, 1e100])
    return Instance.from_columns(
        u, (u + rng.integers(1, 4, edges)) % 30, rng.choice(weights, edges)
    )


def both(policy, guard):
    batch_play.compile_play()
    players = NetworkAgent(Native(policy)), LocalAgent(Native(policy))
    for player in players:
        player.guard = checked_guard(guard)
    return players


def story(player, games, preemption):
    episodes = [(x.taken.tolist(), x.alg) for x in player.play(games, preemption)]
    return episodes, player.overruled, player.random, player.one_coin


@pytest.mark.parametrize(("guard", "preemption"), RULES)
@pytest.mark.parametrize("kind", ["version 1", "version 2", "weights only"])
def test_they_take_the_same_edges_and_report_the_same_coins(guard, preemption, kind):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        games = [(multigraph(rng, edges), int(rng.integers(2**62))) for edges in (0, 1, 300, 300)]
        fast, plain = both(network(rng, kind), guard)
        assert story(fast, games, preemption) == story(plain, games, preemption)


def test_they_list_the_same_outcomes_behind_a_tariff_and_none_for_a_second_coin():
    rng = np.random.default_rng(0)
    instance = multigraph(rng, 60)
    fast, plain = (every_outcome(x, instance) for x in both(network(rng, "version 1"), "tariff"))
    assert len(fast) > 1 and np.array_equal(fast.taken, plain.taken)
    assert (fast.expectation, fast.overruled) == (plain.expectation, plain.overruled)
    assert every_outcome(both(network(rng, "version 2"), "tariff")[0], instance) is None


def test_no_game_is_lost_where_compiled_code_takes_over(monkeypatch):
    monkeypatch.setattr(batch_play, "is_worth_it", lambda interpreted: interpreted > 120)
    rng = np.random.default_rng(1)
    games = [(multigraph(rng, 50), seed) for seed in range(6)]
    fast, plain = both(network(rng, "version 2"), "tariff")
    assert story(fast, games, True) == story(plain, games, True)


def test_a_policy_with_a_rule_or_a_second_guard_of_its_own_is_asked_as_ever():
    class Contrary(Policy):
        def decide(self, offer):
            return not super().decide(offer)

    units = np.ones((1, 22))
    agents = Policy(units), Contrary(units), Policy(units, "mcgregor")
    players = (agent_player(Entrant("a", "agent", "a", Native(x)), Rules()) for x in agents)
    assert [type(player) for player in players] == [NetworkAgent, LocalAgent, LocalAgent]
