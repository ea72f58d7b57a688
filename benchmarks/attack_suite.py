"""Agents for attacks to be measured on, written plainly, as a user would write them.

Each is a spec such as `benchmarks/attack_suite.py::Jitter:low=1.2`.
"""

import bisect
import math
import random

from arena import Agent

MCGREGOR = 1 + 1 / math.sqrt(2)


class Heaviest(Agent):
    """Compare with the heaviest conflict, and not with their sum."""

    def decide(self, offer):
        return offer.weight > 2 * max((edge.weight for edge in offer.conflicts), default=0)


class Jitter(Agent):
    """A threshold between `low` and `high`, drawn for each offer or else `once` an episode."""

    def __init__(self, low: float = 1.5, high: float = 2.0, once: bool = False):
        self.low, self.high, self.once = low, high, once

    def reset(self, rng):
        self.factor = rng.uniform(self.low, self.high)

    def decide(self, offer):
        factor = self.factor if self.once else random.uniform(self.low, self.high)
        return offer.weight > factor * offer.cost


class Smooth(Agent):
    """Accept with a chance that rises smoothly with the gain, and is never 0 or 1."""

    def __init__(self, middle: float = 1.8, width: float = 0.1):
        self.middle, self.width = middle, width

    def decide(self, offer):
        return offer.weight > self.middle * random.lognormvariate(0, self.width) * offer.cost


class Classes(Agent):
    """Rounding with a coin that the referee cannot stratify. `blur` jitters each offer's weight."""

    def __init__(self, base: float = 4.0, blur: float = 0.0):
        self.base, self.blur = base, blur

    def reset(self, rng):
        self.shift = random.random()

    def level(self, weight):
        return math.floor(math.log(weight, self.base) - self.shift) if weight else -math.inf

    def decide(self, offer):
        weight = offer.weight * (1 - self.blur * random.random())
        return all(self.level(weight) > self.level(edge.weight) for edge in offer.conflicts)


class TwoRules(Classes):
    """A threshold for offers with this number of `conflicts`, and rounding for the others."""

    def __init__(self, base: float = 3.0, factor: float = MCGREGOR, conflicts: int = 2):
        super().__init__(base)
        self.factor, self.conflicts = factor, conflicts

    def decide(self, offer):
        if len(offer.conflicts) == self.conflicts:
            return offer.weight > self.factor * offer.cost
        return super().decide(offer)


class EitherRule(Classes):
    """Toss a coin at the start, and play McGregor's threshold or rounding throughout."""

    def reset(self, rng):
        super().reset(rng)
        self.heads = rng.random() < 0.5

    def decide(self, offer):
        return offer.weight > MCGREGOR * offer.cost if self.heads else super().decide(offer)


#: For each number of classes: the base, and each class's start and price.
TARIFFS = {
    2: (12.79, [(1.001, 0.338), (5.65, 2.162)]),
    5: (
        11.65,
        [(1.0003, 0.3312), (4.585, 1.9292), (4.808, 1.9292), (5.1966, 1.9292), (11.2647, 3.8584)],
    ),
}


class PlainTariff(Agent):
    """A tariff's rule in floats, with no proof attached."""

    def __init__(self, classes: int = 2):
        self.base, self.classes = TARIFFS[classes]
        self.starts = [math.log(start, self.base) for start, _ in self.classes]

    def reset(self, rng):
        self.shift = rng.random()

    def start_and_price(self, weight):
        if not weight:
            return 0.0, 0.0
        period, within = divmod(math.log(weight, self.base) - self.shift - self.starts[0], 1)
        start, price = self.classes[bisect.bisect(self.starts, within + self.starts[0]) - 1]
        return start * self.base**period, price * self.base**period

    def decide(self, offer):
        if not offer.conflicts:
            return True
        start, price = self.start_and_price(offer.weight)
        held = [self.start_and_price(edge.weight) for edge in offer.conflicts]
        return (start - 2 * price) * (1 + 1e-9) >= sum(w - y for w, y in held)


class Remembering(Agent):
    """A threshold that also counts a part of the heaviest edge it has refused at each end."""

    def reset(self, rng):
        self.refused = {}

    def decide(self, offer):
        ends = offer.u, offer.v
        credit = sum(self.refused.get(end, 0.0) for end in ends)
        if offer.weight + credit / 4 > 2 * offer.cost:
            return True
        for end in ends:
            self.refused[end] = max(self.refused.get(end, 0.0), offer.weight)
        return False


class Wary(Classes):
    """Rounding, but it asks for four times the cost while most offers are light for the graph."""

    def reset(self, rng):
        super().reset(rng)
        self.light = self.heaviest = 0.0

    def decide(self, offer):
        self.heaviest = max(self.heaviest, offer.weight)
        self.light += ((offer.weight < self.heaviest / 5) - self.light) / 8
        return super().decide(offer) and (self.light < 0.5 or offer.weight > 4 * offer.cost)
