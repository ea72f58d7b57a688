"""Commit the agent, then double the optimum (after Buchbinder, Segev and Tkach 2017)."""

import numpy as np

from arena import Adversary

from ._common import Rows, at_least, check_size, rows


class Pendants(Adversary):
    """The perfect matchings of K(degree, degree) one by one, then a pendant at every vertex."""

    ranges = {"degree": (1, 16)}

    def __init__(self, degree: int = 4) -> None:
        at_least(1, degree=degree)
        check_size(degree * (degree + 2))
        self.degree = degree

    def edges(self, rng: np.random.Generator) -> Rows:
        d = self.degree
        shift, left = np.divmod(np.arange(d * d), d)
        every = np.arange(2 * d)
        return np.concatenate([rows(left, d + (left + shift) % d), rows(every, 2 * d + every)])
