"""Attacks for boards and training. Their budget is a number of decisions, so they repeat."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from arena.datafiles.recipes import SPREAD, Recipe, scaled_copies
from arena.entrants.entrant import Entrant
from arena.game import Instance
from arena.game.failure import Failure
from arena.referee.pool import process_pool
from arena.referee.rules import Rules
from arena.referee.seeds import derive
from arena.scoring.sample import BLOCK
from arena.search.candidates import CEILING, Estimate
from arena.search.evaluator import (
    FEWEST_EPISODES,
    PROGRAM,
    SANDBOXED,
    AgentFailed,
    AttackTarget,
    Evaluator,
    OutOfBudget,
    Overheads,
    overheads_of,
)
from arena.search.model import GRIDS, learn_model
from arena.search.recipe_search import anneal_recipe
from arena.search.schedule import REPEATABLE_WIDTH, Search
from arena.search.shrinking import smallest_failure
from arena.search.verdict import choose, looks_unbounded

#: The usual ceiling of a deep attack.
DEEP_DECISIONS = 50_000_000
#: In a deep attack a program's decision counts as this many, for it takes as long.
_PROGRAM_DECISION = 10
#: What is found against one agent is played by every agent, in every episode, so it is kept small.
#: Copies of it may have this many times the edges.
_QUICK_EDGES, _DEEP_EDGES, _ROOM_FOR_COPIES = 1024, 4096, 4
_MOST_COPIES = 16
#: Copies are taken to lower a ratio if they seem to by this many standard errors.
_MARGIN = 2.0
#: A rise by this factor is a real gain, and this share of a proved ratio is as good as all of it.
_GAIN, _TIGHT = 1.005, 0.995
#: The most edges of `find_recipe`, and the effort of each of its annealing runs.
_RECIPE_EDGES, _RECIPE_EFFORT = 10_000, 500_000


@dataclass(frozen=True, eq=False)
class Finding:
    """The worst instance found, or a small one that makes the agent fail.

    It has no `edges` if the budget did not cover a single episode. It is `cut_short` if the budget
    ended before each method had had a turn, and `settled` if a longer search could add nothing.
    """

    #: Rows of (u, v, weight), which can be stored as they are.
    edges: NDArray[np.float64] | None = None
    unbounded: bool = False
    cut_short: bool = False
    settled: bool = False

    @property
    def instance(self) -> Instance | None:
        return None if self.edges is None else Instance.from_rows(self.edges)


def find_instance(agent: Entrant, rules: Rules, decisions: int) -> Instance | None:
    """That of a `quick_attack`."""
    return quick_attack(agent, rules, decisions).instance


def quick_attack(agent: Entrant, rules: Rules, decisions: int) -> Finding:
    """A search in this process, within the rules' class of graphs and their limits."""
    overheads = overheads_of(agent)
    if overheads == SANDBOXED:  # so small a budget would go on starts, if they were charged in full
        overheads = Overheads(batch=1500)
    target = AttackTarget(agent, rules, min(_QUICK_EDGES, rules.limits.edges), overheads)
    with process_pool(1) as inline:
        return _attack(Search(target), decisions, inline, 1, lambda: False)


def deep_attack(
    agent: Entrant, rules: Rules, decisions: int, barrier: float, pool: Executor | None = None
) -> Finding:
    """A long search, which stops early if it has stalled with a ratio above the `barrier`.

    Its tasks run in `pool`, or else in this process. The result is the same either way.
    """
    overheads = overheads_of(agent)
    search = Search(AttackTarget(agent, rules, min(_DEEP_EDGES, rules.limits.edges), overheads))
    ceiling = decisions / (_PROGRAM_DECISION if overheads == PROGRAM else 1)
    # The score at the last real gain, and what had been spent when the search last had work to do.
    score, busy = 1.0, 0.0

    def stalled() -> bool:
        nonlocal score, busy
        if search.found.score() > _GAIN * score or not search.surveyed:
            score, busy = search.found.score(), search.spent
            best = search.found.ranked()[0]
            return best.edges > _QUICK_EDGES and _unbounded(search, best)
        patient = search.target.random or search.target.remembers
        return score >= barrier and search.spent > max(2 * busy, patient * ceiling / 2)

    with process_pool(1) as inline:
        return _attack(search, ceiling, pool or inline, REPEATABLE_WIDTH, stalled)


def find_recipe(
    agent: Entrant, rules: Rules, decisions: int, start: Recipe | None
) -> Recipe | None:
    """A large recipe against a random agent without memory, from `start` or from a new beginning.

    It is not played, so the caller must measure it. None if the budget does not cover a model.
    """
    target = AttackTarget(agent, rules, _RECIPE_EDGES, random=True, panel=None)
    evaluator = Evaluator(target, derive(rules.seed, "recipe"), decisions)
    best, highest = None, -math.inf
    with suppress(OutOfBudget):
        model = learn_model(evaluator, min(GRIDS))
        while True:
            recipe, worth = anneal_recipe(evaluator, model, start, _RECIPE_EDGES, _RECIPE_EFFORT)
            if worth > highest:
                best, highest = recipe, worth
            start = best if evaluator.spent > 0.7 * decisions else None
    return best


def _attack(
    search: Search, decisions: float, pool: Executor, width: int, done: Callable[[], bool]
) -> Finding:
    target = search.target
    if isinstance(target.agent.form, Failure):
        return Finding(settled=True)
    room = min(_ROOM_FOR_COPIES * target.max_edges, target.rules.limits.edges)
    # The rest of the budget pays for the last choice and the copies, or for shrinking a failure.
    rest = min(decisions / 6, 4 * room * BLOCK)

    def evaluator(limit: float) -> Evaluator:
        return Evaluator(search.target, derive(target.rules.seed, "check", search.spent), limit)

    try:
        with closing(search.run(pool, width, decisions - rest)) as tasks:
            for failed in tasks:
                if failed:
                    raise failed
                if search.found.ranked() and done():
                    break
        if not search.found.ranked():
            return Finding(cut_short=True)
        last = evaluator(max(rest / 2, decisions - search.spent))
        best = choose(search, last, rest / 2)
        unbounded, tight = _unbounded(search, best), best.score > _TIGHT * target.proved
        with suppress(OutOfBudget):
            best = _steadied(last, best, min(room, int(rest / 12)))
        cut_short = bool(search.untried) and not (unbounded or tight)
        settled = tight or (unbounded and best.ratio > CEILING / 4)
        return Finding(np.array(list(best.candidate.instance)), unbounded, cut_short, settled)
    except AgentFailed as failed:
        smallest = smallest_failure(evaluator(rest), failed)
        failing = smallest.instance if smallest and smallest.instance else failed.games[0][0]
        return Finding(np.array(list(failing)), settled=True)


def _unbounded(search: Search, best: Estimate) -> bool:
    instance, ratio = best.candidate.instance, best.score
    if search.target.noisy and best.ratio == CEILING:
        ratio = Evaluator(search.target, 0).measure([instance], 8 * BLOCK, alone=True)[0].ratio
    return looks_unbounded(search, instance, ratio)


def _steadied(evaluator: Evaluator, best: Estimate, edges: int) -> Estimate:
    """Copies side by side, so that a few episodes tell the ratio well, unless they lower it."""
    target, candidate = evaluator.target, best.candidate
    if not target.noisy:
        return best

    def estimate(copies: int, spread: float) -> Estimate:
        copied = replace(candidate, instance=scaled_copies(candidate.instance, copies, spread))
        if not replace(target, max_edges=edges).allows(copied.instance):
            return best
        return Estimate.of(copied, evaluator.measure([copied.instance], FEWEST_EPISODES, True)[0])

    copies = max(1, min(_MOST_COPIES, edges // best.edges))
    # A doubling tree grows by the base of the agent's classes, which is then the best spread.
    twins = candidate.settings.get("meets") == "twin"
    spread = min(16, max(1, candidate.settings["growth"])) if twins else SPREAD
    scaled = estimate(copies, 1 if target.graphs.unit else spread)
    if scaled.share <= 1.02 * best.share + _MARGIN * math.hypot(scaled.error, best.error):
        return scaled
    return estimate(copies if target.local else 1, 1)
