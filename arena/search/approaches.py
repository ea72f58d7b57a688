"""The methods of attack as the schedule sees them: whom each suits, its claim, and its next task.

One rule shares out the effort: the next task goes to the approach with the highest claim for each
decision that it will then have had. So cheap methods come first, and a costly one waits its turn.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from arena.datafiles.recipes import count_edges
from arena.scoring.sample import BLOCK
from arena.search.candidates import HIGH, Candidate, Estimate
from arena.search.cycles import CYCLE, Plan, effort_for, first_plans, leading, plan_of, race
from arena.search.editing import edit
from arena.search.evaluator import FEWEST_EPISODES, AttackTarget, Evaluator
from arena.search.model import GRIDS, AgentModel, learn_model
from arena.search.opening import SMALL_CASES
from arena.search.probing import TOWER, probe
from arena.search.recipe_search import RECIPE, search_recipes
from arena.search.shortlist import Shortlist
from arena.search.tuning import DRAINED, DRAINS, tunable_adversaries, tune, tune_drains, tune_tower

Found = Estimate | AgentModel
SearchTask = Callable[[Evaluator], Iterator[Found]]

#: A task gets this share of what has been spent so far, and at least this many decisions.
_TASK_SHARE, LEAST_EFFORT = 1 / 25, 6000
#: A task can afford to play its largest instance this many times. Recipes need fewer plays.
_PLAYS, _PLAYS_OF_A_RECIPE = 10, 3
#: A drained instance has this many times the edges.
_SWELLING = 1 + sum(drain.times for drain in DRAINS)
#: The claim of a method that is made for this kind of agent. Most methods have a claim of 1.
_MADE_FOR_IT = 16.0


def approaches(found: Shortlist, rng: np.random.Generator, recipes_only: bool) -> list[Approach]:
    """All of them, in the order of the manual."""
    kinds: list[tuple[type[Approach], str]] = [(Towers, TOWER), (TowerTuning, TOWER)]
    kinds += [(MeasuredSteps, CYCLE)] * (not recipes_only)
    kinds += [(Annealing, RECIPE), (Draining, DRAINED)]
    if not recipes_only:
        kinds += [(Tuning, name) for name in tunable_adversaries()]
        kinds += [(Editing, x) for x in dict.fromkeys([SMALL_CASES, *(x for _, x in kinds)])]
    return [kind(origin, found, rng) for kind, origin in kinds]


class Approach(ABC):
    """A `method`, as the manual names it, at work on the candidates of one `origin`."""

    method: str
    #: The origin's edited candidates count as its own, and not only those that are as built.
    edits = False
    #: Its claim halves after this many tasks in a row that gain nothing.
    patience = 1.0

    def __init__(self, origin: str, found: Shortlist, rng: np.random.Generator) -> None:
        self.origin, self._found, self._rng = origin, found, rng
        #: The decisions of its tasks, with those that are under way.
        self.given = 0.0
        #: Whether a task has come to its end.
        self.tried = False
        self._fruitless = 0

    @abstractmethod
    def suits(self, target: AttackTarget) -> bool:
        """Whether it is of use against this agent and in this class, and has all that it needs."""

    @abstractmethod
    def task(self, target: AttackTarget, effort: float) -> SearchTask: ...

    def claim(self, target: AttackTarget) -> float:
        """How much it is worth, if it does as well as any other."""
        return 1.0

    def least_effort(self, target: AttackTarget) -> float:
        """What a task needs to be of use."""
        return max(LEAST_EFFORT, 3 * target.batch_cost)

    def next_effort(self, target: AttackTarget, spent: float) -> float:
        """Tasks grow, so that an easy agent falls early and a hard one meets large instances."""
        return max(self.least_effort(target), _TASK_SHARE * spent)

    def priority(self, target: AttackTarget, spent: float, most: float) -> float:
        """Its claim for each decision.

        Without noise, a first task is of use even if it is cut down to the `most` that is left.
        """
        effort = self.next_effort(target, spent)
        cost = self.given + effort if self.given or target.noisy else min(effort, most)
        return self.claim(target) * self._promise(target) / cost

    def surveyed(self, target: AttackTarget) -> bool:
        """Whether it has tried all that it would try on any such agent."""
        return self.tried or self.edits

    def absorb(self, found: list[Found], whole: bool) -> None:
        """Take in the results of a task, which is `whole` unless the budget cut it short."""
        before = self._score()
        for one in found:
            if isinstance(one, Estimate):
                self._found.add(one)
        self.tried |= whole
        self._fruitless = 0 if self._score() > 1.002 * before else self._fruitless + 1

    def _own(self, edges: float = math.inf) -> list[Estimate]:
        return self._found.ranked(edges, self.origin, built=not self.edits)

    def _score(self) -> float:
        return self._found.score(origin=self.origin, built=not self.edits)

    def _promise(self, target: AttackTarget) -> float:
        """From 0 to about 1, by how well it has done and how lately it gained."""
        if not (self.tried or self._own()):
            return 1.0
        standing = (self._score() / self._found.score()) ** 6
        return (0.01 + standing) / (1 + self._fruitless / self.patience)

    def _edges(self, target: AttackTarget, effort: float, plays: int = _PLAYS) -> int:
        return int(min(target.max_edges, max(16, effort / plays / target.episodes)))

    def _some_edges(self, target: AttackTarget, effort: float) -> int:
        """Often fewer than the effort covers, since a small instance gets more tries for it."""
        edges = self._edges(target, effort)
        smaller = edges > 16 and self._rng.random() < 0.5
        return int(16 * (edges / 16) ** self._rng.random()) if smaller else edges


class _Improves(Approach):
    """It climbs from the best that its origin has given."""

    def suits(self, target: AttackTarget) -> bool:
        return bool(self._own())

    def least_effort(self, target: AttackTarget) -> float:
        return max(super().least_effort(target), _PLAYS * target.episodes * self._own()[0].edges)

    def _start(self, target: AttackTarget, effort: float) -> tuple[Candidate, int]:
        """Where to start, and the most edges."""
        edges = max(self._some_edges(target, effort), min(x.edges for x in self._own()))
        return self._own(edges)[0].candidate, edges


class _BuildsRecipes(Approach):
    def suits(self, target: AttackTarget) -> bool:
        return target.takes_recipes

    def least_effort(self, target: AttackTarget) -> float:
        return 95_000 / (1 if target.random else 2) + 12 * target.batch_cost


class Towers(_BuildsRecipes):
    method = "towers"

    def claim(self, target: AttackTarget) -> float:
        """A small budget goes furthest on one tower, unless it meets memory and many outcomes."""
        if target.episodes > FEWEST_EPISODES and target.remembers:
            return 0.1
        return 1.0 if self.given else math.inf

    def task(self, target: AttackTarget, effort: float) -> SearchTask:
        scale = 10.0 ** self._rng.integers(-12, 13) if self._fruitless % 2 else 1.0
        edges = self._edges(target, effort, _PLAYS if target.random else _PLAYS_OF_A_RECIPE)
        return partial(probe, edges=edges, effort=effort, scale=scale)


class TowerTuning(_Improves):
    method = "towers"

    def task(self, target: AttackTarget, effort: float) -> SearchTask:
        start, edges = self._start(target, effort)
        return partial(tune_tower, start=start, edges=edges, effort=effort)


class MeasuredSteps(Approach):
    """First the plans that are tried on every agent, and then variations of the best."""

    method, patience = "measured steps", 4.0

    def __init__(self, origin: str, found: Shortlist, rng: np.random.Generator) -> None:
        super().__init__(origin, found, rng)
        self._races = self._raced = 0
        self._leaders: list[Estimate] = []
        self._raced_alone: set[Plan] = set()

    def suits(self, target: AttackTarget) -> bool:
        return not target.graphs.unit

    def claim(self, target: AttackTarget) -> float:
        if _can_be_measured(target):
            return _MADE_FOR_IT if self._waiting(target) else 2.0
        return 0.5 if target.random else 2.0

    def least_effort(self, target: AttackTarget) -> float:
        return effort_for(target, _racers(target))

    def priority(self, target: AttackTarget, spent: float, most: float) -> float:
        if self._races % 2 and _can_be_measured(target) and most > 2 * self.least_effort(target):
            return math.inf  # a race is long, so two workers get one each
        return super().priority(target, spent, most)

    def surveyed(self, target: AttackTarget) -> bool:
        return self.tried and not (target.remembers and self._waiting(target))

    def task(self, target: AttackTarget, effort: float) -> SearchTask:
        # A high ratio may have no bound, and a plan gets further when it has a race to itself.
        high = {plan_of(one) for one in self._leaders[:1] if one.ratio > HIGH}
        if alone := list(high - self._raced_alone):
            self._raced_alone |= high
            return partial(race, plans=alone, leaders=[], effort=effort)
        racers = _racers(target)
        while racers > 3 and effort_for(target, racers) > effort:
            racers -= 1
        plans = self._waiting(target)[:racers]
        self._races, self._raced = self._races + 1, self._raced + len(plans)
        return partial(race, plans=plans, leaders=self._leaders, effort=effort)

    def absorb(self, found: list[Found], whole: bool) -> None:
        super().absorb(found, whole)
        self._leaders = leading([*self._leaders, *(x for x in found if isinstance(x, Estimate))])

    def _promise(self, target: AttackTarget) -> float:
        """A plan that has yet to race may do well where all the others did badly."""
        hopeful = _can_be_measured(target) and self._waiting(target)
        return 1.0 if hopeful else super()._promise(target)

    def _waiting(self, target: AttackTarget) -> list[Plan]:
        return first_plans(target.random)[self._raced :]


def _can_be_measured(target: AttackTarget) -> bool:
    """Whether it has the memory that measured steps are for, and no noise to blur them."""
    return target.remembers and not target.noisy


def _racers(target: AttackTarget) -> int:
    return 3 if target.random else 32


class Annealing(_BuildsRecipes):
    """It learns a model first, and a better one soon: that gains more than restarts do."""

    method = "annealing"
    patience = 8.0  # it gains by restarts, of which most fail

    def __init__(self, origin: str, found: Shortlist, rng: np.random.Generator) -> None:
        super().__init__(origin, found, rng)
        self._model: AgentModel | None = None
        self._learning = False

    def suits(self, target: AttackTarget) -> bool:
        """A table is a poor model of an agent with memory, so it is worth having only if cheap."""
        worth_it = target.guards_tariff or not (target.remembers and target.random)
        return super().suits(target) and bool(worth_it)

    def claim(self, target: AttackTarget) -> float:
        return _MADE_FOR_IT if target.guards_tariff else 4.0 if target.random else 1.0

    def least_effort(self, target: AttackTarget) -> float:
        return super().least_effort(target) * (_SWELLING if target.guards_tariff else 1)

    def next_effort(self, target: AttackTarget, spent: float) -> float:
        return self._model_cost(target) if self._due(target) else super().next_effort(target, spent)

    def priority(self, target: AttackTarget, spent: float, most: float) -> float:
        if self._model is None and (self._learning or self._model_cost(target) > most):
            return 0.0  # a part of a model is of no use
        if self._model and super().least_effort(target) > most:
            return 0.0  # nor is a part of a run, and it would cost a short attack a compilation
        return super().priority(target, spent, most)

    def task(self, target: AttackTarget, effort: float) -> SearchTask:
        if self._due(target) and effort >= self._model_cost(target):
            self._learning = True
            most = math.inf if self._model else 1.25 * effort
            return partial(_learn, steps=self._next_grid(), effort=most)
        assert self._model
        edges = self._edges(target, effort, _PLAYS_OF_A_RECIPE)
        edges = max(4, edges // _SWELLING) if target.guards_tariff else edges
        best = self._own()
        start = best[0].candidate.recipe if best and self._rng.random() < 0.4 else None
        edges = max(edges, count_edges(start._replace(drains=()))) if start else edges
        return partial(search_recipes, model=self._model, start=start, edges=edges, effort=effort)

    def absorb(self, found: list[Found], whole: bool) -> None:
        if found and isinstance(found[0], AgentModel):
            self._model, self._learning, self._fruitless = found[0], False, 0
        else:
            super().absorb(found, whole)

    def _due(self, target: AttackTarget) -> bool:
        return not (self._model and (self._learning or self.given < self._model_cost(target)))

    def _next_grid(self) -> int:
        if self._model is None:
            return min(GRIDS)
        return (len(self._model.weights) - 2) * (1 if self._model.rough else 2)

    def _model_cost(self, target: AttackTarget) -> float:
        """Roughly that of the next model, which is infinite if there is no finer one."""
        if self._model:
            growth = 4 if self._model.rough else 2
            return growth * self._model.effort if self._next_grid() in GRIDS else math.inf
        seeds = len(target.panel.seeds) if target.panel else BLOCK
        return (200 + 40 * seeds) * min(GRIDS) + 20 * target.batch_cost


def _learn(evaluator: Evaluator, steps: int, effort: float) -> Iterator[AgentModel]:
    yield learn_model(evaluator, steps, effort)


class Draining(_BuildsRecipes):
    method = "draining"

    def suits(self, target: AttackTarget) -> bool:
        return super().suits(target) and target.remembers and not target.local

    def task(self, target: AttackTarget, effort: float) -> SearchTask:
        edges, found = self._edges(target, effort), self._found
        fitting = [one for one in found.finalists() if one.edges <= edges] or found.ranked()
        fitting.sort(key=lambda one: -one.merit)
        plain = fitting[(self._rng.geometric(0.5) - 1) % len(fitting)].candidate
        edges = min(target.max_edges, _SWELLING * edges)
        return partial(tune_drains, start=plain, edges=edges, effort=effort)


class Tuning(Approach):
    """Of one registered adversary. Most are harmless, so each gets only a glance at first."""

    method = "tuning"

    def suits(self, target: AttackTarget) -> bool:
        return True

    def claim(self, target: AttackTarget) -> float:
        return 1.0 if self.tried else 1 / 16

    def next_effort(self, target: AttackTarget, spent: float) -> float:
        return super().next_effort(target, spent if self.tried else 0)

    def task(self, target: AttackTarget, effort: float) -> SearchTask:
        edges = self._some_edges(target, effort)
        fitting = self._own(edges)
        start = fitting[0].candidate if fitting and self._rng.random() < 0.8 else None
        return partial(tune, name=self.origin, start=start, edges=edges, effort=effort)


class Editing(_Improves):
    method, edits = "editing", True

    def task(self, target: AttackTarget, effort: float) -> SearchTask:
        start, edges = self._start(target, effort)
        return partial(edit, start=start, edges=edges, effort=effort)
