"""An attack from start to end: search, choose, shrink, and measure on coins not yet used."""

from __future__ import annotations

import math
import os
import time
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

from arena.datafiles.recipes import recipe_text
from arena.entrants.resolve import resolve
from arena.entrants.spec import name_of, spec_paths
from arena.game import Instance
from arena.game.failure import Failure
from arena.game.graph_class import GraphClass, GraphsLike
from arena.graphs import GraphAdversary
from arena.graphs.writing import edges_csv
from arena.referee.evaluate import raise_if_mistake, warn_if_unconfined
from arena.referee.match import play_cell
from arena.referee.pool import count_workers, process_pool
from arena.referee.rules import Rules
from arena.referee.seeds import derive
from arena.scoring.cell import Cell, cell_of
from arena.scoring.display import number_text
from arena.scoring.sample import BLOCK
from arena.search.candidates import Candidate
from arena.search.evaluator import (
    FEWEST_EPISODES,
    AgentFailed,
    AttackTarget,
    Evaluator,
    overheads_of,
)
from arena.search.schedule import REPEATABLE_WIDTH, Search
from arena.search.shrinking import FailingInstance, shrink, smallest_failure
from arena.search.verdict import choose, looks_unbounded
from arena.support.commands import command_text
from arena.support.errors import ArenaError, check_seconds
from arena.support.files import check_output, write_text
from arena.support.options import Within, convert
from arena.support.progress import Progress

DEFAULT_SECONDS, FEWEST_DECISIONS = 60.0, 100_000
DEFAULT_EDGES, MOST_EDGES = 30_000, 1_000_000
#: The share of the budget by which searching, choosing and shrinking end; measuring has the rest.
_SEARCHED, _CHOSEN, _SHRUNK = 0.78, 0.84, 0.89
_MOST_EPISODES = 128 * BLOCK
#: A failure that does not happen again may have been the machine's; this many are not.
_MOST_MISHAPS = 3


@dataclass(frozen=True)
class Attack(Cell):
    """The agent's cell against the instance that was found, whose `edges` are (u, v, weight).

    If the agent failed, they are the fewest found to make it fail. `origin` is where the search
    got the instance from: an adversary's name, or one of its own methods. If the budget ended
    before the search had tried all its methods, `untried` names the others.
    """

    edges: tuple[tuple[int, int, float], ...] = field(default=(), repr=False)
    origin: str = ""
    unbounded: bool = False
    interrupted: bool = False
    untried: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        more = {"origin": self.origin, "unbounded": self.unbounded, "interrupted": self.interrupted}
        return super().to_json() | {"edges": len(self.edges), "untried": list(self.untried)} | more


def attack(
    agent: Any,
    *,
    seconds: float | None = None,
    decisions: float | None = None,
    seed: int = 0,
    max_edges: int = DEFAULT_EDGES,
    graphs: GraphsLike = None,
    unit: bool = False,
    bipartite: bool = False,
    forest: bool = False,
    preemption: bool = True,
    guard: Any = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    trust: bool = False,
    progress: Progress | None = None,
) -> Attack:
    """Search for the oblivious instance on which an agent, a spec or an object, scores worst.

    The budget is 60 `seconds` by default. A budget of `decisions` repeats exactly for a `seed`.
    The instance is in the class `graphs`: text such as "unit,forest", or a predicate on a list of
    (u, v, weight). `unit`, `bipartite` and `forest` each add that word. The best so far is kept in
    the file `out`: a `.csv`, or a `.recipe`, in which case only recipes are searched. Ctrl-C ends
    the search early. An object or a predicate keeps the search in this process, on one core. The
    agent plays behind any `guard`.

    >>> attack("greedy", seconds=10, workers=1).unbounded
    True
    >>> round(attack("feigenbaum", decisions=200_000, workers=1).ratio, 2)
    6.0
    """
    budget = _Budget(seconds, decisions)
    max_edges = convert("max_edges", max_edges, Annotated[int, Within(1, MOST_EDGES)])
    flags = {"unit": unit, "bipartite": bipartite, "forest": forest}
    allowed = GraphClass.parse(graphs) & GraphClass.parse([name for name in flags if flags[name]])
    rules = Rules(seed=seed, preemption=preemption, trust=trust, graphs=allowed)
    cores = count_workers(workers)
    path = None if out is None else Path(out)
    if path:
        check_output(path, ".csv", ".recipe", inputs=spec_paths([agent], Path()))
    if _is_recipe(path) and not GraphClass.parse("forest").implies(allowed):
        within = "with unit weights" if allowed.unit else f"in the class {allowed}"
        raise ArenaError(f"{path}: recipes are not searched {within}; name a .csv file")
    entrant = resolve(agent, "agent", guard=guard, preemption=preemption)
    warn_if_unconfined([entrant], rules)
    if isinstance(entrant.form, Failure):
        return Attack(**vars(cell_of(entrant.name, _name(path), entrant.form)))
    comment = f"Found by an attack on {entrant.name}."
    typed = isinstance(agent, str) and isinstance(guard, str | None) and not allowed.predicates
    if path and decisions and typed:
        words = ["--decisions", budget.decisions, "--max-edges", max_edges, "--seed", seed]
        words += ["--graphs", str(allowed)] * bool(allowed)
        words += ["--no-preemption"] * (not preemption) + ["--guard", guard] * bool(guard)
        comment = command_text("attack", agent, *words, "--out", path.name)
    target = AttackTarget(entrant, rules, max_edges, overheads_of(entrant))
    return _AttackRun(target, budget, path, comment, progress).run(
        1 if entrant.is_object or allowed.predicates else cores
    )


class _Budget:
    """Seconds or decisions. The other of the two is infinite."""

    def __init__(self, seconds: float | None, decisions: float | None) -> None:
        self.seconds = self.decisions = math.inf
        self.start = time.time()
        if decisions is None:
            self.seconds = check_seconds(DEFAULT_SECONDS if seconds is None else seconds)
        elif seconds is None:
            self.decisions = convert(
                "decisions", decisions, Annotated[int, Within(FEWEST_DECISIONS)]
            )
        else:
            raise ArenaError("give a budget of seconds or of decisions, not both")

    def deadline(self, share: float) -> float:
        return self.start + share * self.seconds


class _AttackRun:
    def __init__(
        self,
        target: AttackTarget,
        budget: _Budget,
        path: Path | None,
        comment: str,
        progress: Progress | None,
    ) -> None:
        self._budget, self._progress = budget, progress
        #: The file for the best instance, and what heads it if it is a recipe.
        self._path, self._comment = path, comment
        self._search = Search(target, recipes_only=_is_recipe(path))
        self._best: Candidate | None = None

    def run(self, workers: int) -> Attack:
        agent, failing, interrupted = self._search.target.agent, None, False
        try:
            failing = self._explore(workers) or self._polish()
        except KeyboardInterrupt:
            if self._best is None:
                raise
            interrupted = True
        if failing:
            raise_if_mistake(agent, failing.failure)
            if self._path and failing.instance and not _is_recipe(self._path):
                write_text(self._path, edges_csv(failing.instance))
            cell = cell_of(agent.name, _name(self._path), failing.failure)
            return Attack(**vars(cell), edges=tuple(failing.instance))
        assert self._best is not None
        self._tell("Measuring on fresh coins", _SHRUNK)
        cell = self._measure(self._best.instance, hurry=interrupted)
        unbounded = bool(
            cell.ratio and looks_unbounded(self._search, self._best.instance, cell.ratio)
        )
        found = Attack(**vars(cell), edges=tuple(self._best.instance), origin=self._best.origin)
        untried = () if unbounded else self._search.untried
        return replace(found, unbounded=unbounded, interrupted=interrupted, untried=untried)

    def _explore(self, workers: int) -> FailingInstance | None:
        search, budget, mishaps = self._search, self._budget, 0
        width = REPEATABLE_WIDTH if budget.decisions < math.inf else 2 * workers - 1
        limits = _SEARCHED * budget.decisions, budget.deadline(_SEARCHED)
        with process_pool(workers) as pool, closing(search.run(pool, width, *limits)) as tasks:
            for failed in tasks:
                if failed:
                    mishaps += 1
                    if failing := smallest_failure(self._evaluator(_SEARCHED, 1), failed):
                        return failing
                    if mishaps == _MOST_MISHAPS or self._best is None:
                        return FailingInstance(failed.games[0][0], failed.failure)
                for best in search.found.ranked()[:1]:
                    self._keep(best.candidate)
                    self._tell(f"Searching: about {number_text(best.score)}, {best.edges:,} edges")
        return None

    def _polish(self) -> FailingInstance | None:
        search = self._search
        try:
            self._tell("Choosing among the best", _SEARCHED)
            effort = 0.8 * self._decisions(_CHOSEN - _SEARCHED)
            best = choose(search, self._evaluator(_SEARCHED, _CHOSEN), effort).candidate
            self._keep(best)
            episodes = self._episodes(len(best.instance), (_SHRUNK - _CHOSEN) / 40, 16 * BLOCK)
            affordable = episodes >= FEWEST_EPISODES or not search.target.noisy
            if affordable and not _is_recipe(self._path):
                self._tell("Shrinking", _CHOSEN)
                shrunk = shrink(self._evaluator(_CHOSEN, _SHRUNK), best.instance, episodes)
                self._keep(Candidate(shrunk, best.origin))
        except AgentFailed as failed:
            return smallest_failure(self._evaluator(_SHRUNK, 1), failed)
        return None

    def _measure(self, instance: Instance, hurry: bool) -> Cell:
        """As `arena play` would play a CSV file. Its seeds depend on the edges, so they are new."""
        target, budget, share = self._search.target, self._budget, 1 - _SHRUNK
        if budget.seconds < math.inf:  # the time that choosing and shrinking left is used too
            share = min(
                max(share, 1 - (time.time() - budget.start) / budget.seconds), 1 - _SEARCHED
            )
        if hurry:
            share = min(share, self._search.rate / self._decisions(1))
        episodes = self._episodes(len(instance), share, _MOST_EPISODES if target.random else BLOCK)
        adversary = resolve(GraphAdversary(instance), "adversary")
        played = play_cell(target.agent, adversary, replace(target.rules, episodes=episodes))
        return played.cell(target.agent.name, _name(self._path))

    def _keep(self, best: Candidate) -> None:
        if self._path and (self._best is None or best.instance is not self._best.instance):
            recipe = best.recipe if _is_recipe(self._path) else None
            write_text(
                self._path,
                recipe_text(recipe, self._comment) if recipe else edges_csv(best.instance),
            )
        self._best = best

    def _decisions(self, share: float) -> float:
        return share * min(self._budget.decisions, self._budget.seconds * self._search.rate)

    def _episodes(self, edges: int, share: float, most: int) -> int:
        """What this share of the budget covers: whole blocks of seeds, or else a power of two."""
        each = edges + self._search.target.overheads.episode
        episodes = min(most, int(self._decisions(share) / each))
        return episodes // BLOCK * BLOCK or 1 << max(2, episodes).bit_length() - 1

    def _evaluator(self, start: float, end: float) -> Evaluator:
        """For the part of the budget between these shares."""
        target, budget = self._search.target, self._budget
        seed = derive(target.rules.seed, end)
        return Evaluator(target, seed, (end - start) * budget.decisions, budget.deadline(end))

    def _tell(self, doing: str, share: float = 0.0) -> None:
        budget = self._budget
        if self._progress and budget.seconds < math.inf:
            self._progress(min(time.time() - budget.start, budget.seconds), doing, budget.seconds)
        elif self._progress:
            self._progress(share * budget.decisions or self._search.spent, doing, budget.decisions)


def _is_recipe(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == ".recipe"


def _name(path: Path | None) -> str:
    return name_of(path) if path else "attack"
