"""A Stable-Baselines3 model as an agent. Its file holds pickles, so loading one runs its code."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete
from numpy.typing import NDArray

from arena.errors import ArenaError, missing_extra
from arena.game import Agent, Guarantee, Offer
from arena.policy.features import Features, StandardFeatures, label_of
from arena.policy.guard import Guard, checked_guard

__all__ = ["ModelAgent"]

Vector = NDArray[np.float32]

#: NumPy and PyTorch round differently, so PyTorch settles any call this close, relatively.
_CLOSE = 1e-3
_ACTIVATIONS: dict[str, Callable[[Vector], Vector]] = {
    "Tanh": np.tanh,
    "ReLU": lambda x: np.maximum(x, 0),
}


class ModelAgent(Agent):
    """A model trained with Stable-Baselines3.

    It decides as `model.predict(observation, deterministic=True)` does. Give `features` if its
    environment was given any.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        features: Features | None = None,
        guard: Guard | str | None = None,
    ) -> None:
        self._features, self._guard = features or StandardFeatures(), checked_guard(guard)
        self._model = _load(Path(path).resolve(), os.stat(path).st_mtime_ns)
        self._model.check(self._features)
        self._state: Any = None

    def reset(self, rng: np.random.Generator) -> None:
        self._features.reset()
        self._state = None

    def decide(self, offer: Offer) -> bool:
        seen = np.asarray(self._features.observe(offer), np.float32)
        accept = self._model.quick(seen)
        if accept is None:
            action, self._state = self._model.policy.predict(seen, self._state, deterministic=True)
            accept = bool(action)
        return accept if self._guard is None else self._guard.overrule(offer, accept)

    def guarantee(self) -> Guarantee | None:
        return Guarantee(self._guard.ratio) if self._guard else None


class _Model:
    """A saved policy, whichever algorithm trained it."""

    def __init__(self, data: dict[str, Any], parameters: dict[str, Any]) -> None:
        import torch

        self._data, spaces = data, (data["observation_space"], data["action_space"])
        with torch.random.fork_rng():  # first weights are drawn, and must not count as coins
            self.policy = data["policy_class"](*spaces, lambda _: 0.0, **data["policy_kwargs"])
        self.policy.load_state_dict(parameters["policy"])
        self.policy.set_training_mode(False)
        self._layers = _plain_layers(self.policy)
        self._last: tuple[bytes, bool | None] = b"", None

    def check(self, features: Features) -> None:
        """Refuse a model that was trained on other observations than these."""
        data = self._data
        space, label = data["observation_space"], label_of(features)
        if data["action_space"] != Discrete(2) or space.shape != features.space.shape:
            trained = getattr(space, "features", None)
        else:
            trained = getattr(space, "features", label)
        if trained != label:
            raise ArenaError(
                f"the model was trained on {trained or 'another environment, or a wrapped one'}, "
                f"not on {label}; docs/training.md shows how to enter it with its own features"
            )
        last = data.get("_last_obs")
        if last is not None and ((last < space.low) | (last > space.high)).any():
            raise ArenaError(
                "the model was trained on observations that VecNormalize changed, which its file "
                "does not record; train it with norm_obs=False"
            )

    def quick(self, seen: Vector) -> bool | None:
        """The decision in a tenth of PyTorch's time, or None if that is not sure to agree."""
        if self._layers is None:
            return None
        last = self._last  # episodes that are played side by side often ask the same thing
        if (key := seen.tobytes()) != last[0]:
            values = seen.ravel()
            for layer in self._layers:
                values = layer(values)
            no, yes = values.tolist()
            clear = abs(yes - no) > _CLOSE * (1 + abs(yes) + abs(no))
            self._last = last = key, yes > no if clear else None
        return last[1]


@lru_cache(maxsize=4)
def _load(path: Path, modified: int) -> _Model:
    try:
        from stable_baselines3.common.save_util import load_from_zip_file
    except ImportError:
        raise missing_extra("a Stable-Baselines3 model", "rl") from None
    unused = dict.fromkeys(("lr_schedule", "learning_rate", "clip_range", "clip_range_vf"))
    try:
        data, parameters, _ = load_from_zip_file(path, custom_objects=unused, device="cpu")
        return _Model(data or {}, parameters)
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        remedy = "save it again with model.save"
        raise ArenaError(f"this is not a usable model ({error!r:.200}); {remedy}") from None


def _plain_layers(policy: Any) -> list[Callable[[Vector], Vector]] | None:
    """The way from an observation to the two actions' scores, if it is a plain perceptron."""
    kind = type(policy)
    if not kind.__module__.startswith("stable_baselines3."):
        return None
    if kind.__name__ == "ActorCriticPolicy":
        extractor = policy.pi_features_extractor
        modules = [*policy.mlp_extractor.policy_net, policy.action_net]
    elif kind.__name__ == "DQNPolicy":
        extractor, modules = policy.q_net.features_extractor, list(policy.q_net.q_net)
    else:
        return None
    names = [type(module).__name__ for module in modules]
    if type(extractor).__name__ != "FlattenExtractor" or set(names) - {"Linear", *_ACTIVATIONS}:
        return None
    return [_ACTIVATIONS.get(name) or _linear(m) for name, m in zip(names, modules, strict=True)]


def _linear(module: Any) -> Callable[[Vector], Vector]:
    weight, bias = module.weight.detach().numpy(), module.bias.detach().numpy()
    return lambda values: weight.dot(values) + bias
