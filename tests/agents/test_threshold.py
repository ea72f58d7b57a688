import math

import pytest
from scipy.optimize import minimize_scalar

from arena.entrants.resolve import resolve

FACTORS = {"feigenbaum": 2, "mcgregor": 1 + 1 / math.sqrt(2), "threshold:factor=1.25": 1.25}


def bound(spec):
    return resolve(spec, "agent").guarantee.ratio


@pytest.mark.parametrize(("spec", "factor"), FACTORS.items())
def test_an_edge_must_be_strictly_above_the_factor_times_both_conflicts(taken, spec, factor):
    held = [(0, 1, 1.0), (2, 3, 3.0)]
    offers = [(1, 2, 4 * factor), (1, 2, math.nextafter(4 * factor, math.inf))]
    assert taken(spec, held + offers) == [[0, 1, 3]]


def test_a_repeated_pair_costs_its_held_edge_once(taken):
    assert taken("feigenbaum", [(0, 1, 1.0), (1, 0, 2.5)]) == [[0, 1]]


def test_mcgregor_has_the_best_factor():
    best = minimize_scalar(lambda r: bound(f"threshold:factor={r}"), bounds=(1.1, 5))
    assert bound("mcgregor") == pytest.approx(best.fun) == pytest.approx(3 + 2 * math.sqrt(2))
    assert bound("feigenbaum") == 6


def test_nothing_is_proved_without_a_gain():
    assert resolve("threshold:factor=1", "agent").guarantee is None
