"""What became of each edge of an episode, and how ALG and OPT grew."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from arena.game.episode import Episode
from arena.offline import optimal_weight, solve

#: The `until` of an edge that was never held.
REJECTED = -1


class Story:
    """Edge `i` was held from step `i` up to step `until[i]`, where the edge there displaced it.

    For an edge that was kept, that is the episode's length. `alg[i]` is the held weight after
    step `i`.
    """

    def __init__(self, episode: Episode) -> None:
        self.instance = instance = episode.instance
        self.until = np.full(len(instance), REJECTED)
        self.until[episode.taken] = len(instance)
        held: dict[int, int] = {}
        weights, total, peak, totals = instance.weight, 0.0, 0.0, [0.0]
        for index in episode.taken.tolist():
            for dropped in {held[end] for end in self._ends(index) if end in held}:
                self.until[dropped], total = index, total - weights[dropped]
                for end in self._ends(dropped):
                    del held[end]
            held |= dict.fromkeys(self._ends(index), index)
            total += weights[index]
            if total < 1e-6 * peak:  # what is left would be mostly rounding error
                total = peak = math.fsum(weights[list(set(held.values()))])
            peak = max(peak, total)
            totals.append(total)
        self.alg = np.array(totals)[np.cumsum(self.until != REJECTED)]

    def __len__(self) -> int:
        return len(self.instance)

    @cached_property
    def optimal(self) -> NDArray[np.bool_]:
        """Which edges are in one optimum of the whole instance."""
        chosen = np.zeros(len(self), dtype=np.bool_)
        chosen[solve(self.instance)] = True
        return chosen

    def optima(self, steps: Iterable[int]) -> list[float]:
        """The optimum of the edges shown up to and including each of these steps."""
        return [optimal_weight(self.instance.take(np.arange(step + 1))) for step in steps]

    def name(self, vertex: int) -> str:
        """A graph file's own name for a vertex; otherwise the number that the agent saw."""
        name = self.instance.names[vertex]
        return name if isinstance(name, str) else str(vertex)

    def _ends(self, index: int) -> tuple[int, int]:
        return int(self.instance.u[index]), int(self.instance.v[index])
