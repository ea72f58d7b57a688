"""The first look at an agent: odd little instances, and how it can be played most cheaply."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from arena.game import Instance
from arena.search.finds import Find, Lead
from arena.search.judge import Judge
from arena.search.trial import CEILING

ORIGIN = "small cases"

_SHAPES = (
    [(0, 1, 1.0)],
    [(0, 1, 1.0), (1, 2, CEILING)],
    [(0, 1, 1.0), (1, 2, 1 / CEILING)],
    [(0, 1, 1.0), (0, 1, CEILING)],
    [(0, 1, 1.0), (2, 3, 1.0), (1, 2, 2 * CEILING)],
    [(0, 1, 1.0), (0, 2, 1.0), (1, 3, 1.0)],
    [(0, 1, 1.0), (1, 2, 1.0), (2, 0, 1.0), (0, 1, 1.0)],
    [(0, 1, 0.0), (1, 2, 1.0), (2, 3, 0.0)],
)
_UNITS = (1.0, 1e9, 1e-9, 1e60, 1e-60)
_EPISODES = 16


def first_edge(judge: Judge) -> Iterator[Find]:
    """The least that can be played, so that even the slowest agent gets a result."""
    yield from _small_cases(judge, [_SHAPES[0]], _UNITS[:1])


def opening(judge: Judge) -> Iterator[Find]:
    """Also settles whether the judge may play candidates as parts of one graph."""
    yield from _small_cases(judge, list(_SHAPES), _UNITS[:1])
    _classify(judge)
    yield from _small_cases(judge, list(_SHAPES[:3]), _UNITS[1:])


def _small_cases(
    judge: Judge, shapes: list[list[tuple[int, int, float]]], units: tuple[float, ...]
) -> Iterator[Find]:
    scaled = ([(u, v, w * unit) for u, v, w in shape] for unit in units for shape in shapes)
    fitting = filter(None, map(judge.target.restrictions.conform, map(Instance.from_rows, scaled)))
    instances = list({instance.digest: instance for instance in fitting}.values())
    for trial in judge.play(instances, _EPISODES, alone=True):
        yield Find.of(Lead(trial.instance, ORIGIN), trial)


def _classify(judge: Judge) -> None:
    """Play some tangles alone, again, and after one another, and compare what the agent took."""
    conform, rng = judge.target.restrictions.conform, judge.rng
    size = min(24, judge.target.restrictions.max_edges)
    tangles = []
    for unit in (1.0, 1e-3, 1e3, 1.0):
        u = np.arange(size) // 3
        weight = unit * np.exp(np.cumsum(rng.normal(0.2, 0.3, size)))
        tangles.append(conform(Instance.from_columns(u, u + rng.integers(1, 4, size), weight)))
    parts = list(filter(None, tangles))
    seeds = judge.seeds(_EPISODES)
    alone = judge.play(parts, seeds, alone=True)
    seeds = seeds[: len(alone[0].taken)]
    if not judge.target.random:
        again = judge.play(parts, seeds, alone=True)
        if any((a.taken != b.taken).any() for a, b in zip(alone, again, strict=True)):
            judge.target = replace(judge.target, random=True)  # it has coins that cannot be seen
            return
    joined = judge.play_groups([parts * 3], seeds)[-len(parts) :]
    before, after = (
        np.hstack([t.taken for t in trials]).mean(axis=0) for trials in (alone, joined)
    )
    # With coins the two differ by chance, but seldom by four standard errors.
    both = (before + after) / 2
    noise = 4 * np.sqrt(2 * both * (1 - both) / len(seeds)) if len(seeds) > 1 else 0.0
    judge.target = replace(judge.target, local=bool((abs(before - after) <= noise).all()))
