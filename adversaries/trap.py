"""Why no deterministic agent beats 2 on unit weights, even with preemption."""

from collections.abc import Generator

import numpy as np

from arena import AdaptiveAdversary

from ._common import at_least, at_most


class Trap(AdaptiveAdversary):
    """Grows unit paths of three edges so that the agent is left with the middle one."""

    ranges = {"rounds": (1, 32)}

    def __init__(self, rounds: int = 32) -> None:
        at_least(1, rounds=rounds)
        at_most(300_000, rounds=rounds)  # an adaptive episode has a million edges at most
        self.rounds = rounds

    def play(self, rng: np.random.Generator) -> Generator[tuple[int, int, float], bool, None]:
        for a in range(0, 4 * self.rounds, 4):
            b, c, pendant = a + 1, a + 2, a + 3
            took_first = yield a, b, 1.0
            took_second = yield b, c, 1.0
            if took_first or took_second:
                yield (c if took_second else a), pendant, 1.0
