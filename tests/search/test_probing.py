import math

import numpy as np
import pytest

import arena
from arena.search.evaluator import Evaluator
from arena.search.probing import probe


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_no_rare_outcome_takes_a_pendant_of_the_tower(evaluator_for, seed):
    base = 5.357
    target = evaluator_for(f"rounding:base={base}", random=True).target
    best, _ = probe(Evaluator(target, seed), 1200, 100_000, 1.0)
    assert best.candidate.settings["pendant"] <= 1  # any heavier one is sometimes a class higher
    proved = 2 * base * math.log(base) / (base - 1) * (base - 1) / (base - 2)
    assert 0.97 * proved < arena.evaluate("rounding", best.candidate.instance).ratio < proved


def test_a_tower_is_built_at_the_threshold(evaluator_for):
    r = 2.3
    best, _ = probe(evaluator_for(f"threshold:factor={r}"), 200, 50_000, 1.0)
    settings = best.candidate.settings
    assert np.allclose([settings["growth"], settings["pendant"]], r, 1e-4)
    assert best.ratio == pytest.approx(r * (2 + 1 / (r - 1)), 1e-4)
