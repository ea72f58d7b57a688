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
        plan, pace = self.plan, min(_TASK_SECONDS, _TASK_SHARE * (deadline - time.time()))
        first, flying = [first_edge, opening], dict[Future[Outcome], Task]()
        while not (self.breakage or plan.finished):
            # The first tasks show how the agent can be played, so the others wait for them.
            opened = not first and all(task.arm for task in flying.values())
            while len(flying) < (workers if opened else 1):
                left = deadline - time.time()
                if first:
                    task: Task | None = plan.task(first.pop(0))
                else:
                    task = plan.next_task(pace * self.rate, left * self.rate / 2)
                if task is None:
                    break
                due = math.inf if task.work is first_edge else deadline
                flying[pool.submit(task.run, math.inf, due)] = task
            if not flying or (time.time() > deadline + pace and plan.archive.best()):
                return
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
            if self._mishaps == _MOST_MISHAPS and not self.breakage:
                self.breakage = Breakage(outcome.broke.games[0][0], outcome.broke.failure)
