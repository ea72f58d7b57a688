import numpy as np
import pytest

import arena
from arena.search.candidates import CEILING
from arena.search.cycles import Plan, first_plans, leading, race, varied
from arena.search.steps import Padding, refuse, take

CHAIN = refuse("older"), take("newer")


def best_of(evaluator, plans, effort=1e6):
    return leading(list(race(evaluator, plans, [], effort)))[0]


@pytest.mark.parametrize("r", [1.3, 2, 4])
def test_a_fine_chain_reaches_the_bound_of_a_threshold(evaluator_for, r):
    evaluator = evaluator_for(f"threshold:factor={r}")
    best = best_of(evaluator, [Plan(CHAIN, fine=True)])
    assert best.ratio == pytest.approx(r * (2 + 1 / (r - 1)), 1e-5)


@pytest.mark.slow
def test_a_path_ruins_both_agents_with_duals(evaluator_for, suite):
    path = [Plan((take("newer"),))]
    assert best_of(evaluator_for(suite.Duals(0.5)), path).ratio == CEILING
    best = best_of(evaluator_for(suite.Duals(1), max_edges=120), path)
    # The weights all but stand still, so OPT is about half the edges.
    assert best.edges == 120 and best.ratio > 50
    assert best.ratio == pytest.approx(
        arena.evaluate(suite.Duals(1), best.candidate.instance).ratio
    )


@pytest.mark.slow
def test_padding_moves_a_global_memory_to_and_fro(evaluator_for, suite):
    evaluator = evaluator_for(suite.Thermostat(), max_edges=700)
    up, down = Padding("star", 12, 1e-6, 4.0), Padding("star", 12, 1e-6)
    plan = Plan((up, CHAIN[0], down, CHAIN[1]), (up, refuse("older"), refuse("newer")))
    assert plan in first_plans(random=False)
    # No threshold from 1.3 to 2.3 is above 6.94 if it stands still.
    assert best_of(evaluator, [plan]).ratio > 7.5


def test_a_plan_that_cannot_win_is_dropped_early(evaluator_for):
    weak = Plan((take("older"), take("older"), refuse("newer")))
    leader = best_of(evaluator_for("threshold:factor=1.2"), [Plan(CHAIN)])
    alone, beside = (
        max(found.edges for found in race(evaluator_for("threshold:factor=1.2"), [weak], x, 1e6))
        for x in ([], [leader])
    )
    assert beside < alone


@pytest.mark.parametrize("graphs", [None, "growing-tree", "vertex-arrival", "simple,degree=3"])
def test_any_plan_scores_what_is_said_within_the_class(evaluator_for, graphs):
    evaluator = evaluator_for("mcgregor", max_edges=16, graphs=graphs)
    rng, plans = np.random.default_rng(0), [Plan(CHAIN)]
    while len(plans) < 12:
        plans.append(varied(plans[-1], evaluator.target, rng))
    found = list(race(evaluator, plans, [], 1e6))
    assert len(found) > 5
    assert all(evaluator.target.allows(one.candidate.instance) for one in found)
    best = leading(found)[0]
    assert best.ratio == pytest.approx(arena.evaluate("mcgregor", best.candidate.instance).ratio)


def test_offers_on_one_pair_raise_a_threshold_further_than_offers_to_new_leaves(
    evaluator_for, suite
):
    # Each refusal adds a fifth of itself at either end, so the limit is 1.5 / (1 - ends / 5).
    for again, ends in (("leaf", 1), ("refused", 2)):
        plan = Plan((), (refuse("older"), *[refuse("older", again)] * 20), fine=True)
        best = best_of(evaluator_for(suite.Grudge()), [plan])
        assert best.ratio == pytest.approx(1.5 / (1 - ends / 5), 1e-4)


@pytest.mark.slow
def test_linear_growth_is_followed_without_measuring_each_step(evaluator_for, suite):
    evaluator = evaluator_for(suite.Fading(), max_edges=800)
    best = best_of(evaluator, [Plan((refuse("older", "refused"),))])
    # Its threshold rises by 1.3 / 2 with each refusal, and measuring each would replay it all.
    assert best.edges == 800 and 0.4 * 800 < best.ratio < 0.65 * 800
    assert evaluator.spent < 800**2
