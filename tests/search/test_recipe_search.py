import numpy as np
import pytest

import arena
from arena import Offer
from arena.datafiles.recipes import unfold
from arena.game import Edge, Instance
from arena.game.episode import play_fixed
from arena.search.annealing import recipe_of
from arena.search.model import learn_model
from arena.search.recipe_search import _RecipeSearch, search_recipes


def two_thresholds(offer):
    return offer.weight > (1.9 if len(offer.conflicts) == 2 else 2.6) * offer.cost


def with_a_fee(offer):
    return offer.weight > 1.7 * offer.cost + 7.654 * len(offer.conflicts)


@pytest.mark.parametrize("forest", [False, True])
@pytest.mark.parametrize(
    "agent", [two_thresholds, with_a_fee, "rounding:shift=0.4,base=3", "rounding:shift=0.4,base=10"]
)
def test_the_model_has_every_decision_on_its_grid(evaluator_for, agent, forest):
    evaluator = evaluator_for(agent, graphs="forest" * forest)
    model, rng = learn_model(evaluator, 128), np.random.default_rng(0)
    with evaluator._player.episode(0) as decide:
        for a, b, offered in rng.integers([0, 0, 1], len(model.weights), (3000, 3)):
            held = tuple(Edge(0, 0, model.weights[i]) for i in (a, b) if i)
            offer = Offer(0, 1, model.weights[offered], held, sum(edge.weight for edge in held))
            assert decide(offer) == (offered >= model.thresholds[0, a, b])


@pytest.mark.slow
@pytest.mark.parametrize("lift", [1, 2, 6])
def test_scoring_by_parts_agrees_with_playing_the_whole(evaluator_for, lift):
    agent = lambda o: o.weight > 1.23456 * o.cost + min(o.cost, 7.654)  # noqa: E731
    evaluator = evaluator_for(agent)
    search = _RecipeSearch(evaluator, learn_model(evaluator, 128), 500, lift)
    weights, steps = search._model.weights, search.from_pattern()
    for _ in range(60):
        steps, _, predicted = search._run(steps, 1, moves=40, heat=0.5)
        whole = unfold(recipe_of(steps, weights, lift))
        # A run's inner weights are on the grid only to its four digits.
        on_grid = weights[np.abs(whole.weight[:, None] - weights).argmin(axis=1)]
        whole = Instance(whole.u, whole.v, on_grid, whole.names)
        assert len(whole) <= 500
        assert predicted == pytest.approx(
            arena.optimum(list(whole)).weight / play_fixed(agent, whole).alg
        )


@pytest.mark.slow
@pytest.mark.parametrize("classes", [2, 5])
def test_a_tariff_is_pushed_past_what_a_tower_gets(suite, evaluator_for, classes):
    agent = suite.PlainTariff(classes)
    evaluator = evaluator_for(agent, random=True)
    (found,) = search_recipes(evaluator, learn_model(evaluator, 128), None, 1000, 400_000)
    assert 3.8 < arena.evaluate(agent, found.candidate.instance, episodes=128).ratio < 5.2


def test_a_rule_of_ratios_is_learnt_from_one_row(evaluator_for):
    model, other = (learn_model(evaluator_for(x), 256) for x in (two_thresholds, with_a_fee))
    weights = model.weights
    true = np.searchsorted(weights, 1.9 * np.add.outer(weights[1:], weights[1:]), "right")
    errors = abs(model.thresholds[0, 1:, 1:-1] - true)
    assert errors.max() <= 1 and errors.mean() < 0.01
    assert model.effort < other.effort / 4


@pytest.mark.slow
def test_a_smooth_threshold_is_interpolated_to_keep_within_the_effort(evaluator_for):
    frugal, thorough = (evaluator_for(with_a_fee) for _ in range(2))
    rough, whole = learn_model(frugal, 256, 30_000), learn_model(thorough, 256)
    assert frugal.spent < 0.6 * thorough.spent
    assert abs(rough.thresholds - whole.thresholds).max() <= 2
