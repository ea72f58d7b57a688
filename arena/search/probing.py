"""Measure what the agent refuses and what it accepts, and build a chain to fit.

The chain leads the agent along a path of edges just heavy enough to accept, and shows a pendant
just light enough to refuse at each vertex. If the agent's threshold is drawn afresh for each
offer, a path edge can be lighter and shown again and again until it is almost surely taken.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from arena.game import Instance
from arena.search.climb import choose, measure
from arena.search.finds import Find, Lead
from arena.search.judge import Judge
from arena.search.restrictions import HEAVIEST, LIGHTEST
from arena.search.trial import CEILING

ORIGIN = "probing"

Rows = list[tuple[int, int, float]]
#: As multiples of the held weight: the most that is always refused, the least always accepted.
Band = tuple[float, float]

_FIRST_FACTORS = [
    1 / CEILING,
    0.1,
    0.5,
    0.9,
    1.0,
    1.2,
    1.5,
    1.8,
    2.2,
    3,
    4,
    6,
    10,
    100,
    2 * CEILING,
]
_EPISODES = 16
#: An offer that is taken with chance p is shown this many times 1/p.
_INSISTENCE = 4.5


def probe(judge: Judge, edges: int, effort: float, unit: float = 1.0) -> Iterator[Find]:
    """Chains of at most this many edges, whose first edge weighs `unit`."""
    fit = replace(judge.target.restrictions, max_edges=edges).conform
    reject, accept = band = _band(judge, [(0, 1, unit)], 1, unit)
    chains = [_chain(unit, band, 1.0, edges)]
    if judge.target.random:
        # A few episodes miss the far ends of the band.
        bands = [(reject / (accept / reject) ** margin, accept) for margin in (0.02, 0.08)]
        chances = [1.0] if judge.target.restrictions.forest else [1.0, min(0.5, 30 / edges)]
        chains += [_chain(unit, band, chance, edges) for band in bands for chance in chances]
    instances = filter(None, (fit(Instance.from_rows(rows)) for rows in chains))
    if leads := [Lead(instance, ORIGIN) for instance in instances]:
        yield measure(judge, choose(judge, leads, effort / 2), effort / 4)


def _band(judge: Judge, rows: Rows, vertex: int, held: float) -> Band:
    """Offer pendants at the vertex after these edges, closing in on both ends of the band."""
    fresh = max(max(u, v) for u, v, _ in rows) + 1
    chances: dict[float, float] = {}
    factors = _FIRST_FACTORS
    for _ in range(5):
        offers = [Instance.from_rows([*rows, (vertex, fresh, f * held)]) for f in factors]
        for factor, trial in zip(factors, judge.play(offers, _EPISODES), strict=True):
            chances[factor] = float(trial.taken[:, -1].mean())
        tried = sorted(chances)
        first = next((i for i, f in enumerate(tried) if chances[f] > 0), len(tried))
        last = next((i for i in reversed(range(len(tried))) if chances[tried[i]] < 1), -1)
        gaps = {(tried[i], tried[i + 1]) for i in (first - 1, last) if 0 <= i < len(tried) - 1}
        band = tried[max(first - 1, 0)], tried[min(last + 1, len(tried) - 1)]
        # Finer than a small part of the band's own width tells nothing more.
        wide = [gap for gap in sorted(gaps) if gap[1] / gap[0] > (band[1] / band[0]) ** 0.02]
        points = 14 // max(1, len(wide))
        factors = [f for gap in wide for f in np.geomspace(*gap, points + 2)[1:-1].tolist()]
        if not factors:
            break
    return band


def _chain(unit: float, band: Band, chance: float, edges: int) -> Rows:
    """The last path edge lies `chance` of the way up the band, and earlier ones further up.

    An early step that fails costs little, so it gets fewer tries.
    """
    reject, accept = band
    steps: list[tuple[float, int]] = []
    room, growth = edges - 3, 1.0
    while 1 / CEILING < growth < 1e5:
        part = min(1.0, chance * math.sqrt(max(growth, 1.0)))
        factor = reject * (accept / reject) ** part
        tries = 1 if part > 0.7 else math.ceil(_INSISTENCE / -math.log1p(-part))
        room, growth = room - tries - 1, growth * factor
        if room < 0:
            break
        steps.append((factor, tries))
    rows, weight = [(0, 1, unit)], unit
    for older, (factor, tries) in enumerate(reversed(steps)):
        rows.append((older, -older - 1, reject * weight))
        weight = min(HEAVIEST, max(LIGHTEST, weight * factor))
        rows += [(older + 1, older + 2, weight)] * tries
    ends = len(steps) + 1, len(steps)
    return [*rows, *((end, -end - 1, reject * weight) for end in ends)][:edges]
