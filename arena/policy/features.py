"""What a policy sees of an offer.

`observe` is the only definition of the standard features. Environments, training and tournaments
all call it, compiled or interpreted. It uses nothing but the four operations of arithmetic, so
both forms agree to the last bit.
"""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike, NDArray

from arena.compiling import kernel, step
from arena.errors import ArenaError
from arena.game import Offer

#: Saved policies record it. Any change to what `observe` returns needs a new number.
VERSION = 1
NAMES = (
    *("weight", "first_conflict", "second_conflict", "conflicts"),
    *("against_mean", "against_heaviest", "novelty", "flipped"),
    *(
        f"{vertex}_{trait}"
        for vertex in ("first", "second", "first_partner", "second_partner")
        for trait in ("degree", "mass", "recency")
    ),
)
COUNT = len(NAMES)
#: The partner of a free vertex. It indexes the last row of a table, which always stays blank.
NOBODY = -1


@dataclass(slots=True)
class Vertex:
    """The edges shown at a vertex: how many, the number of the latest, and their weight."""

    degree: int = 0
    last: int = 0
    mass: float = 0.0


@dataclass(slots=True)
class Tally:
    """The edges shown in an episode, and room for the features of the latest."""

    edges: float = 0.0
    vertices: float = 0.0
    mass: float = 0.0
    heaviest: float = 0.0
    features: list[float] = field(default_factory=lambda: [0.0] * COUNT)


# Compiled code keeps the same fields in structured arrays.
VERTEX = np.dtype([("degree", "i4"), ("last", "i4"), ("mass", "f8")], align=True)
TALLY = np.dtype(
    [*[(name, "f8") for name in Tally.__slots__[:-1]], ("features", "f8", COUNT)], align=True
)

#: An offer as numbers: u, v, weight, then the partner and the held weight at u, and at v.
Flat = tuple[int, int, float, int, float, int, float]
Traits = tuple[float, float, float]
#: What an edge looks like whatever the agent holds: novelty, the mean mass of a vertex, the weight
#: against the mean and against the heaviest, and the traits of u and of v.
Scene = tuple[float, float, float, float, Traits, Traits]


@step
def observe(tally: Tally, vertices: Any, offer: Flat, out: Any) -> None:
    """Count an offer as shown, and write its features to `out` in the order of NAMES."""
    u, v, weight = offer[:3]
    describe(survey(tally, vertices, u, v, weight), tally, vertices, offer, out)
    record(tally, vertices, u, v, weight)


@step
def survey(tally: Tally, vertices: Any, u: int, v: int, weight: float) -> Scene:
    """The first step of `observe`, which all games on one instance can share."""
    tally.edges += 1
    tally.vertices += (vertices[u].degree == 0) + (vertices[v].degree == 0)
    tally.mass += weight
    tally.heaviest = max(tally.heaviest, weight)
    novelty = tally.vertices / (2 * tally.edges)
    usual_mass = _share(2 * tally.mass, tally.vertices)
    return (
        novelty,
        usual_mass,
        _share(weight * tally.edges, weight * tally.edges + tally.mass),
        _share(weight, tally.heaviest),
        _traits(vertices[u], tally, novelty, usual_mass),
        _traits(vertices[v], tally, novelty, usual_mass),
    )


@step
def describe(scene: Scene, tally: Tally, vertices: Any, offer: Flat, out: Any) -> None:
    """The second step, for each game."""
    novelty, usual_mass, against_mean, against_heaviest, traits_u, traits_v = scene
    _, _, weight, partner_u, held_u, partner_v, held_v = offer
    stake = weight + (held_u + held_v)
    # The end with the heavier conflict comes first, so no policy has to learn a rule twice.
    flipped = held_v > held_u
    out[0] = _share(weight, stake)
    out[1] = _share(max(held_u, held_v), stake)
    out[2] = _share(min(held_u, held_v), stake)
    out[3] = ((partner_u != NOBODY) + (partner_v != NOBODY)) * 0.5
    out[4], out[5], out[6], out[7] = against_mean, against_heaviest, novelty, flipped * 1.0
    at_u, at_v = 8 + 3 * flipped, 11 - 3 * flipped
    _put(out, at_u, traits_u)
    _put(out, at_v, traits_v)
    _put(out, at_u + 6, _traits(vertices[partner_u], tally, novelty, usual_mass))
    _put(out, at_v + 6, _traits(vertices[partner_v], tally, novelty, usual_mass))


@step
def record(tally: Tally, vertices: Any, u: int, v: int, weight: float) -> None:
    """The last step, again shared."""
    for end in (u, v):
        vertex = vertices[end]
        vertex.degree += 1
        vertex.last = int(tally.edges)
        vertex.mass += weight


@step
def _traits(vertex: Vertex, tally: Tally, novelty: float, usual_mass: float) -> Traits:
    """Each is 0 for a vertex not seen before, and about a half for an ordinary one."""
    degree = vertex.degree * novelty  # in units of the mean degree
    idle = 2 * (tally.edges - vertex.last - 1)
    return (
        _share(degree, degree + 1),
        _share(vertex.mass, vertex.mass + usual_mass),
        _share(tally.vertices * (vertex.degree > 0), tally.vertices + idle),
    )


@step
def _put(out: Any, index: int, traits: Traits) -> None:
    out[index], out[index + 1], out[index + 2] = traits


@step
def _share(part: float, whole: float) -> float:
    return part / whole if whole > 0 else 0.0


@kernel("the environment's features")
def _observe_into(out: Any, tally: Any, vertices: Any, offer: Flat) -> None:
    observe(tally[0], vertices, offer, out)


class Memory:
    """One episode's counts: in arrays for a compiled kernel, in objects for an interpreted one."""

    def __init__(self, compiled: bool) -> None:
        self.compiled = compiled
        self.room = 255 if compiled else sys.maxsize
        self.tally: Any = np.zeros(1, TALLY) if compiled else [Tally()]
        self.vertices: Any = np.zeros(256, VERTEX) if compiled else defaultdict(Vertex)

    def flatten(self, offer: Offer) -> Flat:
        """The offer as numbers, with room made for it, since compiled code checks no bounds.

        A held edge that joins u to v counts once, at u.
        """
        u, v, weight, conflicts, _ = offer
        if not (0 <= u < self.room and 0 <= v < self.room):
            self._make_room(u, v)
        if not conflicts:
            return u, v, weight, NOBODY, 0.0, NOBODY, 0.0
        a, b, held = conflicts[0]
        if not (0 <= a < self.room and 0 <= b < self.room):
            self._make_room(a, b)
        if len(conflicts) == 1:
            if u in (a, b):
                return u, v, weight, b if a == u else a, held, NOBODY, 0.0
            return u, v, weight, NOBODY, 0.0, b if a == v else a, held
        c, d, other = conflicts[1]
        if not (0 <= c < self.room and 0 <= d < self.room):
            self._make_room(c, d)
        return u, v, weight, b if a == u else a, held, d if c == v else c, other

    def _make_room(self, u: int, v: int) -> None:
        if min(u, v) < 0:
            raise ArenaError(f"an offer's vertices are numbered from 0, but one is {min(u, v)}")
        self.room, old = 2 * max(u, v) + 1, self.vertices
        self.vertices = np.zeros(self.room + 1, VERTEX)
        self.vertices[: len(old)] = old


class Features(ABC):
    """Turns each offer of an episode into an observation in `space`."""

    space: Box

    def reset(self) -> None:  # noqa: B027 - optional on purpose
        """Start an episode."""

    @abstractmethod
    def observe(self, offer: Offer) -> ArrayLike:
        """Called once for each offer, in order, before the decision."""


class StandardFeatures(Features):
    """Numbers from 0 to 1, in the order of `names`, that depend on no unit of weight."""

    names = NAMES
    _compiled = False

    def __init__(self) -> None:
        self.space = Box(0.0, 1.0, (COUNT,), np.float32)
        self._memory = Memory(self._compiled)

    def reset(self) -> None:
        self._memory = Memory(self._compiled)

    def observe(self, offer: Offer) -> NDArray[np.float32]:
        memory, out = self._memory, np.empty(COUNT, np.float32)
        flat = memory.flatten(offer)
        run = _observe_into if memory.compiled else _observe_into.interpreted
        run(out, memory.tally, memory.vertices, flat)
        return out


class CompiledFeatures(StandardFeatures):
    """The same numbers several times faster, for a process that can afford to load numba."""

    _compiled = True


def label_of(features: Features) -> str:
    """An environment writes this on its space, which a saved model keeps."""
    standard = type(features) in (StandardFeatures, CompiledFeatures)
    return f"standard-{VERSION}" if standard else type(features).__name__
