"""Run boards from start to end."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from arena.errors import ArenaError
from arena.isolation.confine import why_unconfined
from arena.isolation.limits import Limits
from arena.referee.evaluate import show_warnings, unconfined_warning
from arena.referee.rules import Rules
from arena.tournament.board import Board, BoardLike, load_board
from arena.tournament.database import for_writing
from arena.tournament.keys import is_object, versions
from arena.tournament.leaderboard import Leaderboard
from arena.tournament.ledger import Ledger
from arena.tournament.records import BoardRecord
from arena.tournament.roster import Entry, rosters
from arena.tournament.schedule import Schedule
from arena.tournament.standings import leaderboard_of
from arena.tournament.store import Store
from arena.tournament.workers import Job, Workers

#: Told the steps done, what is being done, and the steps in all.
Progress = Callable[[float, str, float], None]

_log = logging.getLogger("arena")


def run(
    board: BoardLike,
    *,
    agents: Iterable[Any] = (),
    adversaries: Iterable[Any] = (),
    episodes: int | None = None,
    seed: int | str | None = None,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    trust: bool = False,
) -> Leaderboard:
    """Play a built-in board, a board file, or a mapping with a board file's keys.

    `agents` and `adversaries` add entrants, as specs or objects; `episodes` and `seed` replace
    the board's. Results are kept in the folder `out`, and reused from there.

    >>> board = run({"agents": ["greedy", "mcgregor"], "adversaries": ["spike"]}, workers=1)
    >>> [(row.rank, row.name) for row in board.agents]
    [(1, 'mcgregor'), (2, 'greedy')]
    """
    boards = [load_board(board).amended(agents, adversaries, episodes, seed)]
    folder = None if out is None else Path(out)
    return run_boards(boards, workers=workers, out=folder, scheduler=scheduler, trust=trust)[0]


def run_boards(
    boards: Sequence[Board],
    *,
    workers: int | None = None,
    out: Path | None = None,
    scheduler: str | None = None,
    trust: bool = False,
    retry: bool = False,
    progress: Progress = lambda done, doing, steps: None,
) -> list[Leaderboard]:
    """Every mistake in a board is found before anything is played, or any stored score changes."""
    _check(boards, trust, out)
    with Workers(workers, scheduler) as pool:
        entries = rosters(boards, [out] if out else [])
        show_warnings(entry.entrant for roster in entries for entry in roster)
        notes = _cautions(boards, entries, trust, pool)
        with for_writing(out) as database:
            store = Store(database)
            records = [_record(b, store, said) for b, said in zip(boards, notes, strict=True)]
            _play(records, entries, Ledger(store, pool, retry), pool, trust, bool(out), progress)
            return [leaderboard_of(store, record) for record in records]


def _check(boards: Sequence[Board], trust: bool, out: Path | None) -> None:
    for name, count in Counter(board.name for board in boards).items():
        if count > 1:
            raise ArenaError(f"{count} boards are called {name!r}; give each its own 'name'")
    for board in boards:
        if trust and board.settings.confinement == "required":
            where = board.document.where(("confinement",))
            raise ArenaError(f"{where}the board requires confinement, so it cannot be run on trust")
        if board.settings.seed == "secret" and out is None:
            _log.warning("%s: without --out, the secret seed is lost after this run", board.name)


def _cautions(
    boards: Sequence[Board], entries: list[list[Entry]], trust: bool, pool: Workers
) -> list[list[str]]:
    """For each board, whether its submissions could have cheated. Only the workers can tell."""
    reasons = [why_unconfined()]
    if pool.remote:
        pool.add(Job(why_unconfined, (), reasons.append))
        pool.finish()
    notes: list[list[str]] = []
    for board, roster in zip(boards, entries, strict=True):
        submitted = any(not e.entrant.vetted and not is_object(e.entrant) for e in roster)
        if submitted and reasons[-1] and board.settings.confinement == "required":
            where = board.document.where(("confinement",))
            raise ArenaError(f"{where}the board requires confinement, but {reasons[-1]}")
        if submitted and trust:
            notes.append(["Submitted Python was trusted: it ran with no limits and could cheat."])
        elif submitted and reasons[-1]:
            _log.warning("%s", unconfined_warning(reasons[-1]))
            notes.append([f"Submitted code ran unconfined, and could cheat: {reasons[-1]}."])
        else:
            notes.append([])
    return notes


def _record(board: Board, store: Store, notes: list[str]) -> BoardRecord:
    settings = board.settings
    seed = store.secret_seed(board.name) if settings.seed == "secret" else settings.seed
    played = settings.model_dump(exclude={"name", "description", "agents", "adversaries"})
    date = datetime.now(UTC).isoformat(timespec="seconds")
    about, source = settings.description.strip(), board.document.text
    return BoardRecord(board.name, about, played, seed, source, versions(), date, notes)


def _play(
    records: list[BoardRecord],
    entries: list[list[Entry]],
    ledger: Ledger,
    pool: Workers,
    trust: bool,
    lasting: bool,
    progress: Progress,
) -> None:
    done = 0

    def advanced(name: str, steps: int) -> None:
        nonlocal done
        done += steps
        progress(done, f"Playing {name}", total)

    schedules = [
        Schedule(
            board, _rules(board, trust), roster, ledger, partial(advanced, board.name), lasting
        )
        for board, roster in zip(records, entries, strict=True)
    ]
    total = sum(schedule.steps for schedule in schedules)
    progress(0, "Loading the entrants", total)
    for phase in (Schedule.try_out, Schedule.play):
        for schedule in schedules:
            phase(schedule)
        ledger.store.commit()
        pool.finish()
    if ledger.cells_reused and lasting:
        _log.info(f"Played {ledger.cells_played:,} cells and reused {ledger.cells_reused:,}.")


def _rules(board: BoardRecord, trust: bool) -> Rules:
    settings, live = board.settings, board.settings["adaptive"] == "live"
    limits = Limits(**settings["limits"])
    return Rules(settings["episodes"], board.seed, live, settings["preemption"], trust, limits)
