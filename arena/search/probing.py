"""Measure what the agent refuses and what it accepts, and build a tower to fit.

A tower is a recipe whose steps are all alike. Each makes the agent give up what it holds for an
edge just heavy enough to accept, and leaves it a pendant just light enough to refuse. The new edge
may meet the last step's gadget at one end and, at the other, one of three things:

- nothing, which gives the chain that is worst for a threshold;
- a feather, an edge of next to no weight, for an agent that has another rule for two conflicts;
- a twin of that gadget, which gives the doubling tree that is worst for rounding.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arena.datafiles.recipes import Join, Offers, Recipe, side_by_side, unfold
from arena.game import Instance
from arena.game.roles import Ranges
from arena.search.candidates import CEILING, Candidate, Estimate
from arena.search.climbing import hardest
from arena.search.evaluator import AttackTarget, Evaluator

TOWER = "a tower"
TOWER_RANGES: Ranges = {
    "meets": ["nothing", "feather", "twin"],
    "pendant_meets": ["nothing", "feather"],
    "scale": (1e-3, 1e3),
    "growth": (1.0, 20.0),
    "pendant": (0.5, 20.0),
    "last_pendant": (0.5, 20.0),
    "tries": (1, 1000),
    "ramp": (1, 512),
    "ramp_start": (0.5, 20.0),
}

_FEATHER = 1e-6
#: The weight of what an offer meets at its other end.
_MET = {"nothing": 0.0, "feather": _FEATHER, "twin": 1.0}
_FIRST_FACTORS = [1 / CEILING, 0.1, 0.5, 1.0, 1.2, 1.5, 1.8, 2.2, 3, 4, 6, 10, 30, 2 * CEILING]
#: An offer that is taken with chance p is made this many times 1/p.
_INSISTENCE = 7.0

#: Rising multiples of the held weight, and the chance that an offer of each is accepted.
Curve = tuple[NDArray[np.float64], NDArray[np.float64]]


def tower(target: AttackTarget, settings: dict[str, Any], edges: int) -> Candidate | None:
    """The tallest tower with these settings that fits in so many edges, if any does.

    Weights start at `scale` and rise by `growth` a step. Each pair is offered `tries` times, which
    wears down a threshold that is drawn for each offer. The last may instead be offered at `ramp`
    rising weights, so that an agent whose coin is drawn once takes the lightest that it can.
    """
    twin, growth = settings["meets"] == "twin", settings["growth"]
    scale, tries, ramp = settings["scale"], settings["tries"], settings["ramp"]
    feather, leaf = int(settings["meets"] == "feather"), int(settings["pendant_meets"] == "feather")
    # The lowest steps must add enough to OPT to be worth their edges.
    steepness = abs(math.log(growth / (1 + twin))) + 1e-9
    tallest = math.log(max(100, edges / 32) if target.random else 100 * CEILING) / steepness + 1
    tallest = min(tallest, 200 / (abs(math.log(growth)) + 1e-9))
    size, height = 2 + leaf, 0
    while height < tallest:
        size = size * (1 + twin) + feather + tries + leaf + 1
        if size + max(0, ramp - tries) + leaf + 1 > edges:
            break
        height += 1

    def once(weight: float) -> Offers:
        return Offers(weight, weight)

    steps = [Join(0, 0, once(_FEATHER * scale * min(1, growth**height)))] * (feather or leaf)
    steps.append(Join(0, 0, once(scale), leaf, once(settings["pendant"] * scale)))
    for level in range(1, height + 1):
        below, weight = len(steps), scale * growth**level
        pair, pendant = Offers(weight, weight, tries), settings["pendant"]
        if level == height:
            pendant = settings["last_pendant"]
            if ramp > 1:
                first = min(weight, weight / growth * settings["ramp_start"])
                pair = Offers(first * (weight / first) ** (1 / ramp), weight, ramp)
        steps.append(Join(below if twin else feather, below, pair, leaf, once(pendant * weight)))
    steps.append(Join(len(steps), leaf, steps[-1].pendant))
    return recipe_candidate(target, Recipe(tuple(steps)), TOWER, settings)


def recipe_candidate(
    target: AttackTarget, recipe: Recipe, origin: str, settings: dict[str, Any]
) -> Candidate | None:
    """None if the class of graphs does not allow the whole of its instance."""
    instance = unfold(recipe)
    return Candidate(instance, origin, settings, recipe) if target.allows(instance) else None


def probe(evaluator: Evaluator, edges: int, effort: float, scale: float) -> Iterator[Estimate]:
    """The best tower of at most this many edges, whose first edge weighs `scale`."""
    curves = _curves(evaluator, effort / 2, scale)
    target = evaluator.target
    # Of nothing and a feather, pendants meet what lets them be heavier; pairs, lighter.
    pendant_meets = _better(curves, _always_refused)
    single = _better(curves, lambda curve: 1 / _accepted(curve, 1.0))
    refused = _surely_refused(evaluator, pendant_meets, curves[pendant_meets], scale)
    choices = []
    for meets in (single, "twin"):
        curve = curves[meets]
        plain: dict[str, Any] = {
            "meets": meets,
            "pendant_meets": pendant_meets,
            "scale": scale,
            "tries": 1,
        }
        plain |= {"growth": _accepted(curve, 1.0), "pendant": refused, "last_pendant": refused}
        plain |= {"ramp": 1, "ramp_start": _always_refused(curve)}
        choices.append(plain)
        width = plain["growth"] / plain["ramp_start"]
        if width > 1.001 and not target.requires("simple"):
            choices.append(plain | {"ramp": min(512, edges // 3, 3 * math.isqrt(edges))})
            for tries in {min(1000, edges // 12), min(1000, edges // 40)} - {0, 1}:
                # A few episodes miss the far end of the curve.
                safe = refused / width**0.02
                growth = _accepted(curve, 1 - math.exp(-_INSISTENCE / tries))
                changes = {"tries": tries, "growth": growth, "pendant": safe, "last_pendant": safe}
                choices += [plain | changes] * (meets != "twin")
    towers = list(filter(None, (tower(target, settings, edges) for settings in choices)))
    yield from hardest(evaluator, towers, effort)
    # A small tower can be tuned in many more tries, and may then do better.
    yield from hardest(evaluator, sorted(towers, key=lambda x: len(x.instance))[:1], effort / 10)


def _better(curves: dict[str, Curve], worth: Callable[[Curve], float]) -> str:
    feather_helps = worth(curves["feather"]) > 1.01 * worth(curves["nothing"])
    return "feather" if feather_helps else "nothing"


def _always_refused(curve: Curve) -> float:
    factors, chances = curve
    return float(factors[max(0, int(np.argmax(np.append(chances, 1) > 0)) - 1)])


def _accepted(curve: Curve, chance: float) -> float:
    """The least factor that is accepted with this chance, as all greater ones are."""
    factors, chances = curve
    if chance < 1:
        rising = (np.maximum.accumulate(chances) + np.minimum.accumulate(chances[::-1])[::-1]) / 2
        return float(np.interp(chance, rising + 1e-9 * np.arange(len(rising)), factors))
    last_refused = np.flatnonzero(np.append(0, chances) < 1)[-1]
    return float(factors[min(last_refused, len(factors) - 1)])


def _curves(evaluator: Evaluator, effort: float, scale: float) -> dict[str, Curve]:
    """For all that an offer may meet, close in on where the chance leaves 0 and reaches 1."""
    target = evaluator.target
    rounds, episodes = (5, 16) if target.random else (8, 1)
    copies = int(min(64, max(4, effort / rounds / episodes / 100))) if target.local else 1
    chances: dict[str, dict[float, float]] = {meets: {} for meets in _MET}
    asked = [(meets, factor) for meets in _MET for factor in _FIRST_FACTORS]
    curves: dict[str, Curve] = {}
    end = evaluator.spent + effort
    for done in range(rounds):
        if done >= 3 and evaluator.spent > end:
            break
        for (meets, factor), chance in zip(
            asked, _chances(evaluator, asked, scale, copies, episodes), strict=True
        ):
            chances[meets][factor] = chance
        asked = []
        for meets, known in chances.items():
            factors, rates = np.array(sorted(known.items())).T
            curve = curves[meets] = factors, rates
            low, high = _always_refused(curve), _accepted(curve, 1.0)
            # Finer than a small part of the curve's own width tells nothing more.
            gaps = [gap for gap in pairwise(factors) if gap[0] == low or gap[1] == high]
            gaps = [gap for gap in gaps if gap[1] / gap[0] > (high / low) ** 0.02]
            for gap in gaps:
                asked += [(meets, f) for f in np.geomspace(*gap, 12 // len(gaps) + 2)[1:-1]]
    return curves


def _chances(
    evaluator: Evaluator, asked: list[tuple[str, float]], scale: float, copies: int, episodes: int
) -> list[float]:
    """That an offer is accepted, for each thing that it meets and each factor.

    Copies at other scales meet other parts of the weight classes, and are cheaper than episodes.
    """
    instances, divisors = [], np.geomspace(1, 30, copies, endpoint=False)
    for meets, factor in asked:
        rows = [(0, 1, _MET[meets]), (2, 3, 1.0), (0, 2, factor)][meets == "nothing" :]
        one = Instance.from_rows([(u, v, weight * scale) for u, v, weight in rows])
        instances.append(side_by_side([replace(one, weight=one.weight / x) for x in divisors]))
    measured = evaluator.measure(instances, episodes)
    return [result.chance_taken.reshape(copies, -1)[:, -1].mean() for result in measured]


def _surely_refused(evaluator: Evaluator, meets: str, curve: Curve, scale: float) -> float:
    """A pendant that is taken once in a hundred ruins a tower, and a curve may have missed that."""
    factors = curve[0][curve[0] <= _always_refused(curve)][-4:]
    if not (evaluator.target.local and evaluator.target.noisy):
        return float(factors[-1])
    chances = _chances(evaluator, [(meets, factor) for factor in factors], scale, 67, 16)
    return _always_refused((factors, np.array(chances)))
