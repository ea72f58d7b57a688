"""Measured steps: build an instance by asking the agent where its threshold lies.

A question is a fresh episode that replays the edges so far and adds one offer. Asking twice in one
episode would not do, since even a refusal may change an agent with memory.

Whatever needs an answer is a generator, which yields games and is sent the edges that were taken in
each. So the questions of many instances can share one batch of a sandbox.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Generator, Sequence
from functools import partial
from itertools import takewhile
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from arena.game import Instance
from arena.game.graph_class import GrowingGraph
from arena.game.players import Game
from arena.search.candidates import CEILING, Measurement
from arena.search.evaluator import AttackTarget, Panel

T = TypeVar("T")
Factors = NDArray[np.float64]
Asking = Generator[list[Game], list[NDArray[np.int32]], T]

#: The two ends of the edge that was last taken; the end that its predecessor left behind; the far
#: end of the edge that was last refused; a vertex that stays the same throughout; a new one; and
#: the step's start in a copy of all that was built.
Spot = Literal["older", "newer", "left", "refused", "hub", "leaf", "twin"]
_PLACES = "older", "newer", "left", "refused", "hub", "leaf"

#: A threshold is looked for within this logarithm of the last weight that was taken.
_REACH = math.log(10 * CEILING)


class Step(NamedTuple):
    """An edge just `above` or just below the weight at which this `share` of outcomes take it.

    With a share of 0 that is where the first of them does. A deterministic agent has one outcome.
    The weight is then multiplied by `stretch`.
    """

    start: Spot
    end: Spot
    above: bool
    share: float
    stretch: float = 1.0


class Padding(NamedTuple):
    """Edges to new leaves, which are there only to move what an agent remembers.

    They start at a place, of which "leaf" is the one that the next step will use; at the centre of
    a new "star"; or each "apart". Their weights `rise` to `factor` times the last weight taken.
    """

    start: Spot | Literal["star", "apart"]
    times: int
    factor: float
    rise: float = 1.0


Move = Step | Padding


def take(start: Spot, end: Spot = "leaf", share: float = 1.0) -> Step:
    """The lightest edge that the agent takes."""
    return Step(start, end, True, share)


def refuse(start: Spot, end: Spot = "leaf", share: float = 0.0) -> Step:
    """The heaviest edge that the agent refuses."""
    return Step(start, end, False, share)


def edges_after(moves: Sequence[Move], edges: int) -> int:
    """The most edges that there can be after these moves, given those before them."""
    for move in moves:
        edges += move.times if isinstance(move, Padding) else 1 + edges * (move.end == "twin")
    return edges


class DeadEnd(Exception):
    """The next edge would be one too many, or the class refuses its weight."""


class _Guess(NamedTuple):
    """The logarithm of a threshold over the last weight taken, and how far off that may be."""

    factor: float
    spread: float
    #: The threshold that was last measured, and how it had changed since the one before.
    last: float = math.nan
    change: float = 0.0

    def updated(self, factor: float) -> _Guess:
        """Thresholds tend to settle geometrically, so the next change is guessed from two."""
        if math.isnan(self.last):
            return _Guess(factor, abs(factor - self.factor) / 4, factor)
        change = factor - self.last
        decay = min(1.0, max(-1.0, change / self.change)) if self.change else 0.0
        spread = min(abs(change), abs(factor - self.factor)) / 2
        return _Guess(factor + decay * change, spread, factor, change)


class Builder:
    """An instance that grows move by move from one edge, and stays within the class of graphs.

    `width` gives the number of weights to ask about at once, for a question of so many decisions.
    """

    def __init__(
        self, target: AttackTarget, panel: Panel, scale: float, width: Callable[[int], int]
    ) -> None:
        self._target, self._panel, self._width = target, panel, width
        self.edges: list[tuple[int, int, float]] = []
        self._graph = GrowingGraph(target.graphs) if target.graphs else None
        self._places: dict[str, int] = {place: vertex for vertex, place in enumerate(_PLACES)}
        self._lightest, self._heaviest = target.weights
        self._vertices, self.weight = len(_PLACES), self._clipped(scale)
        self._guesses: dict[object, _Guess] = {}
        self._add(0, 1, self.weight)

    def has_room(self, moves: Sequence[Move], edges: float) -> bool:
        """Whether the moves keep it within so many edges, and its weights clear of the limit."""
        return edges_after(moves, len(self.edges)) <= edges and self.weight <= self._heaviest / 8

    def fork(self) -> Builder:
        """A copy that can go its own way."""
        other = copy.copy(self)
        other.edges, other._places, other._guesses = [], dict(self._places), dict(self._guesses)
        other._graph = self._graph and GrowingGraph(self._target.graphs)
        if other._graph:
            for edge in self.edges:
                other._graph.add(*edge)
        other.edges += self.edges
        return other

    def play(self) -> Asking[Measurement]:
        """What the agent does on the edges so far."""
        instance = _instance(self.edges)
        taken = yield [(instance, seed) for seed in self._panel.seeds]
        return Measurement.of(instance, taken, self._panel.chances)

    def measure(self, moves: Sequence[Move], name: str, tolerance: float) -> Asking[Factors]:
        """Make the moves, each to within this part of its threshold, and return their factors.

        A factor is a weight over the last that was taken. They are expected to be much like those
        of earlier moves with this `name`.
        """
        factors = []
        for index, move in enumerate(moves):
            factors.append((yield from self._measure(move, (name, index), tolerance)))
        return np.array(factors)

    def repeat(
        self, moves: Sequence[Move], factors: Factors, drift: Factors, most: int, edges: float
    ) -> Asking[int]:
        """Make its last moves again without asking, at most so many times, and say how many.

        Each time the factors change by the `drift`. One replay shows for how long the agent
        answers as it did before.
        """
        trial, ends = self.fork(), [len(self.edges)]
        while len(ends) <= most and trial.has_room(moves, edges):
            trial._make_all(moves, factors + len(ends) * drift)
            ends.append(len(trial.edges))
        if not ends[1:]:
            return 0
        taken, size = (yield from trial.play()).taken, ends[1] - ends[0]
        turns = [taken[:, end - size : end] for end in ends]
        alike = list(takewhile(partial(np.array_equal, turns[0]), turns[1:]))
        for turn in range(len(alike)):
            self._make_all(moves, factors + (turn + 1) * drift)
        return len(alike)

    def _measure(self, move: Move, key: object, tolerance: float) -> Asking[float]:
        if isinstance(move, Padding):
            self._pad(move)
            return move.factor
        if (ends := self._ends(move)) is None:
            return 1.0
        # A step that is new to the instance is guessed to be like the last of its kind.
        like = self._guesses.get(move.end, _Guess(math.log(2), 0.4))
        guess = self._guesses.get(key, like)
        low, high = yield from self._threshold(ends, move.share, guess, tolerance)
        self._guesses[key] = guess.updated((low + high) / 2)
        self._guesses[move.end] = _Guess((low + high) / 2, 0.05)
        # The margin lets the same factor serve again, where the threshold has moved a little.
        factor = math.exp(high + tolerance / 2 if move.above else low - tolerance / 2)
        self._join(move, ends, factor * move.stretch)
        return factor * move.stretch

    def _make_all(self, moves: Sequence[Move], factors: Factors) -> None:
        for move, factor in zip(moves, factors.tolist(), strict=True):
            if isinstance(move, Padding):
                self._pad(move)
            elif ends := self._ends(move):
                self._join(move, ends, factor)

    def _pad(self, padding: Padding) -> None:
        place, times, factor, rise = padding
        centre = self._places[place] if place in self._places else self._new()
        for to_come in reversed(range(times)):
            if ends := self._allowed(self._new() if place == "apart" else centre, self._new()):
                self._add(*ends, factor * self.weight * rise**-to_come)

    def _ends(self, step: Step) -> tuple[int, int] | None:
        """Those of the step's edge, once any twin is built. None if the class does not allow it."""
        start = self._places[step.start]
        if step.end != "twin":
            return self._allowed(start, self._places[step.end])
        if not self._target.takes_unions:
            return None
        shift, self._vertices = self._vertices, 2 * self._vertices
        for u, v, weight in self.edges.copy():
            self._add(u + shift, v + shift, weight)
        return self._allowed(start, start + shift)

    def _allowed(self, u: int, v: int) -> tuple[int, int] | None:
        """The ends in an order that the class allows, if there is one."""
        for ends in ((u, v), (v, u)) if u != v else ():
            if not (self._graph and self._graph.refusal(*ends, self.weight)):
                return ends
        return None

    def _join(self, step: Step, ends: tuple[int, int], factor: float) -> None:
        self._add(*ends, factor * self.weight)
        places = self._places
        start = places[step.start]
        if step.above:
            left = [places[end] for end in ("older", "newer") if places[end] not in ends]
            places["left"] = left[-1] if left else places["left"]
            places["older"], places["newer"] = start, sum(ends) - start
            self.weight = self.edges[-1][2]
        else:
            places["refused"] = sum(ends) - start
        if step.end == "leaf":
            places["leaf"] = self._new()

    def _new(self) -> int:
        self._vertices += 1
        return self._vertices - 1

    def _clipped(self, weight: float) -> float:
        return min(self._heaviest, max(self._lightest, weight))

    def _check(self, u: int, v: int, weight: float) -> None:
        full = len(self.edges) >= self._target.max_edges
        if full or (self._graph and self._graph.refusal(u, v, weight)):
            raise DeadEnd

    def _add(self, u: int, v: int, weight: float) -> None:
        self._check(u, v, weight := self._clipped(weight))
        self.edges.append((u, v, weight))
        if self._graph:
            self._graph.add(u, v, weight)

    def _threshold(
        self, ends: tuple[int, int], share: float, guess: _Guess, tolerance: float
    ) -> Asking[tuple[float, float]]:
        """Logarithms of two factors: at the first less than the share takes the edge, at the second
        no less. An outcome is asked only while its own threshold may lie between them.
        """
        asked, last = _instance([*self.edges, (*ends, self.weight)]), len(self.edges)
        seeds, chances = list(self._panel.seeds), self._panel.chances
        wanted = min(max(share, 1e-9), 1 - 1e-9)
        low, high, spread = -_REACH, _REACH, max(guess.spread, 0.8 * tolerance)
        while high - low > (1.0 if _REACH in (high, -low) else tolerance) and seeds:
            count = self._width(len(seeds) * len(asked))
            factors = _between(low, high, count, guess.factor, spread)
            games: list[Game] = []
            for weight in (self._clipped(self.weight * math.exp(factor)) for factor in factors):
                self._check(*ends, weight)
                weights = np.append(asked.weight[:last], weight)
                question = Instance(asked.u, asked.v, weights, asked.names)
                games += [(question, seed) for seed in seeds]
            answers = yield games
            took = np.array([len(taken) and taken[-1] == last for taken in answers], np.bool_)
            took = took.reshape(count, len(seeds))
            first = int(np.append(took @ chances >= wanted, True).argmax())
            doubtful = np.ones(len(seeds), np.bool_)
            if first < count:
                high, doubtful = factors[first], took[first]
            if first:
                low, wanted = factors[first - 1], wanted - took[first - 1] @ chances
                doubtful = doubtful & ~took[first - 1]
            seeds = [seed for seed, doubt in zip(seeds, doubtful, strict=True) if doubt]
            chances = chances[doubtful]
        return low, high


def _between(low: float, high: float, count: int, guess: float, spread: float) -> list[float]:
    """Points that part the interval into equally likely pieces.

    The threshold is most likely within `spread` of the guess, but every distance has a fair chance.
    """

    def chance_below(point: float) -> float:
        distance = math.asinh((point - guess) / spread)
        return distance / (1 + abs(distance))

    start, end = chance_below(low), chance_below(high)
    chances = (start + (end - start) * (i + 1) / (count + 1) for i in range(count))
    return [guess + spread * math.sinh(chance / (1 - abs(chance))) for chance in chances]


def _instance(edges: list[tuple[int, int, float]]) -> Instance:
    u, v, weight = map(np.array, zip(*edges, strict=True))
    return Instance.from_columns(u, v, weight)
