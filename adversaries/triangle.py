"""The lower bound of e/(e − 1) for vertex arrivals (Karp, Vazirani and Vazirani 1990)."""

import numpy as np

from arena import Adversary

from ._common import Rows, at_least, check_size, rows


class Triangle(Adversary):
    """Arrival i sees the last n − i + 1 of n vertices in a secret order, so OPT is n.

    Each arrival's edges are shuffled, or with `backwards` listed from the last vertex, which
    holds `greedy` to half and leaves `ranking` as it was.
    """

    ranges = {"n": (2, 64), "backwards": [False, True]}

    def __init__(self, n: int = 50, backwards: bool = False) -> None:
        at_least(1, n=n)
        check_size(n * (n + 1) // 2)
        self.n, self.backwards = n, backwards

    def edges(self, rng: np.random.Generator) -> Rows:
        # The referee renumbers vertices as they appear, which is what keeps the order secret.
        n, blocks = self.n, []
        for arrival in range(n):
            seen = np.arange(n - 1, arrival - 1, -1)
            blocks.append(rows(n + arrival, seen if self.backwards else rng.permutation(seen)))
        return np.concatenate(blocks)
