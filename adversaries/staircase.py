"""A hard case without preemption (after Gamlath, Kapralov, Maggiori, Svensson and Wajc 2019).

Each round is the only perfect matching of the graph so far, and shares no edge with earlier ones.
"""

import numpy as np

from arena import Adversary

from ._common import Rows, at_least, check_size, rows


class Staircase(Adversary):
    """Round i shows (u_j, v_{i−j+1}) for each j ≤ i, after which OPT is i."""

    ranges = {"n": (2, 64)}

    def __init__(self, n: int = 50) -> None:
        at_least(1, n=n)
        check_size(n * (n + 1) // 2)
        self.n = n

    def edges(self, rng: np.random.Generator) -> Rows:
        i, j = np.tril_indices(self.n)
        return rows(j, self.n + i - j)
