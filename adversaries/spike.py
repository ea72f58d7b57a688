"""A star with geometric weights: the simplest reason to preempt, and to do so with care."""

from collections.abc import Iterator

import numpy as np

from arena import Adversary

from ._common import at_least, check_growth, check_size


class Spike(Adversary):
    """A star whose weights rise by `factor`, or with `falling` fall by it.

    Rising ruins agents that seldom preempt; falling ruins those that preempt blindly.
    """

    ranges = {"length": (2, 200), "factor": (1.0, 16.0), "falling": [False, True]}

    def __init__(self, length: int = 32, factor: float = 2.0, falling: bool = False) -> None:
        at_least(1, length=length, factor=factor)
        check_size(length)
        check_growth(factor, length - 1)
        self.length, self.factor, self.falling = length, factor, falling

    def edges(self, rng: np.random.Generator) -> Iterator[tuple[int, int, float]]:
        for leaf in range(1, self.length + 1):
            yield leaf, 0, self.factor ** (self.length - leaf if self.falling else leaf - 1)
