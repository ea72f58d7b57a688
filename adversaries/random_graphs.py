"""Typical input: random simple graphs with independent weights."""

import math
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from arena import Adversary

from ._common import Order, Rows, arrange, at_least, check_size, rows

Graph = Literal["uniform", "power-law", "geometric", "bipartite", "tree"]
Weights = Literal["unit", "uniform", "exponential", "pareto"]
Pairs = tuple[NDArray[np.int64], NDArray[np.int64]]

#: Vertex i of a power-law graph is drawn with odds i^(−SKEW): degrees have exponent 1 + 1/SKEW.
SKEW = 2 / 3
#: The tail of Pareto weights: P(weight > x) = x^(−TAIL) for x ≥ 1.
TAIL = 2.5


class Random(Adversary):
    """A random graph with `n` vertices and `m` edges (3n by default; a tree always has n − 1)."""

    ranges = {
        "graph": list(get_args(Graph)),
        "weights": list(get_args(Weights)),
        "order": list(get_args(Order)),
        "n": (4, 200),
    }

    def __init__(
        self,
        graph: Graph = "uniform",
        weights: Weights = "uniform",
        order: Order = "random",
        n: int = 200,
        m: int | None = None,
    ) -> None:
        at_least(2, n=n)
        pairs = (n // 2) * (n - n // 2) if graph == "bipartite" else n * (n - 1) // 2
        m = n - 1 if graph == "tree" else min(3 * n, pairs) if m is None else m
        at_least(0, m=m)
        check_size(max(n, m))
        if m > pairs:
            raise ValueError(f"m is {m}, but a {graph} graph with n={n} has only {pairs} pairs")
        self.graph, self.weights, self.order, self.n, self.m = graph, weights, order, n, m

    def edges(self, rng: np.random.Generator) -> Rows:
        u, v = _GRAPHS[self.graph](self.n, self.m, rng)
        if self.graph != "bipartite":  # which end is `u` must not give away its degree
            flip = rng.random(self.m) < 0.5
            u, v = np.where(flip, v, u), np.where(flip, u, v)
        return arrange(rows(u, v, self._weights(rng)), self.order, rng)

    def _weights(self, rng: np.random.Generator) -> NDArray[np.float64]:
        match self.weights:
            case "unit":
                return np.ones(self.m)
            case "uniform":
                return rng.random(self.m)
            case "exponential":
                return rng.exponential(size=self.m)
            case "pareto":
                return 1 + rng.pareto(TAIL, self.m)


def _uniform(n: int, m: int, rng: np.random.Generator) -> Pairs:
    # Pair number k joins k mod n to the vertex k div n + 1 further round a circle.
    gap, u = np.divmod(rng.choice(n * (n - 1) // 2, m, replace=False), n)
    return u, (u + gap + 1) % n


def _bipartite(n: int, m: int, rng: np.random.Generator) -> Pairs:
    left, right = n // 2, n - n // 2
    u, v = np.divmod(rng.choice(left * right, m, replace=False), right)
    return u, left + v


def _tree(n: int, m: int, rng: np.random.Generator) -> Pairs:
    child = np.arange(1, n)
    return child, rng.integers(child)


def _power_law(n: int, m: int, rng: np.random.Generator) -> Pairs:
    """Pairs drawn without replacement, with the product of their ends' odds (Chung and Lu)."""
    odds = np.arange(1, n + 1) ** -SKEW
    if n * n < 16 * m:  # dense, so redrawing repeats would be slow: race all the pairs instead
        u, v = np.triu_indices(n, 1)
        first = np.argsort(rng.exponential(size=len(u)) / (odds[u] * odds[v]))[:m]
        return u[first], v[first]
    codes = np.empty(0, dtype=np.int64)
    while len(codes) < m:
        low, high = np.sort(rng.choice(n, (2, 2 * m), p=odds / odds.sum()), axis=0)
        codes = np.concatenate([codes, (low * n + high)[low != high]])
        codes = codes[np.sort(np.unique(codes, return_index=True)[1])]
    return np.divmod(codes[:m], n)


def _geometric(n: int, m: int, rng: np.random.Generator) -> Pairs:
    """The m closest pairs among n random points of the unit square."""
    x, y = np.sort(rng.random(n)), rng.random(n)
    radius = math.sqrt(m + 1) / n
    while True:
        found = []
        for gap in range(1, n):
            across = x[gap:] - x[:-gap]
            square = across**2 + (y[gap:] - y[:-gap]) ** 2
            near = np.flatnonzero(square <= radius**2)
            found.append((near, near + gap, square[near]))
            if across.min() > radius:
                break
        u, v, square = map(np.concatenate, zip(*found, strict=True))
        if len(u) >= m:
            closest = np.argsort(square)[:m]
            return u[closest], v[closest]
        radius *= 1.5


_GRAPHS = {
    "uniform": _uniform,
    "power-law": _power_law,
    "geometric": _geometric,
    "bipartite": _bipartite,
    "tree": _tree,
}
