"""Whole episodes of a policy in one compiled call, for training and for long cells."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arena.game import Instance
from arena.guards import AnyGuard
from arena.guards.compiled import overrule
from arena.policy.batch_matching import (
    COIN,
    COUNTS,
    EDGE,
    SLOT,
    guarded,
    held_weight,
    new_tables,
    offer_of,
    packed,
    settle_offer,
    start_group,
    with_room,
)
from arena.policy.network import WIDTHS, Policy, score
from arena.policy.observation import (
    COUNT,
    COUNT_WITH_COIN,
    NOBODY,
    describe_weights,
    describe_with_coin,
    observe,
)
from arena.support.compiling import kernel

#: A recent decision: its game, counted from 1, and the weights of the offer and its conflicts.
_ANSWER = np.dtype([*((x, "f8") for x in ("game", "weight", "first", "second")), ("accept", "i8")])
_ANSWERS = 1021
#: What is noted of an edge, as bits.
_TAKEN, _OVERRULED = 1, 2
#: A cell that has made this many decisions is likely long enough to repay loading, and compiling.
_TO_LOAD, _TO_COMPILE = 20_000, 200_000


def profits(
    policy: Policy,
    slots: NDArray[Any],
    edges: NDArray[Any],
    coins: NDArray[np.float64],
    preemption: bool,
) -> NDArray[np.float64]:
    """The weight that the policy ends with in each slot, given a row of coins for each."""
    return _play(policy, policy.guard, slots, edges, coins, preemption, np.empty(0, np.uint8))


def decisions(
    policy: Policy,
    guard: AnyGuard | None,
    instance: Instance,
    coins: tuple[float, float],
    preemption: bool,
) -> tuple[NDArray[np.int32], int]:
    """The edges that its network takes behind this guard, and how often it is overruled."""
    slots = np.array([(0, len(instance), instance.vertices, 0)], SLOT)
    notes = np.zeros(len(instance), np.uint8)
    _play(policy, guard, slots, packed(instance), np.array([coins]), preemption, notes)
    return np.flatnonzero(notes & _TAKEN).astype(np.int32), int(np.sum(notes >= _OVERRULED))


def is_worth_it(interpreted: int) -> bool:
    """Whether to call `decisions`, after so many have been made one at a time."""
    if _play_slots.loaded or interpreted > _TO_COMPILE:
        return True
    return interpreted > _TO_LOAD and _play_slots.cached


def compile_play() -> None:
    """Make the first call of `profits`, which may take seconds."""
    policy = Policy(np.zeros((1, WIDTHS[1])))
    profits(policy, np.zeros(1, SLOT), np.empty(0, EDGE), np.zeros((1, 2)), True)


def _play(
    policy: Policy,
    guard: AnyGuard | None,
    slots: NDArray[Any],
    edges: NDArray[Any],
    coins: NDArray[np.float64],
    preemption: bool,
    notes: NDArray[np.uint8],
) -> NDArray[np.float64]:
    """Hard instances repeat their parts, so a network that looks at weights only is spared the
    questions that it has lately answered.
    """
    tables = with_room(new_tables(1, 1, guard), int(slots["vertices"].max()))
    answers = np.zeros(0 if policy.units[:, 3:COUNT].any() else _ANSWERS, _ANSWER)
    network = np.ascontiguousarray(policy.units, np.float64), policy.base or 0.0, answers
    alg, seen = np.empty(len(slots)), np.zeros(COUNT_WITH_COIN)
    _play_slots(*network, bool(preemption), tables, slots, edges, coins, seen, alg, notes)
    return alg


@kernel("a policy's whole episodes", overrule)
def _play_slots(
    units: Any,
    base: float,
    answers: Any,
    preemption: bool,
    tables: Any,
    slots: Any,
    edges: Any,
    coins: Any,
    seen: Any,
    alg: Any,
    notes: Any,
) -> None:
    held, vertices = tables.cells[0], tables.cells[0, :, COUNTS]
    for game in range(len(slots)):
        slot, coin = slots[game], coins[game, COIN]
        start_group(tables, 0, slot.vertices, coins[game : game + 1])
        for position in range(slot.start, slot.stop):
            offer = offer_of(held, 0, edges[position])
            if len(answers):
                weight, first, second = offer[2], max(offer[4], offer[6]), min(offer[4], offer[6])
                fraction, exponent = math.frexp(weight)
                known = answers[(int(fraction * 2**40) + exponent) % _ANSWERS]
                question = game + 1.0, weight, first, second
                if (known.game, known.weight, known.first, known.second) != question:
                    describe_weights(weight, first, second, seen)
                    if base:
                        describe_with_coin(offer, base, coin, seen)
                    known.game, known.weight, known.first, known.second = question
                    known.accept = score(units, seen) > 0
                accept = known.accept > 0
            else:
                observe(tables.episodes[0], vertices, offer, base, coin, seen)
                accept = score(units, seen) > 0
            stands = guarded(tables, 0, 0, offer, accept)
            if stands:
                settle_offer(held, 0, offer, True, preemption)
            if len(notes):
                taken = stands and (preemption or offer[3] == offer[5] == NOBODY)
                notes[position] = _TAKEN * taken + _OVERRULED * (stands != accept)
        alg[game] = held_weight(held, 0, slot.vertices)
