"""Many copies of the Gymnasium environment, stepped by one compiled call."""

from __future__ import annotations

import reprlib
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from arena.envs.dealing import Dealer
from arena.envs.options import Reward, check_choice, whole_number
from arena.envs.single import Info, Observation, OnlineMatchingEnv
from arena.envs.sources import DEFAULT_ADVERSARY, Mix
from arena.errors import ArenaError
from arena.policy.batch import ALG, COST, GAIN, OPT, SHARE, WEIGHT, Tables, step_games
from arena.policy.features import Features

MAX_COPIES = 1_000_000
_MODES = {mode.value: mode for mode in (AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP)}

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


class OnlineMatchingVectorEnv(VectorEnv[Observation, Any, Any]):
    """`num_envs` copies of `OnlineMatchingEnv`, with its observations, actions and rewards.

    ## Info
    `weight` and `cost` of each edge on offer; `alg`, `opt` and `ratio` of each episode that has
    just ended. Each is an array of floats, with Gymnasium's mask under `_weight` and so on.

    ## Arguments
    Those of `OnlineMatchingEnv` but `render_mode`, and:

    - `groups`: the copies are split into this many groups at most. Those of a group meet the same
      edges, each with its own matching, and share the work that no action affects.
    - `reuse`: how often an instance is dealt to a group, on average, from a pool of the latest
      256. By default it is just enough that making instances takes a small part of the time.
    - `autoreset_mode`: `NextStep`, in which the step after an episode's last ignores its action
      and shows the first edge of the next; or `SameStep`.

    Copies that meet an adaptive adversary, and all copies if `features` is given, are stepped in
    Python, each on an instance of its own.
    """

    metadata = {"render_modes": [], "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        adversary: Any = DEFAULT_ADVERSARY,
        reward: Reward = "share",
        features: Features | type[Features] | None = None,
        preemption: bool = True,
        groups: int = 32,
        reuse: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            raise ArenaError('the native vector form cannot render; use vectorization_mode="sync"')
        mode = getattr(autoreset_mode, "value", autoreset_mode)
        check_choice("autoreset_mode", mode, _MODES)
        self.metadata = {**self.metadata, "autoreset_mode": _MODES[str(mode)]}
        self._same_step = mode == AutoresetMode.SAME_STEP.value
        self.num_envs = count = whole_number("num_envs", num_envs, 1, MAX_COPIES)
        self._mix = adversary if isinstance(adversary, Mix) else Mix(adversary)
        self._reward, self._features, self._preemption = reward, features, bool(preemption)
        self._reuse = None if reuse is None else whole_number("reuse", reuse, 1, 10**9)

        model = self._single()
        self.single_observation_space = model.observation_space
        self.single_action_space = model.action_space
        self.observation_space = batch_space(model.observation_space, count)
        self.action_space = batch_space(model.action_space, count)
        self._shape = (count, *(model.observation_space.shape or ()))

        groups = whole_number("groups", groups, 1, MAX_COPIES)
        alone = features is not None or any(source.adaptive for source in self._mix.sources)
        self._size = 1 if alone else -(-count // groups)
        self._groups = np.arange(-(-count // self._size))
        self._tables = Tables(len(self._groups), self._size)
        self._singles: dict[int, OnlineMatchingEnv] = {}
        self._interpreted = np.zeros(len(self._groups), np.bool_)
        self._waiting = self._groups[:0]
        self._dealer: Dealer | None = None
        self._running = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, Info]:
        if not isinstance(seed, int | np.integer | None):
            raise ArenaError(f"one whole number seeds all the copies, not {reprlib.repr(seed)}")
        if options and "reset_mask" in options:
            raise ArenaError("copies cannot be reset one by one; they reset themselves")
        super().reset(seed=None if seed is None else int(seed))
        self._running = False
        if seed is not None or self._dealer is None:
            self._dealer = Dealer(self._mix, len(self._groups), self._reuse)
        frame = _Frame(self._shape)
        self._advance(self._groups, self._groups, np.zeros(self.num_envs, np.bool_), frame)
        self._waiting, self._running = self._groups[:0], True
        return frame.observations, frame.offers()

    def step(self, actions: Any) -> tuple[Observation, NDArray[np.float64], Flags, Flags, Info]:
        if not self._running:
            raise ResetNeeded("no edges are on offer; call reset() to start")
        accepts, frame = self._read(actions), _Frame(self._shape)
        self._running = False  # an adversary's failure would leave the copies half stepped
        self._advance(self._groups, self._waiting, accepts, frame)
        rewards = frame.numbers[GAIN if self._reward == "gain" else SHARE]
        if self._reward == "final":
            rewards[:] = 0.0
        terminated, self._waiting = frame.ended, frame.ended[:: self._size].nonzero()[0]
        info = self._finish(frame, rewards) if len(self._waiting) else {}
        if self._same_step and info:
            info = self._restart(frame, info, accepts)
        self._running = True
        truncated = np.zeros(self.num_envs, np.bool_)
        return frame.observations, rewards, terminated, truncated, frame.offers() | info

    def close_extras(self, **kwargs: Any) -> None:
        self._running = False
        for single in self._singles.values():
            single.close()

    def _single(self) -> OnlineMatchingEnv:
        return OnlineMatchingEnv(self._mix, self._reward, self._features, self._preemption)

    def _read(self, actions: Any) -> Flags:
        given = np.asarray(actions)
        if given.shape == (self.num_envs,) and given.dtype.kind in "biuf":
            accepts = given.astype(np.bool_)
            if not np.count_nonzero(accepts != given):
                return accepts
        wanted = f"{self.num_envs} actions, each 0 (reject) or 1 (accept)"
        raise ArenaError(f"expected {wanted}, not {reprlib.repr(actions)}")

    def _advance(self, which: Indices, starting: Indices, accepts: Flags, frame: _Frame) -> None:
        """Step these groups, of which some start an episode instead."""
        assert self._dealer is not None
        dealer = self._dealer
        if len(starting):
            self._start(dealer, starting, frame)
        if self._singles:
            for index in np.setdiff1d(which[self._interpreted[which]], starting, True).tolist():
                seen, reward, frame.ended[index], _, info = self._singles[index].step(
                    bool(accepts[index])
                )
                frame.record(index, seen, reward, info)
            which = which[~self._interpreted[which]]
        if len(which):
            state = *self._tables.arrays, dealer.slots, dealer.store.edges
            results = frame.observations, frame.numbers, frame.ended
            step_games(which, accepts, self._preemption, *state, *results)

    def _start(self, dealer: Dealer, starting: Indices, frame: _Frame) -> None:
        rng = self.np_random
        self._interpreted[starting] = False
        self._tables.tallies["edges"][starting] = 0
        for source, groups in dealer.share_out(starting, rng):
            if not source.adaptive and self._features is None:
                dealer.deal(source, groups, rng)
                continue
            self._interpreted[groups] = True
            for index in groups.tolist():
                if index not in self._singles:
                    self._singles[index] = self._single()
                seen, info = self._singles[index].begin(source, rng)
                frame.record(index, seen, 0.0, info)
        self._tables.fit(dealer.store.vertices)

    def _finish(self, frame: _Frame, rewards: NDArray[np.float64]) -> Info:
        """The outcomes of the episodes that have ended, with any reward that waited for them."""
        done = frame.ended.nonzero()[0]
        alg, opt, ratio = outcomes = np.zeros((3, self.num_envs))
        outcomes[:2, done] = won, best = frame.numbers[ALG, done], frame.numbers[OPT, done]
        with np.errstate(all="ignore"):
            ratio[done] = np.where(best > 0, best / won, 1.0)
        if self._reward != "gain":
            unpaid = done if self._reward == "final" else done[best == 0]
            rewards[unpaid] = 1 / ratio[unpaid]
        return _masked(frame.ended, alg=alg, opt=opt, ratio=ratio)

    def _restart(self, frame: _Frame, outcomes: Info, accepts: Flags) -> Info:
        done, self._waiting = self._waiting, self._groups[:0]
        last = np.full(self.num_envs, None, object)
        for index in frame.ended.nonzero()[0].tolist():
            last[index] = frame.observations[index].copy()
        info = _masked(frame.ended, final_obs=last, final_info=outcomes)
        frame.ended, frame.numbers = np.zeros_like(frame.ended), frame.numbers.copy()
        self._advance(done, done, accepts, frame)
        return info


class _Frame:
    """What one step returns. It is new each time, so the caller may keep or change it."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.observations = np.empty(shape, np.float32)
        self.numbers = np.empty((OPT + 1, shape[0]))
        self.ended = np.zeros(shape[0], np.bool_)

    def record(self, index: int, observation: Observation, reward: float, info: Info) -> None:
        """Fill in the part of a copy that is stepped in Python."""
        self.observations[index], offer = observation, info["offer"]
        shown = (offer.weight, offer.cost, 0, 0) if offer else (0, 0, info["alg"], info["opt"])
        self.numbers[:, index] = reward, reward, *shown

    def offers(self) -> Info:
        return _masked(~self.ended, weight=self.numbers[WEIGHT], cost=self.numbers[COST])


def _masked(mask: Flags, **values: Any) -> Info:
    return values | {f"_{name}": mask.copy() for name in values}
