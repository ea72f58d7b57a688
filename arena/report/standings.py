"""Leaderboards in the terminal."""

import shlex
from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from arena.errors import ArenaError, suggest
from arena.report import tables
from arena.report.terminal import show, show_verbatim, table
from arena.report.text import one_line
from arena.tournament.leaderboard import Leaderboard, Standing
from arena.tournament.trial import Trial

#: In a matrix, longer names are wrapped.
_ROW_NAME, _COLUMN_NAME = 30, 10


def show_boards(boards: Sequence[Leaderboard], matrix: bool, adversaries: bool = True) -> None:
    """Of several boards, only the agents are ranked, unless there is more to tell."""
    for board in boards:
        show(Text(one_line(f"{board.name}: {board.rules_text}"), "bold"))
        if board.description:
            show(Text(one_line(" ".join(board.description.split())), "dim"))
        show("", table("", *tables.agent_rows(board)), "")
        submitted = any(row.origin == "submitted" for row in board.adversaries)
        if adversaries and (matrix or len(boards) == 1 or submitted):
            show(table("", *tables.adversary_rows(board)), "")
        for agents in _columns(board) if matrix else ():
            show(table("", *tables.matrix_rows(board, agents)), "")
        remarks = [Text(one_line(reason), "red") for reason in tables.reasons(board)]
        remarks += [Text(one_line(note), "yellow") for note in board.notes]
        if remarks:
            show(*remarks, "")
    show(*(Text(line, "dim") for line in tables.legend(boards)))


def show_entrant(boards: Sequence[Leaderboard], name: str) -> None:
    """One entrant's cells on each board, and the whole story of its failure."""
    found = [
        (board, role, row)
        for board in boards
        for role, rows in (("agent", board.agents), ("adversary", board.adversaries))
        for row in rows
    ]
    if name not in (names := dict.fromkeys(row.name for _, _, row in found)):
        raise ArenaError(f"no entrant {name!r}; {suggest(name, names)}")
    for board, role, row in found:
        if row.name == name:
            _show_cells(board, role, row, f"{name} on {board.name}, rank {row.rank_text}")


def show_trial(trial: Trial, spec: str, board: str) -> None:
    """What came of checking an entry, and the next step if it works."""
    row = trial.standing
    _show_cells(trial.board, trial.role, row, f"{row.name}, an {trial.role}")
    if row.status == "ok":
        command = f"arena run {shlex.quote(board)} --{trial.role} {shlex.quote(spec)}"
        show_verbatim(f"It works. To rank it:\n  {command}")


def _show_cells(board: Leaderboard, role: str, row: Standing, title: str) -> None:
    if row.started:
        cells = (cell for cell in board.cells if getattr(cell, role) == row.name)
        show(
            table(title, *tables.cell_rows(cells, "adversary" if role == "agent" else "agent")), ""
        )
    if row.status != "ok":
        show(Text(one_line(tables.reason(row)), "red"))
        show_verbatim(f"\n{row.detail.rstrip()}\n" if row.detail else "")


def _columns(board: Leaderboard) -> Iterator[list[Standing]]:
    """The agents, as many at a time as fit across the terminal."""
    first = min(_ROW_NAME, max(cell_len(row.name) for row in board.adversaries))
    room = Console().width - max(first, len("adversary"))
    group: list[Standing] = []
    left = room
    for agent in board.agents:
        length = cell_len(agent.name)
        width = 2 + max(7, length if length <= 18 else _COLUMN_NAME)
        if group and width > left:
            yield group
            group, left = [], room
        group.append(agent)
        left -= width
    yield group
