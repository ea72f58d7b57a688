"""Read the results that a run kept in a folder."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from arena.game import Instance
from arena.game.episode import Episode
from arena.tournament.database import for_reading
from arena.tournament.keys import content_stamp
from arena.tournament.leaderboard import Leaderboard
from arena.tournament.records import BoardRecord
from arena.tournament.standings import leaderboard_of
from arena.tournament.store import Store


def load_results(folder: str | os.PathLike[str], *, reveal: bool = False) -> list[Leaderboard]:
    """The boards that were run with `out=folder`. A secret seed is None unless it is revealed."""
    with open_results(Path(folder), reveal) as results:
        return results.boards


class Results:
    """The stored boards, and their instances, which a secret seed hides unless it is revealed."""

    def __init__(self, store: Store, reveal: bool) -> None:
        self._store = store
        self.boards = [self._board(record, reveal) for record in store.boards()]
        self._keys = {b.name: store.cells(b.name) for b in self.boards if b.seed is not None}

    def worst_episode(self, board: str, agent: str, adversary: str) -> Episode | None:
        """The cell's episode with the highest ratio, unless it failed, is secret or is too long."""
        key = self._keys.get(board, {}).get((agent, adversary))
        return self._store.worst_episode(key) if key else None

    def found_by_attacks(self, board: str) -> dict[str, Instance]:
        """By the name that each has as an adversary."""
        records = self._store.entrants(board) if board in self._keys else []
        return {r.name: self._store.instance(r.instance) for r in records if r.instance}

    def _board(self, record: BoardRecord, reveal: bool) -> Leaderboard:
        """With a note on any entry that is not what it was when it was played."""
        edited = {
            (entrant.role, entrant.name)
            for entrant in self._store.entrants(record.name)
            if entrant.path and content_stamp(Path(entrant.path)) not in (None, entrant.stamp)
        }
        if edited:
            names = ", ".join(sorted(name for _, name in edited))
            note = f"Changed since they were scored, so run the board again: {names}."
            logging.getLogger("arena").warning("%s: %s", record.name, note)
            record = replace(record, notes=[*record.notes, note])
        return leaderboard_of(self._store, record, reveal)


@contextmanager
def open_results(folder: Path, reveal: bool = False) -> Iterator[Results]:
    with for_reading(folder) as database:
        yield Results(Store(database), reveal)
