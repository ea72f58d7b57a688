"""Agents with memory, for attacks to be measured on. They are written plainly, as a user would.

Each is a spec such as `benchmarks/memory_suite.py::Duals:gain=0.5`.
"""

import math
from collections import defaultdict

from arena import Agent


class Notebook(Agent):
    """Keeps a number at each vertex, and a few for the whole graph."""

    def reset(self, rng):
        self.at = defaultdict(float)
        self.seen = self.total = self.level = 0.0

    def decide(self, offer):
        accept = offer.weight > self.threshold(offer, self.at[offer.u] + self.at[offer.v])
        self.seen, self.total = self.seen + 1, self.total + offer.weight
        self.note(offer, accept)
        return accept

    def threshold(self, offer, noted):
        """The weight above which it accepts, given the sum of the numbers at the offer's ends."""
        raise NotImplementedError

    def note(self, offer, accepted):
        """Change the numbers after a decision."""


class Duals(Notebook):
    """The textbook rule: accept above 1 + `gain` times the duals, and add the excess to both."""

    def __init__(self, gain: float = 1.0):
        self.gain = gain

    def threshold(self, offer, noted):
        return (1 + self.gain) * noted

    def note(self, offer, accepted):
        excess = offer.weight - self.at[offer.u] - self.at[offer.v]
        for end in offer[:2] if accepted else ():
            self.at[end] += excess


class CarefulDuals(Duals):
    """Duals, but never below 1.3 times the cost."""

    def threshold(self, offer, noted):
        return max(super().threshold(offer, noted), 1.3 * offer.cost)


class Grudge(Notebook):
    """Asks more where it has refused a heavy edge."""

    def threshold(self, offer, noted):
        return 1.5 * offer.cost + 0.2 * noted * bool(offer.conflicts)

    def note(self, offer, accepted):
        for end in () if accepted else offer[:2]:
            self.at[end] = max(self.at[end], offer.weight)


class Regret(Notebook):
    """Asks less the more weight it has refused at the ends."""

    def threshold(self, offer, noted):
        return max(1.2 * offer.cost, 2.2 * offer.cost - 0.3 * noted)

    def note(self, offer, accepted):
        for end in () if accepted else offer[:2]:
            self.at[end] += offer.weight


class Degrees(Notebook):
    """Its factor falls from 2.2 towards 1.4 as the ends are offered more often."""

    def threshold(self, offer, noted):
        return (1.4 + 0.8 / (1 + noted / 4)) * offer.cost

    def note(self, offer, accepted):
        for end in offer[:2]:
            self.at[end] += 1


class Sunk(Notebook):
    """Counts a part of all the weight that was dropped on the way to each held edge."""

    def threshold(self, offer, noted):
        return 1.4 * offer.cost + 0.25 * sum(self.at[edge.u] for edge in offer.conflicts)

    def note(self, offer, accepted):
        if accepted:
            lost = offer.cost + sum(self.at[edge.u] for edge in offer.conflicts)
            self.at[offer.u] = self.at[offer.v] = lost


class RunningMean(Notebook):
    """Is eager for an offer above the mean weight so far, and wary of one below it."""

    def threshold(self, offer, noted):
        return (1.5 if offer.weight * self.seen > self.total else 2.5) * offer.cost


class Thermostat(Notebook):
    """Raises its factor after each preemption, and lowers it after each refusal."""

    def threshold(self, offer, noted):
        return (1.8 + 0.5 * math.tanh(self.level / 4)) * offer.cost

    def note(self, offer, accepted):
        self.level += bool(offer.conflicts) if accepted else -1


class HalfDuals(Notebook):
    """Shares each accepted edge between its ends, and also pays for a part of each refusal."""

    def threshold(self, offer, noted):
        return 1.2 * offer.cost + 0.8 * noted

    def note(self, offer, accepted):
        for end in offer[:2]:
            self.at[end] = max(self.at[end], offer.weight / (2 if accepted else 5))


class Depth(Notebook):
    """Its factor grows with the number of preemptions that led to the conflict."""

    def threshold(self, offer, noted):
        return min(2.4, 1.3 + 0.1 * noted) * offer.cost

    def note(self, offer, accepted):
        if accepted:
            self.at[offer.u] = self.at[offer.v] = 1 + max(self.at[offer.u], self.at[offer.v])


class ThirdTime(Notebook):
    """Gives way at a vertex where it has refused twice."""

    def threshold(self, offer, noted):
        return (1.25 if noted >= 2 else 1.9) * offer.cost

    def note(self, offer, accepted):
        for end in offer[:2]:
            self.at[end] = 0 if accepted else self.at[end] + 1


class Alternating(Notebook):
    """Changes between two factors at each preemption."""

    def threshold(self, offer, noted):
        return (1.4, 2.1)[int(self.level) % 2] * offer.cost

    def note(self, offer, accepted):
        self.level += accepted and bool(offer.conflicts)


class Fading(Notebook):
    """Adds a moving average of the weights offered at each end to the cost."""

    def threshold(self, offer, noted):
        return 1.3 * offer.cost + 0.5 * noted

    def note(self, offer, accepted):
        for end in offer[:2]:
            self.at[end] += (offer.weight - self.at[end]) / 2


class Cooling(Notebook):
    """Its factor falls from 2 towards 1.3 as the episode goes on."""

    def threshold(self, offer, noted):
        return (1.3 + 0.7 / (1 + self.seen / 100)) * offer.cost


# The attack was not tuned on the agents from here to `PlainEnsemble`.


class Seniority(Notebook):
    """Asks more for an edge the longer it has held it."""

    def threshold(self, offer, noted):
        return sum(e.weight * (2.4 - 1.1 / (1 + self.seen - self.at[e.u])) for e in offer.conflicts)

    def note(self, offer, accepted):
        for end in offer[:2] if accepted else ():
            self.at[end] = self.seen


class Debt(Notebook):
    """A new edge must also pay back a share of all the weight that has been dropped."""

    def threshold(self, offer, noted):
        return 1.35 * offer.cost + min(0.3 * self.level, offer.cost)

    def note(self, offer, accepted):
        self.level += accepted * offer.cost


class LopsidedDuals(Notebook):
    """Duals, of which the end that has more gets the greater part."""

    def threshold(self, offer, noted):
        return max(1.4 * noted, 1.2 * offer.cost)

    def note(self, offer, accepted):
        poorer, richer = sorted(offer[:2], key=self.at.__getitem__)
        excess = accepted * (offer.weight - self.at[poorer] - self.at[richer])
        self.at[poorer] += excess / 2
        self.at[richer] += excess


class Streak(Notebook):
    """Its factor falls with each refusal in a row, and is back at 2.1 after an acceptance."""

    def threshold(self, offer, noted):
        return max(1.35, 2.1 - 0.15 * self.level) * offer.cost

    def note(self, offer, accepted):
        self.level = 0 if accepted else self.level + 1


class Record(Notebook):
    """Takes a record weight at a low factor, and any other at a high one."""

    def threshold(self, offer, noted):
        return min(2.3 * offer.cost, max(1.45 * offer.cost, 1.25 * self.level))

    def note(self, offer, accepted):
        self.level = max(self.level, offer.weight)


class Inherited(Notebook):
    """Each held edge carries a value: a mix of its weight and of the values that it replaced."""

    def threshold(self, offer, noted):
        return 1.9 * sum(self.at[edge.u] for edge in offer.conflicts)

    def note(self, offer, accepted):
        if accepted:
            replaced = sum(self.at[edge.u] for edge in offer.conflicts)
            self.at[offer.u] = self.at[offer.v] = 0.6 * offer.weight + 0.5 * replaced


class PlainEnsemble(Agent):
    """The rule of `ensemble` in plain Python, which an attack can only play one coin at a time."""

    def __init__(self, size: int = 32, rising: int = 10, level: float = 0.49):
        growth = 1 + (1 - level) / (level * (size - 2 * rising))
        self.prices = [level / growth ** max(0, rising - i) for i in range(size - rising)]
        self.prices += [0.0] * rising

    def reset(self, rng):
        size = len(self.prices)
        self.played = int(rng.random() * size)
        self.held = defaultdict(lambda: [0.0] * size)
        self.partner = {}

    def decide(self, offer):
        u, v, weight = offer[:3]
        took = set()
        while weight > 0:
            asks = [a + b for a, b in zip(self.asks(u, weight), self.asks(v, weight), strict=True)]
            j = asks.index(min(asks))
            if asks[j] > 1 - 1e-12:
                break
            for end in (u, v):
                if self.held[end][j]:
                    self.held[self.partner[end, j]][j] = 0.0
            self.held[u][j] = self.held[v][j] = weight
            self.partner[u, j], self.partner[v, j] = v, u
            took.add(j)
        return self.played in took

    def asks(self, vertex, weight):
        held, above, rise = self.held[vertex], 1.0, 0.0
        asks = [0.0] * len(held)
        ranked = sorted(range(len(held)), key=held.__getitem__, reverse=True)
        for price, j in zip(self.prices, ranked, strict=True):
            share = min(held[j], weight) / weight
            rise += price * (above - share)
            asks[j], above = share + rise, share
        return asks
