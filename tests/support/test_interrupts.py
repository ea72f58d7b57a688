"""Ctrl-C at the moments where Python puts another error in its place, or drops it."""

import signal
import sys
import threading
import time

import pytest

import arena
from arena.referee.pool import separate_processes

BOARD = "agents: [greedy, mine.py]\nadversaries: trap\n"
HEAD = "import signal, time\npress = lambda *_: signal.raise_signal(signal.SIGINT)\n"
MOMENTS = {
    "plain": "press()",
    "making a class": "type('A', (), {'x': type('B', (), {'__set_name__': press})()})",
    "a cleanup that fails": "try: press()\n    finally: 1 / 0",
    "a cleanup that hides it": "try: press()\n    finally: raise OSError from None",
    "a finalizer": "type('A', (), {'__del__': press})(); time.sleep(60)",
}


@pytest.mark.parametrize("moment", MOMENTS)
def test_it_ends_a_run_and_is_not_held_against_the_agent(cli, write, moment):
    write("mine.py", f"{HEAD}def decide(offer):\n    {MOMENTS[moment]}\n")
    hook = sys.unraisablehook
    result = cli("run", write("b.yaml", BOARD), "--trust", "--workers", 1, "--out", "out")
    assert result.status == 130 and "Traceback" not in result.err
    statuses = {row.name: row.status for row in arena.load_results("out")[0].agents}
    assert statuses["mine"] == "incomplete"
    assert sys.unraisablehook is hook


@pytest.mark.parametrize("kind", [ValueError, OSError, arena.ArenaError])
def test_it_ends_a_command_whose_own_cleanup_fails(cli, monkeypatch, kind):
    def read_board(*_, **__):
        try:
            raise KeyboardInterrupt
        finally:
            raise kind("half closed")

    monkeypatch.setattr("arena.tournament.board.read_board", read_board)
    result = cli("run")
    assert (result.status, result.err) == (130, "")


def test_an_agent_that_is_scored_after_an_interrupt_fails_as_usual():
    try:
        raise KeyboardInterrupt
    except KeyboardInterrupt:
        cell = arena.evaluate(lambda offer: 1 / 0, "trap")
    assert cell.status == "error" and "ZeroDivisionError" in cell.message


def test_an_error_that_is_its_own_cause_is_an_ordinary_failure():
    def decide(offer):
        error = ValueError("round and round")
        raise error from error

    assert "round and round" in arena.evaluate(decide, "trap").message


def test_it_leaves_no_lock_held_while_there_are_workers():
    class Pressed(threading.Condition):
        def __exit__(self, *error):
            signal.raise_signal(signal.SIGINT)
            super().__exit__(*error)

    lock, handler = threading.Lock(), signal.getsignal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt), separate_processes(1):
        with Pressed(lock):
            pass
        time.sleep(60)
    assert not lock.locked()
    assert signal.getsignal(signal.SIGINT) is handler
