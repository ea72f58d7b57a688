"""A leaderboard as rows of text, for the terminal and for Markdown alike."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from arena.scoring.cell import Cell
from arena.scoring.display import interval_text, number_text
from arena.tournament.leaderboard import Leaderboard, Standing

#: The mark beside a proved ratio that holds only on some instances, and what it stands for.
_SCOPES = {
    "unit": ("u", "on unit weights"),
    "unit forests": ("f", "on forests with unit weights"),
    "vertex arrivals": ("v", "on unit weights, when one side arrives vertex by vertex"),
}


class Rows(NamedTuple):
    """A column whose name starts with ">" holds numbers."""

    columns: list[str]
    rows: list[list[str]]


def agent_rows(board: Leaderboard) -> Rows:
    table = _standings(board.agents, "agent", "hurt most by" if board.adversaries[1:] else None)
    if any(row.bound for row in board.agents):
        table.columns.append("proved")
        for line, row in zip(table.rows, board.agents, strict=True):
            mark = f" {_SCOPES[row.bound.on][0]}" if row.bound and row.bound.on != "any" else ""
            line.append(number_text(row.bound.ratio if row.bound else None) + mark)
    return table


def adversary_rows(board: Leaderboard) -> Rows:
    return _standings(board.adversaries, "adversary", "best agent")


def matrix_rows(board: Leaderboard, agents: Sequence[Standing]) -> Rows:
    """A row for each adversary and a column for each of these agents."""
    cells = {(cell.agent, cell.adversary): cell for cell in board.cells}
    return Rows(
        ["adversary", *(f">{agent.name}" for agent in agents)],
        [
            [adversary.name, *(ratio_text(cells.get((a.name, adversary.name))) for a in agents)]
            for adversary in board.adversaries
        ],
    )


def cell_rows(cells: Iterable[Cell], opponent: str) -> Rows:
    """One entrant's cells; `opponent` is the role of the other side."""
    return Rows(
        [opponent, ">ratio", "95% interval"],
        [[getattr(c, opponent), ratio_text(c), interval_text(c.low, c.high)] for c in cells],
    )


def ratio_text(result: Cell | Standing | None) -> str:
    """The ratio, or the status if there is none."""
    if result is None or result.status == "incomplete":
        return "-"
    return number_text(result.ratio) if result.status == "ok" else result.status


def reasons(board: Leaderboard) -> Iterator[str]:
    """Why each entrant that has no score has none."""
    return (reason(row) for row in (*board.agents, *board.adversaries) if row.status != "ok")


def reason(row: Standing) -> str:
    if row.status == "incomplete":
        return f"{row.name} has no score: {row.message}"
    return f"{row.name} failed{f' against {row.opponent}' if row.opponent else ''}: {row.message}"


def legend(boards: Sequence[Leaderboard]) -> list[str]:
    """How to read these boards; only what applies to them."""
    lines = ["The ratio is OPT / E[ALG]: 1 is perfect, and lower is better for an agent."]
    if any(board.rank_by == "worst" for board in boards):
        lines.append("A measured worst case is a lower bound on the true competitive ratio.")
    if any(row.tied for board in boards for row in (*board.agents, *board.adversaries)):
        lines.append("A rank with = is tied: the data cannot separate it from a neighbour.")
    scopes = {row.bound.on for board in boards for row in board.agents if row.bound}
    lines += [f"Proved ({m}) only {words}." for on, (m, words) in _SCOPES.items() if on in scopes]
    return lines


def _standings(rows: Iterable[Standing], role: str, opponent: str | None) -> Rows:
    columns = ["#", role, ">ratio", "95% interval", *([opponent] if opponent else [])]
    lines = (
        [r.rank_text, r.name, ratio_text(r), interval_text(r.low, r.high), r.opponent or "-"]
        for r in rows
    )
    return Rows(columns, [line[: len(columns)] for line in lines])
