"""The geometry of a board's plots, which the templates draw with plain HTML and CSS."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

from arena.paper import formulas
from arena.scoring.display import number_text
from arena.tournament.leaderboard import Leaderboard, Standing

SHADES = 6


@dataclass(frozen=True)
class Axis:
    """A logarithmic axis of ratios. One hopeless agent must not squeeze all the others."""

    low: float
    high: float

    def place(self, ratio: float) -> float:
        """In per cent, held within the axis."""
        held = min(self.high, max(self.low, ratio))
        return round(100 * math.log(held / self.low) / math.log(self.high / self.low), 2)

    @property
    def ticks(self) -> list[float]:
        """A few round numbers."""
        spaced = np.geomspace(self.low, self.high, 9)[1::2].tolist()
        for digits in range(1, 8):
            ticks = [float(f"{ratio:.{digits}g}") for ratio in spaced]
            if all(
                abs(self.place(a) - self.place(b)) < 6 for a, b in zip(ticks, spaced, strict=True)
            ):
                break
        return ticks


def standings_axis(board: Leaderboard) -> Axis:
    ends = [x for row in board.agents for x in (row.low, row.high) if x and x < math.inf] or [1.0]
    best = min((row.ratio for row in board.agents if row.ratio and row.ratio < math.inf), default=1)
    low, high = max(min(ends), best / 1.5), min(max(ends), 2 * best)
    margin = max(1.02, (high / low) ** 0.15)
    return Axis(max(1.0, low / margin), max(low, high) * margin)


def landmarks(board: Leaderboard, axis: Axis) -> list[tuple[float, str]]:
    """The known bounds that bear on a worst case under this board's rules, and are in sight."""
    known = [
        (formulas.LAYERED_LIMIT, "no agent has a better worst case, even on unit weights"),
        (2.0, "greedy's worst case on unit weights"),
    ]
    if board.preemption and not board.live:
        known.append((formulas.best_base(), "the best proved worst case for any weights"))
    if board.preemption:
        who = "agent that is watched" if board.live else "deterministic agent"
        known.append((formulas.DETERMINISTIC_LIMIT, f"no {who} does better for any weights"))
    in_sight = [mark for mark in known if axis.low <= mark[0] <= axis.high]
    return in_sight if board.rank_by == "worst" else []


class Heat:
    """Shades for a board's cells, with about as many cells in each."""

    def __init__(self, board: Leaderboard) -> None:
        ratios = sorted(cell.ratio for cell in board.cells if cell.ratio)
        cuts = (ratios[len(ratios) * i // SHADES] for i in range(1, SHADES) if ratios)
        rounded = {float(f"{cut:.3g}") for cut in cuts}
        self._cuts = sorted(cut for cut in rounded if cut > ratios[0])

    def shade(self, ratio: float) -> int:
        return round(bisect_right(self._cuts, ratio) * (SHADES - 1) / max(1, len(self._cuts)))

    @property
    def key(self) -> list[tuple[int, str]]:
        """Each shade, and the ratios that it stands for."""
        under = [(0, f"under {number_text(cut)}") for cut in self._cuts[:1]]
        return under + [(self.shade(cut), f"from {number_text(cut)}") for cut in self._cuts]


class Contrast(NamedTuple):
    """Each agent with its typical ratio and its worst, and what "typical" means here."""

    rows: list[tuple[Standing, float, float]]
    meaning: str
    axis: Axis


def contrast(board: Leaderboard, boards: Sequence[Leaderboard]) -> Contrast | None:
    """The typical case is the score on a board that ranks by the mean, if one has most agents."""
    ratios: dict[str, list[float]] = {row.name: [] for row in board.agents if row.ratio}
    counted = {row.name for row in board.adversaries if row.status == "ok"}
    for cell in board.cells:
        if cell.agent in ratios and cell.adversary in counted and cell.ratio:
            ratios[cell.agent].append(cell.ratio)
    typical = {name: median(values) for name, values in ratios.items() if values}
    meaning = "its median over these adversaries"
    for other in (board, *boards):
        scores = {row.name: row.ratio for row in other.agents if row.ratio and row.name in typical}
        alike = other.rank_by == "mean" and other.preemption == board.preemption
        if alike and 2 * len(scores) > len(typical):
            typical, meaning = scores, f"its score on {other.name}"
            break
    rows = [(r, typical[r.name], max(ratios[r.name])) for r in board.agents if r.name in typical]
    finite = [x for _, *pair in rows for x in pair if x < math.inf]
    if not finite or (len(counted) < 2 and all(a == b for _, a, b in rows)):
        return None
    least_worst = min(max(finite), *(worst for _, _, worst in rows))
    return Contrast(rows, meaning, Axis(1.0, min(max(finite), 4 * least_worst) ** 1.05 * 1.01))
