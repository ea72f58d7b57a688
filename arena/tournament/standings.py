"""Rank a stored board. The same code serves a run that has just ended and one that was cut off."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from arena.game import Guarantee
from arena.game.failure import Failure
from arena.game.roles import Role
from arena.scoring import scores
from arena.scoring.cell import Cell, cell_of
from arena.scoring.ranks import ranks_of
from arena.scoring.scores import Score
from arena.tournament.leaderboard import Leaderboard, Standing
from arena.tournament.records import BoardRecord, EntrantRecord
from arena.tournament.store import Store

#: A failure, and the opponent that it happened against.
_Fault = tuple[Failure, str | None]


def leaderboard_of(store: Store, board: BoardRecord, reveal: bool = False) -> Leaderboard:
    """A secret seed is included only if it is to be revealed."""
    table, settings = _Table(store, board), board.settings
    agents, adversaries = table.standings("agent"), table.standings("adversary")
    notes = list(board.notes)
    if dropped := [row.name for row in adversaries if row.status not in ("ok", "incomplete")]:
        notes.append(f"Failed, and so left out of every agent's score: {', '.join(dropped)}.")
    if table.unfinished:
        notes.append("The run has not finished; the same command resumes it.")
    return Leaderboard(
        board.name,
        agents,
        adversaries,
        tuple(table.cells()),
        settings["episodes"],
        board.seed if reveal or settings["seed"] != "secret" else None,
        settings["adaptive"] == "live",
        settings["preemption"],
        settings["rank_by"],
        board.description,
        tuple(notes),
        board.versions,
        board.date,
    )


class _Table:
    """Episodes are read when they are needed and then let go, so memory stays flat."""

    def __init__(self, store: Store, board: BoardRecord) -> None:
        self._store, self._board = store, board
        self._keys = store.cells(board.name)
        records = store.entrants(board.name)
        self._sides = {
            role: [r for r in records if r.role == role] for role in ("agent", "adversary")
        }
        self._failures = {p: f for p, key in self._keys.items() if (f := store.failure(key))}
        # An adversary that fails against one agent is left out for all, so that all meet the same.
        self._faults: dict[tuple[str, str], _Fault] = {}
        for role in ("adversary", "agent"):
            found = {(role, r.name): self._fault(r) for r in self._sides[role]}
            self._faults |= {who: fault for who, fault in found.items() if fault}
        self._missing = {
            (agent.name, adversary.name)
            for agent in self._sides["agent"]
            for adversary in self._sides["adversary"]
            if agent.started and not adversary.failure
        } - self._keys.keys()
        self.unfinished = bool(self._missing) or board.attacking

    def cells(self) -> Iterator[Cell]:
        for agent in self._sides["agent"]:
            for adversary in self._sides["adversary"]:
                pair = agent.name, adversary.name
                if pair in self._keys:
                    result = self._failures.get(pair) or self._store.sample(self._keys[pair])
                    yield replace(cell_of(*pair, result), _sample=None)
                elif fault := adversary.failure or (not agent.started and agent.failure):
                    yield cell_of(*pair, Failure(**fault))

    def standings(self, role: Role) -> tuple[Standing, ...]:
        scored, unscored, failed = [], [], []
        for record in self._sides[role]:
            row, opponents = self._blank(record), self._opponents(role)
            if fault := self._faults.get((role, record.name)):
                failure, opponent = fault
                why = {"message": failure.message, "detail": failure.detail, "opponent": opponent}
                failed.append(replace(row, status=failure.status, **why))  # type: ignore[arg-type]
            elif reason := self._why_unscored(record, opponents):
                unscored.append(replace(row, message=reason))
            else:
                score = self._score(role, record.name)
                row = replace(row, status="ok", ratio=score.ratio, low=score.low, high=score.high)
                scored.append(replace(row, opponent=opponents[score.index]))
        scored.sort(key=lambda row: (row.ratio or 0) * (1 if role == "agent" else -1))
        ranks = ranks_of((self._score(role, row.name) for row in scored), self._ahead(role))
        ranked = [replace(r, rank=n, tied=tied) for r, (n, tied) in zip(scored, ranks, strict=True)]
        last = len(scored) + len(unscored) + 1
        return (*ranked, *unscored, *(replace(row, rank=last) for row in failed))

    def _why_unscored(self, record: EntrantRecord, opponents: list[str]) -> str | None:
        """A score over some of its cells would flatter an entrant."""
        if not opponents:
            return "every opponent failed"
        pairs = [_pair(record.role, record.name, other) for other in opponents]
        if missing := len(self._missing.intersection(pairs)):
            return f"{missing} of its {len(pairs)} cells are still to be played"
        return "attacks are still to be run" if self._board.attacking else None

    def _score(self, role: Role, name: str) -> Score:
        keys = (self._keys[_pair(role, name, other)] for other in self._opponents(role))
        combine = {"worst": scores.worst, "mean": scores.mean}[self._board.settings["rank_by"]]
        return (combine if role == "agent" else scores.best)(list(map(self._store.sample, keys)))

    def _ahead(self, role: Role) -> Callable[[Score, Score], bool]:
        if role == "agent":
            return partial(scores.beats, rank_by=self._board.settings["rank_by"])
        return lambda harder, easier: easier.is_below(harder)

    def _opponents(self, role: Role) -> list[str]:
        other = "adversary" if role == "agent" else "agent"
        return [r.name for r in self._sides[other] if (other, r.name) not in self._faults]

    def _fault(self, record: EntrantRecord) -> _Fault | None:
        if record.failure:
            return Failure(**record.failure), None
        for opponent in self._opponents(record.role):
            failure = self._failures.get(_pair(record.role, record.name, opponent))
            if failure and failure.role == record.role:
                return failure, opponent
        return None

    def _blank(self, record: EntrantRecord) -> Standing:
        settings = self._board.settings
        watched = settings["adaptive"] == "live" and any(
            r.adaptive for r in self._sides["adversary"]
        )
        bound = Guarantee(**record.guarantee) if record.guarantee else None
        holds = bound and bound.holds(live=watched, preemption=settings["preemption"])
        row = Standing(record.name, None, "incomplete", bound=bound if holds else None)
        return replace(
            row, description=record.description, origin=record.origin, started=record.started
        )


def _pair(role: Role, name: str, opponent: str) -> tuple[str, str]:
    return (name, opponent) if role == "agent" else (opponent, name)
