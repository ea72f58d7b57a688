import math

import numpy as np
import pytest

import arena
from arena.search.evaluator import Panel
from arena.search.steps import Builder, Padding, refuse, take


def answered(evaluator, asking):
    """Play the questions one round at a time; return the result and the number of games."""
    games = 0
    try:
        asked = next(asking)
        while True:
            games += len(asked)
            asked = asking.send(evaluator.play(asked))
    except StopIteration as stop:
        return stop.value, games


def builder_for(evaluator, panel=None, width=1):
    return Builder(evaluator.target, panel or evaluator.panel(), 1.0, lambda _: width)


@pytest.mark.parametrize("width", [1, 2, 7])
@pytest.mark.parametrize("factor", [1e-4, 0.7, 1.001, 3.3, 2e5])
def test_a_threshold_is_found_from_both_sides(evaluator_for, factor, width):
    evaluator = evaluator_for(lambda offer: offer.weight > factor * offer.cost)
    asking = builder_for(evaluator, width=width).measure([refuse("older"), take("newer")], "", 1e-6)
    (below, above), _ = answered(evaluator, asking)
    assert factor * (1 - 2e-6) < below < factor < above < factor * (1 + 2e-6)


def test_a_question_does_not_disturb_an_agent_that_remembers_refusals(evaluator_for, suite):
    evaluator = evaluator_for(suite.Grudge())
    asking = builder_for(evaluator).measure([refuse("newer")] * 3, "", 1e-7)
    # Each refusal adds a fifth of itself to the next threshold.
    assert answered(evaluator, asking)[0] == pytest.approx([1.5, 1.8, 1.86], 1e-6)


def test_a_settled_threshold_takes_few_questions(evaluator_for):
    evaluator = evaluator_for("feigenbaum")
    builder = builder_for(evaluator)
    games = [answered(evaluator, builder.measure([take("newer")], "", 1e-6))[1] for _ in range(8)]
    assert games[0] > 3 >= max(games[4:])


@pytest.mark.parametrize(("share", "rank"), [(0, 0), (0.25, 1), (0.3, 2), (0.5, 3), (1, 7)])
def test_a_share_picks_a_quantile_of_the_outcomes(evaluator_for, suite, share, rank):
    evaluator = evaluator_for(suite.Jitter(1, 9, once=True), random=True)
    thresholds = sorted(np.random.default_rng(seed).uniform(1, 9) for seed in range(8))
    builder = builder_for(evaluator, Panel.evenly(range(8)))
    (factor,), games = answered(evaluator, builder.measure([take("newer", share=share)], "", 1e-4))
    assert factor == pytest.approx(thresholds[rank], 2e-4)
    assert games < 8 * math.log2(1e4)  # most outcomes drop out early


def test_a_turn_is_repeated_only_while_the_agent_answers_alike(evaluator_for):
    evaluator = evaluator_for(lambda o: o.weight > (2 if o.cost < 100 else 3) * o.cost)
    builder, cycle = builder_for(evaluator), [take("newer")]
    factors, _ = answered(evaluator, builder.measure(cycle, "", 1e-6))
    assert answered(evaluator, builder.repeat(cycle, factors, 0 * factors, 20, math.inf)) == (6, 1)
    assert builder.weight == pytest.approx(128, 1e-4)


def test_twins_and_padding_make_the_graph_that_they_describe(evaluator_for):
    evaluator = evaluator_for("feigenbaum")
    builder = builder_for(evaluator)
    moves = [
        take("older", "twin"),
        Padding("leaf", 1, 0.25),
        take("newer"),
        Padding("star", 2, 1, 2),
    ]
    answered(evaluator, builder.measure(moves, "", 1e-9))
    rows = ["ab1", "AB1", "aA4", "xy1", ("A", "x", 10), "st5", ("s", "u", 10)]
    expected = arena.game.Instance.from_rows([(u, v, float(w)) for u, v, w in rows])
    built = answered(evaluator, builder.play())[0].instance
    assert np.array(list(built)) == pytest.approx(np.array(list(expected)))
