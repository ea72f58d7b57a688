"""A queue of jobs in front of this machine's cores, or of a Dask cluster."""

import logging
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from arena.errors import ArenaError, missing_extra
from arena.referee.pool import count_workers, process_pool
from arena.tournament.jobs import perform
from arena.tournament.keys import code_key

#: An executor, and how many jobs it should be holding now.
_Pool = tuple[Executor, Callable[[], int]]
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Job:
    """`then` is called in this process with what `function(*arguments)` gave."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    then: Callable[[Any], None]
    here: bool = False
    must_confine: bool = False


class Workers(ExitStack):
    """Only a few jobs are in flight at once, so memory does not grow with the roster."""

    def __init__(self, workers: int | None, scheduler: str | None) -> None:
        super().__init__()
        if scheduler and workers is not None:
            raise ArenaError("the cluster decides the number of workers; give one or the other")
        self._count = count_workers(workers)
        self._waiting: deque[Job] = deque()
        self.remote = bool(scheduler)
        # Local workers start only if there is something to play; a wrong address is told at once.
        self._pool = self.enter_context(_cluster(scheduler)) if scheduler else None

    def add(self, job: Job) -> None:
        self._waiting.append(job)

    def finish(self) -> None:
        """Work until nothing waits. A job's `then` may add others."""
        flying: dict[Future[Any], Job] = {}
        while self._waiting or flying:
            while self._waiting and (self._pool is None or len(flying) < self._pool[1]()):
                job = self._waiting.popleft()
                call = partial(perform, code_key(), job.must_confine, job.function, *job.arguments)
                if job.here or (self._count == 1 and not self.remote):
                    job.then(call())
                else:
                    flying[self._executor().submit(call)] = job
            for future in wait(flying, timeout=1, return_when=FIRST_COMPLETED).done:
                flying.pop(future).then(future.result())

    def _executor(self) -> Executor:
        if self._pool is None:
            self._pool = self.enter_context(process_pool(self._count)), lambda: 2 * self._count
        return self._pool[0]


@contextmanager
def _cluster(address: str) -> Iterator[_Pool]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm.core import CommClosedError
    except ImportError:
        raise missing_extra("a scheduler", "dask") from None
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise ArenaError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            if not client.nthreads():
                logging.getLogger("arena").info("Waiting for the cluster's first worker.")
            # Workers come and go, on SLURM above all, so their number is asked each time.
            yield client.get_executor(pure=False), lambda: 2 * sum(client.nthreads().values()) + 2
        except KilledWorker as error:
            cause = "they may lack memory, or the arena"
            raise ArenaError(f"one job ended several workers in turn; {cause}") from error
        except (CancelledError, CommClosedError) as error:
            raise ArenaError(f"the scheduler at {address} has gone") from error
