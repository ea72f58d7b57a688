"""A family of small trees that are hard for any rule that looks at weights only.

Each level of a tree joins two earlier ones by an edge that is heavier by a constant factor, and
hangs a pendant on the end that is then left behind. The agent trades its edges up, level by level,
while OPT collects the pendants. Chains, the worst case of a threshold, are in the family, and so
are the doubling trees that take the paper's algorithm to its bound. A few numbers describe a tree,
so a short search follows a policy as it changes, far more quickly than an attack can.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from arena.datafiles.recipes import Join, Offers, Recipe, count_edges, unfold
from arena.game import Instance

#: A level joins the level below to the one this many further down. The last gives a chain.
LAGS = (0, 1, 1000)
_MOST_EDGES, _MOST_LEVELS = 400, 24
#: A search starts from the hardest tree of so many kinds, and tries so many variants of each.
_STARTS, _STEPS = 4, 24
#: How often a pair may be offered, at rising weights: on the lower levels, and on the top one.
_OFFERS, _TOP_OFFERS = (1, 2, 4), (1, 8, 64)
_FACTORS = ("growth", "pendant", "growth", "pendant", "top_growth", "top_pendant")


@dataclass(frozen=True)
class TreeShape:
    """`growth` is a level's weight over that of the one below, and `pendant` is a pendant's over
    its level's. On the top level, each is multiplied by a factor of its own.

    If `shared` is not "none" there are two copies of the tree, and the pendants of the top level,
    or of all levels, join a vertex to its twin. That punishes too much respect for two conflicts.
    """

    lag: int
    growth: float
    pendant: float
    top_offers: int = 1
    offers: int = 1
    top_growth: float = 1.0
    top_pendant: float = 1.0
    shared: Literal["none", "top", "all"] = "none"

    @property
    def kind(self) -> tuple[int, str]:
        """What `varied` leaves alone."""
        return self.lag, self.shared

    def varied(self, rng: np.random.Generator) -> TreeShape:
        """A neighbour, near or far."""
        move = rng.integers(len(_FACTORS) + 1)
        if move == len(_FACTORS):
            offers = (rng.choice(choices).item() for choices in (_TOP_OFFERS, _OFFERS))
            return replace(self, top_offers=next(offers), offers=next(offers))
        factor = math.exp(rng.normal() * 10 ** rng.uniform(-2.2, -0.6))
        value = min(100.0, max(0.01, getattr(self, _FACTORS[move]) * factor))
        return replace(self, **{_FACTORS[move]: value})  # type: ignore[arg-type]

    def instance(self) -> Instance:
        """With as many levels as keep it small."""
        lower: list[Join] = []
        while len(lower) < _MOST_LEVELS and count_edges(self._topped(lower)) < _MOST_EDGES / 2:
            lower.append(self._level(len(lower), self.growth, self.pendant, self.offers))
        tree = unfold(self._topped(lower))
        return tree if self.shared == "none" else _with_twin(tree, self.shared == "all")

    def _level(self, below: int, growth: float, pendant: float, offers: int) -> Join:
        last = self.growth**below * growth
        pair = Offers(last * growth ** (1 / offers - 1), last, offers)
        return Join(
            max(0, below - self.lag), below, pair, 0, Offers(last * pendant, last * pendant)
        )

    def _topped(self, lower: list[Join]) -> Recipe:
        """The top edge gets a pendant at both ends."""
        factors = self.growth * self.top_growth, self.pendant * self.top_pendant
        top = self._level(len(lower), *factors, self.top_offers)
        return Recipe((*lower, top, Join(0, len(lower) + 1, top.pendant)))


def _with_twin(tree: Instance, all_levels: bool) -> Instance:
    """Each edge is followed by its copy, but the two copies of a shared pendant are one edge."""
    u, v, count = tree.u, tree.v, tree.vertices
    is_leaf = np.bincount(np.concatenate((u, v))) == 1
    shared = is_leaf[u] | is_leaf[v]
    shared[:-2] &= all_levels  # the last two edges are the top level's pendants
    stem = np.where(is_leaf[u], v, u)
    first = np.column_stack((np.where(shared, stem, u), u + count))
    second = np.column_stack((np.where(shared, stem + count, v), v + count))
    kept = np.column_stack((np.ones_like(shared), ~shared))
    return Instance.from_columns(first[kept], second[kept], np.repeat(tree.weight, 2 - shared))


def first_shapes() -> list[TreeShape]:
    """A coarse grid over the family, so that no policy is far from a tree that hurts it."""
    shapes = [TreeShape(LAGS[-1], growth, 0.1) for growth in (0.5, 0.7, 0.9, 1.0)]
    for lag, growth in product(LAGS, np.geomspace(1.05, 16, 11).tolist()):
        for pendant in (1.0, 1.2, 1.45, 1.7, 2.0, 3.0):
            if pendant <= growth:
                shapes.append(TreeShape(lag, growth, pendant, 1 if growth < 2.5 else 64))
    for lag, growth, pendant in product(LAGS, (1.7, 3.0, 6.0), (1.0, 2.0, 3.0, 4.5, 7.0)):
        shapes.append(TreeShape(lag, growth, pendant, 64, shared="all"))
        shapes.append(TreeShape(lag, growth, 1.0, 1, top_pendant=pendant, shared="top"))
    return shapes


def harder_shapes(
    hardest_first: Iterable[TreeShape],
    ratio_on: Callable[[Instance], float],
    rng: np.random.Generator,
) -> Iterator[TreeShape]:
    """Vary the hardest trees, and give the variants that are harder still."""
    starts: dict[object, TreeShape] = {}
    for shape in hardest_first:
        starts.setdefault(shape.kind, shape)
    for start in list(starts.values())[:_STARTS]:
        best, worst = start, ratio_on(start.instance())
        for _ in range(_STEPS):
            if (ratio := ratio_on((varied := best.varied(rng)).instance())) > worst:
                best, worst = varied, ratio
        if best is not start:
            yield best
