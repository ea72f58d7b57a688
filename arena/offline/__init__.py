"""The exact offline optimum: a maximum-weight matching of a whole instance."""

import math

import numpy as np
from numpy.typing import NDArray

from arena.game.instance import Instance

__all__ = ["optimal_weight", "solve"]


def solve(instance: Instance) -> NDArray[np.intp]:
    """The ascending indices of the edges of a maximum-weight matching."""
    import networkx as nx

    graph: nx.Graph[int] = nx.Graph()
    for index, (u, v, weight) in enumerate(instance):
        if weight > graph.get_edge_data(u, v, {"weight": 0})["weight"]:
            graph.add_edge(u, v, weight=weight, index=index)
    chosen = (graph[u][v]["index"] for u, v in nx.max_weight_matching(graph))
    return np.array(sorted(chosen), dtype=np.intp)


def optimal_weight(instance: Instance) -> float:
    """The weight of a maximum-weight matching."""
    return math.fsum(instance.weight[solve(instance)].data)
