"""An entrant's failure. It is a result to record, not a reason to stop a tournament."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from arena.game.instance import IllegalEdge
from arena.game.roles import Role
from arena.support.interrupts import raise_if_interrupted

if TYPE_CHECKING:
    from arena.game.episode import Episode

Status = Literal["ok", "error", "timeout", "memory", "invalid"]
#: The causes that the arena acts on, so that no code has to read a message.
FailureKind = Literal["", "bad option", "wrong role", "missing module", "missing file", "unlisted"]

MAX_MESSAGE = 600
MAX_DETAIL = 12_000
OWN_FRAMES = (str(Path(__file__).parent.parent / "_")[:-1], "<frozen ")


@dataclass(eq=False)
class Failure(Exception):
    """`message` has the cause and the place; `detail` the traceback and the end of the log.

    If an agent failed on an edge, `episode` is the play up to it, with that edge last.
    """

    role: Role
    status: Status
    message: str
    detail: str = ""
    kind: FailureKind = ""
    episode: Episode | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if len(self.message) > MAX_MESSAGE:
            self.message = f"{self.message[: MAX_MESSAGE // 2]}…{self.message[-MAX_MESSAGE // 2 :]}"
        # Lone surrogates cannot be stored or printed.
        self.message = self.message.encode(errors="replace").decode()
        self.detail = self.detail[-MAX_DETAIL:].encode(errors="replace").decode()

    def __str__(self) -> str:
        return self.message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, each.name) for each in fields(self))

    def at(self, place: str) -> Failure:
        """The same failure, with where it happened."""
        return replace(self, message=f"{self.message} ({place})")

    @classmethod
    def of(cls, role: Role, error: BaseException) -> Failure:
        """The failure that an exception from an entrant's code amounts to."""
        if isinstance(error, Failure):
            return error
        raise_if_interrupted(error)
        if isinstance(error, IllegalEdge):
            return cls(role, "invalid", str(error))
        report = traceback.TracebackException.from_exception(error)
        report.stack[:] = [f for f in report.stack if not f.filename.startswith(OWN_FRAMES)]
        detail = "".join(report.format()) if report.stack or isinstance(error, SyntaxError) else ""
        if isinstance(error, MemoryError):
            return cls(role, "memory", "ran out of memory", detail)
        if isinstance(error, ImportError):
            return cls(role, "error", _summary(error), detail, "missing module")
        if isinstance(error, FileNotFoundError):
            return cls(role, "error", _summary(error), detail, "missing file")
        return cls(role, "error", _summary(error), detail)


@contextmanager
def blame(role: Role, place: str = "") -> Iterator[None]:
    """Turn whatever an entrant's code raises in this block into a `Failure`."""
    try:
        yield
    except (Failure, GeneratorExit):
        raise
    except BaseException as error:
        failure = Failure.of(role, error)
        raise (failure.at(place) if place else failure) from error


def _summary(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return f"called sys.exit({'' if error.code is None else repr(error.code)})"
    try:
        text = str(error)
    except Exception:
        text = ""
    name = type(error).__name__
    if isinstance(error, EOFError):
        return f"{name}: {text}; an entrant has no standard input to read"
    return f"{name}: {text}" if text else name
