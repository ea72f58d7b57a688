"""Run an attack's methods as a stream of tasks that any process can take.

Results are taken in the order in which their tasks were given out, so a search whose budget is a
number of decisions repeats exactly, however many workers it has.
"""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Generator
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass, field, replace

import numpy as np

from arena.referee.seeds import derive
from arena.search.approaches import LEAST_EFFORT, Annealing, Approach, Found, SearchTask, approaches
from arena.search.candidates import CEILING, Estimate
from arena.search.evaluator import AgentFailed, AttackTarget, Evaluator, NotAllowed, OutOfBudget
from arena.search.opening import first_edge, opening
from arena.search.shortlist import Shortlist

#: The tasks that are under way at once in a search that must repeat.
REPEATABLE_WIDTH = 4


@dataclass
class TaskReport:
    target: AttackTarget
    found: list[Found] = field(default_factory=list)
    spent: float = 0.0
    seconds: float = 0.0
    failed: AgentFailed | None = None
    cut_short: bool = False


def run_task(
    task: SearchTask, target: AttackTarget, seed: int, limit: float, deadline: float
) -> TaskReport:
    """What was found before the task or its budget ended, or the agent failed."""
    evaluator, report = Evaluator(target, seed, limit, deadline), TaskReport(target)
    start = time.perf_counter()
    try:
        for found in task(evaluator):
            report.found.append(found)
    except NotAllowed:
        pass
    except OutOfBudget:
        report.cut_short = True
    except AgentFailed as failed:
        report.failed = failed
    seconds = time.perf_counter() - start
    return replace(report, target=evaluator.target, spent=evaluator.spent, seconds=seconds)


class Search:
    """An attack under way. What it has `found` stays valid if it is interrupted."""

    def __init__(self, target: AttackTarget, recipes_only: bool = False) -> None:
        self.target, self.recipes_only = target, recipes_only
        self.found, self.spent = Shortlist(), 0.0
        #: Decisions that one worker gets through in a second.
        self.rate = 1000.0
        self._rng = np.random.default_rng(derive(target.rules.seed, "attack"))
        self._approaches = approaches(self.found, self._rng, recipes_only)
        #: Decisions and seconds, with the latest tasks counting most.
        self._recent = np.zeros(2)

    @property
    def finished(self) -> bool:
        """Whether nothing worse is to be had. A noisy score may reach a proof by luck."""
        proved = math.inf if self.target.noisy else self.target.proved
        return self.found.score() >= min(CEILING, proved * (1 - 1e-9))

    @property
    def untried(self) -> tuple[str, ...]:
        """The methods that suit the agent, and have not yet had a whole turn."""
        tried = {approach.method for approach in self._approaches if approach.tried}
        left = dict.fromkeys(x.method for x in self._suitable() if x.method not in tried)
        return () if self.finished else tuple(left)

    @property
    def surveyed(self) -> bool:
        """Whether each method, each adversary, and each plan that is of use has had its turn."""
        return not self.untried and all(x.surveyed(self.target) for x in self._suitable())

    def run(
        self, pool: Executor, width: int, decisions: float = math.inf, deadline: float = math.inf
    ) -> Generator[AgentFailed | None, None, None]:
        """Keep `width` tasks under way until the budget ends, or nothing worse is to be had.

        Yields after each task, with the agent's failure if it had one, and while it waits.
        """
        queue: deque[tuple[Approach | None, float, Future[TaskReport]]] = deque()
        first: list[SearchTask] = [first_edge, opening]

        def submit(approach: Approach | None, task: SearchTask, effort: float, left: float) -> None:
            due = math.inf if task is first_edge else deadline
            seed = int(self._rng.integers(2**63))
            queue.append(
                (approach, effort, pool.submit(run_task, task, self.target, seed, left, due))
            )

        try:
            while True:
                # The first two tasks show how the agent can be played, so the others wait for them.
                opened = not first
                if first:
                    submit(None, first.pop(0), 0, decisions - self.spent)
                while opened and len(queue) < width and not self.finished:
                    left = decisions - self.spent - sum(effort for _, effort, _ in queue)
                    most = min(left, (deadline - time.time()) * self.rate) / 2
                    if left < LEAST_EFFORT or most <= 0:
                        break
                    submit(*self._next_task(most), left)
                if not queue:
                    return
                approach, effort, future = queue[0]
                while deadline < math.inf and not wait([future], timeout=0.2).done:
                    if time.time() > deadline + 0.2 and self.found.ranked():
                        return
                    yield None
                report = future.result()
                queue.popleft()
                self._absorb(approach, effort, report)
                yield report.failed
        finally:
            for _, _, future in queue:
                future.cancel()

    def _suitable(self) -> list[Approach]:
        return [approach for approach in self._approaches if approach.suits(self.target)]

    def _next_task(self, most: float) -> tuple[Approach, SearchTask, float]:
        target = self.target
        approach = max(self._suitable(), key=lambda x: x.priority(target, self.spent, most))
        effort = min(most, approach.next_effort(target, self.spent))
        task = approach.task(target, effort)
        approach.given += effort
        return approach, task, effort

    def _absorb(self, approach: Approach | None, effort: float, report: TaskReport) -> None:
        self.spent += max(report.spent, LEAST_EFFORT / 4)
        if not isinstance(approach, Annealing):
            # Early tasks pay for imports and compiling, so they are soon forgotten.
            self._recent = 0.8 * self._recent + (report.spent, report.seconds)
            self.rate = max(1.0, self._recent[0] / max(self._recent[1], 1e-6))
        known = self.target
        if known.random and not report.target.random:
            return
        remembers = known.remembers or report.target.remembers
        self.target = replace(report.target, agent=known.agent, remembers=remembers)
        if self.target.random and not known.random:  # what seemed exact was one episode
            self.found.forget_longer_than(1)
            self._approaches = approaches(self.found, self._rng, self.recipes_only)
        found = list(filter(self._wanted, report.found))
        if approach:
            approach.given += max(0.0, report.spent - effort)
            approach.absorb(found, not report.cut_short)
        else:
            for one in found:
                assert isinstance(one, Estimate)
                self.found.add(one)

    def _wanted(self, found: Found) -> bool:
        if not isinstance(found, Estimate):
            return True
        sound = found.episodes > 1 or not self.target.noisy
        return sound and bool(found.candidate.recipe or not self.recipes_only)
