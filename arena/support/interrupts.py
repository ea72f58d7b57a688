"""Let Ctrl-C through: Python may delay it, put another error in its place, or drop it."""

import inspect
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager, nullcontext
from types import FrameType
from typing import Any, TypeVar

T = TypeVar("T")
#: Work on fewer edges is over before anyone could wait for it.
_BRIEF = 30_000
#: An interrupt that came at a bad moment comes again after this long.
_SECONDS_TO_REPEAT = 0.05


def interruptibly(work: Callable[[], T], edges: int) -> T:
    """The result of `work()`. If interrupted, the work runs on unless its caller can stop it.

    Python handles a signal only between two steps of its main thread. So the call is made on
    another thread while the main one waits, which works for code that releases the interpreter's
    lock, as NumPy's sorting and our kernels do.
    """
    if edges < _BRIEF or threading.current_thread() is not threading.main_thread():
        return work()
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)  # a daemon does not delay the exit
    thread.start()
    while not outcome.done():
        thread.join(0.1)  # on Windows, and in some notebooks, no signal ends an endless wait
    return outcome.result()


def raise_if_interrupted(error: BaseException) -> None:
    """Raise the interrupt that this error is, or that it took the place of.

    Cleaning up after an interrupt can fail, as it does in `zipfile`, and Python 3.11 wraps one
    that comes while a class is made. An interrupt that a caller is still handling does not count:
    a script may well score its agent in `except KeyboardInterrupt`.
    """
    chain = [error]
    while (earlier := chain[-1].__cause__ or chain[-1].__context__) and earlier not in chain:
        chain.append(earlier)
    callers = {frame for frame, _ in traceback.walk_stack(inspect.currentframe())}
    callers -= {frame for frame, _ in traceback.walk_tb(error.__traceback__)}
    for link in chain:
        stopped_in = link.__traceback__ and link.__traceback__.tb_frame
        if isinstance(link, KeyboardInterrupt) and stopped_in not in callers:
            raise link


@contextmanager
def heeding_interrupts() -> Iterator[None]:
    """Ctrl-C leaves this block as a `KeyboardInterrupt`, even if it came during a finalizer."""
    usual = sys.unraisablehook

    def on_dropped(dropped: "sys.UnraisableHookArgs") -> None:
        if isinstance(dropped.exc_value, KeyboardInterrupt):
            _repeat()
        else:
            usual(dropped)

    sys.unraisablehook = on_dropped
    try:
        yield
    except Exception as error:
        raise_if_interrupted(error)
        raise
    finally:
        sys.unraisablehook = usual


def deaf_to_interrupts() -> AbstractContextManager[None]:
    return _handled_by(signal.SIG_IGN)


@contextmanager
def sparing_locks() -> Iterator[None]:
    """Put Ctrl-C off, once, if it comes while a `with` block is being entered or left.

    The locks of futures and queues would stay held, and the threads behind them wait for ever.
    """
    usual, put_off = signal.getsignal(signal.SIGINT), False

    def on_interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal put_off
        assert callable(usual)
        if put_off or not frame or frame.f_code.co_name not in ("__enter__", "__exit__"):
            usual(number, frame)
        else:
            put_off = True
            _repeat()

    with _handled_by(on_interrupt) if callable(usual) else nullcontext():
        yield


@contextmanager
def _handled_by(handler: Any) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _repeat() -> None:
    def interrupt() -> None:
        if sys.platform == "win32":
            signal.raise_signal(signal.SIGINT)
        else:  # only a signal to the main thread ends a call that it is blocked in
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)

    threading.Timer(_SECONDS_TO_REPEAT, interrupt).start()
