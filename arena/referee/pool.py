"""Worker processes on this machine."""

import logging
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any, TypeVar

from arena.support.errors import ArenaError
from arena.support.interrupts import deaf_to_interrupts, sparing_locks

T = TypeVar("T")

MAX_WORKERS = 1024
_WORKER_ENVIRONMENT = {
    "PYTHONHASHSEED": "0",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",  # a large graph is no leak
}


def cores() -> int:
    """How many cores this process may use, within any container's quota."""
    import loky

    return int(loky.cpu_count())


def count_workers(workers: int | None) -> int:
    """The number asked for, checked; by default, one for each core."""
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise ArenaError(f"workers must be from 1 to {MAX_WORKERS:,}, not {workers}")
    return workers or cores()


@contextmanager
def process_pool(workers: int | None = None) -> Iterator[Executor]:
    """As `separate_processes`, except that one worker is this process."""
    workers = count_workers(workers)
    with separate_processes(workers) if workers > 1 else _Inline() as pool:
        yield pool


@contextmanager
def separate_processes(workers: int) -> Iterator[Executor]:
    """Workers that are gone when the block ends, however it ends.

    They do not import the caller's script, so it needs no `if __name__ == "__main__"`.
    """
    import loky

    with tempfile.TemporaryDirectory(prefix="arena-", ignore_cleanup_errors=True) as scratch:
        given = os.getpid(), scratch, 1 < workers <= cores() / 2
        pool = loky.ProcessPoolExecutor(
            workers, initializer=_start, initargs=given, env=_WORKER_ENVIRONMENT
        )
        try:
            with deaf_to_interrupts():  # which the workers inherit, from their first instruction
                pool.submit(int)
            with sparing_locks():
                yield pool
        except loky.BrokenProcessPool as error:
            cause = "it ran out of memory, or trusted code ended it; try fewer workers, or no trust"
            raise ArenaError(f"a worker process died: {cause}") from error
        finally:
            with deaf_to_interrupts():
                pool.shutdown(kill_workers=True)


class _Inline(Executor):
    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


def _start(parent: int, scratch: str, spare_core: bool) -> None:
    from arena.isolation import wire

    wire.spare_core = spare_core
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # standard output is for results, whatever trusted code prints
    tempfile.tempdir = scratch
    notices = logging.StreamHandler()
    clear_line = "\r\x1b[K" if sys.stderr.isatty() else ""  # the parent may be drawing a bar
    notices.setFormatter(logging.Formatter(f"{clear_line}%(message)s"))
    logging.getLogger("arena").addHandler(notices)
    logging.getLogger("arena").setLevel(logging.INFO)
    threading.Thread(target=_follow, args=(parent, scratch), daemon=True).start()


def _follow(parent: int, scratch: str) -> None:
    """End this worker when its parent is killed."""
    import psutil

    while os.getppid() == parent if os.name == "posix" else psutil.pid_exists(parent):
        time.sleep(0.2)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)
