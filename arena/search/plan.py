"""What to try next: the search as a stream of short tasks that any process can run."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from arena.referee.seeds import derive
from arena.search import probing
from arena.search.climb import GLANCE
from arena.search.finds import Archive, Find, class_limit, size_class
from arena.search.judge import Broke, Judge, Spent, Target
from arena.search.moves import improve
from arena.search.trial import CEILING
from arena.search.tuning import counts_of, enlarge, families, tune

Work = Callable[[Judge], Iterator[Find]]

#: A task can afford to play its largest instance this many times.
_PLAYS = 12
_ENLARGED_EPISODES = 32


class Arm(NamedTuple):
    """A line of search, in one size class."""

    kind: Literal["probe", "tune", "improve"]
    origin: str
    size: int


@dataclass
class Outcome:
    target: Target
    finds: list[Find] = field(default_factory=list)
    spent: float = 0.0
    seconds: float = 0.0
    broke: Broke | None = None


@dataclass(frozen=True)
class Task:
    target: Target
    seed: int
    work: Work
    arm: Arm | None = None

    def run(self, limit: float = math.inf, deadline: float = math.inf) -> Outcome:
        """What was found before the work or the budget ended, or the agent failed."""
        judge, outcome = Judge(self.target, self.seed, limit, deadline), Outcome(self.target)
        start = time.perf_counter()
        try:
            for find in self.work(judge):
                outcome.finds.append(find)
        except Spent:
            pass
        except Broke as broke:
            outcome.broke = broke
        seconds = time.perf_counter() - start
        return replace(outcome, target=judge.target, spent=judge.spent, seconds=seconds)


class Plan:
    """Shares out the effort among arms, by how well each has done and how lately it gained."""

    def __init__(self, target: Target) -> None:
        self.target, self.archive = target, Archive()
        self._rng = np.random.default_rng(derive(target.rules.seed, "attack"))
        self._families = families()
        self._spent: dict[Arm, float] = {}
        self._done: Counter[Arm] = Counter()
        self._stale: Counter[Arm] = Counter()

    @property
    def finished(self) -> bool:
        return self.archive.score() == CEILING

    @property
    def reach(self) -> int:
        """The most edges that any finished task was allowed."""
        return max((self._edges(arm) for arm in self._done), default=1)

    def task(self, work: Work, arm: Arm | None = None) -> Task:
        return Task(self.target, int(self._rng.integers(2**63)), work, arm)

    def next_task(self, effort: float, most: float) -> Task | None:
        """A task of about `effort` decisions; more for large instances, but not above `most`."""
        costs = {arm: max(effort, self._least_effort(arm)) for arm in self._arms()}
        arms = [arm for arm, cost in costs.items() if cost <= most]
        if not arms:
            return None
        arm = min(arms, key=lambda a: (self._spent.get(a, 0) + costs[a]) / self._promise(a))
        self._spent[arm] = self._spent.get(arm, 0) + costs[arm]
        return self.task(self._work(arm, costs[arm]), arm)

    def enlargements(self, effort: float) -> list[Task]:
        """The best construction, as large as this effort each allows, if that is worth a look.

        A climb plays an instance a hundred times, so a random agent is seldom climbed at full size.
        """
        best = self.archive.best(tuned=True)
        edges = min(self.target.restrictions.max_edges, int(effort / _ENLARGED_EPISODES))
        if best is None or best.score < 0.9 * self.archive.score() or edges < 1.3 * len(best):
            return []
        counts = counts_of(best.lead.origin)
        work = partial(enlarge, start=best.lead, edges=edges, episodes=_ENLARGED_EPISODES)
        firsts = [*counts, None] if len(counts) > 1 else counts
        return [self.task(partial(work, first=first)) for first in firsts]

    def absorb(self, task: Task, outcome: Outcome) -> None:
        if outcome.target.random or not self.target.random:
            self.target = replace(outcome.target, agent=self.target.agent)
        before = self._standing(task.arm) if task.arm else 0.0
        for find in outcome.finds:
            self.archive.add(find)
        if arm := task.arm:
            self._done[arm] += 1
            gained = self._standing(arm) > before * 1.002
            self._stale[arm] = 0 if gained else self._stale[arm] + 1

    def _arms(self) -> Iterator[Arm]:
        """A line moves up a size class once it has been tried in the one below."""
        top = size_class(self.target.restrictions.max_edges)
        lines = [Arm("tune", name, 0) for name in self._families]
        if not self.target.restrictions.unit:
            lines.insert(0, Arm("probe", probing.ORIGIN, 0))
        for line in lines:
            for size in range(min(1, top), top + 1):
                yield (arm := line._replace(size=size))
                if not self._done[arm]:
                    break
        sizes = dict.fromkeys((find.lead.origin, size_class(len(find))) for find in self.archive)
        roomy = ((origin, min(top, size + more)) for origin, size in sizes for more in (0, 1))
        yield from (Arm("improve", *key) for key in dict.fromkeys(roomy))

    def _edges(self, arm: Arm) -> int:
        return min(class_limit(arm.size), self.target.restrictions.max_edges)

    def _least_effort(self, arm: Arm) -> float:
        return self._edges(arm) * _PLAYS * (GLANCE if self.target.random else 1)

    def _standing(self, arm: Arm) -> float:
        return self.archive.score(self._edges(arm), arm.origin, tuned=arm.kind == "tune")

    def _promise(self, arm: Arm) -> float:
        if arm.kind != "improve" and arm.size <= 1 and arm not in self._spent:
            return 100.0  # every line gets a first try
        standing = self._standing(arm)
        among_peers = standing / self.archive.score(self._edges(arm))
        overall = standing / self.archive.score()
        promise = (0.01 + among_peers**4) * (0.2 + overall**8) / (1 + self._stale[arm])
        return promise * {"probe": 2, "tune": 1, "improve": 0.5}[arm.kind]

    def _work(self, arm: Arm, effort: float) -> Work:
        edges, rng = self._edges(arm), self._rng
        if arm.kind == "probe":
            unit = 10.0 ** rng.integers(-12, 13) if self._stale[arm] % 2 else 1.0
            return partial(probing.probe, edges=edges, effort=effort, unit=unit)
        best = self.archive.best(edges, arm.origin, tuned=arm.kind == "tune")
        if arm.kind == "tune":
            afresh = best is None or (self._stale[arm] % 2 and arm.size <= 2)
            start = None if afresh or best is None else best.lead
            return partial(tune, name=arm.origin, start=start, edges=edges, effort=effort)
        assert best is not None
        return partial(improve, start=best.lead, edges=edges, effort=effort)
