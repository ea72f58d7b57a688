import math

import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import binomtest

from arena.entrants.resolve import resolve

#: Its classes are [2, 8), [8, 32), [32, 128), …
FIXED = "rounding:base=4,shift=0.5"


def guarantee(spec):
    return resolve(spec, "agent").guarantee


def test_only_a_higher_class_preempts(taken):
    star = [(0, leaf, weight) for leaf, weight in enumerate([2.1, 7.9, 8.1, 31, 3, 33], 1)]
    assert taken(FIXED, star) == [[0, 2, 5]]


def test_each_conflict_counts_alone(taken):
    assert taken(FIXED, [(0, 1, 7.9), (2, 3, 7.9), (1, 2, 8.1)]) == [[0, 1, 2]]
    assert taken(FIXED, [(0, 1, 0.1), (2, 3, 8.1), (1, 2, 31)]) == [[0, 1]]
    assert taken(FIXED, [(0, 1, 8.1), (2, 3, 0.1), (1, 2, 31)]) == [[0, 1]]


def test_zero_is_below_every_class(taken):
    assert taken(FIXED, [(0, 1, 0.0), (0, 2, 0.0), (0, 3, 5e-324), (0, 4, 0.0)]) == [[0, 2]]


@pytest.mark.parametrize(("light", "heavy"), [(1, 2), (1e-9, 1.2e-9), (7e200, 28e200)])
def test_a_uniform_shift_parts_two_weights_as_often_as_their_logarithms_differ(taken, light, heavy):
    episodes = taken("rounding:base=5", [(0, 1, light), (1, 2, heavy)], seeds=2000)
    assert binomtest(episodes.count([0, 1]), 2000, math.log(heavy / light, 5)).pvalue > 1e-4


def test_the_default_base_is_the_best_and_equals_its_own_bound():
    base = resolve("rounding", "agent").build().base
    best = minimize_scalar(lambda x: guarantee(f"rounding:base={x}").ratio, bounds=(2.1, 20))
    assert base == pytest.approx(best.x, abs=1e-4)
    assert base == pytest.approx(2 * (math.log(base) + 1), rel=1e-14)
    assert guarantee("rounding").ratio == pytest.approx(base, rel=1e-14)


def test_the_bound_is_claimed_only_where_it_is_proved():
    assert guarantee("rounding:base=2") is None
    assert not guarantee("rounding").holds(live=True, preemption=True)
    assert guarantee(FIXED).holds(live=True, preemption=True)
    assert guarantee(FIXED).ratio == 4 * (2 * 4 - 2) / (4 - 2)
