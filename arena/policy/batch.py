"""The compiled twin of `arena.game.Matching`: many games a step, or many episodes a call.

It lives beside the features because a kernel's cache watches one folder. Tests hold it to the
rule step for step.

Games come in groups that meet the same edges. A group has one tally and one table of vertices,
and what its members hold at a vertex lies side by side. With a table for each of a thousand
games, a step spends most of its time waiting for memory.
"""

from typing import Any

import numpy as np

from arena.compiling import kernel, step
from arena.errors import ArenaError
from arena.policy.features import (
    COUNT,
    NOBODY,
    TALLY,
    VERTEX,
    Flat,
    describe,
    observe,
    record,
    survey,
)
from arena.policy.network import score

EDGE = np.dtype([("u", "i4"), ("v", "i4"), ("weight", "f8")], align=True)
#: Where an instance lies in an array of edges.
SLOT = np.dtype([("start", "i8"), ("stop", "i8"), ("vertices", "i8"), ("opt", "f8")], align=True)
#: What one game holds at one vertex.
HELD = np.dtype([("weight", "f8"), ("partner", "i4")])
#: The rows of the array of numbers that a step fills in.
GAIN, SHARE, WEIGHT, COST, ALG, OPT = range(6)
MAX_TABLE_BYTES = 8 * 2**30


class Tables:
    """The state of some groups of games. The last row of a table stands for NOBODY."""

    def __init__(self, groups: int, size: int) -> None:
        self.tallies = np.zeros(groups, TALLY)
        self.arrays = self.tallies, np.zeros((groups, 0), VERTEX), np.zeros((groups, 0, size), HELD)

    def fit(self, vertices: int) -> None:
        """Make room for an instance of this size, and keep the games under way."""
        groups, width, size = self.arrays[2].shape
        if vertices < width:
            return
        wider = vertices + vertices // 16 + 1
        if groups * wider * (VERTEX.itemsize + size * HELD.itemsize) > MAX_TABLE_BYTES:
            raise ArenaError(
                f"{groups * size:,} copies of a graph with {vertices:,} vertices need over "
                f"the limit of {MAX_TABLE_BYTES >> 30} GB; use fewer"
            )
        counts, held = np.zeros((groups, wider), VERTEX), np.zeros((groups, wider, size), HELD)
        counts[:, :width], held[:, :width] = self.arrays[1:]
        self.arrays = self.tallies, counts, held


@step
def _start(tally: Any, vertices: Any, held: Any, count: int) -> None:
    tally.edges = tally.vertices = tally.mass = tally.heaviest = 0.0
    for index in range(count):
        vertex = vertices[index]
        vertex.degree = vertex.last = 0
        vertex.mass = 0.0
        for member in range(held.shape[1]):
            _hold(held[index, member], NOBODY, 0.0)


@step
def _hold(place: Any, partner: int, weight: float) -> None:
    place.partner, place.weight = partner, weight


@step
def _offer(held: Any, member: int, edge: Any) -> Flat:
    u, v = held[edge.u, member], held[edge.v, member]
    same = u.partner == edge.v  # one held edge at both ends is one conflict
    partner_v, held_v = (NOBODY, 0.0) if same else (v.partner, v.weight)
    return int(edge.u), int(edge.v), edge.weight, u.partner, u.weight, partner_v, held_v


@step
def _accept(held: Any, member: int, offer: Flat, preemption: bool) -> float:
    """Take the offer if the rules allow, and return the gain in weight."""
    u, v, weight, partner_u, held_u, partner_v, held_v = offer
    if not preemption and (partner_u != NOBODY or partner_v != NOBODY):
        return 0.0
    _hold(held[partner_u, member], NOBODY, 0.0)
    _hold(held[partner_v, member], NOBODY, 0.0)
    _hold(held[u, member], v, weight)
    _hold(held[v, member], u, weight)
    return weight - (held_u + held_v)


@step
def _weight(held: Any, member: int, count: int) -> float:
    """With Kahan's correction, to agree with the exact sum that the referee takes."""
    total = error = 0.0
    for index in range(count):
        term = held[index, member].weight - error
        rounded = total + term
        total, error = rounded, (rounded - total) - term
    return total / 2


@kernel("the vector environment")
def step_games(
    which: Any,
    actions: Any,
    preemption: bool,
    tallies: Any,
    counts: Any,
    holdings: Any,
    slots: Any,
    edges: Any,
    observations: Any,
    numbers: Any,
    ended: Any,
) -> None:
    """Apply the actions of each chosen group, and show it the next edge of its slot.

    A group whose tally has no edges starts an episode instead.
    """
    size = holdings.shape[2]
    for group in which:
        tally, vertices, held, slot = tallies[group], counts[group], holdings[group], slots[group]
        first = group * size
        members = min(size, len(actions) - first)
        position = slot.start + int(tally.edges)
        if position == slot.start:
            _start(tally, vertices, held, slot.vertices)
        for member in range(members):
            game, gain = first + member, 0.0
            if position > slot.start and actions[game]:
                gain = _accept(held, member, _offer(held, member, edges[position - 1]), preemption)
            numbers[GAIN, game] = gain
            numbers[SHARE, game] = gain / slot.opt if slot.opt > 0 else 0.0
            ended[game] = position == slot.stop
        if position == slot.stop:
            _conclude(held, slot, first, members, observations, numbers)
        else:
            _show(tally, vertices, held, edges[position], first, members, observations, numbers)


@step
def _show(
    tally: Any,
    vertices: Any,
    held: Any,
    edge: Any,
    first: int,
    members: int,
    out: Any,
    numbers: Any,
) -> None:
    u, v = int(edge.u), int(edge.v)
    scene = survey(tally, vertices, u, v, edge.weight)
    for member in range(members):
        game, offer = first + member, _offer(held, member, edge)
        numbers[WEIGHT, game], numbers[COST, game] = edge.weight, offer[4] + offer[6]
        describe(scene, tally, vertices, offer, out[game])
    record(tally, vertices, u, v, edge.weight)


@step
def _conclude(held: Any, slot: Any, first: int, members: int, out: Any, numbers: Any) -> None:
    for member in range(members):
        game, alg = first + member, _weight(held, member, slot.vertices)
        numbers[ALG, game], numbers[OPT, game] = alg, max(slot.opt, alg)
        numbers[WEIGHT, game] = numbers[COST, game] = 0.0
        for column in range(COUNT):
            out[game, column] = 0.0


@kernel("the trainer")
def play_slots(
    units: Any,
    guard: tuple[float, float],
    preemption: bool,
    tallies: Any,
    counts: Any,
    holdings: Any,
    slots: Any,
    edges: Any,
    alg: Any,
) -> None:
    """Set `alg` to a policy's profit on each instance. A guard of zeros stands for none."""
    tally, vertices, held, (low, high) = tallies[0], counts[0], holdings[0], guard
    for index in range(len(slots)):
        slot = slots[index]
        _start(tally, vertices, held, slot.vertices)
        for position in range(slot.start, slot.stop):
            offer = _offer(held, 0, edges[position])
            observe(tally, vertices, offer, tally.features)
            weight, cost = offer[2], offer[4] + offer[6]
            if low and weight <= low * cost:
                continue
            if (high and weight > high * cost) or score(units, tally.features) > 0:
                _accept(held, 0, offer, preemption)
        alg[index] = _weight(held, 0, slot.vertices)
