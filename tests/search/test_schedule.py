from collections import Counter
from dataclasses import replace

import pytest

import arena
from arena.game import Instance
from arena.referee.pool import process_pool
from arena.search.approaches import LEAST_EFFORT, Approach, Tuning
from arena.search.candidates import Candidate, Estimate
from arena.search.schedule import Search
from arena.search.shortlist import Shortlist


def estimate(ratio, edges=3, origin="a", episodes=1, **settings):
    instance = Instance.from_rows([(i, i + 1, ratio) for i in range(edges)])
    return Estimate(Candidate(instance, origin, settings), 1 / ratio, 0.0, episodes)


def searched(target, decisions):
    """The search, and each task's approach and decisions."""
    search, tasks = Search(replace(target, local=False)), []
    usual = search._next_task
    search._next_task = lambda most: tasks.append(usual(most)) or tasks[-1]
    with process_pool(1) as inline:
        assert not any(search.run(inline, 1, decisions))
    return search, [(approach, effort) for approach, _, effort in tasks]


def test_the_shortlist_keeps_the_best_of_each_origin_and_size():
    found = Shortlist()
    for one in (estimate(2), estimate(4), estimate(3), estimate(5, 60), estimate(1.5, origin="b")):
        found.add(one)
    assert [one.ratio for one in found.ranked()] == [5, 4, 1.5]
    assert (found.score(edges=10), found.score(origin="b")) == (4, 1.5)
    assert {one.ratio for one in found.finalists()} == {5, 1.5}


def test_two_samples_of_one_instance_are_pooled_and_not_chosen_between():
    found, lucky = Shortlist(), estimate(4, episodes=16)
    found.add(lucky)
    found.add(replace(lucky, share=1 / 2, episodes=48))
    (pooled,) = found.ranked()
    assert (pooled.share, pooled.episodes) == ((16 / 4 + 48 / 2) / 64, 64)


@pytest.mark.parametrize(("agent", "random"), [("feigenbaum", False), ("rounding", True)])
def test_only_an_exact_score_ends_the_search_at_the_proof(evaluator_for, agent, random):
    search = Search(evaluator_for(agent, random).target)
    search.found.add(estimate(7, episodes=16 if random else 1))
    assert search.finished == (not random)


@pytest.mark.slow
def test_every_method_and_adversary_has_a_turn_and_a_harmless_one_costs_little(evaluator_for):
    search, tasks = searched(evaluator_for("threshold:factor=1.5").target, 1.5e6)
    assert tasks[0][0].method == "towers"
    assert (search.untried, search.surveyed) == ((), True)
    given = Counter()
    for approach, effort in tasks:
        given[approach.origin] += effort * isinstance(approach, Tuning)
    assert given["pendants"] == given["trap"] == LEAST_EFFORT


def test_a_model_is_not_begun_unless_it_can_be_finished(evaluator_for):
    search, tasks = searched(evaluator_for("tariff").target, 250_000)
    assert "annealing" in search.untried
    assert "annealing" not in {approach.method for approach, _ in tasks}


def test_a_claim_falls_with_a_low_standing_and_with_each_task_that_gains_nothing(evaluator_for):
    class Plain(Approach):
        suits = task = None

    target, found = evaluator_for("greedy").target, Shortlist()
    ahead, behind = Plain("a", found, None), Plain("b", found, None)
    ahead.absorb([estimate(4, made=True)], whole=True)
    behind.absorb([estimate(2, origin="b", made=True)], whole=True)
    first = ahead.priority(target, 0, 1e9)
    assert first > 10 * behind.priority(target, 0, 1e9) > 0
    ahead.absorb([], whole=True)
    assert ahead.priority(target, 0, 1e9) == pytest.approx(first / 2)


@pytest.mark.slow
def test_a_guarded_agent_is_hurt_from_nothing(monkeypatch):
    monkeypatch.setattr("arena.search.verdict.shipped", lambda evaluator: [])
    found = arena.attack("learned", guard="tariff", decisions=2e6, workers=1)
    assert (found.origin, found.ratio > 3.3) == ("a recipe", True)
