"""Ranks that claim no more than the data shows."""

from collections.abc import Callable, Iterable
from typing import TypeVar

T = TypeVar("T")


def ranks_of(ordered: Iterable[T], ahead: Callable[[T, T], bool]) -> list[tuple[int, bool]]:
    """The rank of each entrant, best first, and whether it is tied.

    An entrant shares a rank until the first holder of that rank is shown to be `ahead` of it, so
    a long run of close scores does not melt into one. It is tied if it shares its rank, or if
    the data cannot separate it from the entrant just above or below.
    """
    ranks: list[tuple[int, bool]] = []
    leader = previous = None
    for entrant in ordered:
        shares = leader is not None and not ahead(leader, entrant)
        tied = shares or (previous is not None and not ahead(previous, entrant))
        if tied:
            ranks[-1] = ranks[-1][0], True
        ranks.append((ranks[-1][0] if shares else len(ranks) + 1, tied))
        leader, previous = leader if shares else entrant, entrant
    return ranks
