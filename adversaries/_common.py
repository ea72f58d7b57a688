"""What the constructions share: checks of their parameters, and arrival orders."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arena import MAX_EDGES, MAX_WEIGHT

Rows = NDArray[np.float64]
Order = Literal["random", "increasing", "decreasing"]


def at_least(least: float, **values: float) -> None:
    for name, value in values.items():
        if value < least:
            raise ValueError(f"{name} must be at least {least:g}, got {value:g}")


def at_most(most: float, **values: float) -> None:
    for name, value in values.items():
        if value > most:
            raise ValueError(f"{name} must be at most {most:,}, got {value:g}")


def check_size(edges: float) -> None:
    if edges > MAX_EDGES:
        raise ValueError(f"these parameters give more than the limit of {MAX_EDGES:,} edges")


def check_growth(factor: float, times: int, last: float = 1.0) -> None:
    if times * math.log(factor) + math.log(max(last, 1.0)) >= math.log(MAX_WEIGHT):
        raise ValueError(f"these parameters give weights above the limit of {MAX_WEIGHT:g}")


def rows(u: ArrayLike, v: ArrayLike, weight: ArrayLike = 1.0) -> Rows:
    """Edges from columns, of which any may be one value for all."""
    return np.column_stack(np.broadcast_arrays(u, v, weight)).astype(np.float64, copy=False)


def arrange(edges: Rows, order: Order, rng: np.random.Generator) -> Rows:
    """Shuffle the edges, then sort them if asked, so that equal weights arrive at random."""
    edges = edges[rng.permutation(len(edges))]
    if order == "random":
        return edges
    keys = edges[:, 2] if order == "increasing" else -edges[:, 2]
    return edges[np.argsort(keys, kind="stable")]
