"""The options of a graph spec, and their conversion from text."""

from __future__ import annotations

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from arena.errors import ArenaError, suggest

#: A column's name, or its position counting from 1.
Column = str | int

FORMATS = ("edgelist", "konect", "mtx", "dimacs", "gml", "graphml")
#: The delimiter " " stands for any run of spaces and tabs.
DELIMITERS = {"comma": ",", "tab": "\t", "semicolon": ";", "pipe": "|", "space": " "}
_DECIMALS = {"point": ".", "comma": ","}
DATES = ("dmy", "mdy", "ymd")
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Options:
    """What the user has settled about a file. `None` leaves a question to the file's content."""

    bipartite: bool | None = None
    u: Column | None = None
    v: Column | None = None
    weight: Column | None = None
    time: Column | None = None
    header: bool | None = None
    skip: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    format: str | None = None
    partial: bool | None = None
    #: Not an option of its own: `order=time` makes unreadable times an error.
    needs_times: bool = False

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Options:
        """Check options that come as text from a spec, or as values from Python."""
        return cls(**{key: _convert(key, value) for key, value in given.items()})

    def refuse(self, format: str, *names: str) -> None:
        """An option that would be ignored means that the file is not what the user thinks."""
        for name in names:
            value = getattr(self, name)
            if value is not None and not is_none(value):
                raise ArenaError(f"{name}= does not apply to {format} files")


NAMES = tuple(field.name for field in fields(Options) if field.name != "needs_times")


def choice(option: str, value: object, choices: Sequence[str]) -> str:
    word = str(value).strip().lower()
    if word not in choices:
        raise ArenaError(f"{option} cannot be {value!r}; {suggest(word, choices)}")
    return word


def whole_number(option: str, value: object, least: int) -> int:
    try:
        number = float(str(value))
    except ValueError:
        number = -1.0
    if not number.is_integer() or number < least:
        raise ArenaError(f"{option} must be a whole number of at least {least}, not {value!r}")
    return int(number)


def is_none(column: Column | None) -> bool:
    """Whether the user wrote `weight=none` or `time=none`, to have no such column."""
    return isinstance(column, str) and column.lower() == "none"


def _convert(option: str, value: Any) -> Any:
    if value is None:
        return None
    match option:
        case "bipartite" | "header" | "partial":
            return _FLAGS[choice(option, value, list(_FLAGS))]
        case "skip":
            return whole_number(option, value, 0)
        case "delimiter":
            one_character = isinstance(value, str) and len(value) == 1 and value not in '"\r\n'
            return value if one_character else DELIMITERS[choice(option, value, list(DELIMITERS))]
        case "decimal":
            mark = value in (".", ",")
            return value if mark else _DECIMALS[choice(option, value, list(_DECIMALS))]
        case "dates":
            return choice(option, value, DATES)
        case "format":
            return choice(option, value, FORMATS)
        case "encoding":
            return _encoding(str(value))
    if not str(value).strip():
        raise ArenaError(f"{option}= needs a column's name, or its number counting from 1")
    return value


def _encoding(name: str) -> str:
    try:
        "a".encode(name)  # Refuses codecs that are not for text, such as zlib.
    except (LookupError, ValueError):
        common = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "shift_jis", "gbk", "mac_roman")
        raise ArenaError(f"no encoding {name!r}; {suggest(name, common)}") from None
    return codecs.lookup(name).name
