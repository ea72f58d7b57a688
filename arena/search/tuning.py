"""Vary the parameters of a tower, of drains, or of a registered adversary within its ranges."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from arena.datafiles.recipes import Drain, drained, unfold
from arena.entrants.registry import registered
from arena.entrants.resolve import resolve
from arena.entrants.spec import Spec
from arena.game import AdaptiveAdversary, Instance
from arena.game.failure import Failure
from arena.game.roles import Ranges
from arena.referee.players import adversary_player
from arena.search.candidates import Candidate, Estimate, Measurement
from arena.search.climbing import Measured, climb
from arena.search.evaluator import AgentFailed, Evaluator, OutOfBudget
from arena.search.probing import TOWER_RANGES, tower
from arena.support.errors import ArenaError
from arena.support.options import parameters_of

ParameterValues = dict[str, Any]
Span = tuple[float, float] | list[Any]

#: The adversary that plays what long attacks have found. It is no part of a search.
FOUND = "found"
DRAINED = "a drained instance"
#: Where draining starts. Each takes up what is too little for the one before, as coins make change.
DRAINS = Drain(1, 0.3), Drain(1, 0.07), Drain(1, 0.018)
#: The adversary's own coins are one more setting, under a name that no parameter can have.
_COINS = "its coins"


def tunable_adversaries() -> list[str]:
    """The registered adversaries whose ranges can be searched."""
    usable = []
    for name, cls in registered("adversary").items():
        ranges = getattr(cls, "ranges", {})
        if isinstance(ranges, Mapping) and all(map(_is_span, ranges.values())):
            usable += [name] * (name != FOUND)
        else:
            logging.getLogger("arena").warning(
                "the attack leaves out %s: each of its ranges must be (least, greatest) or a list",
                name,
            )
    return usable


def shipped(evaluator: Evaluator) -> list[Candidate]:
    """The instances of `found`, as far as they are allowed, smallest first."""
    tuner = _Tuner(evaluator, FOUND, evaluator.target.max_edges)
    settings = ({"against": victim, _COINS: 0} for victim in tuner.ranges["against"])
    candidates = [candidate for each in settings for candidate in tuner.candidates(each)]
    return sorted(filter(None, candidates), key=lambda candidate: len(candidate.instance))


def tune_drains(
    evaluator: Evaluator, start: Candidate, edges: int, effort: float
) -> Iterator[Estimate]:
    """Find drains for an instance, or improve those that it has, within this many edges."""
    target, rng = replace(evaluator.target, max_edges=edges), evaluator.rng
    plain, drains = start.settings.get("plain", start), start.settings.get("drains", DRAINS)
    recipe = plain.recipe and plain.recipe._replace(drains=())
    instance = unfold(recipe) if recipe else plain.instance

    def candidate(drains: tuple[Drain, ...]) -> Candidate | None:
        settings, whole = {"plain": plain, "drains": drains}, drained(instance, drains)
        found = Candidate(whole, DRAINED, settings, recipe and recipe._replace(drains=drains))
        return found if drains and target.allows(whole) else None

    def propose(parent: Measured | None) -> Iterator[Candidate | None]:
        yield candidate(drains)
        while True:
            varied = list(parent[0].settings["drains"] if parent else drains)
            times, share = varied.pop(rng.integers(len(varied)))
            for _ in range(rng.choice([0, 1, 1, 1, 1, 2])):
                factor = math.exp(rng.normal() * rng.choice([0.3, 1, 3]))
                changed = round(times * 2 ** rng.normal()), float(f"{share * factor:.2g}")
                varied.append(Drain(min(max(1, changed[0]), edges), min(1.0, changed[1])))
            yield candidate(tuple(sorted(varied, key=lambda drain: -drain.share)))

    return climb(evaluator, None, propose, effort)


def tune_tower(
    evaluator: Evaluator, start: Candidate, edges: int, effort: float
) -> Iterator[Estimate]:
    """Improve the settings of a tower, for instances of at most this many edges."""

    def propose(parent: Measured | None) -> Iterator[Candidate | None]:
        assert parent is not None
        yield tower(evaluator.target, parent[0].settings, edges)
        while True:
            yield tower(
                evaluator.target, _varied(evaluator, parent[0].settings, TOWER_RANGES), edges
            )

    return climb(evaluator, start, propose, effort)


def tune(
    evaluator: Evaluator, name: str, start: Candidate | None, edges: int, effort: float
) -> Iterator[Estimate]:
    """Improve the settings of an adversary, or find some, for at most this many edges."""
    return climb(evaluator, start, _Tuner(evaluator, name, edges).propose, effort)


class _Tuner:
    def __init__(self, evaluator: Evaluator, name: str, edges: int) -> None:
        self._evaluator, self._name, self._rng = evaluator, name, evaluator.rng
        self._cls = registered("adversary")[name]
        self.ranges: Ranges = {**getattr(self._cls, "ranges", {}), _COINS: list(range(1000))}
        self._target = replace(evaluator.target, max_edges=edges)
        self._counts = [key for key, span in self.ranges.items() if _is_count(span)]
        self._too_large: list[ParameterValues] = []

    def propose(self, parent: Measured | None) -> Iterator[Candidate | None]:
        """With no parent, first its usual settings, with each switch turned, and a small size."""
        if parent is None:
            parameters = parameters_of(self._cls).items()
            given = {key: p.default for key, p in parameters if p.default not in (p.empty, None)}
            fresh = self._fresh()
            usual = fresh | {key: given[key] for key in fresh if key in given}
            switches = [key for key in self.ranges if isinstance(usual[key], bool)]
            for changes in ({}, *({key: not usual[key]} for key in switches)):
                yield from self.candidates(usual | changes)
            yield from self.candidates(usual | {key: fresh[key] for key in self._counts})
        while True:
            varied = parent and _varied(self._evaluator, parent[0].settings, self.ranges)
            yield from self.candidates(varied or self._fresh())

    def _fresh(self) -> ParameterValues:
        """Counts start small, since an instance may grow exponentially with them."""
        settings = {key: _anywhere(self._rng, span) for key, span in self.ranges.items()}
        for key in self._counts:
            low, high = self.ranges[key]
            settings[key] = min(high, low + int(self._rng.geometric(0.5)) - 1)
        return settings

    def candidates(self, settings: ParameterValues) -> Iterator[Candidate | None]:
        """At least one answer, which is None if these settings give nothing that fits."""
        fitting = list(filter(None, map(self._target.conform, self._instances(settings))))
        yield from (Candidate(instance, self._name, settings) for instance in fitting)
        if not fitting:
            yield None

    def _instances(self, settings: ParameterValues) -> list[Instance]:
        if self._counts and any(self._exceeds(settings, large) for large in self._too_large):
            return []
        options = {key: str(value) for key, value in settings.items() if key != _COINS}
        most = self._target.max_edges
        try:
            adversary = resolve(Spec(self._name, self._name, None, options), "adversary")
            player = adversary_player(adversary, self._evaluator.target.rules)
            if issubclass(self._cls, AdaptiveAdversary):
                with player.episode(settings[_COINS]) as edges:
                    return _cuts(self._evaluator.rehearse(edges, most))
            instance = player.instance(settings[_COINS])
        except (AgentFailed, OutOfBudget):
            raise
        except (ArenaError, Failure):  # ranges need not be valid in every combination
            return []
        if len(instance) > most:
            self._too_large.append(settings)
            self._evaluator.charge(len(instance) / 20)
        return [instance]

    def _exceeds(self, settings: ParameterValues, other: ParameterValues) -> bool:
        """Whether no count is lower and every choice is the same, so that it is no smaller."""
        choices = (k for k, span in self.ranges.items() if isinstance(span, list) and k != _COINS)
        no_lower = all(settings[key] >= other[key] for key in self._counts)
        return no_lower and all(settings[key] == other[key] for key in choices)


def _cuts(rehearsal: Measurement) -> list[Instance]:
    """The rehearsal, as it ended and as it stood before late acceptances; also in essence."""
    instance, taken = rehearsal.instance, rehearsal.taken
    cuts = []
    for end in [len(instance), *np.flatnonzero(taken[0])[-2:].tolist()]:
        prefix = instance.take(np.arange(end))
        cuts += [prefix, Measurement(prefix, taken[:, :end], rehearsal.kept[:, :end]).essence()]
    return cuts


def _varied(evaluator: Evaluator, settings: ParameterValues, ranges: Ranges) -> ParameterValues:
    """With a few of the values changed."""
    rng, varied = evaluator.rng, dict(settings)
    for key in rng.permutation(list(ranges))[: rng.geometric(0.6)].tolist():
        span, value = ranges[key], settings[key]
        if isinstance(span, list) or (not _is_count(span) and rng.random() < 0.15):
            varied[key] = _anywhere(rng, span)
            continue
        low, high = span
        if not _is_count(span):
            # The best value is often at the edge of a cliff, so steps come in every size.
            step = rng.normal() * 10 ** rng.uniform(-2.5 if evaluator.target.random else -4, -0.5)
            value = value * math.exp(step) if low > 0 else value + step * (high - low)
        elif high - low > 64 and rng.random() < 0.3:
            value = round(_anywhere(rng, span))  # so wide a range cannot be an exponent
        else:
            value += int(rng.choice([-1, 1]) * rng.integers(1, 2 + abs(value) // 3))
        varied[key] = min(high, max(low, value))
    return varied


def _anywhere(rng: np.random.Generator, span: Span) -> Any:
    if isinstance(span, list):
        return span[rng.integers(len(span))]
    low, high = span
    if low > 0:
        return math.exp(rng.uniform(math.log(low), math.log(high)))
    return rng.uniform(low, high)


def _is_span(span: Any) -> bool:
    if isinstance(span, list):
        return bool(span)
    pair = isinstance(span, tuple) and len(span) == 2
    numbers = pair and all(isinstance(x, int | float) and math.isfinite(x) for x in span)
    return bool(numbers and span[0] <= span[1])


def _is_count(span: Span) -> bool:
    return isinstance(span, tuple) and all(isinstance(end, Integral) for end in span)
