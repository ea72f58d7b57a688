"""Turn a spec's options into a constructor's arguments, by its annotations and defaults."""

import inspect
import math
import typing
from collections.abc import Callable, Mapping
from contextlib import suppress
from types import NoneType, UnionType
from typing import Any, Literal

from arena.errors import ArenaError, suggest

_WORDS = {"true": True, "yes": True, "false": False, "no": False}
_EXPECTED = {bool: "true or false", int: "a whole number", float: "a finite number"}


class BadOption(ArenaError):
    """A spec's option that its entrant does not take."""


def parameters_of(cls: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The named parameters of a class's constructor, or of a function."""
    variadic = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    listed = inspect.signature(cls).parameters
    return {name: p for name, p in listed.items() if p.kind not in variadic}


def arguments_for(cls: Callable[..., Any], options: Mapping[str, str]) -> dict[str, Any]:
    """The options as keyword arguments."""
    if not options:
        return {}
    known = parameters_of(cls)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in inspect.signature(cls).parameters.values())
    try:
        hints = typing.get_type_hints(cls.__init__ if isinstance(cls, type) else cls)  # type: ignore[misc]
    except Exception:  # an annotation may name something that exists only for type checkers
        hints = {}
    arguments = {}
    for key, text in options.items():
        if key not in known and not takes_any:
            raise BadOption(f"no parameter {key!r}; {suggest(key, known)}")
        as_text = key in known and isinstance(known[key].default, str)
        arguments[key] = _convert(key, text, hints.get(key, str if as_text else None))
    return arguments


def _convert(key: str, text: str, hint: Any) -> Any:
    kinds = (
        typing.get_args(hint) if typing.get_origin(hint) in (UnionType, typing.Union) else [hint]
    )
    if NoneType in kinds and text.lower() == "none":
        return None
    for kind in kinds:
        with suppress(ValueError):
            return _parse(text, kind)
    if typing.get_origin(kinds[0]) is Literal:
        choices = map(str, typing.get_args(kinds[0]))
        raise BadOption(f"{key} cannot be {text!r}; {suggest(text, choices)}")
    raise BadOption(f"{key} must be {_EXPECTED.get(kinds[0], 'none')}, not {text!r}")


def _parse(text: str, kind: Any) -> Any:
    if typing.get_origin(kind) is Literal:
        choices = typing.get_args(kind)
        return choices[[_plain(str(choice)) for choice in choices].index(_plain(text))]
    if kind is str:
        return text
    if kind is bool and text.lower() in (words := _WORDS | {"1": True, "0": False}):
        return words[text.lower()]
    if kind is float and math.isfinite(float(text)):
        return float(text)
    if kind is int and float(text).is_integer():
        return int(text) if text.lstrip("+-").isdigit() else int(float(text))
    if kind in (bool, int, float, NoneType):
        raise ValueError(text)
    for guess in (int, float):
        with suppress(ValueError):
            return guess(text)
    return _WORDS.get(text.lower(), text)


def _plain(choice: str) -> str:
    return choice.lower().replace("-", "").replace("_", "")
