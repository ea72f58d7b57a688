"""Search for recipes against a model of the agent, and give the best to real play.

Good recipes lie far apart, and annealing seldom gets from one kind to another. So the search starts
among patterns, in which a few steps repeat at rising weights, and anneals the best of those freely.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arena.datafiles.recipes import TWIN, Recipe
from arena.search.annealing import LEAF, MOST_STEPS, Ints, anneal, recipe_of, steps_of, with_room
from arena.search.candidates import Estimate
from arena.search.climbing import hardest
from arena.search.evaluator import Evaluator
from arena.search.model import AgentModel
from arena.search.probing import recipe_candidate
from arena.search.tuning import DRAINS

RECIPE = "a recipe"
_MOVES_AT_ONCE, _PATTERN_MOVES = 400, 400
_THINNINGS = (0, 0.1, 0.5, 4)
#: Scoring a step for this many seeds takes as long as a decision in real play.
_SEEDS_PER_DECISION = 80


class Prediction(NamedTuple):
    """A recipe's worth against one model, which is known by the effort that it took."""

    model: float
    worth: float


class Pattern(NamedTuple):
    """Steps that repeat, each time `rise` higher. The root's last offer is `last` above the top.

    A row of `turn` has how many steps back its three parts lie (or 0, or `TWIN`), how far its
    pair is above the turn's weight and its pendant above the pair, and over how many
    doublings of the weight each of the two runs rises.
    """

    turn: Ints
    rise: int
    last: int


class Layout(NamedTuple):
    """How patterns lie on a grid of weights, whose highest place in use is `top`."""

    top: int
    #: The most offers in a run. A longer one would repeat a pair.
    most_times: int
    #: How many places on the grid double a weight.
    double: int

    @classmethod
    def on(cls, weights: NDArray[np.float64], top: int, lift: int, simple: bool) -> Layout:
        double = round(math.log(2) / math.log(weights[2]))
        return cls(top, lift if lift > 1 or simple else top, double)

    def random_pattern(self, rng: np.random.Generator) -> Pattern:
        period = rng.choice([1, 2, 2, 3])
        turn = np.zeros((period, 7), np.int64)
        turn[:, :3], turn[:, 5:] = rng.integers(0, 5, (period, 3)), 3
        return Pattern(turn, int(self.double * rng.uniform(1, 3)), 0)

    def varied(self, pattern: Pattern, rng: np.random.Generator) -> Pattern:
        turn = pattern.turn.copy()
        row, column = turn[rng.integers(len(turn))], rng.integers(10)
        by = int((1.5 * self.double) ** rng.random()) * (1 if rng.random() < 0.5 else -1)
        if column >= 8:
            return pattern._replace(rise=max(self.double // 3, pattern.rise + by))
        if column == 7:
            return pattern._replace(last=pattern.last + by)
        if column < 3:
            row[column] = rng.integers(TWIN if column == LEAF else 0, 6)
        else:
            row[column] = row[column] + by if column < 5 else rng.integers(5)
        return pattern._replace(turn=turn)

    def steps(self, pattern: Pattern, most: int, thinning: float) -> Ints:
        """At most so many steps of the pattern, whose runs are the thinner the lower they lie."""
        period, room = len(pattern.turn), self.top - 3 * self.double
        count = max(1, min(most, MOST_STEPS - 8, room // pattern.rise * period))
        depth = np.arange(count)[::-1, None]
        rows = pattern.turn[depth[:, 0] % period]
        parts = np.where(rows[:, :3] > 0, np.maximum(0, count - depth - rows[:, :3]), rows[:, :3])
        lasts = self.top - depth // period * pattern.rise + np.cumsum(rows[:, 3:5], axis=1)
        spans = rows[:, 5:] * self.double
        gaps = 1 + spans // self.most_times + (thinning * (depth + 1) ** 2 / period).astype(int)
        runs = np.stack((lasts, 1 + spans // gaps, gaps), axis=2).reshape(count, 6)
        closing = [count, 0, 0, self.top + pattern.last, 1, 1, 1, 0, 1]
        return np.vstack(([0] * 9, np.hstack((parts, runs)), closing))


def search_recipes(
    evaluator: Evaluator, model: AgentModel, start: Recipe | None, edges: int, effort: float
) -> Iterator[Estimate]:
    """The result of `anneal_recipe`, as real play scores it; behind a guard, also with drains."""
    target = evaluator.target
    drains = [(), DRAINS] if target.guards_tariff else [()]
    recipe, worth = anneal_recipe(evaluator, model, start, edges, effort)
    described = target.noisy and not target.remembers
    predicted = {"predicted": Prediction(model.effort, worth)} if described else {}
    forms = (recipe_candidate(target, recipe._replace(drains=x), RECIPE, predicted) for x in drains)
    for form in filter(None, forms):
        yield from hardest(evaluator, [form], effort / 2)


def anneal_recipe(
    evaluator: Evaluator, model: AgentModel, start: Recipe | None, edges: int, effort: float
) -> tuple[Recipe, float]:
    """Improve `start`, or else find a new recipe, within this many edges. Also gives its worth."""
    rng, end = evaluator.rng, evaluator.spent + 0.4 * effort
    large = 2 * max(1, round(math.sqrt(edges) / rng.uniform(6, 14)))
    if start:
        lifts = [start.lift if start.lift <= 2 or rng.random() < 0.5 else max(start.lift, large)]
    elif evaluator.target.requires("bipartite") or edges < 16:
        lifts = [1]
    elif evaluator.target.guards_tariff:  # in play, a small lift hurts a guarded agent far less
        lifts = [large]
    else:  # each is the best for some agent, which its patterns soon show
        lifts = rng.permutation([1, 1, 2, large, large]).tolist()
    found = []
    for search in cycle(_RecipeSearch(evaluator, model, edges, lift) for lift in lifts):
        found.append((search, steps_of(start, model.weights) if start else search.from_pattern()))
        if start or evaluator.spent >= end:
            break
    search, steps = max(found, key=lambda pair: pair[0].worth(pair[1]))
    steps = search.cooled(steps, (0.6 if start else 0.3) * effort, 4, 2e-4, 5e-5)
    steps = search.cooled(steps, 0.2 * effort, 8, 5e-5, 1e-7)
    return recipe_of(steps, model.weights, search.lift), search.worth(steps)


class _RecipeSearch:
    def __init__(self, evaluator: Evaluator, model: AgentModel, edges: int, lift: int) -> None:
        self._evaluator, self._rng, self._model = evaluator, evaluator.rng, model
        self._edges, self.lift = edges, lift
        # Weights would learn to fall between the seeds' classes if they were not shifted about.
        self._shifts = min(32, len(model.weights) // 8) if evaluator.target.random else 1
        top = len(model.weights) - self._shifts
        self._layout = Layout.on(model.weights, top, lift, evaluator.target.requires("simple"))

    def worth(self, steps: Ints) -> float:
        return self._run(steps, self._shifts)[1]

    def cooled(self, steps: Ints, effort: float, shifts: int, hot: float, cold: float) -> Ints:
        begin = self._evaluator.spent
        while (done := (self._evaluator.spent - begin) / effort) < 1:
            steps = self._run(steps, shifts, _MOVES_AT_ONCE, hot * (cold / hot) ** done)[0]
        return steps

    def from_pattern(self) -> Ints:
        """Anneal a random pattern with no thought of size, and then cut it down to fit."""
        rng, layout = self._rng, self._layout
        pattern, ratio = layout.random_pattern(rng), 0.0
        for heat in np.linspace(0.005, 0, len(pattern.turn) * _PATTERN_MOVES):
            changed = layout.varied(pattern, rng)
            new = self._run(layout.steps(changed, MOST_STEPS, 0), 0, edges=2**62)[2]
            if new >= ratio * (1 - rng.random()) ** heat:
                pattern, ratio = changed, new
        cuts = (layout.steps(pattern, n, thin) for n in range(1, 32, 2) for thin in _THINNINGS)
        return max((self._run(steps, 4) for steps in cuts), key=lambda result: result[1])[0]

    def _run(
        self, steps: Ints, shifts: int, moves: int = 0, heat: float = 0.0, edges: int = 0
    ) -> tuple[Ints, float, float]:
        """The steps after these moves, their worth and their ratio, over this many random shifts.

        With 0 shifts the weights are left where they are, so that the score repeats.
        """
        model, room, count = self._model, with_room(steps), max(1, min(shifts, self._shifts))
        offset = self._rng.integers(self._shifts if shifts else 1)
        drawn = (np.arange(count) * self._shifts + offset) // count
        limits = self._layout.top, self._layout.most_times, edges or self._edges, self.lift
        coins = self._rng.random((moves + 1, 8))
        tables = model.weights, model.thresholds
        size, scores, work = anneal(tables, drawn, room, len(steps) - 1, limits, heat, coins)
        self._evaluator.charge(
            60 + work * (8 + count * len(model.thresholds)) / _SEEDS_PER_DECISION
        )
        return room[: size + 1], *scores
