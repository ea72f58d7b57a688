"""The instances that the search has found, and how bad each is for the agent."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

from arena.game import Instance
from arena.scoring.sample import standard_error
from arena.search.trial import Trial, capped_ratio

#: Ratios this close, relatively, count as the same when a smaller instance is at stake.
TOLERANCE = 5e-4
_MERIT = attrgetter("merit")


@dataclass(frozen=True, eq=False)
class Lead:
    """A candidate. `origin` names its first source, and `settings` are that adversary's.

    Once the edges have been changed one by one, there are no settings.
    """

    instance: Instance
    origin: str
    settings: Mapping[str, Any] | None = None


@dataclass(frozen=True, eq=False)
class Find:
    """A candidate with its mean ALG / OPT, from episodes that had no part in choosing it."""

    lead: Lead
    share: float
    error: float
    episodes: int

    @classmethod
    def of(cls, lead: Lead, trial: Trial) -> Find:
        shares = trial.shares
        return cls(lead, float(shares.mean()), standard_error(shares), len(shares))

    def __len__(self) -> int:
        return len(self.lead.instance)

    @property
    def ratio(self) -> float:
        return capped_ratio(self.share)

    @property
    def score(self) -> float:
        """The ratio, less an allowance for luck and for better episodes that were missed."""
        if self.episodes == 1:
            return self.ratio
        return capped_ratio(self.share * (1 + 0.5 / self.episodes) + self.error)

    @property
    def merit(self) -> float:
        """Twice the edges must raise the ratio by a part in 10,000 to be worth having."""
        return math.log(self.score) - 1e-4 * math.log2(len(self))

    def pooled(self, other: Find) -> Find:
        """Two measurements of one instance as one."""
        if self.episodes == 1:
            return other
        episodes = self.episodes + other.episodes
        mine, theirs = self.episodes / episodes, other.episodes / episodes
        share = mine * self.share + theirs * other.share
        error = math.hypot(mine * self.error, theirs * other.error)
        return replace(self, share=share, error=error, episodes=episodes)


def size_class(edges: int) -> int:
    """Classes end at 8, 32, 128… edges."""
    return max(0, ((edges - 1).bit_length() - 2) // 2)


def class_limit(size: int) -> int:
    return 8 << 2 * size


class Archive:
    """The best find of each origin and size class: as it was built, and as it was improved."""

    def __init__(self) -> None:
        self._finds: dict[tuple[str, bool, int], Find] = {}

    def __iter__(self) -> Iterator[Find]:
        return iter(self._finds.values())

    def add(self, find: Find) -> None:
        key = find.lead.origin, find.lead.settings is None, size_class(len(find))
        old = self._finds.get(key)
        if old is not None and old.lead.instance.digest == find.lead.instance.digest:
            self._finds[key] = old.pooled(find)
        elif old is None or find.merit >= old.merit:
            self._finds[key] = find

    def best(
        self, edges: float = math.inf, origin: str | None = None, tuned: bool = False
    ) -> Find | None:
        """Among finds of at most this many edges; with `tuned`, among those that have settings."""
        finds = (
            find
            for find in self
            if len(find) <= edges
            and origin in (None, find.lead.origin)
            and not (tuned and find.lead.settings is None)
        )
        return max(finds, key=_MERIT, default=None)

    def score(
        self, edges: float = math.inf, origin: str | None = None, tuned: bool = False
    ) -> float:
        find = self.best(edges, origin, tuned)
        return 1.0 if find is None else find.score

    def leaders(self, count: int) -> list[Find]:
        """The best few that are different instances."""
        ranked = sorted(self, key=_MERIT, reverse=True)
        distinct = {find.lead.instance.digest: find for find in reversed(ranked)}
        return sorted(distinct.values(), key=_MERIT, reverse=True)[:count]
