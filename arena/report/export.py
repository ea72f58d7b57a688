"""Leaderboards as JSON, CSV and Markdown."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from arena.report import tables
from arena.report.text import csv_text, markdown_text
from arena.tournament.leaderboard import Leaderboard

JSON_FORMAT = 1
_STANDING_COLUMNS = (
    "board role rank name status ratio low high tied opponent bound bound_on message"
)
_CELL_COLUMNS = "board agent adversary status episodes alg opt ratio low high culprit message"


def as_json(boards: Sequence[Leaderboard]) -> dict[str, Any]:
    return {"format": JSON_FORMAT, "boards": [board.to_json() for board in boards]}


def as_csv(boards: Sequence[Leaderboard], matrix: bool) -> str:
    """A row for each entrant, or with `matrix` for each cell, at full precision."""
    text = io.StringIO()
    columns = (_CELL_COLUMNS if matrix else _STANDING_COLUMNS).split()
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for board in boards:
        sides = {"agent": board.agents, "adversary": board.adversaries}
        standings = (row.to_json() | {"role": role} for role in sides for row in sides[role])
        for row in (cell.to_json() for cell in board.cells) if matrix else standings:
            row["board"] = board.name
            writer.writerow({k: csv_text(v) if isinstance(v, str) else v for k, v in row.items()})
    return text.getvalue()


def as_markdown(boards: Sequence[Leaderboard], matrix: bool) -> str:
    blocks = ["# Standings", markdown_text(" ".join(tables.legend(boards)))]
    for board in boards:
        about = " ".join(board.description.split())
        blocks.append(f"## {markdown_text(board.name)}")
        blocks.append(markdown_text(f"Ranked by {board.rules_text}. {about}".strip()))
        blocks += map(markdown_table, [tables.agent_rows(board), tables.adversary_rows(board)])
        if matrix:
            blocks.append(markdown_table(tables.matrix_rows(board, board.agents)))
        remarks = [*tables.reasons(board), *board.notes]
        blocks.append("\n".join(f"- {markdown_text(remark)}" for remark in remarks))
    return "\n\n".join(filter(None, blocks)) + "\n"


def markdown_table(table: tables.Rows) -> str:
    head = [markdown_text(column.removeprefix(">")) for column in table.columns]
    rule = ["---:" if column.startswith(">") else "---" for column in table.columns]
    rows = [head, rule, *(map(markdown_text, row) for row in table.rows)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
