"""One episode: an agent's decisions on a fixed instance, or against an adaptive adversary."""

from __future__ import annotations

import gc
import math
import reprlib
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arena.game.failure import Failure
from arena.game.instance import Instance, Recorder, Row
from arena.game.matching import Edge, Matching, Offer, weight_held

MAX_ADAPTIVE_EDGES = 1_000_000
#: From here on, arrays add up the held edges sooner than a visit to each of them does.
_MANY_TAKEN = 1000

Decide = Callable[[Offer], object]


@dataclass(frozen=True, eq=False)
class Episode:
    """`taken` lists, in order, the edges that the agent held at some time; `alg` is its profit."""

    instance: Instance
    taken: NDArray[np.int32]
    alg: float


def as_decision(answer: object) -> bool:
    """Read an answer strictly: a forgotten `return` must not pass for a refusal."""
    value: Any = answer
    if getattr(value, "shape", None) == ():  # a scalar of NumPy, PyTorch, JAX or TensorFlow
        value = value.item() if hasattr(value, "item") else np.asarray(value).item()
    if isinstance(value, int) and 0 <= value <= 1:
        return bool(value)
    raise Failure("agent", "invalid", f"decide returned {reprlib.repr(answer)}, not True or False")


def play_fixed(
    decide: Decide, instance: Instance, preemption: bool = True, edges: list[Edge] | None = None
) -> Episode:
    """Show the agent every edge of the instance. Episodes may share its `edges`, if made already.

    Nearly all play passes through here, so `Matching` is written out: calling it would take as long
    as the agent does. The two are tested against each other.
    """
    at: list[Edge | None] = [None] * instance.vertices
    taken: list[int] = []
    new = tuple.__new__
    rows: Iterable[Any] = edges or instance
    for index, edge in enumerate(rows):
        u, v = edge[0], edge[1]
        a, b = at[u], at[v]
        if a is None and b is None:
            offer = new(Offer, (u, v, edge[2], (), 0.0))
        elif a is None or b is None or a is b:
            held: Any = b if a is None else a
            offer = new(Offer, (u, v, edge[2], (held,), held[2]))
        else:
            offer = new(Offer, (u, v, edge[2], (a, b), a[2] + b[2]))
        try:
            answer = decide(offer)
            if answer is False or not (answer is True or as_decision(answer)):
                continue
        except BaseException as error:
            raise failed_on(error, offer, index, instance, taken) from error
        if preemption or not offer.conflicts:
            if a is not None:
                at[a[0]] = at[a[1]] = None
            if b is not None:
                at[b[0]] = at[b[1]] = None
            at[u] = at[v] = edge if edges else new(Edge, edge)
            taken.append(index)
    indices = np.array(taken, dtype=np.int32)
    alg = weight_held(at) if len(taken) < _MANY_TAKEN else weight_kept(instance, indices)
    return Episode(instance, indices, alg)


def weight_kept(instance: Instance, taken: NDArray[np.int32]) -> float:
    return math.fsum(instance.weight[taken[still_held(instance, taken)]].data)


def still_held(instance: Instance, taken: NDArray[np.int32]) -> NDArray[np.bool_]:
    """For each edge that was taken, whether it was the last to be taken at both its ends."""
    u, v, last = instance.u[taken], instance.v[taken], np.zeros(instance.vertices, np.int32)
    np.maximum.at(last, u, taken)
    np.maximum.at(last, v, taken)
    held: NDArray[np.bool_] = (last[u] == taken) & (last[v] == taken)
    return held


def shared_edges(instance: Instance) -> list[Edge]:
    """For `play_fixed`. The collector is paused, or it would go over the list again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        return list(map(tuple.__new__, repeat(Edge), instance))
    finally:
        if collecting:
            gc.enable()


def play_live(decide: Decide, edges: LiveEdges, preemption: bool = True) -> Episode:
    """Let the adversary choose each edge after it has seen the last decision."""
    matching = Matching(preemption)
    taken: list[int] = []
    index, held = 0, None
    while edge := edges.after(held):
        offer = matching.offer(*edge)
        try:
            answer = decide(offer)
            held = answer is not False and as_decision(answer) and matching.accept(offer)
        except BaseException as error:
            raise failed_on(error, offer, index, edges.instance(), taken) from error
        if held:
            taken.append(index)
        index += 1
    return Episode(edges.instance(), np.array(taken, dtype=np.int32), matching.weight)


def settle(instance: Instance, accepted: NDArray[np.integer], preemption: bool = True) -> Episode:
    """The episode in which the agent accepts these edges. A refusal changes nothing."""
    matching = Matching(preemption)
    columns = (column[accepted].tolist() for column in (instance.u, instance.v, instance.weight))
    held = [matching.accept(offer) for offer in map(matching.offer, *columns)]
    return Episode(instance, accepted[np.array(held, dtype=bool)].astype(np.int32), matching.weight)


def failed_on(
    error: BaseException, offer: Offer, index: int, instance: Instance, taken: list[int]
) -> Failure:
    """The agent's failure at this offer, with the place and the episode that led to it."""
    failure = Failure.of("agent", error).at(
        f"on edge {index + 1}: u={offer.u}, v={offer.v}, "
        f"weight={offer.weight:g}, cost={offer.cost:g}"
    )
    shown = instance.take(np.arange(index + 1))
    return replace(failure, episode=settle(shown, np.array(taken, dtype=np.int32)))


class LiveEdges:
    """An adaptive adversary's edges, checked and renumbered as they come.

    The episode ends after `limit` edges. Waiting for an edge to be taken is no fault, and an agent
    must not be able to make it one by refusing for ever.
    """

    def __init__(
        self, moves: Generator[Row, bool, None] | Iterable[Row], limit: int = MAX_ADAPTIVE_EDGES
    ) -> None:
        if not isinstance(moves, Generator):
            message = f"play returned {reprlib.repr(moves)}; it must yield its edges"
            raise Failure("adversary", "invalid", message)
        self._send: Callable[[Any], Row] = moves.send
        self._recorder, self._left = Recorder(), min(limit, MAX_ADAPTIVE_EDGES)
        self.instance = self._recorder.instance

    def after(self, held: bool | None) -> tuple[int, int, float] | None:
        """The next edge, given whether the last was taken (None at first); None at the end."""
        try:
            row = self._send(held)
            self._left -= 1
            return self._recorder.add(row) if self._left >= 0 else None
        except StopIteration:
            return None
        except BaseException as error:
            raise Failure.of("adversary", error) from error
