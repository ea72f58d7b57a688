"""The ratio of a cell's episodes, and how far it can be trusted.

The sums work with the share ΣALG/ΣOPT, which lies in [0, 1]. Its interval has two parts, added
in quadrature: the noise seen in the sample, and an allowance for a kind of episode so rare that
the sample could have missed it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

#: Within each run of this many episodes, the agent's first uniform draws are stratified in order.
BLOCK = 64
ERROR = 0.05

Values = NDArray[np.float64]


def ratio_of(opt: float, alg: float) -> float:
    """OPT / ALG: 1 when there was nothing to win, infinite when only the agent has nothing."""
    if opt == 0:
        return 1.0
    return opt / alg if alg else math.inf


@dataclass(frozen=True, eq=False)
class Sample:
    """ALG and OPT of each episode, in order. It is `exact` when nothing was random."""

    alg: Values
    opt: Values
    exact: bool

    def __len__(self) -> int:
        return len(self.alg)

    @cached_property
    def means(self) -> tuple[float, float]:
        """The mean ALG and the mean OPT."""
        return _mean(self.alg), _mean(self.opt)

    @property
    def ratio(self) -> float:
        alg, opt = self.means
        return ratio_of(opt, alg)

    @property
    def influence(self) -> Values:
        """Each episode's first-order effect on the logarithm of the ratio, times their number."""
        alg, opt = self.means
        return self.opt / opt - self.alg / alg if alg else np.zeros(len(self))

    def interval(self, error: float = ERROR) -> tuple[float, float]:
        """Bounds on E[OPT]/E[ALG] that miss it with about this probability at most."""
        ratio = self.ratio
        if self.exact:
            return ratio, ratio
        share = 1 / ratio
        noise = student(error, len(self)) * standard_error(self.influence)
        unseen = self._unseen(error)
        fall = math.hypot(noise, unseen)
        rise = math.hypot(share * noise, unseen * (self._best_share() - share))
        # A share cannot fall by more than all of itself, so a large fall is bent towards zero.
        high = ratio_of(ratio, max(1 - fall, math.exp(-2 * fall)))
        return min(ratio, ratio_of(1.0, min(1.0, share + rise))), high

    def _unseen(self, error: float) -> float:
        """The part of ΣOPT in episodes that may have been missed.

        They are taken to be as large as any seen, and where OPT has a long tail, further along it.
        """
        chance = -math.expm1(math.log(error) / len(self))
        largest = float(self.opt.max()) + self._long_tail
        size = largest / self.means[1] if self.means[1] else 1.0
        return chance * size / (1 - chance + chance * size)

    def _best_share(self) -> float:
        """How good a missed episode might be.

        Perfect, unless the episodes are many, varied and of like merit, and OPT has no long tail
        (one huge edge can make an episode perfect): then as good as the best.
        A missed bad episode is always taken to be worthless, so that doubt never flatters.
        """
        shares = self.alg[self.opt > 0] / self.opt[self.opt > 0]
        if len(shares) < 16 or not shares.any():
            return 1.0
        scaled = shares / shares.max()
        varied = np.unique(scaled.round(9), return_counts=True)[1].max() <= len(shares) / 2
        alike = scaled.sum() ** 2 >= (scaled**2).sum() * len(shares) / 2
        return float(shares.max()) if varied and alike and not self._long_tail else 1.0

    @cached_property
    def _long_tail(self) -> float:
        """How far the largest OPT is above the median, if far more than the least is below it."""
        least, middle, most = np.quantile(self.opt, (0, 0.5, 1)).tolist()
        return most - middle if most - middle > 3 * (middle - least) else 0.0


def standard_error(values: Values) -> float:
    """Of the mean, from the differences between successive episodes of a block.

    For independent episodes this estimates the usual variance. Neighbours have nearly the same
    first draw, so what that draw explains, and stratifying removed, is left out.
    """
    steps = np.diff(values)[np.arange(1, len(values)) % BLOCK > 0]
    return math.sqrt(float(np.mean(steps**2)) / 2 / len(values)) if len(steps) else 0.0


def student(error: float, episodes: int) -> float:
    """The two-sided t quantile for `standard_error`, by the Cornish–Fisher series."""
    z = NormalDist().inv_cdf(1 - error / 2)
    freedom = max(1.0, 2 * (episodes - 1) / 3)  # successive differences overlap
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return sum(term / freedom**power for power, term in enumerate(terms))


def _mean(values: Values) -> float:
    """Exact for equal values, and safe from overflow."""
    if values.min() == values.max():
        return float(values[0])
    scale = 2.0**-32 if values.max() > 1e200 else 1.0
    return math.fsum((values * scale).data) / len(values) / scale
