"""Where to draw the vertices of a small graph."""

import math
from collections import Counter
from collections.abc import Sequence

import networkx as nx
import numpy as np

Pair = tuple[int, int]
Places = dict[int, tuple[float, float]]

_MOST_LAYERS = 70
#: The shape of the drawing, width over height.
_ASPECT = 1.6


def lay_out(edges: Sequence[Pair]) -> tuple[Places, bool]:
    """A point of the unit square for each vertex, and whether they are in layers."""
    levels = _levels(edges)
    places = _in_layers(levels) if levels else _by_springs(nx.Graph(edges))
    points = np.array(list(places.values()))
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    scaled = np.divide(points - low, span, out=np.full_like(points, 0.5), where=span > 1e-9)
    return {x: (a, b) for x, (a, b) in zip(places, scaled.tolist(), strict=True)}, bool(levels)


def _levels(edges: Sequence[Pair]) -> dict[int, int] | None:
    """Layers such that every edge has its `v` one layer on from its `u`, if there are any."""
    arcs = nx.DiGraph(edges)
    graph = arcs.to_undirected(as_view=True)
    levels: dict[int, int] = {}
    for part in nx.connected_components(graph):
        found = {min(part): 0}
        for a, b in nx.bfs_edges(graph, min(part)):
            found[b] = found[a] + (1 if arcs.has_edge(a, b) else -1)
        first = min(found.values())
        levels |= {vertex: level - first for vertex, level in found.items()}
    if any(levels[v] != levels[u] + 1 for u, v in edges) or max(levels.values()) >= _MOST_LAYERS:
        return None
    # Any forest has such layers, but they mean something only if its edges all lead one way.
    one_way = any(len({arc[end] for arc in arcs.edges}) == len(arcs.edges) for end in (0, 1))
    return levels if one_way or not nx.is_forest(graph) else None


def _in_layers(levels: dict[int, int]) -> Places:
    sizes, filled = Counter(levels.values()), Counter[int]()
    places = {}
    for vertex, level in sorted(levels.items()):
        places[vertex] = float(level), (filled[level] + 0.5) / sizes[level]
        filled[level] += 1
    return places


def _by_springs(graph: "nx.Graph[int]") -> Places:
    """Each component in a square of its own, and the squares in rows."""
    parts = sorted(nx.connected_components(graph), key=lambda part: (-len(part), min(part)))
    width = math.sqrt(_ASPECT * len(graph))
    rng = np.random.default_rng(0)
    places: Places = {}
    x = y = height = 0.0
    for part in parts:
        side = math.sqrt(len(part))
        if x and x + side > width:
            x, y, height = 0.0, y + height, 0.0
        component = graph.subgraph(part)
        start = nx.spectral_layout(component) if len(part) > 3 else nx.circular_layout(component)
        start = {vertex: point + rng.normal(0, 0.02, 2) for vertex, point in start.items()}
        settled = nx.spring_layout(component, pos=start, seed=0) if len(part) > 3 else start
        for vertex, (a, b) in settled.items():
            places[vertex] = x + side * (0.5 + 0.42 * a), y + side * (0.5 + 0.42 * b)
        x, height = x + side, max(height, side)
    return places
