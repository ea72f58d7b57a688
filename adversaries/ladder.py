"""The lower bound of 3 + 2√2 for deterministic agents (after Badanidiyuru Varadaraja 2011).

The agent holds one edge, of weight x. Pendants of rising weight are offered at its two ends in
turn. When it takes one, the best offer that it refused at the other end stays in OPT for good,
and the climb restarts around the new edge. To stay under a ratio β the agent needs
2x_{i+1} + x₁ + … + x_i ≤ β·x_i for ever, and no positive sequence does that for β < 3 + 2√2.
"""

import math
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from arena import AdaptiveAdversary

from ._common import at_least, at_most

LIMIT = 3 + 2 * math.sqrt(2)
#: Every agent is driven to this ratio. A coarser step than the default must settle for less.
FORCED = 5.8
#: A ratio within this share of the best one seen is worth stopping for.
CLOSE = 0.9995
#: Climbs end up to a step apart by chance. Aiming at the lowest of this many, and not at the very
#: peak, ends a random agent's episodes at like weights, so that no one of them swamps the sums.
RECENT = 8
#: Past the first weight the ladder settles for FORCED; the other two end it outright.
HEAVY, HEAVIEST, LONGEST = 1e200, 1e290, 900_000


@dataclass
class _End:
    """An end of the held edge, and the optimum of the tree on its side of that edge."""

    vertex: int
    without: float = 0.0  # if the vertex itself stays unmatched
    best: float = 0.0


class Ladder(AdaptiveAdversary):
    """Climbs around the held edge until the agent moves, and forces 5.8 or more on any agent.

    Offers rise by a factor 1 + `step`. After `explore` edges it stops as soon as the ratio is
    close to its peak, and at any time if the ratio reaches `ceiling`.
    """

    ranges = {"step": (0.001, 0.1), "explore": (0, 50_000)}

    def __init__(self, step: float = 0.003, explore: int = 50_000, ceiling: float = 1000.0) -> None:
        at_least(1e-6, step=step)
        at_least(0, explore=explore)
        at_most(1, step=step)
        at_most(LONGEST // 4, explore=explore)  # which leaves edges enough to reach FORCED
        at_least(FORCED, ceiling=ceiling)
        self.step, self.explore, self.ceiling = step, explore, ceiling
        self._forced = min(FORCED, LIMIT / (1 + 1.5 * step))

    def play(self, rng: np.random.Generator) -> Generator[tuple[int, int, float], bool, None]:
        if not (yield 0, 1, 1.0):
            return
        older, newer, held = _End(0), _End(1), 1.0
        end, other, weight = newer, older, held / 6
        ratio = peak = aim = 1.0
        summits: deque[float] = deque(maxlen=RECENT)
        for fresh in range(2, LONGEST):
            if (yield end.vertex, fresh, weight):
                both_free = end.without + other.without + held
                best = max(end.best + other.best, both_free)
                older, newer = _End(end.vertex, end.without + other.best, best), _End(fresh)
                summits.append(ratio)
                aim = min((x for x in summits if x * (1 + self.step) ** 2 > peak), default=peak)
                held = weight
                end, other, weight = newer, older, held / 6
            else:
                end.best = max(end.best, end.without + weight)
                if end is older:
                    weight *= 1 + self.step
                end, other = other, end
            ratio = max(older.best + newer.best, older.without + newer.without + held) / held
            peak = max(peak, ratio)
            if ratio >= self._goal(fresh, weight, aim if summits else peak) or weight > HEAVIEST:
                return

    def _goal(self, shown: int, weight: float, peak: float) -> float:
        """The ratio at which to stop now."""
        if shown > 2 * self.explore or weight > HEAVY:
            return self._forced
        if shown < self.explore:
            return self.ceiling
        return max(self._forced, min(CLOSE * peak, self.ceiling))
