"""Stored results as static pages: one for all the boards, and one for each entrant."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from arena.errors import ArenaError
from arena.files import check_output, write_text
from arena.graphs.writing import edges_csv
from arena.report import export, plots
from arena.report.pages import render
from arena.report.replay import ON_A_SITE, replay_of
from arena.scoring.cell import Cell
from arena.tournament.leaderboard import Leaderboard, Standing
from arena.tournament.results import Results, open_results

_Row = TypeVar("_Row", Standing, Cell)

#: Lists the files of the last report, which are the only ones that a new one may replace or remove.
_MANIFEST = ".arena-report"
_OWN_NAME = re.compile(r"index\.html|standings\.csv|cells\.csv|entrants/[a-z0-9-]+\.(html|csv)")
_FOLDERS = re.compile(r"""(?<![^\s"'(])(?:[A-Za-z]:)?(?:[/\\][^/\\\n"':]+)+[/\\](?=[^\s/\\])""")
#: A heat map has the first agents that fit in this many cells.
MAX_HEAT_CELLS = 20_000


def write_site(
    folder: Path, site: Path, reveal: bool, progress: Callable[[float, str, float], None]
) -> Path:
    """Returns the front page. A secret seed and its instances are left out unless revealed."""
    check_output(site / "index.html")
    with open_results(folder, reveal) as results:
        boards = [_public(board) for board in results.boards]
        earlier = _earlier_files(site)
        written: list[str] = []
        total = sum(len(board.agents) + len(board.adversaries) for board in boards)
        try:
            for name, text in _files(results, boards):
                if name not in earlier and (site / name).exists():
                    raise ArenaError(f"{site / name} is not from a report; name another folder")
                written.append(name)
                write_text(site / name, text)
                progress(min(total, len(written)), "Writing pages", total)
            for name in earlier.difference(written):  # they may show what is now to be secret
                (site / name).unlink(missing_ok=True)
            earlier.clear()
        finally:
            if ours := [name for name in sorted({*earlier, *written}) if (site / name).exists()]:
                write_text(site / _MANIFEST, "\n".join(ours))
    return site / "index.html"


def page_of(board: Leaderboard, role: str, name: str) -> str:
    """A file name that is safe whatever the entrant is called, and lasts from report to report."""
    words = re.sub(r"[^a-z0-9]+", "-", f"{board.name[:30]} {name[:50]}".lower()).strip("-")
    digest = hashlib.sha256(ascii((board.name, role, name)).encode()).hexdigest()[:10]
    return f"{words or role}-{digest}"


def _earlier_files(site: Path) -> set[str]:
    manifest = site / _MANIFEST
    names = manifest.read_text(errors="replace").split() if manifest.is_file() else []
    return set(filter(_OWN_NAME.fullmatch, names))


def _files(results: Results, boards: list[Leaderboard]) -> Iterator[tuple[str, str]]:
    views = [_view(board, boards) for board in boards]
    yield "index.html", render("index.html", views=views, page=page_of)
    yield "standings.csv", export.as_csv(boards, matrix=False)
    yield "cells.csv", export.as_csv(boards, matrix=True)
    for number, board in enumerate(boards, 1):
        found = results.found_by_attacks(board.name)
        for role, rows in (("agent", board.agents), ("adversary", board.adversaries)):
            for row in rows:
                name = page_of(board, role, row.name)
                instance = found.get(row.name) if role == "adversary" else None
                values = _entrant(results, board, role, row)
                values |= {"anchor": f"board-{number}", "download": instance and f"{name}.csv"}
                yield f"entrants/{name}.html", render("entrant.html", **values)
                if instance:
                    yield f"entrants/{name}.csv", edges_csv(instance)


def _view(board: Leaderboard, boards: list[Leaderboard]) -> dict[str, Any]:
    axis = plots.standings_axis(board)
    return {
        "board": board,
        "axis": axis,
        "landmarks": plots.landmarks(board, axis),
        "contrast": plots.contrast(board, boards),
        "heat": plots.Heat(board),
        "heated": board.agents[: max(1, MAX_HEAT_CELLS // len(board.adversaries))],
        "cells": {(cell.agent, cell.adversary): cell for cell in board.cells},
    }


def _entrant(results: Results, board: Leaderboard, role: str, row: Standing) -> dict[str, Any]:
    other = "adversary" if role == "agent" else "agent"
    cells = [cell for cell in board.cells if getattr(cell, role) == row.name]
    scored = [cell for cell in cells if cell.ratio]
    decisive = (cell for cell in scored if getattr(cell, other) == row.opponent)
    cell = next(decisive, None) or max(scored, key=lambda c: c.ratio or 0, default=None)
    episode = cell and results.worst_episode(board.name, cell.agent, cell.adversary)
    return {
        "board": board,
        "role": role,
        "other": other,
        "row": row,
        "cells": cells if row.started else [],
        "cell": cell,
        "replay": replay_of(episode, ON_A_SITE) if episode else None,
        "page": page_of,
    }


def _public(board: Leaderboard) -> Leaderboard:
    """Also without the folders of the organiser's machine, which tracebacks name."""

    def bare(row: _Row) -> _Row:
        if not (row.message or row.detail):
            return row
        message, detail = (_FOLDERS.sub("…/", text or "") for text in (row.message, row.detail))
        return replace(row, message=message, detail=detail)

    board = board.for_publication()
    agents, adversaries = tuple(map(bare, board.agents)), tuple(map(bare, board.adversaries))
    return replace(
        board, agents=agents, adversaries=adversaries, cells=tuple(map(bare, board.cells))
    )
