"""A search whose budget is the clock, on several cores."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait

from arena.search.breaking import Breakage, smallest_breakage
from arena.search.finds import Find, class_limit, size_class
from arena.search.judge import Target
from arena.search.opening import first_edge, opening
from arena.search.plan import Outcome, Plan, Task
from arena.search.trial import CEILING

#: A task is meant to take this many seconds, or a share of a short budget.
_TASK_SECONDS, _TASK_SHARE = 0.3, 1 / 50
#: With this share of the time left, the best construction is tried at full size.
_LATE = 0.4
#: A failure that does not happen again may have been the machine's; this many are not.
_MOST_MISHAPS = 3


class Search:
    """Keeps the workers supplied with tasks. What it has found stays valid if it is interrupted."""

    def __init__(self, target: Target, end: float) -> None:
        self.plan = Plan(target)
        self.breakage: Breakage | None = None
        #: Decisions that one worker gets through in a second.
        self.rate = 1000.0
        self._end, self._mishaps = end, 0
        self._spent = self._seconds = 0.0

    def run(self, pool: Executor, workers: int, deadline: float, tell: Callable[[], None]) -> None:
        """Until `time.time()` passes the deadline, or nothing worse is to be had."""
        plan, seconds = self.plan, deadline - time.time()
        pace, flying = min(_TASK_SECONDS, _TASK_SHARE * seconds), dict[Future[Outcome], Task]()
        # The first two show how the agent can be played, so the others wait for them.
        for work, due in ((first_edge, math.inf), (opening, deadline)):
            first = plan.task(work)
            flying[pool.submit(first.run, math.inf, due)] = first
            while flying and (time.time() < due + pace or not plan.archive.best()):
                self._collect(flying, tell)
            if self.breakage:
                return
        enlargements: list[Task] | None = None
        while not (self.breakage or plan.finished) and time.time() < deadline + pace:
            while len(flying) < workers and (left := deadline - time.time()) > 0:
                if enlargements is None and plan.target.random and left < _LATE * seconds:
                    enlargements = plan.enlargements(left * self.rate * min(workers, 2) / 4)
                most = min(left / 2, seconds / 10) * self.rate
                task = (
                    enlargements.pop() if enlargements else plan.next_task(pace * self.rate, most)
                )
                if task is None:
                    break
                flying[pool.submit(task.run, math.inf, deadline)] = task
            if not flying:
                return
            self._collect(flying, tell)

    def _collect(self, flying: dict[Future[Outcome], Task], tell: Callable[[], None]) -> None:
        for future in wait(flying, timeout=0.2, return_when=FIRST_COMPLETED).done:
            self._absorb(flying.pop(future), future.result())
        tell()

    def looks_unbounded(self, best: Find) -> bool:
        """Whether the ratio is past the ceiling, or still climbs steeply at the largest sizes."""
        if best.ratio == CEILING:
            return True
        size, score = size_class(len(best)), self.plan.archive.score
        if size == 0 or size < size_class(self.plan.reach) - 1:
            return False
        smaller, smallest = score(class_limit(size - 1)), score(class_limit(max(0, size - 2)))
        steady = size == 1 or smaller > 1.1 * smallest
        return steady and best.score > max(1.1 * smaller, 2 * smallest)

    def _absorb(self, task: Task, outcome: Outcome) -> None:
        self.plan.absorb(task, outcome)
        # Early tasks pay for imports and compiling, so they are soon forgotten.
        self._spent = 0.8 * self._spent + outcome.spent
        self._seconds = 0.8 * self._seconds + outcome.seconds
        self.rate = max(1.0, self._spent / max(self._seconds, 1e-6))
        if outcome.broke and not self.breakage:
            self._mishaps += 1
            self.breakage = smallest_breakage(self.plan.target, outcome.broke, self._end)
            hopeless = self._mishaps == _MOST_MISHAPS or not self.plan.archive.best()
            if hopeless and not self.breakage:
                self.breakage = Breakage(outcome.broke.games[0][0], outcome.broke.failure)
