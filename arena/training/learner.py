"""What every training method offers, and what it is asked to improve."""

from abc import ABC, abstractmethod
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from arena.scoring.scores import RankBy

#: Stands in for an infinite ratio, so that the other adversaries still count.
_WORST = 1e12


class Learner(ABC):
    #: What its ratios are measured on, for the axis of the learning curve.
    measured_on: str
    #: The factor of the threshold agent that it started from, if any.
    threshold: float | None = None

    @abstractmethod
    def advance(self, deadline: float) -> float | None:
        """Train for one round, or until `time.monotonic()` passes the deadline.

        Returns the policy's ratio if it was measured in this round.
        """

    @abstractmethod
    def save(self, path: Path) -> None:
        """Write the best policy so far. An interruption must leave the last file whole."""

    @abstractmethod
    def close(self) -> None:
        """Release its threads and processes."""


def combined(ratios: NDArray[np.float64], odds: NDArray[np.float64], objective: RankBy) -> float:
    """The geometric mean, or the worst, as a board would rank them."""
    logs = np.log(np.minimum(ratios, _WORST))
    mean = float(odds @ logs)
    # The mean breaks ties, or one adversary that no policy can move would hide all the others.
    return float(np.exp(mean if objective == "mean" else logs.max() + 1e-6 * mean))
