"""Results by key, and for each board the entrants and which result fills each cell."""

import io
import json
import secrets
import sqlite3
import zipfile
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arena.game import Instance
from arena.game.episode import Episode, settle
from arena.game.failure import Failure
from arena.scoring.sample import Sample
from arena.tournament.records import BoardRecord, EntrantRecord

Arrays = dict[str, NDArray[Any]]


class Store:
    """Nothing is kept until `commit`, so the file only ever holds whole steps of a run."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._run = database.execute
        self.commit = database.commit

    def secret_seed(self, board: str) -> int:
        """Drawn the first time that it is asked for."""
        self._run(
            "INSERT OR IGNORE INTO secrets VALUES (?, ?)", (board, str(secrets.randbits(128)))
        )
        return int(self._run("SELECT seed FROM secrets WHERE board = ?", (board,)).fetchone()[0])

    def boards(self) -> list[BoardRecord]:
        rows = self._run("SELECT record FROM boards ORDER BY rowid")
        return [BoardRecord(**json.loads(record)) for (record,) in rows]

    def put_board(self, board: BoardRecord) -> None:
        record = json.dumps(asdict(board))
        update = "ON CONFLICT (name) DO UPDATE SET record = excluded.record"
        self._run(f"INSERT INTO boards VALUES (?, ?) {update}", (board.name, record))

    def clear_board(self, board: str) -> None:
        """Forget its entrants and cells. Their results stay, for whichever cell has their key."""
        self._run("DELETE FROM entrants WHERE board = ?", (board,))
        self._run("DELETE FROM cells WHERE board = ?", (board,))

    def entrants(self, board: str) -> list[EntrantRecord]:
        rows = self._run("SELECT record FROM entrants WHERE board = ? ORDER BY position", (board,))
        return [EntrantRecord(**json.loads(record)) for (record,) in rows]

    def put_entrant(self, board: str, position: int, entrant: EntrantRecord) -> None:
        row = board, entrant.role, entrant.name, position, json.dumps(asdict(entrant))
        self._run("INSERT OR REPLACE INTO entrants VALUES (?, ?, ?, ?, ?)", row)

    def cells(self, board: str) -> dict[tuple[str, str], str]:
        """The key of each finished cell's result, by its agent and adversary."""
        rows = self._run("SELECT agent, adversary, result FROM cells WHERE board = ?", (board,))
        return {(agent, adversary): key for agent, adversary, key in rows}

    def put_cell(self, board: str, agent: str, adversary: str, result: str) -> None:
        self._run("REPLACE INTO cells VALUES (?, ?, ?, ?)", (board, agent, adversary, result))

    def has_result(self, key: str) -> bool:
        return self._run("SELECT 1 FROM results WHERE key = ?", (key,)).fetchone() is not None

    def failure(self, key: str) -> Failure | None:
        query = "SELECT culprit, status, message, detail FROM results WHERE key = ?"
        row = self._run(query, (key,)).fetchone()
        return Failure(*row) if row and row[1] != "ok" else None

    def put_failure(self, key: str, failure: Failure) -> None:
        row = key, failure.status, failure.role, failure.message, failure.detail
        columns = "key, status, culprit, message, detail"
        self._run(f"REPLACE INTO results ({columns}) VALUES (?, ?, ?, ?, ?)", row)

    def supersede(self, failure_key: str, key: str) -> None:
        """What once failed has now succeeded."""
        if self._run("DELETE FROM results WHERE key = ?", (failure_key,)).rowcount:
            self._run("UPDATE cells SET result = ? WHERE result = ?", (key, failure_key))

    def sample(self, key: str) -> Sample:
        row = self._run("SELECT exact, episodes FROM results WHERE key = ?", (key,)).fetchone()
        arrays = _unpack(row[1])
        return Sample(arrays["alg"], arrays["opt"], bool(row[0]))

    def put_sample(self, key: str, sample: Sample, worst: Episode | None) -> None:
        episodes = _pack({"alg": sample.alg, "opt": sample.opt})
        digest = worst and self.put_instance(worst.instance)
        row = key, sample.exact, episodes, digest, worst and _pack({"taken": worst.taken})
        columns = "key, status, exact, episodes, worst_instance, worst_taken"
        self._run(f"REPLACE INTO results ({columns}) VALUES (?, 'ok', ?, ?, ?, ?)", row)

    def worst_episode(self, key: str) -> Episode | None:
        query = "SELECT worst_instance, worst_taken FROM results WHERE key = ?"
        digest, taken = self._run(query, (key,)).fetchone()
        # Only edges that the agent came to hold are listed, so either rule gives the same episode.
        return settle(self.instance(digest), _unpack(taken)["taken"]) if digest else None

    def instance(self, digest: str) -> Instance:
        row = self._run("SELECT edges FROM instances WHERE digest = ?", (digest,)).fetchone()
        return Instance.from_columns(**_unpack(row[0]))

    def put_instance(self, instance: Instance) -> str:
        digest = instance.digest
        if not self._run("SELECT 1 FROM instances WHERE digest = ?", (digest,)).fetchone():
            edges = _pack({"u": instance.u, "v": instance.v, "weight": instance.weight})
            self._run("INSERT INTO instances VALUES (?, ?)", (digest, edges))
        return digest

    def memo(self, key: str) -> Arrays | None:
        """Work on the way to results, kept only so that it need not be done again."""
        row = self._run("SELECT arrays FROM memos WHERE key = ?", (key,)).fetchone()
        return _unpack(row[0]) if row else None

    def put_memo(self, key: str, values: dict[str, Any]) -> None:
        arrays = {name: np.asarray(value) for name, value in values.items() if value is not None}
        self._run("REPLACE INTO memos VALUES (?, ?)", (key, _pack(arrays)))


def _pack(arrays: Arrays) -> bytes:
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)  # type: ignore[arg-type]
    return stream.getvalue()


def _unpack(content: bytes) -> Arrays:
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            return dict(archive)
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise sqlite3.DatabaseError(f"a stored array is damaged ({error})") from error
