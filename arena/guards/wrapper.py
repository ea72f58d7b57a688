"""`Enforcer` applies a guard. An agent, a player and an environment hold one for each episode."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from arena.game import Agent, Guarantee, Offer
from arena.game.draws import Script, ScriptedGenerator, Seed
from arena.game.episode import Decide, as_decision
from arena.game.players import AgentPlayer
from arena.guards.band import Guard
from arena.guards.parsing import AnyGuard, GuardSpec, checked_guard
from arena.support.errors import ArenaError


class Enforcer:
    """A guard at work in one episode. A tariff's shift is the first `rng.random()`."""

    def __init__(
        self, guard: AnyGuard, rng: np.random.Generator, on_change: Callable[[], None] | None = None
    ) -> None:
        self._overrule, self._on_change = guard.start(rng), on_change

    def ruling(self, offer: Offer, answer: object) -> bool:
        """The decision that stands, given the agent's answer. It must then be carried out."""
        accept = answer is not False and (answer is True or as_decision(answer))
        if self._overrule(offer, accept) == accept:
            return accept
        if self._on_change:
            self._on_change()
        return not accept


class GuardedPlayer(AgentPlayer):
    """The guard runs here, in the referee's process, so no agent can get round it."""

    guard: AnyGuard | None = None

    def own_seed(self, seed: Seed) -> Seed:
        """A guard with a coin takes the episode's seed, so the agent gets an independent one."""
        if not (self.guard and self.guard.random):
            return seed
        return Script(seed.results) if isinstance(seed, Script) else seed ^ 1 << 62

    def enforcer(self, seed: Seed) -> Enforcer:
        """That of the episode with this seed. What it changes is counted in `overruled`."""
        assert self.guard is not None
        return Enforcer(self.guard, self._guard_coins(seed), self._count_change)

    def guarded(self, decide: Decide, seed: Seed) -> Decide:
        """The decisions that stand in the episode with this seed."""
        if self.guard is None:
            return decide
        ruling = self.enforcer(seed).ruling
        return lambda offer: ruling(offer, decide(offer))

    def _guard_coins(self, seed: Seed) -> np.random.Generator:
        if isinstance(seed, Script):
            return ScriptedGenerator(seed)
        self.random |= bool(self.guard and self.guard.random)
        return np.random.default_rng(seed)

    def _count_change(self) -> None:
        self.overruled += 1


class GuardCarrier(Agent):
    """An agent that may carry a guard, and obeys it whoever calls `decide`, even before a reset."""

    def __init__(self, guard: AnyGuard | None) -> None:
        self.guard = guard
        self._enforcer = guard and Enforcer(guard, np.random.default_rng(0))

    def reset(self, rng: np.random.Generator) -> None:
        # The guard draws first, so that the agent cannot steer its shift.
        self._enforcer = self.guard and Enforcer(self.guard, rng)

    def decide(self, offer: Offer) -> bool:
        # The agent is asked even when its answer cannot matter, as it may be counting offers.
        answer = self._answer(offer)
        return self._enforcer.ruling(offer, answer) if self._enforcer else answer

    def guarantee(self) -> Guarantee | None:
        return self.guard.guarantee if self.guard else None

    @abstractmethod
    def _answer(self, offer: Offer) -> bool:
        """What it would decide without its guard."""


class Guarded(GuardCarrier):
    """Another agent, overruled where its decision would void the guard's proof.

    `guard` is a `Guard`, `"tariff"`, `"mcgregor"` or the path of a `.tariff` file.

    >>> class Reckless(Agent):
    ...     def decide(self, offer):
    ...         return True
    >>> Guarded(Reckless(), Guard(2, 2)).guarantee().ratio
    6.0
    >>> Guarded(Reckless(), "mcgregor").guarantee().ratio
    5.828428
    """

    def __init__(self, agent: Agent, guard: GuardSpec = None) -> None:
        if not isinstance(agent, Agent):
            raise ArenaError(f"a guard goes round an arena.Agent, not round {agent!r}")
        super().__init__(checked_guard(guard) or Guard())
        self.agent = agent

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self.agent.reset(rng)

    def _answer(self, offer: Offer) -> bool:
        return self.agent.decide(offer)
