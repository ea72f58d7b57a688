"""The real weighted networks that ship with networkx."""

from abc import abstractmethod
from functools import cache
from typing import get_args

import numpy as np

from arena import Adversary

from ._common import Order, Rows, arrange


class _Network(Adversary):
    ranges = {"order": list(get_args(Order))}

    def __init__(self, order: Order = "random") -> None:
        self.order = order

    @property
    @abstractmethod
    def source(self) -> str:
        """The function of networkx that builds it."""

    def edges(self, rng: np.random.Generator) -> Rows:
        return arrange(_load(self.source), self.order, rng)


class LesMiserables(_Network):
    """Characters of the novel, weighted by the chapters they share (Knuth 1993)."""

    source = "les_miserables_graph"


class Karate(_Network):
    """Members of a karate club, weighted by the settings they met in (Zachary 1977)."""

    source = "karate_club_graph"


@cache
def _load(source: str) -> Rows:
    import networkx as nx

    graph = nx.convert_node_labels_to_integers(getattr(nx, source)())
    return np.array(list(graph.edges(data="weight")), dtype=np.float64)
