"""The heaviest matching of a user's graph, in the user's own names."""

from __future__ import annotations

import logging
import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from arena.game.instance import Row
from arena.graphs.graph import Graph
from arena.graphs.objects import as_graph
from arena.graphs.reading import read_graph


@dataclass(frozen=True, repr=False)
class Optimum:
    """A maximum-weight matching: its total `weight`, and its `edges` in their source's order."""

    weight: float
    edges: tuple[Row, ...]

    def __repr__(self) -> str:
        return f"Optimum(weight={self.weight!r}, edges=<{len(self.edges):,} matched>)"


def optimum(edges: Any) -> Optimum:
    """The exact optimum of triples, an array of rows, a networkx graph or a graph file's path.

    >>> optimum([("a", "b", 1), ("b", "c", 3), ("c", "d", 1)]).edges
    (('b', 'c', 3.0),)
    """
    from arena.offline import solve

    graph = read_graph(edges) if isinstance(edges, str | os.PathLike) else as_graph(edges)
    if not isinstance(edges, Graph):  # Whoever holds the Graph has its warnings already.
        for warning in graph.warnings:
            logging.getLogger("arena").warning("%s", warning)
    instance = graph.instance
    chosen = np.sort(np.asarray(solve(instance), dtype=np.int64))
    u, v = (instance.names[end[chosen]].tolist() for end in (instance.u, instance.v))
    weights = instance.weight[chosen].tolist()
    return Optimum(math.fsum(weights), tuple(zip(u, v, weights, strict=True)))
