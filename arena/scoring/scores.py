"""An entrant's score over its cells, and whether the data separates two scores."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from arena.scoring.sample import ERROR, Sample, standard_error, student

RankBy = Literal["worst", "mean"]

#: Ratios this close are the same number, summed in a different order.
SAME = 1e-9


@dataclass(frozen=True)
class Score:
    """A ratio with its interval. `index` is the cell that set it, or for a mean the worst cell."""

    ratio: float
    low: float
    high: float
    index: int
    samples: Sequence[Sample]

    def is_below(self, other: "Score") -> bool:
        """Whether the intervals do not meet."""
        return self.high * (1 + SAME) < other.low


def worst(samples: Sequence[Sample]) -> Score:
    """The largest ratio. Any cell could be high by luck, so the low end shares out the error."""
    index = max(range(len(samples)), key=lambda i: samples[i].ratio)
    error = _shared_error(samples)
    low = max(sample.interval(error)[0] for sample in samples)
    high = max(sample.interval()[1] for sample in samples)
    return Score(samples[index].ratio, low, high, index, samples)


def best(samples: Sequence[Sample]) -> Score:
    """The least ratio: the mirror image of `worst`."""
    index = min(range(len(samples)), key=lambda i: samples[i].ratio)
    error = _shared_error(samples)
    low = min(sample.interval()[0] for sample in samples)
    high = min(sample.interval(error)[1] for sample in samples)
    return Score(samples[index].ratio, low, high, index, samples)


def mean(samples: Sequence[Sample]) -> Score:
    """The geometric mean. Cells have separate seeds, so their margins add in quadrature."""
    count = len(samples)
    index = max(range(count), key=lambda i: samples[i].ratio)
    logs = [[math.log(x) for x in (sample.ratio, *sample.interval())] for sample in samples]
    centre = math.fsum(ratio for ratio, _, _ in logs) / count
    if math.isinf(centre):
        low = math.exp(math.fsum(low for _, low, _ in logs) / count)
        return Score(math.inf, low, math.inf, index, samples)
    down = math.hypot(*(ratio - low for ratio, low, _ in logs)) / count
    up = math.hypot(*(high - ratio for ratio, _, high in logs)) / count
    ratio = math.exp(centre) if count > 1 else samples[0].ratio
    return Score(ratio, max(1.0, ratio * math.exp(-down)), ratio * math.exp(up), index, samples)


def mean_gap(better: Sequence[Sample], worse: Sequence[Sample]) -> tuple[float, float]:
    """ln(worse / better) of two agents' geometric means, and its 95% margin.

    Both met the same instances, so the episodes are compared in pairs and their luck cancels.
    """
    pairs = list(zip(better, worse, strict=True))
    gap = math.fsum(math.log(b.ratio / a.ratio) for a, b in pairs) / len(pairs)
    noise = math.hypot(*(standard_error(b.influence - a.influence) for a, b in pairs))
    return gap, student(ERROR, len(better[0])) * noise / len(pairs)


def beats(better: Score, worse: Score, rank_by: RankBy) -> bool:
    """Whether the data shows one agent to be ahead of another that met the same adversaries."""
    if better.is_below(worse):
        return True
    if math.isinf(worse.ratio) or len(worse.samples[0]) < 8:
        return False
    if rank_by == "mean":
        return _clear(*mean_gap(better.samples, worse.samples))
    # Every cell of the better agent must be below the other's worst.
    target = worse.samples[worse.index]
    quantile = student(_shared_error(worse.samples), len(target))
    for index, sample in enumerate(better.samples):
        if index == worse.index:
            noise = standard_error(target.influence - sample.influence)
        else:
            noise = math.hypot(standard_error(target.influence), standard_error(sample.influence))
        apart = sample.interval()[1] * (1 + SAME) < worse.low
        if not (apart or _clear(math.log(target.ratio / sample.ratio), quantile * noise)):
            return False
    return True


def _clear(gap: float, margin: float) -> bool:
    """A sample that shows no noise proves nothing about it; only the intervals speak then."""
    return gap > margin > SAME


def _shared_error(samples: Sequence[Sample]) -> float:
    return ERROR / max(1, sum(not sample.exact for sample in samples))
