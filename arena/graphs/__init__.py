"""Graphs from files and from memory, as adversaries and with their exact optimum."""

from arena.graphs.adversary import GraphAdversary
from arena.graphs.reading import read_graph

__all__ = ["GraphAdversary", "read_graph"]
