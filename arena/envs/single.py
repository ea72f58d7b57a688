"""The Gymnasium environment."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Discrete
from numpy.typing import NDArray

from arena.envs.options import RENDER_MODES, REWARDS, Observer, Reward, check_choice, read_action
from arena.envs.rendering import REMEMBERED, render
from arena.envs.sources import DEFAULT_ADVERSARY, Mix, Source
from arena.game import Matching, Offer
from arena.game.episode import LiveEdges
from arena.game.failure import Failure
from arena.policy.features import Features
from arena.scoring.sample import ratio_of

Observation = NDArray[np.float32]
Info = dict[str, Any]


class OnlineMatchingEnv(gymnasium.Env[Observation, Any]):
    """Online preemptive matching, from the agent's side: one step is one edge.

    ## Observation
    The standard features of the edge on offer, each from 0 to 1; zeros after the last edge.
    `info["offer"]` is the `Offer` itself, so any `Agent` can play.

    ## Action
    0 rejects the edge. 1 accepts it, and drops the held edges at its ends.

    ## Reward
    - `share`: the change in held weight over OPT, which adds up to ALG / OPT. A live
      adversary's OPT is known only at the end, so all of it is paid then.
    - `gain`: the change in held weight, which adds up to ALG.
    - `final`: ALG / OPT, at the end.

    ## Ending
    An episode terminates with its last edge, and is never truncated. The last `info` has `alg`,
    `opt` and `ratio` (OPT / ALG), and None for an offer.

    ## Arguments
    - `adversary`: a spec or an object, a list of them, or a mapping from each to its odds.
      Adaptive adversaries play live.
    - `reward`: as above.
    - `features`: an `arena.policy.Features`, in place of the standard ones.
    - `preemption`: if false, accepting an edge that has a conflict changes nothing.
    - `render_mode`: `ansi` or `rgb_array`.
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": 8}  # noqa: RUF012

    def __init__(
        self,
        adversary: Any = DEFAULT_ADVERSARY,
        reward: Reward = "share",
        features: Features | type[Features] | None = None,
        preemption: bool = True,
        render_mode: str | None = None,
    ) -> None:
        check_choice("reward", reward, REWARDS)
        if render_mode is not None:
            check_choice("render_mode", render_mode, RENDER_MODES)
        self._shared = isinstance(adversary, Mix)
        self._mix = adversary if self._shared else Mix(adversary)
        self._observer = Observer(features)
        self._reward, self._preemption = reward, bool(preemption)
        self.render_mode = render_mode
        self.observation_space = self._observer.space
        self.action_space = Discrete(2)
        self._cleanup = ExitStack()
        self._matching = Matching()
        self._offer: Offer | None = None
        self._shown: deque[Offer] = deque(maxlen=REMEMBERED if render_mode else 0)
        self._live: LiveEdges | None = None
        self._edges: Iterator[tuple[int, int, float]] = iter(())

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, Info]:
        super().reset(seed=seed)
        mix, rng = self._mix, self.np_random
        return self.begin(mix.sources[mix.choose(rng.random())[0]], rng)

    def begin(self, source: Source, rng: np.random.Generator) -> tuple[Observation, Info]:
        """Start an episode of this adversary. For the vector form; others call `reset`."""
        self.close()
        self._source = source
        if source.adaptive:
            self._live, first = source.open(rng, self._cleanup, self._shared)
            self._opt = 0.0  # not known yet
        else:
            solved = source.draw(rng)
            self._edges, self._opt = iter(solved.instance), solved.opt
            first = next(self._edges)
        #: What a gain is divided by, or 0 if the reward waits for the end.
        self._unit = {"share": self._opt, "gain": 1.0, "final": 0.0}[self._reward]
        self._matching = Matching(self._preemption)
        self._observer.reset()
        self._shown.clear()
        self._offer = offer = self._matching.offer(*first)
        return self._observer.observe(offer), {"offer": offer}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
        offer, matching = self._offer, self._matching
        if offer is None:
            raise ResetNeeded("no edge is on offer; call reset() to start an episode")
        if type(action) not in (int, np.int64, bool) or not 0 <= action <= 1:
            action = read_action(action)
        held = matching.accept(offer) if action else False
        reward = (offer.weight - offer.cost) / self._unit if held and self._unit else 0.0
        self._shown.append(offer)
        edge = next(self._edges, None) if self._live is None else self._ask(self._live, held)
        if edge is None:
            return self._finish(reward)
        self._offer = offer = matching.offer(*edge)
        return self._observer.observe(offer), reward, False, False, {"offer": offer}

    def render(self) -> Any:
        return render(self.render_mode, self._shown, self._matching, self._offer)

    def close(self) -> None:
        self._offer = self._live = None
        self._cleanup.close()

    def _ask(self, live: LiveEdges, held: bool) -> tuple[int, int, float] | None:
        try:
            return live.after(held)
        except Failure as failure:
            self.close()
            raise self._source.error(failure) from failure.__cause__

    def _finish(self, reward: float) -> tuple[Observation, float, bool, bool, Info]:
        opt = self._source.solve(self._live.instance()).opt if self._live else self._opt
        self.close()
        outcome = outcome_of(self._matching.weight, opt)
        reward = reward if self._unit else 1 / outcome["ratio"]
        return self._observer.blank(), reward, True, False, {"offer": None, **outcome}


def outcome_of(alg: float, opt: float) -> dict[str, float]:
    """An episode's last `info`."""
    opt = max(opt, alg)  # tied matchings may differ in their last bit
    return {"alg": alg, "opt": opt, "ratio": ratio_of(opt, alg)}
