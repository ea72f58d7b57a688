import math

import numpy as np
import pytest

import arena
from arena.training.trees import TreeShape, first_shapes, harder_shapes


def ratio(agent, instance):
    return arena.evaluate(agent, instance, episodes=1).ratio


@pytest.mark.parametrize("base", [4, 8])
def test_a_doubling_tree_takes_the_papers_rule_near_its_bound(base):
    bound, tree = 2 * base * math.log(base) / (base - 2), TreeShape(0, base, 1.0, 64).instance()
    assert 0.97 * bound < arena.evaluate(f"rounding:base={base}", tree).ratio < bound


def test_twin_trees_punish_too_much_respect_for_a_second_conflict():
    def wary(offer):  # it needs twice one conflict, and refuses up to 20 times each of two
        return offer.weight > (10 if len(offer.conflicts) == 2 else 2) * offer.cost

    tree = TreeShape(1000, 2.0001, 19.999, shared="all").instance()
    assert ratio(wary, tree) == pytest.approx(30, rel=1e-3)


@pytest.mark.slow
def test_the_search_closes_in_on_a_threshold():
    def ratio_on(tree):
        return ratio("threshold:factor=1.37", tree)

    rng, known = np.random.default_rng(0), {x: ratio_on(x.instance()) for x in first_shapes()}
    before = max(known.values())
    for _ in range(4):
        ranked = sorted(known, key=known.get, reverse=True)
        known |= {x: ratio_on(x.instance()) for x in harder_shapes(ranked, ratio_on, rng)}
    assert 1.02 * before < max(known.values()) <= 1.37 * (2 + 1 / 0.37)
