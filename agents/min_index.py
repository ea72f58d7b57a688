"""MinIndex (after Buchbinder, Segev and Tkach 2017): 9/5 on forests, with no preemption."""

import numpy as np

from arena import Agent, Guarantee, Offer


class MinIndex(Agent):
    """Put each edge in the first of three imagined matchings where it fits; play one of them."""

    def reset(self, rng: np.random.Generator) -> None:
        draw = 9 * rng.random()  # odds of 5 : 3 : 1
        played = 0 if draw < 5 else 1 if draw < 8 else 2
        # Matchings after the played one never affect it.
        self._covered: list[set[int]] = [set() for _ in range(played + 1)]

    def decide(self, offer: Offer) -> bool:
        u, v = offer.u, offer.v
        for covered in self._covered:
            if u not in covered and v not in covered:
                covered.update((u, v))
                return covered is self._covered[-1]
        return False

    def guarantee(self) -> Guarantee:
        return Guarantee(9 / 5, on="unit forests", randomized=True, needs_preemption=False)
