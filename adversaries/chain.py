"""The tight case for threshold agents.

The agent is led along a path whose weights grow by `accept`, and refuses a pendant of `reject`
times its held weight at each vertex on the way. It ends with the last path edge alone, and OPT
takes the pendants: reject·(2 + 1/(accept − 1)) times as much, in the limit.
"""

import math
from collections.abc import Iterator

import numpy as np

from arena import Adversary

from ._common import at_least, check_growth, check_size

MCGREGOR = 1 + 1 / math.sqrt(2)
#: Far above rounding error, and far below the digits that a board shows.
HAIR = 1e-9


class Chain(Adversary):
    """A path of edges just heavy enough to accept, with pendants just light enough to refuse."""

    ranges = {"reject": (1.0, 12.0), "accept": (1.0, 12.0), "length": (0, 60)}

    def __init__(
        self, reject: float = MCGREGOR, accept: float = MCGREGOR, length: int = 20
    ) -> None:
        at_least(0, reject=reject, length=length)
        at_least(1, accept=accept)
        check_size(2 * length + 3)
        check_growth(accept * (1 + HAIR), length, reject)
        self.reject, self.accept, self.length = reject, accept, length

    def edges(self, rng: np.random.Generator) -> Iterator[tuple[int, int, float]]:
        # Path vertex i has the pendant vertex −i − 1.
        weight, under = 1.0, self.reject * (1 - HAIR)
        yield 0, 1, weight
        for older in range(self.length):
            yield older, -older - 1, under * weight
            weight *= self.accept * (1 + HAIR)
            yield older + 1, older + 2, weight
        for end in (self.length, self.length + 1):
            yield end, -end - 1, under * weight
