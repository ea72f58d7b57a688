"""The search's only way to the agent: it plays instances in batches, and counts the cost."""

from __future__ import annotations

import math
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arena.datafiles.recipes import side_by_side
from arena.entrants.entrant import Entrant, Program
from arena.game import Instance
from arena.game.coins import borrowed_globals
from arena.game.draws import Seed
from arena.game.episode import Episode, LiveEdges, play_live
from arena.game.failure import Failure
from arena.game.graph_class import GraphClass, GrowingGraph
from arena.game.instance import Row
from arena.game.players import Game
from arena.guards import PriceGuard
from arena.referee.outcomes import every_outcome
from arena.referee.players import agent_player
from arena.referee.rules import Rules
from arena.referee.seeds import Seeds
from arena.scoring.sample import BLOCK
from arena.search.candidates import Measurement
from arena.support.errors import ArenaError
from arena.tariffs.prover import Tariff

#: Weights other than 0 stay between these, so that an agent may safely multiply two of them.
_LIGHTEST, _HEAVIEST = 1e-120, 1e120
#: Making a candidate and solving it takes as long as this many decisions, and a decision in live
#: play, which cannot be batched, as long as this many others.
CANDIDATE_COST, LIVE_COST = 30, 5
#: Blocks of stratified seeds are slow to find, so the search draws from this many.
_BLOCKS = 48
#: A shift has about as many outcomes as there are edges, so longer instances are sampled.
_MOST_AT_ONCE = 10_000
#: Episodes for a first look at a candidate, and for measuring thresholds, if scores are noisy.
FEWEST_EPISODES, _PANEL = 8, 16


class Overheads(NamedTuple):
    """What takes time apart from decisions, and the number of decisions that it is charged as.

    A batch plays up to 64 episodes side by side, with a `step` for each edge of the longest.
    """

    episode: int = 30
    batch: int = 300
    step: int = 0


#: A sandbox is a process for each batch, and a program a process for each episode.
SANDBOXED, PROGRAM = Overheads(100, 8000, 8), Overheads(400, 0, 0)


def overheads_of(agent: Entrant) -> Overheads:
    """Whether the agent is trusted makes no difference, so that it meets the same attack."""
    if isinstance(agent.form, Program):
        return PROGRAM
    return SANDBOXED if agent.submitted else Overheads()


class Panel(NamedTuple):
    """Seeds that stand for all of an agent's coins, and the chance of each."""

    seeds: Sequence[Seed]
    chances: NDArray[np.float64]
    #: One pass over an instance gives them all.
    at_once: bool = False

    @classmethod
    def evenly(cls, seeds: Sequence[Seed]) -> Panel:
        return cls(seeds, np.full(len(seeds), 1 / len(seeds)))


@dataclass(frozen=True, eq=False)
class AttackTarget:
    """The agent, the terms of the attack, and what play has shown about the agent so far."""

    agent: Entrant
    rules: Rules
    max_edges: int
    overheads: Overheads = field(default_factory=Overheads)
    random: bool = False
    #: Its outcomes, if they are few and the same on every instance. Scores then have no noise.
    panel: Panel | None = field(default_factory=lambda: Panel.evenly([0]))
    #: Its decisions depend on more than the offer and the coins that it drew at the start.
    remembers: bool = False
    #: It plays a component alike whatever came before, so instances can share an episode.
    local: bool = False

    @property
    def noisy(self) -> bool:
        return self.panel is None

    @property
    def episodes(self) -> int:
        """Those of a first look at a candidate."""
        return len(self.panel.seeds) if self.panel else FEWEST_EPISODES

    @property
    def batch_cost(self) -> int:
        """What such a look is charged apart from its decisions."""
        return self.overheads.batch + self.episodes * self.overheads.episode

    @property
    def graphs(self) -> GraphClass:
        return self.rules.graphs

    @property
    def weights(self) -> tuple[float, float]:
        """The lightest that may be shown, apart from 0, and the heaviest."""
        limits = self.rules.limits
        return max(_LIGHTEST, limits.min_weight), min(_HEAVIEST, limits.max_weight)

    @property
    def guards_tariff(self) -> Tariff | None:
        """The tariff whose prices guard the agent, if one does."""
        return self.agent.guard.tariff if isinstance(self.agent.guard, PriceGuard) else None

    @property
    def proved(self) -> float:
        """The ratio that no instance of this attack can pass; infinite if none is known."""
        proof = self.agent.guarantee
        if proof and proof.holds(live=False, preemption=self.rules.preemption):
            return proof.ratio if self.graphs.implies(GraphClass.parse(proof.on)) else math.inf
        return math.inf

    def weighable(self, weight: NDArray[np.float64]) -> bool:
        """Whether these weights may be shown."""
        lightest, heaviest = self.weights
        light = (weight < lightest) & ((weight > 0) | (self.rules.limits.min_weight > 0))
        return not (light | (weight > heaviest)).any()

    def requires(self, name: str) -> bool:
        """Whether all that the attack may show has this property, such as "simple"."""
        return name in self.graphs.properties

    @property
    def takes_recipes(self) -> bool:
        """Whether the class has trees of any shape and weights, in any order."""
        return GraphClass.parse("forest").implies(self.graphs)

    @property
    def takes_unions(self) -> bool:
        """Whether instances that are in the class are still in it side by side."""
        return not (self.requires("growing-tree") or self.graphs.predicates)

    def conform(self, instance: Instance) -> Instance | None:
        """The instance without the edges that are not allowed; None if it cannot be made to fit."""
        if not 0 < len(instance) <= self.max_edges:
            return None
        fitting = self.graphs.conform(instance)
        return fitting if fitting and self.weighable(fitting.weight) else None

    def allows(self, instance: Instance) -> bool:
        """Whether it may be shown as it is."""
        fitting = self.conform(instance)
        return fitting is instance or (fitting is not None and fitting.digest == instance.digest)


class OutOfBudget(ArenaError):
    """The decisions or the time that are left do not cover the next batch."""


class NotAllowed(OutOfBudget):
    """A method needs weights that the limits do not allow, so it can go no further."""


@dataclass(eq=False)
class AgentFailed(ArenaError):
    """The agent failed in one of these games."""

    failure: Failure
    games: list[Game]


class Evaluator:
    """Raises `OutOfBudget` once `limit` decisions are used, or the clock passes `deadline`."""

    def __init__(
        self, target: AttackTarget, seed: int, limit: float = math.inf, deadline: float = math.inf
    ) -> None:
        self.target, self.rng, self.spent = target, np.random.default_rng(seed), 0.0
        self._limit, self._deadline = limit, deadline
        self._player = agent_player(target.agent, target.rules)

    def play_instead(self, agent: Entrant) -> None:
        """From now on, play one of the arena's own agents in place of the target."""
        self._player = agent_player(agent, self.target.rules)

    def charge(self, decisions: float) -> None:
        if self.spent + decisions > self._limit or time.time() > self._deadline:
            raise OutOfBudget
        self.spent += decisions

    def seeds(self, episodes: int) -> list[Seed]:
        """Stratified seeds that no scored episode has. If it has a panel, those instead."""
        if self.target.panel:
            return list(self.target.panel.seeds)
        blocks = self.rng.choice(_BLOCKS, math.ceil(episodes / BLOCK), replace=False).tolist()
        streams = (Seeds(self.target.rules.seed, f"attack {block}") for block in blocks)
        return [seed for stream in streams for seed in stream.agent(min(episodes, BLOCK))]

    def listed_panel(self, instance: Instance) -> Panel | None:
        """The agent's outcomes on this instance, if the referee can list them and they are few."""
        preemption, costs = self.target.rules.preemption, self.target.overheads
        self.charge(2 * costs.batch + BLOCK * (len(instance) + costs.episode))
        try:
            listed = every_outcome(self._player, instance, preemption, BLOCK * len(instance))
            if listed is None or len(listed) > BLOCK:
                return None
            at_once = self._player.outcomes_at_once(instance, preemption) is not None
        except Failure as failure:
            raise AgentFailed(failure, [(instance, seed) for seed in self.seeds(BLOCK)]) from None
        return Panel(list(listed.scripts), listed.probability, at_once)

    def exactly(self, instance: Instance) -> Measurement | None:
        """Every outcome on this instance, if one pass gives them, as for the built-in shifts."""
        known = self.target.agent.vetted and len(instance) <= _MOST_AT_ONCE
        preemption = self.target.rules.preemption
        if not (listed := known and self._player.outcomes_at_once(instance, preemption)):
            return None
        self.charge(FEWEST_EPISODES * len(instance))
        episodes = [row.nonzero()[0].astype(np.int32) for row in listed.taken]
        return Measurement.of(instance, episodes, listed.probability)

    def panel(self) -> Panel:
        """The agent's own, or else a few new seeds, which are to be treated as if they were."""
        return self.target.panel or Panel.evenly(self.seeds(_PANEL))

    def measure(
        self, instances: Sequence[Instance], episodes: int, alone: bool = False
    ) -> list[Measurement]:
        """Play every instance on the same new seeds.

        Unless `alone` is set, they may be played as parts of one graph, which is much quicker,
        but right only for as long as the agent is as local as it has seemed.
        """
        target = self.target
        together = target.local and (target.random or target.overheads == PROGRAM) and not alone
        groups = [list(instances)] if together else [[instance] for instance in instances]
        measured = self.measure_groups([group for group in groups if group], self.seeds(episodes))
        return measured if self.target is target else self.measure(instances, episodes, alone)

    def measure_groups(self, groups: list[list[Instance]], seeds: list[Seed]) -> list[Measurement]:
        """Play each group as one graph, on each seed."""
        self.charge(CANDIDATE_COST * sum(map(len, groups)))
        wholes = [side_by_side(group) for group in groups]
        chances = self.target.panel.chances if self.target.panel else None
        accepted = iter(self.play([(whole, seed) for whole in wholes for seed in seeds]))
        measured = []
        for group, whole in zip(groups, wholes, strict=True):
            both = Measurement.of(whole, [next(accepted) for _ in seeds])
            bounds = pairwise(np.cumsum([0, *map(len, group)]).tolist())
            for part, (start, end) in zip(group, bounds, strict=True):
                measured.append(
                    Measurement(part, both.taken[:, start:end], both.kept[:, start:end], chances)
                )
        return measured

    def play(self, games: list[Game]) -> list[NDArray[np.int32]]:
        """For each game, the edges that the agent took."""
        if self.target.rules.limits.bound_weights and not all(
            self.target.weighable(instance.weight) for instance, _ in games
        ):
            raise NotAllowed
        costs, sizes = self.target.overheads, [len(instance) for instance, _ in games]
        batches = [sizes[start : start + BLOCK] for start in range(0, len(sizes), BLOCK)]
        steps = sum(map(max, batches))
        self.charge(
            sum(sizes)
            + len(sizes) * costs.episode
            + len(batches) * costs.batch
            + steps * costs.step
        )
        taken = []
        try:
            with nullcontext() if self.target.agent.vetted else borrowed_globals(for_many=True):
                for episode in self._episodes(games):
                    self.charge(0)
                    taken.append(episode.taken)
        except Failure as failure:
            raise AgentFailed(failure, games) from None
        self._note_coins()
        return taken

    def _episodes(self, games: list[Game]) -> Iterator[Episode]:
        panel, preemption = self.target.panel, self.target.rules.preemption
        if not (panel and panel.at_once):
            yield from self._player.play(games, preemption, together=True)
            return
        for instance, same in groupby(games, key=lambda game: game[0]):
            seeds = [seed for _, seed in same]
            listed = self._player.outcomes_at_once(instance, preemption) if seeds[2:] else None
            if listed and listed.scripts == panel.seeds:
                yield from (listed.episode(panel.seeds.index(seed)) for seed in seeds)
            else:
                yield from self._player.play([(instance, seed) for seed in seeds], preemption)

    def rehearse(self, edges: LiveEdges, most: int) -> Measurement:
        """Let an adaptive adversary show up to `most` edges, within the class of graphs."""
        seed, preemption = int(self.rng.integers(2**63)), self.target.rules.preemption
        costs = self.target.overheads
        self.charge(costs.episode + costs.batch)
        shown = LiveEdges(self._allowed(edges, most))
        try:
            with self._player.episode(seed, preemption) as decide:
                episode = play_live(decide, shown, preemption)
        except Failure as failure:
            if failure.role != "agent":
                raise
            raise AgentFailed(failure, [(shown.instance(), seed)]) from None
        self.charge((LIVE_COST + costs.step) * len(episode.instance))
        self._note_coins()
        return Measurement.of(episode.instance, [episode.taken])

    def _allowed(self, edges: LiveEdges, most: int) -> Generator[Row, bool, None]:
        graphs, held = self.target.graphs, None
        admits, (lightest, heaviest) = GrowingGraph(graphs).admits, self.target.weights
        for _ in range(most):
            edge = edges.after(held)
            if edge is None or time.time() > self._deadline:
                return
            u, v, weight = edge
            if not lightest <= weight <= heaviest:
                return
            edge = u, v, 1.0 if graphs.unit else weight
            held = admits(*edge) and (yield edge)

    def _note_coins(self) -> None:
        if self._player.random and not self.target.random:
            self.target = replace(self.target, random=True, panel=None)
