"""A proved worst case for any policy.

An agent that never accepts at or below a × cost has displaced at most 1/(a − 1) times what it
holds. If it also always accepts above b × cost, each edge of OPT is within a factor b of what
blocked it. Together these give the ratio b(2 + 1/(a − 1)), whatever it does in between.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from arena.errors import ArenaError
from arena.game import Agent, Guarantee, Offer
from arena.game.episode import as_decision


@dataclass(frozen=True)
class Guard:
    """Reject at or below `low` × cost, and accept above `high` × cost."""

    low: float = 1.25
    high: float = 1.5

    def __post_init__(self) -> None:
        low, high = self.low, self.high
        if not (isinstance(low, Real) and isinstance(high, Real) and 1 < low <= high < math.inf):
            raise ArenaError(f"a guard needs finite 1 < low <= high, not {low!r} and {high!r}")
        object.__setattr__(self, "low", float(low))
        object.__setattr__(self, "high", float(high))

    @property
    def ratio(self) -> float:
        """The proved competitive ratio."""
        return self.high * (2 + 1 / (self.low - 1))

    def overrule(self, offer: Offer, accept: bool) -> bool:
        """The decision that stands, given the policy's."""
        return offer.weight > (self.low if accept else self.high) * offer.cost


def checked_guard(guard: Guard | str | None) -> Guard | None:
    """As text it is `LOW..HIGH`, `true` for the default guard, or `false` for none."""
    if guard is None or isinstance(guard, Guard):
        return guard
    word = str(guard).strip().lower()
    if word in ("true", "yes"):
        return Guard()
    if word in ("false", "no", "none"):
        return None
    try:
        low, high = map(float, word.split(".."))
    except ValueError:
        raise ArenaError(f"guard must be true, false or like 1.25..1.5, not {guard!r}") from None
    return Guard(low, high)


class Guarded(Agent):
    """Another agent, overruled where its decision would void the guard's proof.

    >>> class Reckless(Agent):
    ...     def decide(self, offer):
    ...         return True
    >>> Guarded(Reckless(), Guard(2, 2)).guarantee().ratio
    6.0
    """

    def __init__(self, agent: Agent, guard: Guard | None = None) -> None:
        if not isinstance(agent, Agent):
            raise ArenaError(f"a guard goes round an arena.Agent, not round {agent!r}")
        self.agent, self.guard = agent, checked_guard(guard) or Guard()

    def reset(self, rng: np.random.Generator) -> None:
        self.agent.reset(rng)

    def decide(self, offer: Offer) -> bool:
        # The agent is asked even when its answer cannot matter, as it may be counting offers.
        answer = self.agent.decide(offer)
        return self.guard.overrule(offer, answer is not False and as_decision(answer))

    def guarantee(self) -> Guarantee:
        return Guarantee(self.guard.ratio)
