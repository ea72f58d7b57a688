"""The method for the worst case: evolve on a pool of instances, attack, add what is found."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arena.datafiles.recipes import Recipe, unfold
from arena.envs.pools import InstancePool
from arena.envs.sources import EpisodeSource
from arena.game import Instance
from arena.policy import Policy
from arena.referee.pool import process_pool
from arena.referee.rules import Rules
from arena.search.budgeted import find_instance, find_recipe
from arena.training import genes as kinds
from arena.training.episodes import as_entrant, pool_ratio, refereed
from arena.training.learner import Learner, OutOfTime, TrainingGoal, check_time, new_search
from arena.training.trees import first_shapes, harder_shapes

_POPULATION, _GENERATIONS = 12, 8
#: A generation plays the pool's hardest instances, and some others at random.
_HARDEST, _OTHERS = 12, 4
#: A candidate's score is this power mean of its ratios, so the hardest instances weigh most.
_POWER = 20
#: Where the search starts: the best threshold for the worst case.
_THRESHOLD = 1 + 1 / math.sqrt(2)
#: The decisions of a policy's first attack, of its second, and of each later one: for small
#: instances of any kind, and for the large recipes that hurt a policy with a coin.
_ATTACKS = ((400_000, 2_400_000), (800_000, 3_500_000), (1_200_000, 4_500_000))
#: Early policies are easy to hurt, so attacks grow to their full size over this many rounds.
_WARM_UP = 8
_MOST_CHECKPOINTS = 8
#: A given adversary is stood for by this many episodes, or by fewer of so many edges in all.
_EPISODES, _MOST_EDGES = 16, 20_000
#: Of the instances that attacks have found, the easiest are dropped beyond this number.
_MOST_FOUND = 100
#: Episodes of a random policy on one instance: to sort the pool, to compare, and to report.
_ROUGH, _USUAL, _FINE = 12, 32, 256
#: An instance of more edges than this gets fewer of them, to save time.
_SMALL = 500


@dataclass
class Checkpoint:
    """A policy that a round ended with, its highest ratio so far, and where that was."""

    policy: Policy
    ratio: float = 1.0
    hardest: InstancePool | None = None
    attacks: int = 0


class WorstCase(Learner):
    """In a round, evolution goes on while two earlier results are attacked: the latest, and the
    best of the rest. So a policy that looks good is attacked again and harder, on fresh seeds,
    and it is saved only once it has been attacked as hard as any other.

    The result does not depend on the number of workers.
    """

    measured_on = "the hardest instance found so far"

    def __init__(self, goal: TrainingGoal, rng: np.random.Generator, workers: int) -> None:
        self._goal, self._rng, self._rounds = goal, rng, 0
        # With unit weights a rule of weights has nothing to go by.
        if goal.graphs.unit:
            self._policy_of, self._spread, self.threshold = kinds.network, kinds.NETWORK_SPREAD, 1.0
            genes = kinds.with_idle_units_drawn(kinds.threshold_network(1.0, goal), rng)
        else:
            self._policy_of, self._spread = kinds.weight_rule, kinds.RULE_SPREAD
            self.threshold, genes = _THRESHOLD, kinds.threshold_rule(_THRESHOLD)
        self._search = new_search(genes, self._spread, _POPULATION, rng)
        oblivious = (source for source in goal.mix.sources if not source.adaptive)
        self._given = [InstancePool(x, _EPISODES, _MOST_EDGES, _MOST_EDGES) for x in oblivious]
        #: What the attacks and the adaptive adversaries have shown, each in a pool of its own.
        self._found: dict[InstancePool, Instance | Recipe] = {}
        #: Without these trees in the pool, the attacks find one easy gap a round.
        first = [] if goal.graphs else first_shapes()
        self._trees = {self._pool_of(shape.instance()): shape for shape in first}
        #: Each pool's latest ratio, as a share of the worst of the same policy.
        self._hardness = {pool.filled(rng): 1.0 for pool in self._given}
        self._hardness |= dict.fromkeys(self._trees, 0.0)
        self._renew(policy := self._policy_of(genes, goal))
        self._checkpoints = [self._checkpoint(policy)]
        self._cleanup = ExitStack()
        self._workers = self._cleanup.enter_context(process_pool(min(2, workers)))

    def advance(self, deadline: float) -> float:
        self._rounds += 1
        *earlier, latest = self._checkpoints
        targets = [*sorted(earlier, key=lambda x: x.ratio)[:1], latest]
        attacks = [attack for target in targets for attack in self._attacks(target, deadline)]
        for _ in range(_GENERATIONS):
            check_time(deadline)
            self._generation()
        try:
            left = None if deadline == math.inf else deadline - time.monotonic()
            found = [result for attack in attacks if (result := attack.result(left))]
        except TimeoutError:
            raise OutOfTime from None
        new = list(map(self._add, found))
        for target in targets:
            target.attacks += 1
        policy = self._policy_of(self._search.mean, self._goal)
        new += self._renew(policy)
        self._measure(policy)
        new += self._harder_trees(policy)
        for checkpoint in self._checkpoints:
            self._score(checkpoint, new)
        best, by_ratio = self._best(), sorted(self._checkpoints, key=lambda x: x.ratio)
        kept = [best, *(x for x in by_ratio[:_MOST_CHECKPOINTS] if x is not best)]
        self._checkpoints, self.trained = [*kept, self._checkpoint(policy)], True
        return self._best().ratio

    def save(self, path: Path) -> None:
        self._best().policy.save(path)

    def hardest(self) -> Instance | None:
        pool = self._best().hardest
        return pool.source.draw(self._rng).instance if pool and pool.source.constant else None

    def close(self) -> None:
        self._cleanup.close()

    def _best(self) -> Checkpoint:
        """Of those that have been attacked hardest, since a weak attack flatters."""
        return min(self._checkpoints, key=lambda x: (-min(x.attacks, len(_ATTACKS)), x.ratio))

    def _attacks(self, target: Checkpoint, deadline: float) -> Iterator[Future[Any]]:
        check_time(deadline)
        seed = int(self._rng.integers(2**63))
        agent, goal = as_entrant(target.policy, seed), self._goal
        rules = Rules(seed=seed, preemption=goal.preemption, graphs=goal.graphs)
        budgets = _ATTACKS[min(target.attacks, len(_ATTACKS) - 1)]
        small, large = (full * min(self._rounds, _WARM_UP) // _WARM_UP for full in budgets)
        if target.policy.uses_coin and not goal.graphs and self._rounds > _WARM_UP // 2:
            known = (x for x in map(self._found.get, self._ranked()) if isinstance(x, Recipe))
            yield self._workers.submit(find_recipe, agent, rules, large, next(known, None))
        yield self._workers.submit(find_instance, agent, rules, small)

    def _add(self, found: Instance | Recipe) -> InstancePool:
        """As the hardest, until it is measured."""
        pool = self._pool_of(found if isinstance(found, Instance) else unfold(found))
        self._found[pool], self._hardness[pool] = found, math.inf
        for easy in [x for x in self._ranked() if x in self._found][_MOST_FOUND:]:
            del self._found[easy], self._hardness[easy]
            self._trees.pop(easy, None)
        return pool

    def _pool_of(self, instance: Instance) -> InstancePool:
        return InstancePool(EpisodeSource(instance), 1, _MOST_EDGES, _MOST_EDGES).filled(self._rng)

    def _harder_trees(self, policy: Policy) -> list[InstancePool]:
        play = self._goal.preemption, _USUAL, self._rng.random()
        known = [self._trees[pool] for pool in self._ranked() if pool in self._trees]
        shapes = harder_shapes(
            known, lambda tree: pool_ratio(policy, self._pool_of(tree), *play), self._rng
        )
        found = {self._add(shape.instance()): shape for shape in shapes}
        self._trees |= found
        return list(found)

    def _renew(self, policy: Policy) -> list[InstancePool]:
        """Draw the random adversaries anew, and let the adaptive ones rehearse on this policy."""
        drawn = [pool for pool in self._given if not pool.source.constant]
        for pool in drawn:
            for _ in pool.slots:
                pool.refresh(self._rng)
        rules = Rules(1, int(self._rng.integers(2**63)), preemption=self._goal.preemption)
        shown = (refereed(policy, x, rules).hardest for x in self._goal.mix.sources if x.adaptive)
        return drawn + [self._add(instance) for instance in shown if len(instance)]

    def _ranked(self) -> list[InstancePool]:
        """The hardest first."""
        return sorted(self._hardness, key=self._hardness.__getitem__, reverse=True)

    def _ratios(
        self, policies: list[Policy], pools: list[InstancePool], coins: int
    ) -> NDArray[Any]:
        """A row for each policy. They have the same coins, which are new each time."""
        offset, ratios = self._rng.random(), np.empty((len(policies), len(pools)))
        for column, pool in enumerate(pools):
            fewer = round(coins * max(0.25, min(1.0, _SMALL / pool.source.longest)))
            for row, policy in enumerate(policies):
                ratios[row, column] = pool_ratio(policy, pool, self._goal.preemption, fewer, offset)
        return ratios

    def _generation(self) -> None:
        genes, ranked = self._search.ask(), self._ranked()
        others = self._rng.permutation(len(ranked[_HARDEST:]))[:_OTHERS]
        chosen = ranked[:_HARDEST] + [ranked[_HARDEST + index] for index in others]
        ratios = self._ratios([self._policy_of(one, self._goal) for one in genes], chosen, _USUAL)
        worst = ratios.max(axis=1)
        shares = ratios / worst[:, None]
        scores = worst * (shares**_POWER).mean(axis=1) ** (1 / _POWER)
        self._search.tell(genes, scores.tolist())
        # The pool says little about policies far from those attacked, so steps must not grow. Nor
        # may they vanish, since the next attack changes what is best.
        self._search.sigma = min(max(self._search.sigma, self._spread / 10), self._spread)
        # What matters next is what is hard for the candidates that the search moves towards.
        better = shares[np.argsort(scores)[: _POPULATION // 2]]
        self._hardness |= zip(chosen, better.max(axis=0).tolist(), strict=True)

    def _measure(self, policy: Policy) -> None:
        pools = list(self._hardness)
        (ratios,) = self._ratios([policy], pools, _ROUGH)
        self._hardness = dict(zip(pools, (ratios / ratios.max()).tolist(), strict=True))

    def _checkpoint(self, policy: Policy) -> Checkpoint:
        self._measure(policy)
        self._score(checkpoint := Checkpoint(policy), self._ranked()[:_HARDEST])
        return checkpoint

    def _score(self, checkpoint: Checkpoint, pools: list[InstancePool]) -> None:
        (ratios,) = self._ratios([checkpoint.policy], pools, _FINE).tolist()
        for pool, ratio in zip(pools, ratios, strict=True):
            if ratio > checkpoint.ratio:
                checkpoint.ratio, checkpoint.hardest = ratio, pool
