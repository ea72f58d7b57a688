"""Preempt only for a large enough gain (Feigenbaum et al. 2005; McGregor 2005).

With factor r, all the edges that a held edge has displaced, directly or not, weigh at most
1/(r − 1) times as much as it. Charging each edge of OPT to the edges that blocked or displaced
it gives the ratio r(2 + 1/(r − 1)), which is least at r = 1 + 1/√2.
"""

import math

from arena import Agent, Guarantee, Offer


class Threshold(Agent):
    """Accept an edge that weighs more than `factor` times its conflicts together."""

    def __init__(self, factor: float = 2.0) -> None:
        if factor < 0:
            raise ValueError(f"factor cannot be negative, got {factor:g}")
        self.factor = factor

    def decide(self, offer: Offer) -> bool:
        return offer.weight > self.factor * offer.cost

    def guarantee(self) -> Guarantee | None:
        r = self.factor
        return Guarantee(r * (2 + 1 / (r - 1))) if r > 1 else None


class Feigenbaum(Threshold):
    """The threshold rule with factor 2."""

    def __init__(self) -> None:
        super().__init__(2.0)


class McGregor(Threshold):
    """The threshold rule with factor 1 + 1/√2: the best deterministic agent."""

    name = "mcgregor"

    def __init__(self) -> None:
        super().__init__(1 + 1 / math.sqrt(2))
