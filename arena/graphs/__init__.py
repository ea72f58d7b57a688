"""Graphs from files and from memory, as adversaries and with their exact optimum."""

from arena.graphs.adversary import GraphAdversary
from arena.graphs.exact import Optimum, optimum
from arena.graphs.graph import Graph
from arena.graphs.objects import as_graph
from arena.graphs.reading import read_graph
from arena.graphs.specs import graph_adversary, graph_from_options

__all__ = [
    "Graph",
    "GraphAdversary",
    "Optimum",
    "as_graph",
    "graph_adversary",
    "graph_from_options",
    "optimum",
    "read_graph",
]
