"""What an agent did on one instance, over a few episodes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from arena.game import Instance
from arena.offline import solve
from arena.scoring.sample import ratio_of, standard_error

#: The search looks for no ratio beyond this one, and takes it as a sign that there is no bound.
CEILING = 1e6


@dataclass(frozen=True, eq=False)
class Trial:
    """`taken[episode, edge]` says if the agent ever held the edge; `kept`, if at the end."""

    instance: Instance
    taken: NDArray[np.bool_]
    kept: NDArray[np.bool_]

    @cached_property
    def optimum(self) -> NDArray[np.intp]:
        return solve(self.instance)

    @cached_property
    def shares(self) -> NDArray[np.float64]:
        """ALG / OPT in each episode."""
        weight = self.instance.weight
        opt = weight[self.optimum].sum()
        return (self.kept * weight).sum(axis=1) / opt if opt else np.ones(len(self.kept))

    @cached_property
    def ratio(self) -> float:
        return capped_ratio(float(self.shares.mean()))

    def gain_over(self, other: Trial) -> tuple[float, float]:
        """The share of OPT that the agent loses here and not there, and its standard error."""
        if len(self.shares) == 1 or self.ratio == CEILING:
            return 1 / other.ratio - 1 / self.ratio, 0.0
        return 1 / other.ratio - 1 / self.ratio, standard_error(other.shares - self.shares)

    def essence(self) -> Instance:
        """The edges that were taken or are in OPT. An agent without memory misses no others."""
        matters = np.asarray(self.taken.any(axis=0))
        matters[self.optimum] = True
        return self.instance.take(np.flatnonzero(matters))


def capped_ratio(share: float) -> float:
    ratio = ratio_of(1.0, share)
    return CEILING if ratio > CEILING or math.isclose(ratio, CEILING) else ratio


def kept_of(instance: Instance, taken: NDArray[np.int32]) -> NDArray[np.int32]:
    """The taken edges that no later one displaced."""
    u, v = instance.u[taken], instance.v[taken]
    last = np.zeros(instance.vertices, dtype=np.int32)
    np.maximum.at(last, u, taken)
    np.maximum.at(last, v, taken)
    return np.compress((last[u] == taken) & (last[v] == taken), taken)


def disjoint_union(parts: list[Instance]) -> Instance:
    """One after another, each on vertices of its own."""
    if len(parts) == 1:
        return parts[0]
    vertices = [part.vertices for part in parts]
    shift = np.repeat(np.cumsum([0, *vertices[:-1]]), [len(part) for part in parts])
    u = np.concatenate([part.u for part in parts]) + shift.astype(np.int32)
    v = np.concatenate([part.v for part in parts]) + shift.astype(np.int32)
    weight = np.concatenate([part.weight for part in parts])
    return Instance(u, v, weight, np.arange(sum(vertices)))
