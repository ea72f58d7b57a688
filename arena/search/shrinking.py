"""Make an instance small and plain enough to understand, for as long as it keeps its effect.

The effect is either a high ratio, or that the agent crashes, hangs or gives an illegal answer.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

import numpy as np
from numpy.typing import NDArray

from arena.game import Instance, Offer
from arena.game.draws import Seed
from arena.game.episode import play_fixed
from arena.game.failure import Failure
from arena.referee.players import agent_player
from arena.referee.rules import Rules
from arena.search.candidates import Measurement
from arena.search.evaluator import AgentFailed, AttackTarget, Evaluator, OutOfBudget

#: Given a candidate, the instance that is to stand from now on (it, or a part of it); or None.
Accept = Callable[[Instance], Instance | None]

#: The part of the ratio that may be given up, and ten times as much if scores are noisy.
_TOLERANCE = 1e-4
_DIGITS = (1, 2, 3, 4, 5, 6, 8, 10)
#: Up to this many different weights are also simplified one at a time.
_FEW = 200
#: Every hang costs a whole limit, so they are looked for under this share of it.
_SHORTER_LIMIT = 0.1


def fewest_edges(instance: Instance, accept: Accept, finest: int = 1) -> Instance:
    """Remove ever shorter runs of edges, down to runs of `finest` (Zeller's delta debugging)."""
    run = len(instance) // 2
    while run >= finest:
        start, before = 0, len(instance)
        while start < len(instance) > run:
            rest = np.delete(np.arange(len(instance)), slice(start, start + run))
            if (smaller := accept(instance.take(rest))) is None:
                start += run
            else:
                instance = smaller
        if run > 1 or len(instance) == before:
            run //= 2
    return instance


def plainest_weights(instance: Instance, accept: Accept, taken: NDArray[np.bool_]) -> Instance:
    """The fewest digits. Rounding taken edges up and others down tends to keep each decision."""
    for candidate in _roundings(instance, taken):
        if accepted := accept(candidate):
            instance = accepted
            break
    values = np.unique(instance.weight).tolist()
    for value in values if len(values) <= _FEW else ():
        for plain in _shorter(value):
            weight = np.where(instance.weight == value, plain, instance.weight)
            if accepted := accept(replace(instance, weight=weight)):
                instance = accepted
                break
    return instance


def _roundings(instance: Instance, taken: NDArray[np.bool_]) -> Iterator[Instance]:
    """All the weights at once: if it can be done, in units of the first."""
    first = next((weight for weight in instance.weight.tolist() if weight), 1.0)
    for digits in _DIGITS:
        for unit in dict.fromkeys((first, 1.0)):
            values, index = np.unique(instance.weight / unit, return_inverse=True)
            nearest, up, down = (
                np.array([_rounded(value, digits, mode) for value in values.tolist()])[index]
                for mode in (ROUND_HALF_EVEN, ROUND_CEILING, ROUND_FLOOR)
            )
            yield replace(instance, weight=nearest)
            if len(taken) == len(instance) and (up != down).any():
                yield replace(instance, weight=np.where(taken, up, down))


def _shorter(value: float) -> Iterator[float]:
    for digits in _DIGITS:
        if _rounded(value, digits, ROUND_HALF_EVEN) == value:
            return
        yield from (_rounded(value, digits, mode) for mode in (ROUND_FLOOR, ROUND_CEILING))


def _rounded(value: float, digits: int, mode: str) -> float:
    return float(Context(digits, mode).create_decimal(Decimal(repr(value))))


def shrink(evaluator: Evaluator, instance: Instance, episodes: int) -> Instance:
    """As small and plain as the budget allows, for a small part of the ratio at most."""
    target, slack = evaluator.target, 0.0
    current: Measurement

    def accept(candidate: Instance) -> Instance | None:
        nonlocal instance, current, slack
        if not target.allows(candidate):
            return None
        if target.noisy:  # on new coins each time, or the cuts would be fitted to them
            before, after = evaluator.measure([instance, candidate], episodes, alone=True)
        else:
            before, (after,) = current, evaluator.measure([candidate], 1, alone=True)
        gain, error = after.gain_over(before)
        if 2 * error - gain > slack:
            return None
        instance, current, slack = candidate, after, slack + min(gain, 0.0)
        return candidate

    with suppress(OutOfBudget):
        (current,) = evaluator.measure([instance], episodes, alone=True)
        # How much more of OPT the agent may win; half is kept back for the fine changes.
        slack = half = _TOLERANCE * (10 if target.noisy else 1) / current.ratio / 2
        accept(current.essence())
        fewest_edges(instance, accept, max(1, math.isqrt(len(instance)) // 4))
        slack += half
        plainest_weights(instance, accept, current.chance_taken > 0.5)
        fewest_edges(instance, accept)
    return instance


@dataclass(frozen=True)
class FailingInstance:
    """The agent fails on the last edge of the instance, or while loading if it has none."""

    instance: Instance
    failure: Failure


def smallest_failure(evaluator: Evaluator, failed: AgentFailed) -> FailingInstance | None:
    """None if the agent does not fail again when it plays those games one at a time."""
    target = evaluator.target
    with suppress(OutOfBudget):
        for instance, seed in failed.games:
            if found := _failing_prefix(target, target.rules, instance, seed):
                return _shrunk(evaluator, found, seed)
            evaluator.charge(len(instance))
    return None


def _shrunk(evaluator: Evaluator, found: FailingInstance, seed: Seed) -> FailingInstance:
    target = evaluator.target
    rules, steps = target.rules, [found]
    if found.failure.status == "timeout":
        shorter = replace(
            rules.limits, decision_seconds=_SHORTER_LIMIT * rules.limits.decision_seconds
        )
        rules = replace(rules, limits=shorter)

    def accept(candidate: Instance) -> Instance | None:
        evaluator.charge(len(candidate) + sum(target.overheads))
        if not replace(target, max_edges=len(candidate)).allows(candidate):
            return None
        again = _failing_prefix(target, rules, candidate, seed)
        if again is None or not again.instance or _kind(again.failure) != _kind(found.failure):
            return None
        steps.append(again)
        return again.instance

    with suppress(OutOfBudget):
        smallest = fewest_edges(found.instance, accept)
        plainest_weights(smallest, accept, np.zeros(0, np.bool_))
    if rules is target.rules:
        return steps[-1]
    return _failing_prefix(target, target.rules, steps[-1].instance, seed) or found


def _failing_prefix(
    target: AttackTarget, rules: Rules, instance: Instance, seed: Seed
) -> FailingInstance | None:
    shown = 0
    try:
        with agent_player(target.agent, rules).episode(seed, rules.preemption) as decide:

            def counted(offer: Offer) -> object:
                nonlocal shown
                shown += 1
                return decide(offer)

            play_fixed(counted, instance, rules.preemption)
    except Failure as failure:
        return FailingInstance(instance.take(np.arange(shown)), failure)
    return None


def _kind(failure: Failure) -> tuple[str, str]:
    """The status and the type of the exception, so that shrinking does not slip to another bug."""
    return failure.status, failure.message.split()[0] if failure.status == "error" else ""
