"""The error raised for a user's mistake, and help with wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class ArenaError(ValueError):
    """Input that the arena cannot use. The message says what is wrong, where, and what to do."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else all of them."""
    choices = list(choices)
    if nearest := get_close_matches(word.lower(), choices, n=1):
        return f"did you mean {nearest[0]!r}?"
    return f"the choices are {', '.join(choices)}" if choices else "there are none"
