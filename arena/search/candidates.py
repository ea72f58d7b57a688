"""The instances that the search considers, and what is known of how the agent does on them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arena.datafiles.recipes import Recipe
from arena.game import Instance
from arena.game.episode import still_held
from arena.offline import solve
from arena.scoring.sample import ratio_of, standard_error

#: The search looks for no ratio beyond this one, and takes it as a sign that there is no bound.
CEILING = 1e6
#: No lower ratio looks unbounded.
HIGH = 20


@dataclass(frozen=True, eq=False)
class Candidate:
    """An instance, and the adversary or method that it first came from.

    Until its edges are edited, it keeps the `settings` or the `recipe` that made it.
    """

    instance: Instance
    origin: str
    settings: dict[str, Any] = field(default_factory=dict)
    recipe: Recipe | None = None


@dataclass(frozen=True, eq=False)
class Measurement:
    """`taken[episode, edge]` says if the agent ever held the edge; `kept`, if at the end.

    If the episodes are all the agent's outcomes, they have `chances`. Otherwise they are a sample.
    """

    instance: Instance
    taken: NDArray[np.bool_]
    kept: NDArray[np.bool_]
    chances: NDArray[np.float64] | None = None

    @classmethod
    def of(
        cls,
        instance: Instance,
        episodes: list[NDArray[np.int32]],
        chances: NDArray[np.float64] | None = None,
    ) -> Measurement:
        """From the edges that were taken in each episode."""
        taken, kept = np.zeros((2, len(episodes), len(instance)), dtype=np.bool_)
        for row, edges in enumerate(episodes):
            taken[row, edges] = True
            kept[row, edges] = still_held(instance, edges)
        return cls(instance, taken, kept, chances)

    @cached_property
    def optimum(self) -> NDArray[np.intp]:
        return solve(self.instance)

    @cached_property
    def shares(self) -> NDArray[np.float64]:
        """ALG / OPT in each episode."""
        weight = self.instance.weight
        opt = weight[self.optimum].sum()
        return (self.kept * weight).sum(axis=1) / opt if opt else np.ones(len(self.kept))

    @cached_property
    def share(self) -> float:
        return float(self.shares.mean() if self.chances is None else self.chances @ self.shares)

    @property
    def ratio(self) -> float:
        return _capped_ratio(self.share)

    @property
    def chance_taken(self) -> NDArray[np.float64]:
        """For each edge."""
        return np.asarray(np.average(self.taken, axis=0, weights=self.chances))

    def gain_over(self, other: Measurement) -> tuple[float, float]:
        """The share of OPT that the agent loses here and not there, and its standard error."""
        if self.chances is not None or self.ratio == CEILING:
            return 1 / other.ratio - 1 / self.ratio, 0.0
        return 1 / other.ratio - 1 / self.ratio, standard_error(other.shares - self.shares)

    def essence(self) -> Instance:
        """The edges that were taken or are in OPT. An agent without memory misses no others."""
        matters = np.asarray(self.taken.any(axis=0))
        matters[self.optimum] = True
        return self.instance.take(np.flatnonzero(matters))


@dataclass(frozen=True, eq=False)
class Estimate:
    """A candidate with its mean ALG / OPT, from episodes that had no part in choosing it.

    An exact value counts as one episode.
    """

    candidate: Candidate
    share: float
    error: float
    episodes: int

    @classmethod
    def of(cls, candidate: Candidate, measured: Measurement) -> Estimate:
        if measured.chances is not None:
            return cls(candidate, measured.share, 0.0, 1)
        return cls(candidate, measured.share, standard_error(measured.shares), len(measured.shares))

    @property
    def edges(self) -> int:
        return len(self.candidate.instance)

    @property
    def ratio(self) -> float:
        return _capped_ratio(self.share)

    @property
    def score(self) -> float:
        """The ratio, less an allowance for luck and for better episodes that were missed."""
        if self.episodes == 1:
            return self.ratio
        return _capped_ratio(self.share * (1 + 0.5 / self.episodes) + self.error)

    @property
    def merit(self) -> float:
        """Twice the edges must raise the ratio by a part in 100,000 to be worth having."""
        return math.log(self.score) - 1e-5 * math.log2(self.edges)

    def pooled(self, other: Estimate) -> Estimate:
        """Two estimates of one instance as one."""
        if self.episodes == 1:
            return other
        episodes = self.episodes + other.episodes
        mine, theirs = self.episodes / episodes, other.episodes / episodes
        share = mine * self.share + theirs * other.share
        error = math.hypot(mine * self.error, theirs * other.error)
        return replace(self, share=share, error=error, episodes=episodes)


def _capped_ratio(share: float) -> float:
    ratio = ratio_of(1.0, share)
    return CEILING if ratio > CEILING or math.isclose(ratio, CEILING) else ratio
