"""Search over short cycles of measured steps, and not over weights.

The agent supplies the weights, so a handful of steps describes an instance of any length. Each plan
is built to twice the length again and again, for as long as it may yet overtake the best.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice, permutations, product
from typing import Any, NamedTuple

import numpy as np

from arena.game.players import Game
from arena.scoring.sample import BLOCK
from arena.search.candidates import CEILING, HIGH, Candidate, Estimate, Measurement
from arena.search.climbing import hardest
from arena.search.evaluator import CANDIDATE_COST, AttackTarget, Evaluator
from arena.search.opening import note_memory
from arena.search.steps import (
    Asking,
    Builder,
    DeadEnd,
    Move,
    Padding,
    Spot,
    Step,
    edges_after,
    refuse,
    take,
)

CYCLE = "measured steps"
#: The steps of a plan when it is first closed, and when a patient one may first be given up.
_FIRST, _PATIENT = 6, 60
#: Up to this many steps are all measured. Later ones mostly repeat the last measured turn, or go on
#: with this share of its change if that is as large as linear growth needs.
_MEASURED, _CAUTION = 96, 0.9
#: A gain of less than this part of the ratio is not worth twice the length.
_SETTLED = 3e-4
#: A race can afford to play its longest instance this many times, or else so many edges.
_PLAYS, _LEAST_ROOM = 50, 1024
#: Shares of a race's effort: no variation starts after the first, and all end at the second.
_LAST_START, _OVERRUN = 0.6, 1.5
_LEADERS, _PHASES = 8, (1, 2, 3, 4, 5)
_FEATHER, _RISE = 1e-6, 4.0


class Plan(NamedTuple):
    """After one edge of weight `scale` come the `opening`, turns of the `cycle`, and the `ending`.

    It is built to at least `least` steps. A `fine` plan is measured far more closely.
    """

    cycle: tuple[Move, ...]
    ending: tuple[Move, ...] = (refuse("older"), refuse("newer"))
    opening: tuple[Move, ...] = ()
    scale: float = 1.0
    least: int = 0
    fine: bool = False


@cache
def first_plans(random: bool) -> list[Plan]:
    """Those that are tried on an agent before any other, the likeliest first."""
    chain = refuse("older"), take("newer")
    doubling = take("older", "twin"), refuse("newer")
    if random:
        endings = [*map(_splitting, (0.18, 0.12, 0.24)), (refuse("newer", share=1 / 3),)]
        return [*(Plan((), ending) for ending in endings), Plan(chain), Plan(doubling)]
    # The second needs only the newest vertex, and the third gives a path: so any class has one.
    likeliest = chain, (refuse("newer"), take("newer")), (take("newer"),), doubling
    plain = take("newer"), refuse("older"), take("older"), refuse("newer")
    short = [cycle for size in (1, 2, 3) for cycle in product(plain, repeat=size)]
    short = [cycle for cycle in short if len(cycle) == 1 or len(set(cycle)) > 1]
    scaled = [Plan(chain, scale=scale) for scale in (1e-9, 1e9)]
    # A weakness may show only after a while, when a short instance would have been given up.
    patient = [Plan(cycle, least=_PATIENT) for cycle in short[:16]]
    plans = *map(Plan, likeliest), *_insisting(), *map(Plan, short), *_padded(), *scaled, *patient
    return list(dict.fromkeys(plans))


def _insisting() -> list[Plan]:
    """A refusal may move a threshold, so these offer again: at one vertex, or on one pair."""
    onward, parallel = take("newer"), take("older", "newer")
    plans = [Plan((refuse("older", "refused"),), least=_PATIENT), Plan((refuse("older"), parallel))]
    for again in ("leaf", "refused"):
        older, newer = ((refuse(end), *[refuse(end, again)] * 5) for end in ("older", "newer"))
        plans += [
            Plan((*older, onward), older + newer),
            Plan((*older, *newer, take("newer", again)), older + newer),
            Plan((older[0], newer[0], take("newer", again))),
        ]
    return [*plans, Plan((parallel, refuse("older"), onward))]


def _padded() -> list[Plan]:
    """Chains with refusals at a vertex; or with preemptions, refusals and free edges elsewhere."""
    near = [
        Padding(place, times, factor)
        for place in ("leaf", "newer", "older")
        for times, factor in ((1, _FEATHER), (8, _FEATHER), (4, 1.0))
    ]
    rising, flat = Padding("star", 12, _FEATHER, _RISE), Padding("star", 12, _FEATHER)
    far = [rising, flat, Padding("apart", 12, _FEATHER), Padding("hub", 12, 0.01)]
    chain = older, onward = refuse("older"), take("newer")
    last = Plan(chain).ending
    return [
        *(Plan((older, pad, onward)) for pad in near + far),
        *(Plan((pad, *chain), (pad, *last)) for pad in near[3:] + far),
        *(Plan((a, older, b, onward), (a, *last)) for a, b in permutations(far[:3], 2)),
        *(Plan(chain, opening=(Padding("apart", times, _FEATHER),)) for times in (30, 300)),
    ]


def _splitting(share: float) -> tuple[Move, ...]:
    """For an agent whose outcomes hold different edges on purpose.

    Three edges at one vertex each draw some of the outcomes, so that all leave the first edge. The
    far ends of the last two are then joined, at rising weights which only a few outcomes take.
    """
    star = take("newer", share=share), take("older", share=0.3), take("older", share=0.68)
    ramp = take("newer", "left", 0.15), take("newer", "older", 0.09), take("newer", "older", 0.06)
    return refuse("older"), *star, refuse("older"), *ramp, refuse("newer", "older")


def varied(plan: Plan, target: AttackTarget, rng: np.random.Generator) -> Plan:
    """With one move changed, added or dropped, or now and then with more changes than one."""
    part = ("cycle", "cycle", "cycle", "ending", "ending", "opening")[rng.integers(6)]
    moves: list[Move] = list(getattr(plan, part))
    at, kind = int(rng.integers(len(moves) + 1)), rng.random()
    if kind < 0.03 or not plan.cycle + plan.ending:
        plan = plan._replace(scale=10.0 ** rng.uniform(-12, 12))
    elif kind < 0.1:
        moves = moves[at:] + moves[:at]
    elif kind < 0.17 and at < len(moves):
        moves[at:at] = [moves[at]] * int(8 ** rng.random())
    elif kind < 0.27:
        moves.insert(at, (plan.cycle + plan.ending)[rng.integers(len(plan.cycle + plan.ending))])
    elif kind < 0.45 or at == len(moves):
        moves.insert(at, _any_move(target, rng))
    elif kind < 0.6 and moves:
        del moves[at]
    else:
        moves[at] = _varied_move(moves[at], target, rng)
    plan = plan._replace(**{part: tuple(moves)})  # type: ignore[arg-type]
    return varied(plan, target, rng) if rng.random() < 0.25 else plan


_STARTS: tuple[Spot, ...] = (*("older", "newer") * 4, "left", "refused", "hub")
_ENDS: tuple[Spot, ...] = (*("leaf",) * 8, "older", "newer", "left", "refused", "hub", "twin")
_PADDED = "leaf", "older", "newer", "hub", "star", "apart"


def _any_move(target: AttackTarget, rng: np.random.Generator) -> Move:
    if rng.random() < 0.3:
        factor = rng.choice([_FEATHER, 1.0, math.exp(rng.normal(-1, 1.5))])
        at: Any = _PADDED[rng.integers(len(_PADDED))]
        return Padding(at, int(12 ** rng.random()), factor, rng.choice([1.0, 1.0, _RISE]))
    start, end = _STARTS[rng.integers(len(_STARTS))], _ENDS[rng.integers(len(_ENDS))]
    step = take(start, end) if rng.random() < 0.5 else refuse(start, end)
    return step._replace(share=rng.random()) if target.random and rng.random() < 0.6 else step


def _varied_move(move: Move, target: AttackTarget, rng: np.random.Generator) -> Move:
    if isinstance(move, Padding) and rng.random() < 0.4:
        return move._replace(times=max(1, round(move.times * 3 ** rng.normal())))
    if isinstance(move, Padding) and rng.random() < 0.7:
        return move._replace(factor=move.factor * math.exp(rng.normal() * rng.choice([0.1, 1, 5])))
    if isinstance(move, Step) and target.random and rng.random() < 0.7:
        return move._replace(share=min(1.0, max(0.0, move.share + 0.06 * rng.normal())))
    if isinstance(move, Step) and rng.random() < 0.3:
        further = math.exp(abs(rng.normal()) * rng.choice([0.1, 1]))
        return move._replace(stretch=further if move.above else 1 / further)
    return _any_move(target, rng)


def race(
    evaluator: Evaluator, plans: Sequence[Plan], leaders: Sequence[Estimate], effort: float
) -> Iterator[Estimate]:
    """Build these plans; or if there are none, variations of the best, at first the `leaders`."""
    running = _Race(evaluator, leaders, effort)
    for found in running.run(iter(plans) if plans else running.variations()):
        if not evaluator.target.noisy:
            yield found
    finalists = [one.candidate for one in running.leaders[:3] if one not in leaders]
    if evaluator.target.noisy:  # what was fitted to a few seeds must meet new ones
        yield from hardest(evaluator, finalists, effort / 10)
    elif not evaluator.target.remembers:  # on edges so near the threshold, the least memory shows
        played = evaluator.measure([one.instance for one in finalists], 1, alone=True)
        note_memory(evaluator, played, evaluator.seeds(1))


def effort_for(target: AttackTarget, plans: int) -> float:
    """Roughly what a race among so many plans takes."""
    costs = target.overheads
    questions = 600 if target.random else 200
    return 200 * costs.batch + plans * questions * (costs.episode + 2 * CANDIDATE_COST)


class _Race:
    """Plans are built side by side, so that their questions fill each batch."""

    def __init__(self, evaluator: Evaluator, leaders: Sequence[Estimate], effort: float) -> None:
        self._evaluator, self._target = evaluator, evaluator.target
        self._panel, self._start, self._effort = evaluator.panel(), evaluator.spent, effort
        #: The best result of each plan, best first.
        self.leaders = list(leaders)
        self._found: list[Estimate] = []
        self._waiting: dict[Asking[None], list[Game]] = {}

    @property
    def _used(self) -> float:
        return (self._evaluator.spent - self._start) / self._effort

    @property
    def _best(self) -> float:
        return self.leaders[0].ratio if self.leaders else 1.0

    def run(self, plans: Iterator[Plan]) -> Iterator[Estimate]:
        """Yield each result as it comes."""
        lanes = max(2, BLOCK // 2 // len(self._panel.seeds))
        while self._best < CEILING and self._used < _OVERRUN:
            for plan in islice(plans, lanes - len(self._waiting)):
                self._resume(self._build(plan), None)
            if not self._waiting:
                return
            self._answer()
            yield from self._found
            self._found.clear()

    def variations(self) -> Iterator[Plan]:
        """First the best plans again, and then new ones until it is time to end."""
        rng, tried = self._evaluator.rng, set()
        if self.leaders and not (best := plan_of(self.leaders[0])).fine:
            yield best._replace(fine=True)
            # An agent that counts may be weakest at one point of its count, so end at several.
            if self._target.remembers and not self._target.random:
                for plan, turns in product(map(plan_of, self.leaders[:3]), _PHASES):
                    yield plan._replace(opening=plan.opening + turns * plan.cycle, fine=False)
        while self._used < _LAST_START and self.leaders:
            parent = self.leaders[(rng.geometric(0.4) - 1) % len(self.leaders)]
            plan = varied(plan_of(parent), self._target, rng)._replace(fine=False)
            self._evaluator.charge(CANDIDATE_COST)
            if plan not in tried:
                tried.add(plan)
                yield plan

    def _answer(self) -> None:
        """Play one round of questions. What several plans ask alike is played once."""
        games = [game for asked in self._waiting.values() for game in asked]
        distinct = {(instance.digest, seed): (instance, seed) for instance, seed in games}
        self._evaluator.charge(CANDIDATE_COST * len({digest for digest, _ in distinct}))
        answers = dict(zip(distinct, self._evaluator.play([*distinct.values()]), strict=True))
        for building, asked in list(self._waiting.items()):
            self._resume(building, [answers[instance.digest, seed] for instance, seed in asked])

    def _resume(self, building: Asking[None], answers: list[Any] | None) -> None:
        try:
            self._waiting[building] = building.send(answers)  # type: ignore[arg-type]
        except (StopIteration, DeadEnd):
            self._waiting.pop(building, None)

    def _width(self, decisions: int) -> int:
        """More weights a round need fewer rounds, which pays while they are cheap."""
        costs, plans = self._target.overheads, max(1, len(self._waiting))
        lanes = BLOCK // plans // len(self._panel.seeds)
        return max(1, min(lanes, round(costs.batch / plans / (decisions + costs.episode))))

    def _build(self, plan: Plan) -> Asking[None]:
        """Make it ever longer, and close a copy of it at each length."""
        builder = Builder(self._target, self._panel, plan.scale, self._width)
        yield from builder.measure(plan.opening, "opening", self._tolerance(plan, 0))
        if not plan.cycle:
            yield from self._close(builder, plan, 0)
            return
        affordable = max(_LEAST_ROOM, self._effort / _PLAYS / len(self._panel.seeds))
        room = min(self._target.max_edges, affordable) - edges_after(plan.ending, 0)
        doubles = any(isinstance(move, Step) and move.end == "twin" for move in plan.cycle)
        turns, ratios = 0, [1.0, 1.0]
        factors, measured_at = np.zeros(len(plan.cycle)), 0
        goal = 1 if self._target.random else max(1, _FIRST // len(plan.cycle))
        while True:
            while turns < goal and builder.has_room(plan.cycle, room):
                tolerance, last = self._tolerance(plan, turns), factors
                factors = yield from builder.measure(plan.cycle, "cycle", tolerance)
                turns += 1
                drift, measured_at = (factors - last) / (turns - measured_at), turns
                if turns * len(plan.cycle) >= _MEASURED:
                    drift *= _CAUTION * (abs(drift) > factors / turns / 4)
                    most = min(turns // 4, goal - turns)
                    turns += yield from builder.repeat(plan.cycle, factors, drift, most, room)
            ratios.append((yield from self._close(builder.fork(), plan, turns)))
            grows = builder.has_room(plan.cycle, room)
            if not (grows and self._promising(plan, turns * len(plan.cycle), ratios)):
                return
            goal = turns + 2 if doubles else 2 * turns

    def _tolerance(self, plan: Plan, turns: int) -> float:
        """Errors add up along an instance, so later steps are measured more finely."""
        if self._target.random:
            return 0.002 if plan.fine else 0.02
        return (1e-5 if plan.fine else 0.02) / max(8, turns * len(plan.cycle))

    def _close(self, builder: Builder, plan: Plan, turns: int) -> Asking[float]:
        """Add the ending, play the whole, and note the result."""
        yield from builder.measure(plan.ending, "ending", self._tolerance(plan, turns))
        measured: Measurement = yield from builder.play()
        self._evaluator.charge(CANDIDATE_COST + len(measured.instance))
        found = Estimate.of(Candidate(measured.instance, CYCLE, {"plan": plan}), measured)
        self._found.append(found)
        self.leaders = leading([*self.leaders, found])
        return found.ratio

    def _promising(self, plan: Plan, steps: int, ratios: list[float]) -> bool:
        """Whether it is worth twice the length, given its ratio at each length so far."""
        earlier, before, now = ratios[-3:]
        if steps < plan.least:
            return True
        if now < before * (1 + _SETTLED / (100 if plan.fine else 1)):
            return False
        hope = now * (now / before) ** (3 if steps < _MEASURED else 1)
        undamped = now - before > 0.9 * (before - earlier)
        return hope >= self._best or (undamped and self._best < HIGH)


def leading(found: Sequence[Estimate]) -> list[Estimate]:
    """The best few, of which no two have one plan or much the same ratio."""
    leaders: list[Estimate] = []
    for one in sorted(found, key=lambda one: -one.merit):
        alike = (
            plan_of(one) == plan_of(other) or abs(one.ratio / other.ratio - 1) < 3e-3
            for other in leaders
        )
        if len(leaders) < _LEADERS and not any(alike):
            leaders.append(one)
    return leaders


def plan_of(found: Estimate) -> Plan:
    plan: Plan = found.candidate.settings["plan"]
    return plan
