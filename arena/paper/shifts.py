"""`rounding` under every shift τ, with no sampling and no grid.

A weight changes class only where τ passes the fractional part of its logarithm. Between two such
points the agent makes the same decisions, so one episode stands for the whole stretch.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from arena.entrants.resolve import resolve
from arena.game import Agent, Instance, Matching
from arena.game.episode import Episode, play_fixed
from arena.offline import optimal_weight
from arena.scoring.sample import ratio_of

#: Points this close are one point, split by the rounding of a logarithm.
_SAME = 1e-12
_BISECTIONS = 24


@dataclass(frozen=True)
class Stretch:
    """What happens for all shifts in an interval of this length, whose middle is `shift`."""

    base: float
    shift: float
    length: float
    episode: Episode

    def held_share(self) -> float:
        """The rounded weight that the agent holds, over the optimum of the rounded weights.

        Both grow as θ^τ across the stretch, so their quotient is the same all over it.
        """
        instance = self.episode.instance
        with np.errstate(divide="ignore"):  # a weight of 0 is in class −∞, and stays 0
            classes = np.floor(np.log(instance.weight) / math.log(self.base) - self.shift)
        rounded = replace(instance, weight=self.base ** (classes + self.shift))
        held = Matching()
        for u, v, weight in rounded.take(self.episode.taken):
            held.accept(held.offer(u, v, weight))
        return 1 / ratio_of(optimal_weight(rounded), held.weight)


def every_shift(base: float, instance: Instance) -> Iterator[Stretch]:
    """One episode for each stretch of (0, 1] on which no weight changes class."""
    logs = np.log(instance.weight[instance.weight > 0]) / math.log(base)
    for start, end in pairwise(np.union1d(logs % 1, [0.0, 1.0]).tolist()):
        if end - start > _SAME:
            shift = (start + end) / 2
            episode = play_fixed(_agent(base, shift).decide, instance)
            yield Stretch(base, shift, end - start, episode)


def exact_ratio(base: float, instance: Instance) -> float:
    """OPT / E[ALG] for a uniform shift."""
    alg = math.fsum(part.length * part.episode.alg for part in every_shift(base, instance))
    return ratio_of(optimal_weight(instance), alg)


def rounded_weight(base: float, shift: float, weight: float) -> float:
    """What the agent rounds a weight to, to 1e-7 of it: the lightest edge it will not displace."""
    decide, low, high = _agent(base, shift).decide, 0.0, weight
    for _ in range(_BISECTIONS):
        rival, held = (low + high) / 2, Matching()
        held.accept(held.offer(0, 1, rival))
        low, high = (rival, high) if decide(held.offer(1, 2, weight)) else (low, rival)
    return high


def _agent(base: float, shift: float) -> Agent:
    agent: Agent = resolve(f"rounding:base={base!r},shift={shift!r}", "agent").build()
    agent.reset(np.random.default_rng(0))
    return agent
