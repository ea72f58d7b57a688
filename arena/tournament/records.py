"""What is kept about a board besides its results. The fields are part of the stored format."""

from dataclasses import dataclass
from typing import Any, Literal

from arena.game.roles import Role

Origin = Literal["built-in", "submitted", "attack"]


@dataclass(frozen=True)
class EntrantRecord:
    name: str
    role: Role
    key: str
    origin: Origin
    description: str = ""
    adaptive: bool = False
    guarantee: dict[str, Any] | None = None
    #: Where it was on disk, and a hash of what was there.
    path: str | None = None
    stamp: str | None = None
    #: The digest of the stored instance, if an attack found it.
    instance: str | None = None
    #: A failure outside any cell. If it has not `started`, it failed before it saw a seed.
    failure: dict[str, Any] | None = None
    started: bool = True


@dataclass(frozen=True)
class BoardRecord:
    """`settings` are those played, with the seed as written; `source` is the board file's text."""

    name: str
    description: str
    settings: dict[str, Any]
    seed: int
    source: str
    versions: dict[str, str]
    date: str
    notes: list[str]
    #: Attacks are still to add their adversaries, so no score is final.
    attacking: bool = False
