"""What the benchmarks share: timing, memory, and Markdown tables."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def header(name: str, *numbers: str) -> None:
    print()
    row(name, *numbers)
    row("---", *["---:"] * len(numbers))


def best_of(repeats: int, *works: Callable[[], object]) -> list[float]:
    """The least seconds of each. They take turns, so that a busy spell hurts all alike."""
    times = [[] for _ in works]
    for _ in range(repeats):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    printed: str

    @property
    def json(self) -> Any:
        return json.loads(self.printed)


def command(*words: object, cwd: Path | None = None) -> Run:
    """Run `arena`. The memory is the peak of all its processes together, shared pages once."""
    with tempfile.TemporaryFile("w+") as output:
        start, peak = time.perf_counter(), 0
        arguments = [sys.executable, "-m", "arena", *map(str, words)]
        process = psutil.Popen(arguments, cwd=cwd, stdout=output, stderr=subprocess.DEVNULL)
        while True:
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.25)
                break
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                sizes = (member.memory_full_info() for member in family)
                peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
        if status:
            sys.exit(f"arena {' '.join(arguments[3:])} exited with {status}")
        seconds = time.perf_counter() - start
        output.seek(0)
        return Run(seconds, peak / 2**20, output.read())
