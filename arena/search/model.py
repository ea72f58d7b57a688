"""A table of the agent's decisions, learnt from its play, that a search can consult in nanoseconds.

The table supposes that, once its coins are drawn, the agent accepts an offer from some weight
upwards, and that this threshold depends only on the conflicts' weights and rises with them. That is
true of most rules in the literature. For other agents it is a guess, which real play then tests.

Behind a tariff's guard, the table is that of the tariff, which is how any agent plays once it has
no slack left.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from arena.entrants.entrant import Entrant, Native
from arena.game import Instance
from arena.game.draws import Seed
from arena.scoring.sample import BLOCK
from arena.search.annealing import Ints, grid
from arena.search.evaluator import Evaluator
from arena.tariffs.agent import TariffAgent

#: For each size of grid, its number of steps and its heaviest weight. The lightest is 1.
GRIDS = {128: 1e4, 256: 3e5, 512: 3e7}
#: Every cell of a grid with this many steps is asked about; finer ones, only where it is in doubt.
_COARSEST = 8
_MOST_OFFERS = 16
#: The decisions that it takes to settle one cell for one seed, roughly.
_CELL = 4
#: Between neighbours whose thresholds are this close on the grid, there is no step to find.
_SMOOTH = 4


@dataclass(frozen=True, eq=False)
class AgentModel:
    """With seed k and conflicts of `weights[a]` and `weights[b]`, the lightest offer accepted is
    `weights[thresholds[k, a, b]]`, or none if that is past the end.

    Index 0 stands for no conflict. The last b, which is past the end of `weights`, stands for a
    conflict that shares both its ends with the offer.
    """

    weights: NDArray[np.float64]
    thresholds: NDArray[np.int16]
    #: The decisions that it took, and whether that was too few to play every cell in doubt.
    effort: float
    rough: bool


def learn_model(evaluator: Evaluator, steps: int, effort: float = math.inf) -> AgentModel:
    """On a geometric grid of weights with this many steps, which is a key of `GRIDS`.

    The grid is halved again and again. A new cell's threshold lies between those of its neighbours,
    which are often equal, so that only a small part of the cells needs any play. If they are so
    seldom equal that play would pass the `effort`, those that are close are interpolated.

    Often only the ratios of weights matter. For each seed where the first halving bears that out,
    two conflicts are asked about only with the lighter one at 1, and the rest is scaled from there.
    """
    if tariff := evaluator.target.guards_tariff:
        evaluator.play_instead(Entrant("tariff", "agent", "", Native(TariffAgent(tariff))))
    start, rough = evaluator.spent, False
    weights = grid(1, GRIDS[steps], steps)
    seeds, end = evaluator.seeds(BLOCK), len(weights)
    table = np.zeros((len(seeds), end, end + 1), dtype=np.int16)
    single = [0] if evaluator.target.requires("simple") else [0, end]
    scale_free = np.zeros((len(seeds), 1), np.bool_)

    def scaled(a: Ints, b: Ints) -> Ints:
        return np.minimum(end, table[:, 1 + abs(a - b), 1] + np.minimum(a, b) - 1)

    def fill(a: Ints, b: Ints, low: Ints, high: Ints) -> None:
        nonlocal rough
        low, high = np.minimum(low, high), np.maximum(low, high)
        if scale_free.any() and not np.isin(b, [*single, 1]).any():
            low, high = (np.where(scale_free, scaled(a, b), x) for x in (low, high))
        if evaluator.spent - start + _CELL * (low < high).sum() > effort:
            rough = True
            smooth, middle = high - low <= _SMOOTH, (low + high) // 2
            low, high = np.where(smooth, middle, low), np.where(smooth, middle, high)
        found = _thresholds(evaluator, seeds, weights, a, b, low, high)
        table[:, a, b] = found
        table[:, b[b < end], a[b < end]] = found[:, b < end]

    def cells(rows: Ints, columns: list[int] | Ints) -> tuple[Ints, Ints]:
        a, b = np.meshgrid(rows, columns)
        return a.ravel(), b.ravel()

    stride = steps // _COARSEST
    known = np.arange(1, end, stride)
    a, b = cells(np.append(0, known), [*single, *known])
    a, b = a[(a >= b) | (b == end)], b[(a >= b) | (b == end)]
    fill(a, b, np.ones((len(seeds), len(a)), np.int64), np.full((len(seeds), len(a)), end))
    while stride := stride // 2:
        new = known[:-1] + stride
        for columns in ([*single, 1], known[1:]) if scale_free.any() else ([*single, *known],):
            a, b = cells(new, columns)
            fill(a, b, table[:, a - stride, b], table[:, a + stride, b])
        a, b = cells(new, new)
        a, b = a[a >= b], b[a >= b]
        low = np.maximum(table[:, a - stride, b], table[:, a, b - stride])
        fill(a, b, low, np.minimum(table[:, a + stride, b], table[:, a, b + stride]))
        known = np.arange(1, end, stride)
        if stride == steps // _COARSEST // 2:  # weights are rounded, so a place may differ by 1
            a, b = cells(known, known)
            scale_free[:, 0] = (abs(table[:, a, b] - scaled(a, b)) <= 1).all(axis=1)
    return AgentModel(weights, table, evaluator.spent - start, rough)


def _thresholds(
    evaluator: Evaluator,
    seeds: list[Seed],
    weights: NDArray[np.float64],
    a: Ints,
    b: Ints,
    low: Ints,
    high: Ints,
) -> Ints:
    """Narrow `low[seed, cell]` and `high` until they meet, by rising offers against each cell."""
    low, high, first_round = low.astype(np.int64), high.astype(np.int64), True
    while asking := [
        (k, at) for k in range(len(seeds)) if len(at := np.flatnonzero(low[k] < high[k]))
    ]:
        games, offered = [], []
        for k, at in asking:
            least, gap = low[k, at, None], (high[k, at] - low[k, at])[:, None]
            if evaluator.target.requires("simple"):
                offers = least + (gap - 1) // 2
            elif first_round and len(a) > 200:
                offers = least + (gap - 1) * np.arange(2)  # a threshold is often a neighbour's
            else:
                offers = least + gap * np.arange(_MOST_OFFERS) // _MOST_OFFERS
            instance, place = _questions(weights, a[at], b[at], offers)
            games.append((instance, seeds[k]))
            offered.append((offers, place))
        for (k, at), (offers, place), taken in zip(
            asking, offered, evaluator.play(games), strict=True
        ):
            accepted = np.logical_or.accumulate(np.isin(place, taken), axis=1)
            high[k, at] = np.where(accepted, offers, high[k, at, None]).min(axis=1)
            low[k, at] = np.where(accepted, low[k, at, None], offers + 1).max(axis=1)
        first_round = False
    return high


def _questions(
    weights: NDArray[np.float64], a: Ints, b: Ints, offers: Ints
) -> tuple[Instance, Ints]:
    """For each cell, its conflicts and then its offers; and the place of each offer among them."""
    shared, zeros = b == len(weights), np.zeros_like(offers)
    index = np.column_stack((a, np.where(shared, 0, b), offers))
    u = np.column_stack((zeros[:, 0], zeros[:, 0] + 1, zeros))
    v = np.column_stack((np.where(shared, 1, 2), zeros[:, 0] + 3, zeros + 1))
    shown = index > 0
    shown[:, 3:] &= offers[:, 1:] > offers[:, :-1]
    first = 4 * np.arange(len(a))[:, None]
    instance = Instance.from_columns((first + u)[shown], (first + v)[shown], weights[index[shown]])
    return instance, (np.cumsum(shown) - 1).reshape(shown.shape)[:, 2:]
