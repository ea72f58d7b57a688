"""Optima, computed once for a graph in whatever order its edges come."""

import secrets

import numpy as np
from numpy.typing import NDArray

from arena.game import Instance
from arena.offline import optimal_weight

_REMEMBERED = 16
# Unknown to entrants, so that none can build two graphs with one key.
_SALTS = [np.uint64(secrets.randbits(64)) for _ in range(2)]


class Optima:
    """Remembers the last few graphs that it solved."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, ...], float] = {}
        self._last: tuple[Instance, float] | None = None

    def of(self, instance: Instance) -> float:
        if self._last is None or self._last[0] is not instance:
            key = _graph_key(instance)
            if key not in self._known:
                if len(self._known) == _REMEMBERED:
                    del self._known[next(iter(self._known))]
                self._known[key] = optimal_weight(instance)
            self._last = instance, self._known[key]
        return self._last[1]


def _graph_key(instance: Instance) -> tuple[int, ...]:
    """Sums of the edges' hashes, which depend on neither their order nor their direction."""
    u, v = instance.labelled_ends()
    low, high = np.minimum(u, v).view(np.uint64), np.maximum(u, v).view(np.uint64)
    weight = instance.weight.view(np.uint64)
    return tuple(int(_mix(_mix(_mix(low ^ salt) ^ high) ^ weight).sum()) for salt in _SALTS)


def _mix(x: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The finalizer of SplitMix64, in place."""
    x ^= x >> 30
    x *= 0xBF58476D1CE4E5B9
    x ^= x >> 27
    x *= 0x94D049BB133111EB
    x ^= x >> 31
    return x
