"""Try one entry by running a real tournament in which it is alone on its side."""

import re
from dataclasses import dataclass, replace
from typing import Any

from arena.entrants.resolve import resolve
from arena.errors import ArenaError
from arena.game.roles import Role
from arena.tournament.board import Listing, load_board
from arena.tournament.leaderboard import Leaderboard, Standing
from arena.tournament.runner import Progress, run_boards

#: Small instances that between them have ties, vast weights, fixed and shuffled graphs.
_QUICK_MIX = {
    "name": "check",
    "agents": ["greedy", "mcgregor", "rounding", "coin"],
    "adversaries": [
        "chain",
        "halving:depth=3,steps=4",
        "ladder:step=0.02,explore=3000",
        "layered:n=4,layers=5",
        "random",
        "spike",
        "spike:falling=true",
        "trap",
    ],
}
#: What loading an adversary as an agent says, for each form of submission.
_IS_ADVERSARY = re.compile(r"an adversary, but|top, and has .*adversary|wrote 'ad(versary|aptive)")


@dataclass(frozen=True)
class Trial:
    role: Role
    board: Leaderboard

    @property
    def standing(self) -> Standing:
        return (self.board.agents if self.role == "agent" else self.board.adversaries)[0]

    def to_json(self) -> dict[str, Any]:
        """The cell that decided its score or its failure, and all the others."""
        row, cells = self.standing, self.board.cells
        other = "adversary" if self.role == "agent" else "agent"
        cell = next((c for c in cells if getattr(c, other) == row.opponent), cells[0]).to_json()
        if row.status != "ok":
            cell |= {"status": row.status, "message": row.message, "detail": row.detail}
        return {"name": row.name, "role": self.role, **cell, "cells": [c.to_json() for c in cells]}


def try_entry(spec: str, board: str | None, trust: bool, progress: Progress) -> Trial:
    """As an agent, unless it turns out to be an adversary."""
    try:
        resolve(spec, "agent")
    except ArenaError as error:
        if not re.search("is an adversary|is not an agent", str(error)):
            raise
    else:
        trial = _play(spec, "agent", board, trust, progress)
        if trial.standing.started or not _IS_ADVERSARY.search(trial.standing.message or ""):
            return trial
    return _play(spec, "adversary", board, trust, progress)


def _play(spec: str, role: Role, name: str | None, trust: bool, progress: Progress) -> Trial:
    board = load_board(name or _QUICK_MIX)
    opponents = (listing for listing in board.listings if listing.role != role)
    board = replace(board, listings=(Listing(spec, role), *opponents))
    if board.settings.seed == "secret":
        board = board.amended(seed=0)
    if role == "adversary":
        board = replace(board, settings=board.settings.model_copy(update={"attack": 0}))
    workers = 1 if trust or name is None else None
    return Trial(role, run_boards([board], workers=workers, trust=trust, progress=progress)[0])
