"""Choose where an entrant runs, and play those that run in the referee's own process."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np

from arena.entrants.entrant import Code, Entrant, Native, summary_of
from arena.entrants.inputs import watching_reads
from arena.game import AdaptiveAdversary, Instance
from arena.game.coins import Coins, GlobalCoins, OwnCoins, borrowed_globals
from arena.game.draws import MAX_OUTCOMES, Script, Seed, unlisted
from arena.game.episode import Decide, Episode, LiveEdges, weight_kept
from arena.game.failure import Failure, blame
from arena.game.instance import MAX_EDGES
from arena.game.networks import fixed_first_weights, seeded_by_a_model
from arena.game.outcomes import Outcomes, PlaysEveryShift, every_matching, shift_ranges
from arena.game.players import AdversaryPlayer, Game, Player, Profile
from arena.game.roles import Role
from arena.guards import GuardCarrier, GuardedPlayer, PriceGuard
from arena.isolation.limits import check_edges
from arena.referee.rules import Rules
from arena.tariffs.weights import WeightClasses


def agent_player(agent: Entrant, rules: Rules) -> GuardedPlayer:
    """A player for one cell's worth of play. It holds no process between episodes."""
    form = agent.form_behind_guard
    if isinstance(form, Failure):
        raise form
    player: GuardedPlayer
    if isinstance(form, Native) and form.vetted and _is_plain_network(form.build()):
        player = NetworkAgent(form)
    elif isinstance(form, Native) or (isinstance(form, Code) and rules.trust):
        player = LocalAgent(form)
    else:
        from arena.isolation.programs import ProgramAgent
        from arena.isolation.remote import RemoteAgent

        is_code = isinstance(form, Code)
        player = RemoteAgent(form, rules.limits) if is_code else ProgramAgent(form, rules.limits)  # type: ignore[arg-type]
    player.guard = agent.guard
    return player


def adversary_player(adversary: Entrant, rules: Rules) -> AdversaryPlayer:
    """As `agent_player`."""
    form = adversary.form
    if isinstance(form, Failure):
        raise form
    if isinstance(form, Native) or (isinstance(form, Code) and rules.trust):
        return LocalAdversary(form, MAX_EDGES if adversary.public else rules.limits.edges)
    from arena.isolation.programs import ProgramAdversary
    from arena.isolation.remote import RemoteAdversary

    if isinstance(form, Code):
        return RemoteAdversary(form, rules.limits)
    return ProgramAdversary(form, rules.limits)


class _LocalPlayer(Player):
    role: Role

    def __init__(self, form: Native | Code) -> None:
        self._form = form  # also keeps a submission's folder in being
        self._maker = form.source(self.role) if isinstance(form, Code) else form
        self._source = None if isinstance(self._maker, Native) else self._maker
        self._vetted = isinstance(form, Native) and form.vetted
        self.one_coin = self._vetted and self.role == "agent"
        self._profile: Profile | None = None

    def profile(self) -> Profile:
        if self._profile is None:
            before = self.random
            with self._fresh(0) as (entrant, _, _):
                adaptive = isinstance(entrant, AdaptiveAdversary)
                self.warnings = self._source.warnings(entrant) if self._source else ()
                self._profile = Profile(self.role, adaptive, summary_of(entrant), self.warnings)
            self.random = before
        return self._profile

    @contextmanager
    def _fresh(self, seed: Seed) -> Iterator[tuple[Any, Coins, GlobalCoins | None]]:
        """A newly built entrant with all its coins seeded, noting afterwards if it drew any."""
        source, coins = self._source, Coins(seed)
        if self._vetted:
            yield self._maker.build(), coins, None
            if (self.one_coin or not self.random) and coins.used:
                self.random, self.one_coin = True, self.one_coin and coins.used_once
            return
        with ExitStack() as stack:
            stack.enter_context(borrowed_globals())
            shared = GlobalCoins(int(seed), watched=not self.random)
            if source is not None:
                stack.enter_context(source.importable())
                stack.enter_context(watching_reads(source.folder))
            try:
                with blame(self.role, "while loading"), fixed_first_weights():
                    entrant = self._maker.build()
                # An entry is rebuilt for every episode, but an object carries its generators along.
                own = None if source or self.random else OwnCoins(entrant)
                if seeded_by_a_model(int(seed)):
                    shared.watch_from_here()
                yield entrant, coins, shared
            except Failure as failure:
                raise source.explain(failure) if source else failure from failure.__cause__
            self.random = self.random or any(x and x.used for x in (coins, shared, own))


class LocalAgent(_LocalPlayer, GuardedPlayer):
    role = "agent"

    @contextmanager
    def episode(self, seed: Seed, preemption: bool = True) -> Iterator[Decide]:
        if self._source is not None:
            self.profile()  # libraries may draw coins when first imported; let that be over
        with self._fresh(self.own_seed(seed)) as (agent, coins, shared):
            with blame("agent", "in reset"):
                agent.reset(coins.rng)
            decide = agent.decide
            if self.on_draw and isinstance(seed, Script):
                report = partial(self.on_draw, seed)
                decide = coins.reporting(decide, report, lambda: bool(shared and shared.used))
            yield self.guarded(decide, seed)
            self._note_second_coin(coins)

    def outcomes_at_once(self, instance: Instance, preemption: bool) -> Outcomes | None:
        if self.guard:
            return None
        with self._fresh(0) as (agent, _, _):
            if self._vetted and isinstance(agent, PlaysEveryShift):
                return agent.every_shift(instance, preemption)
            return every_matching(agent, instance, preemption)

    def first_scripts(self, instance: Instance) -> dict[Script, float]:
        """A guard's shifts depend on weights still to come, so no submission may be shown them."""
        prices = self.guard.prices if isinstance(self.guard, PriceGuard) else None
        if not isinstance(prices, WeightClasses):
            return {Script(): 1.0}
        if self._source is not None or len(np.unique(instance.weight)) > MAX_OUTCOMES:
            raise unlisted()
        scripts, lengths = shift_ranges(prices.changes(instance.weight))
        return dict(zip(scripts, lengths.tolist(), strict=True))

    def _note_second_coin(self, coins: Coins) -> None:
        if self.guard and self.guard.random and coins.used:
            self.one_coin = False


class NetworkAgent(LocalAgent):
    """A `Policy`. Once it has played enough, compiled code plays its episodes whole, and alike."""

    _interpreted = 0

    def play(
        self, games: Iterable[Game], preemption: bool, together: bool = False
    ) -> Iterator[Episode]:
        from arena.policy.batch_play import decisions, is_worth_it

        left = iter(games)

        def first_games() -> Iterator[Game]:
            while not is_worth_it(self._interpreted) and (game := next(left, None)):
                self._interpreted += len(game[0])
                yield game

        yield from super().play(first_games(), preemption)
        for instance, seed in left:
            with self._fresh(self.own_seed(seed)) as (policy, coins, _):
                shift = self._guard_coins(seed).random()
                coin = coins.rng.random() if policy.uses_coin else 0.0
                taken, changed = decisions(policy, self.guard, instance, (shift, coin), preemption)
                self._note_second_coin(coins)
            self.overruled += changed
            yield Episode(instance, taken, weight_kept(instance, taken))


def _is_plain_network(agent: object) -> bool:
    if not isinstance(agent, GuardCarrier) or agent.guard:
        return False
    from arena.policy import Policy  # only now, as it imports Gymnasium

    rule = "reset", "decide", "_answer"
    return all(getattr(type(agent), name) is getattr(Policy, name) for name in rule)


class LocalAdversary(_LocalPlayer, AdversaryPlayer):
    role = "adversary"

    def __init__(self, form: Native | Code, most_edges: int) -> None:
        super().__init__(form)
        self._most_edges = most_edges

    def instance(self, seed: int) -> Instance:
        self.profile()
        with self._fresh(seed) as (adversary, coins, _), blame("adversary"):
            instance = Instance.from_rows(adversary.edges(coins.rng))
        check_edges(len(instance), self._most_edges)
        return instance

    @contextmanager
    def episode(self, seed: int) -> Iterator[LiveEdges]:
        self.profile()
        with self._fresh(seed) as (adversary, coins, _):
            with blame("adversary"):
                edges = LiveEdges(adversary.play(coins.rng), self._most_edges)
            yield edges
