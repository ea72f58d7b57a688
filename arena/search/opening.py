"""The first look at an agent: odd little instances, and how it can be played most cheaply."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from arena.datafiles.recipes import Join, Offers, Recipe, unfold
from arena.game import Instance
from arena.game.draws import Seed
from arena.scoring.sample import BLOCK
from arena.search.candidates import CEILING, Candidate, Estimate, Measurement
from arena.search.evaluator import Evaluator, Panel

SMALL_CASES = "small cases"
_SHAPES = [
    [(0, 1, 1.0), (1, 2, CEILING)],
    [(0, 1, 1.0), (1, 2, 1 / CEILING)],
    [(0, 1, 1.0), (0, 1, CEILING)],
    [(0, 1, 1.0), (2, 3, 1.0), (1, 2, 2 * CEILING)],
    [(0, 1, 1.0), (0, 2, 1.0), (1, 3, 1.0)],
    [(0, 1, 1.0), (1, 2, 1.0), (2, 0, 1.0), (0, 1, 1.0)],
    [(0, 1, 0.0), (1, 2, 1.0), (2, 3, 0.0)],
]
_SCALES = [1e9, 1e-9, 1e60, 1e-60]
_EPISODES = 16
#: Memory is looked for in this many offers at each end of an instance.
_MOST_RECALLED = 25


def first_edge(evaluator: Evaluator) -> Iterator[Estimate]:
    """The least that can be played, so that even the slowest agent gets a result."""
    weight = float(np.clip(1.0, *evaluator.target.weights))
    recipe = Recipe((Join(0, 0, Offers(weight, weight)),))
    (measured,) = evaluator.measure([unfold(recipe)], _EPISODES)
    yield Estimate.of(Candidate(measured.instance, SMALL_CASES, recipe=recipe), measured)


def opening(evaluator: Evaluator) -> Iterator[Estimate]:
    """Also settles what coins the agent draws, whether it remembers, and whether it is local."""
    _classify(evaluator)
    yield from _small_cases(evaluator, _SHAPES, [1.0])
    yield from _small_cases(evaluator, _SHAPES[:2], _SCALES)


def _small_cases(
    evaluator: Evaluator, shapes: list[list[tuple[int, int, float]]], scales: list[float]
) -> Iterator[Estimate]:
    conform = evaluator.target.conform
    scaled = ([(u, v, w * scale) for u, v, w in shape] for scale in scales for shape in shapes)
    fitting = filter(None, map(conform, map(Instance.from_rows, scaled)))
    instances = list({instance.digest: instance for instance in fitting}.values())
    for measured in evaluator.measure(instances, _EPISODES // 2, alone=True):
        yield Estimate.of(Candidate(measured.instance, SMALL_CASES), measured)


def _classify(evaluator: Evaluator) -> None:
    """Play some tangles alone, again, and after one another, and compare what the agent took."""
    target, rng = evaluator.target, evaluator.rng
    size = min(24, target.max_edges)
    tangles = []
    for scale in (1.0, 1e-3, 1e3, 1.0):
        u = np.arange(size) // 3
        weight = scale * np.exp(np.cumsum(rng.normal(0.2, 0.3, size)))
        ends = u + rng.integers(1, 4, size)
        tangles.append(Instance.from_columns(u, ends, np.clip(weight, *target.weights)))
    if not (parts := list(filter(None, map(target.conform, tangles)))):
        return

    def taken(groups: list[list[Instance]], seeds: list[Seed]) -> NDArray[np.bool_]:
        measured = evaluator.measure_groups(groups, seeds)[-len(parts) :]
        return np.hstack([part.taken for part in measured])

    apart = [[part] for part in parts]
    if not evaluator.target.random and (taken(apart, [0]) != taken(apart, [0])).any():
        # It has coins that cannot be seen.
        evaluator.target = replace(evaluator.target, random=True, panel=None)
        return
    if evaluator.target.random:
        evaluator.target = replace(evaluator.target, panel=_panel(evaluator, parts))
    seeds = evaluator.seeds(_EPISODES)
    seeds = seeds if evaluator.target.noisy else seeds[:: math.ceil(len(seeds) / 4)]
    before = evaluator.measure_groups(apart, seeds)
    note_memory(evaluator, before, seeds)
    if target.takes_unions:
        alone = np.hstack([part.taken for part in before]).mean(axis=0)
        after = taken([parts * (3 if evaluator.target.random else 12)], seeds).mean(axis=0)
        # With coins the two differ by chance, but seldom by four standard errors.
        both = (alone + after) / 2
        noise = 4 * np.sqrt(2 * both * (1 - both) / len(seeds)) * evaluator.target.noisy
        local = bool((abs(alone - after) <= noise).all())
        remembers = evaluator.target.remembers or not local
        evaluator.target = replace(evaluator.target, local=local, remembers=remembers)


def _panel(evaluator: Evaluator, parts: list[Instance]) -> Panel | None:
    """The outcomes of a random agent, if it has a few that are the same on every instance.

    A coin such as `int(32 * rng.random())` cannot be listed. It shows in a block of stratified
    seeds, as equal runs that play alike, and then one seed stands for each run.
    """
    if first := evaluator.listed_panel(parts[0]):
        other = evaluator.listed_panel(parts[-1])
        if other and other.seeds == first.seeds and np.allclose(other.chances, first.chances):
            return first
        return None
    seeds = evaluator.seeds(BLOCK)
    taken = np.hstack([x.taken for x in evaluator.measure_groups([[x] for x in parts], seeds)])
    changes = 1 + np.flatnonzero((taken[1:] != taken[:-1]).any(axis=1))
    run = math.gcd(BLOCK, *changes.tolist())
    return Panel.evenly(seeds[run // 2 :: run]) if 1 < run < BLOCK else None


def note_memory(evaluator: Evaluator, played: Sequence[Measurement], seeds: Sequence[Seed]) -> None:
    """Show offers again with nothing before them but their conflicts, and see if answers change."""
    games, expected = [], []
    for measured, row in product(played, range(0, len(seeds), max(1, len(seeds) // 2))):
        instance, held = measured.instance, dict[int, int]()
        for index, (u, v, _) in enumerate(instance):
            conflicts = sorted({held[end] for end in (u, v) if end in held})
            if not _MOST_RECALLED <= index < len(instance) - _MOST_RECALLED:
                bare = instance.take(np.array([*conflicts, index]))
                if evaluator.target.allows(bare):
                    games.append((bare, seeds[row]))
                    expected.append(measured.taken[row, index])
            if measured.taken[row, index]:
                for dropped in conflicts:
                    del held[instance.u.item(dropped)], held[instance.v.item(dropped)]
                held[u] = held[v] = index
    for (bare, _), took, taken in zip(games, expected, evaluator.play(games), strict=True):
        if len(taken) != len(bare) - 1 + took:
            evaluator.target = replace(evaluator.target, remembers=True)
