"""A floor for the boards: an agent that ignores weights."""

import numpy as np

from arena import Agent, Offer


class Coin(Agent):
    """Take every free edge, and preempt with probability `p`."""

    def __init__(self, p: float = 0.5) -> None:
        if not 0 <= p <= 1:
            raise ValueError(f"p must be between 0 and 1, got {p:g}")
        self.p = p

    def reset(self, rng: np.random.Generator) -> None:
        self._draw = rng.random

    def decide(self, offer: Offer) -> bool:
        if not offer.conflicts or self.p == 1:
            return True
        return self.p > 0 and self._draw() < self.p
