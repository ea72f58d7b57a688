"""Matching Arena: try, train and rank algorithms for online preemptive matching."""

from arena.errors import ArenaError
from arena.game import AdaptiveAdversary, Adversary, Agent, Guarantee, Offer

__all__ = ["AdaptiveAdversary", "Adversary", "Agent", "ArenaError", "Guarantee", "Offer"]
