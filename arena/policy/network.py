"""A small network over the standard features, as an agent."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arena.compiling import kernel, step
from arena.errors import ArenaError
from arena.game import Agent, Guarantee, Offer
from arena.policy.archive import checked_weights, write_archive
from arena.policy.features import COUNT, VERSION, Flat, Memory, observe
from arena.policy.guard import Guard, checked_guard

#: A unit is a row: a weight for each feature, then these two.
BIAS, GAIN = COUNT, COUNT + 1
WIDTH = COUNT + 2
MAX_UNITS = 1024
#: Decisions that take the interpreter about as long as compiling does.
_PATIENCE = 50_000
_ANY_OFFER = Offer(0, 1, 1.0, (), 0.0)


@step
def score(units: Any, features: Any) -> float:
    """The sum of each unit's gain times its activity. All but the first are rectified."""
    total = 0.0
    for index in range(len(units)):
        unit = units[index]
        activity = unit[BIAS]
        for column in range(COUNT):
            activity += unit[column] * features[column]
        total += unit[GAIN] * (max(activity, 0.0) if index else activity)
    return total


@kernel("the policy network")
def _accepts(units: Any, tally: Any, vertices: Any, offer: Flat) -> bool:
    observe(tally[0], vertices, offer, tally[0].features)
    return score(units, tally[0].features) > 0


class Policy(Agent):
    """A trained network that accepts an edge when its score is positive.

    Each row of `units` holds a weight for each standard feature, a bias and a gain. The first
    unit is linear and the others are rectified; the score is the sum of gain times activity.
    """

    _interpreted = 0

    def __init__(self, units: ArrayLike, guard: Guard | str | None = None) -> None:
        self.units: NDArray[np.float64] = checked_weights("units", units)
        shape = self.units.shape
        if len(shape) != 2 or shape[1] != WIDTH or not 1 <= shape[0] <= MAX_UNITS:
            raise ArenaError(f"units must be 1 to {MAX_UNITS} rows of {WIDTH}, not {shape}")
        self.guard = checked_guard(guard)
        self._memory = Memory(compiled=False)

    def reset(self, rng: np.random.Generator) -> None:
        # A confined process has no cache, and often plays one short episode. Both forms of the
        # kernel decide alike; compiling is done here, as a decision has a tight time limit.
        if not _accepts.loaded and (Policy._interpreted > _PATIENCE or _accepts.cached):
            spare = Memory(compiled=True)
            _accepts(self.units, spare.tally, spare.vertices, spare.flatten(_ANY_OFFER))
        self._memory = Memory(_accepts.loaded)

    def decide(self, offer: Offer) -> bool:
        memory, guard = self._memory, self.guard
        flat = memory.flatten(offer)
        if memory.compiled:
            accept = _accepts(self.units, memory.tally, memory.vertices, flat)
        else:
            Policy._interpreted += 1
            accept = _accepts.interpreted(self.units.tolist(), memory.tally, memory.vertices, flat)
        return accept if guard is None else guard.overrule(offer, accept)

    def guarantee(self) -> Guarantee | None:
        return Guarantee(self.guard.ratio) if self.guard else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a `.npz` file, which is a spec for this agent."""
        guard = [self.guard.low, self.guard.high] if self.guard else []
        write_archive(path, "agent", features=VERSION, units=self.units, guard=guard)
