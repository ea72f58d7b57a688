"""Checks of the arguments and actions that the environments share."""

from __future__ import annotations

import copy
import reprlib
from collections.abc import Collection
from numbers import Integral
from typing import Any, Literal, get_args

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from arena.errors import ArenaError, suggest
from arena.game import Offer
from arena.policy.features import CompiledFeatures, Features, label_of

Reward = Literal["share", "gain", "final"]
REWARDS = get_args(Reward)
RENDER_MODES = ["ansi", "rgb_array"]


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise ArenaError(f"{name} cannot be {value!r}; {suggest(str(value), choices)}")


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise ArenaError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def read_action(action: Any) -> bool:
    """A score or a probability must not pass for a decision."""
    value = action.item() if getattr(action, "size", None) == 1 else action
    if not isinstance(value, int | float) or value not in (0, 1):
        raise ArenaError(f"an action must be 0 (reject) or 1 (accept), not {reprlib.repr(action)}")
    return bool(value)


class Observer:
    """An environment's features: the standard ones, or a user's with each result checked."""

    def __init__(self, features: Features | type[Features] | None) -> None:
        if isinstance(features, type) and issubclass(features, Features):
            features = features()
        if not isinstance(features, Features | None):
            raise ArenaError(f"features must extend arena.policy.Features, not be {features!r}")
        # A copy, as Gymnasium and Stable-Baselines3 hand one object to many environments.
        self._features = CompiledFeatures() if features is None else copy.deepcopy(features)
        self._name = type(self._features).__name__
        if not isinstance(getattr(self._features, "space", None), Box):
            raise ArenaError(f"{self._name}.space must be a gymnasium.spaces.Box")
        space = self._features.space
        self.space = Box(space.low.astype(np.float32), space.high.astype(np.float32))
        vars(self.space)["features"] = label_of(self._features)
        self.reset = self._features.reset
        self.observe: Any = self._features.observe if features is None else self._checked

    def blank(self) -> NDArray[np.float32]:
        """The observation after the last edge: the point of the space that is nearest to zero."""
        space = self.space
        return np.clip(np.zeros(space.shape, np.float32), space.low, space.high)

    def _checked(self, offer: Offer) -> NDArray[np.float32]:
        space, seen = self.space, np.array(self._features.observe(offer), np.float32)
        if seen.shape != space.shape or not ((space.low <= seen) & (seen <= space.high)).all():
            raise ArenaError(f"{self._name}.observe returned {seen}, which is not in {space}")
        return seen
