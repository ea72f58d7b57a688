"""An agent for Matching Arena. Try it with `arena check`, and rank it with `arena run --agent`."""

import numpy as np

from arena import Agent, Offer


class MyAgent(Agent):
    """Preempt when the new edge is clearly heavier."""  # boards show this line

    def __init__(self, factor: float = 1.5) -> None:
        # Each parameter is an option of the spec, as in FILE.py:factor=2
        self.factor = factor

    def reset(self, rng: np.random.Generator) -> None:
        # Called before each episode. Start any memory here, and draw any coins from rng.
        self.rng = rng

    def decide(self, offer: Offer) -> bool:
        # offer.u, offer.v   the ends of the new edge, numbered as they first appear
        # offer.weight       its weight
        # offer.conflicts    the held edges (none, one or two) that accepting drops for good
        # offer.cost         their total weight
        return offer.weight > self.factor * offer.cost
