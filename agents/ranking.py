"""RANKING (Karp, Vazirani and Vazirani 1990), played one edge at a time.

When one side of a bipartite graph arrives vertex by vertex, preempting within each arrival
leaves it with its best-ranked free neighbour, which is their algorithm and has ratio e/(e − 1).
"""

import math

import numpy as np

from arena import Agent, Guarantee, Offer


class Ranking(Agent):
    """Give each vertex a random rank; move `u` to a free `v` that outranks its partner."""

    def reset(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._rank: dict[int, float] = {}

    def decide(self, offer: Offer) -> bool:
        u, v, rank = offer.u, offer.v, self._rank
        if u not in rank:
            rank[u] = self._rng.random()
        if v not in rank:
            rank[v] = self._rng.random()
        for a, b, _ in offer.conflicts:
            if v in (a, b) or rank[v] <= rank[b if a == u else a]:
                return False
        return True

    def guarantee(self) -> Guarantee:
        return Guarantee(math.e / (math.e - 1), on="vertex arrivals", randomized=True)
