"""An oblivious instance on which Theorem 3.7's bound for `rounding` is tight in the limit.

Weights rise by θ^(1/steps) a level while a nested set of active vertices halves every `steps`
levels. Each level pairs off the active set, then shows a pendant at each vertex that leaves it.
Whatever its shift, `rounding` rematches everything at the first level of each class, loses half
of its edges each time, and refuses every pendant. OPT is the pendants. docs/theory.md has the sums.
"""

import math

import numpy as np

from arena import Adversary

from ._common import Rows, at_least, check_growth, check_size, rows

#: The default base of `rounding`.
BASE = 5.356693980033321


class Halving(Adversary):
    """Makes `rounding` with the same base trade two edges for one in every weight class."""

    ranges = {"base": (2.0, 16.0), "depth": (1, 13), "steps": (1, 32)}

    def __init__(self, base: float = BASE, depth: int = 5, steps: int = 16) -> None:
        at_least(1, base=base, steps=steps)
        at_least(0, depth=depth)
        check_size(min(steps, 2**32) ** 2 * 2 ** min(depth + 1, 64) / math.log(4))
        check_growth(base, depth)
        self.base, self.depth, self.steps = base, depth, steps

    def edges(self, rng: np.random.Generator) -> Rows:
        sizes, blocks = self._sizes(), []
        for level, (size, staying) in enumerate(zip(sizes, [*sizes[1:], 0], strict=True)):
            weight = self.base ** (level / self.steps)
            lower, leaving = np.arange(size // 2), np.arange(staying, size)
            blocks.append(rows(lower, lower + size // 2, weight))
            blocks.append(rows(leaving, leaving + sizes[0], weight))
        return np.concatenate(blocks)

    def _sizes(self) -> list[int]:
        """The active set at each level: exactly twice what it is `steps` levels later."""
        k, top = self.steps, self.depth * self.steps
        backwards = [round(k * 2 ** (i / k)) for i in range(k)]
        for i in range(top + 1):
            backwards.append(2 * backwards[i])
        return backwards[: k - 1 : -1]
