"""A board's results, as they are shown, exported and returned to Python."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

from arena.game import Guarantee
from arena.game.failure import Status
from arena.scoring.cell import Cell
from arena.scoring.display import html_table, interval_text, json_number, number_text
from arena.tournament.records import Origin

_WITHHELD = "the reason is withheld, since it may show the secret instances"


@dataclass(frozen=True)
class Standing:
    """One entrant's row. Unless `status` is "ok" it has no ratio, and `message` says why.

    `opponent` is the adversary that hurt an agent most, the agent that did best against an
    adversary, or the one it failed against. An "incomplete" entrant has no rank.
    """

    name: str
    rank: int | None
    status: Status | Literal["incomplete"]
    ratio: float | None = None
    low: float | None = None
    high: float | None = None
    tied: bool = False
    opponent: str | None = None
    #: What is proved about the agent under this board's rules.
    bound: Guarantee | None = None
    message: str | None = None
    detail: str = field(default="", repr=False)
    description: str = field(default="", repr=False)
    origin: Origin = field(default="built-in", repr=False)
    #: False if it failed while loading, before it had seen a seed or an edge.
    started: bool = field(default=True, repr=False)

    @property
    def rank_text(self) -> str:
        return "-" if self.rank is None else f"{self.rank}{'=' * self.tied}"

    @property
    def bound_text(self) -> str:
        """The proved ratio, with the instances that it is proved for unless that is all."""
        if self.bound is None:
            return "-"
        return number_text(self.bound.ratio) + (
            "" if self.bound.on == "any" else f" {self.bound.on}"
        )

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"name": self.name, "rank": self.rank, "status": self.status}
        data |= {key: json_number(getattr(self, key)) for key in ("ratio", "low", "high")}
        data |= {"tied": self.tied, "opponent": self.opponent}
        if self.bound:
            data |= {"bound": json_number(self.bound.ratio), "bound_on": self.bound.on}
        return data if self.status == "ok" else data | {"message": self.message}


_Row = TypeVar("_Row", Standing, Cell)


@dataclass(frozen=True)
class Leaderboard:
    """Agents and adversaries, best first, and every finished cell. A secret `seed` is None."""

    name: str
    agents: tuple[Standing, ...]
    adversaries: tuple[Standing, ...]
    cells: tuple[Cell, ...] = field(repr=False)
    episodes: int
    seed: int | None
    live: bool
    preemption: bool
    rank_by: Literal["worst", "mean"]
    description: str = field(repr=False)
    #: What a reader should know in order to trust the numbers.
    notes: tuple[str, ...] = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    date: str = field(repr=False)

    @property
    def rules_text(self) -> str:
        return ", ".join(
            [
                "worst case" if self.rank_by == "worst" else "geometric mean",
                *(["live"] if self.live else []),
                *([] if self.preemption else ["no preemption"]),
                f"{self.episodes:,} episode{'s' * (self.episodes > 1)}",
                "secret seed" if self.seed is None else f"seed {self.seed}",
            ]
        )

    def for_publication(self) -> Leaderboard:
        """Under a secret seed, without what entrants said once they had seen the instances."""
        if self.seed is not None:
            return self
        sides = {"agent": self.agents, "adversary": self.adversaries}
        innocent = {(role, row.name) for role in sides for row in sides[role] if not row.started}

        def withheld(row: _Row, role: str | None, name: str) -> _Row:
            harmless = row.status in ("ok", "incomplete") or (role, name) in innocent
            return row if harmless else replace(row, message=_WITHHELD, detail="")

        return replace(
            self,
            agents=tuple(withheld(row, "agent", row.name) for row in self.agents),
            adversaries=tuple(withheld(row, "adversary", row.name) for row in self.adversaries),
            cells=tuple(
                withheld(c, c.culprit, getattr(c, c.culprit or "agent")) for c in self.cells
            ),
        )

    def to_json(self) -> dict[str, Any]:
        """As `--json` prints it."""
        return {
            "name": self.name,
            "episodes": self.episodes,
            "seed": "secret" if self.seed is None else self.seed,
            "adaptive": "live" if self.live else "frozen",
            "preemption": self.preemption,
            "rank_by": self.rank_by,
            "notes": list(self.notes),
            "agents": [row.to_json() for row in self.agents],
            "adversaries": [row.to_json() for row in self.adversaries],
            "cells": [cell.to_json() for cell in self.cells],
        }

    def _repr_html_(self) -> str:
        head = ["rank", "agent", "ratio", "95% interval", "hurt most by", "proved"]
        rows = (
            [
                *(
                    row.rank_text,
                    row.name,
                    number_text(row.ratio),
                    interval_text(row.low, row.high),
                ),
                f"{row.status}: {row.message}" if row.message else row.opponent or "",
                row.bound_text,
            ]
            for row in self.agents
        )
        return html_table(head, rows, f"{self.name}: {self.rules_text}")
