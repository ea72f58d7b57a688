"""An adversary for Matching Arena. Try it with `arena check`; add it with `--adversary`."""

from collections.abc import Iterator

import numpy as np

from arena import Adversary


class MyAdversary(Adversary):
    """Lure the agent into the middle of a path, then show both ends."""  # boards show this line

    def __init__(self, paths: int = 20) -> None:
        # Each parameter is an option of the spec, as in FILE.py:paths=5
        self.paths = paths

    def edges(self, rng: np.random.Generator) -> Iterator[tuple[int, int, float]]:
        # Yield (u, v, weight) in order. The ends must differ, and the weight must be finite and
        # not negative. Take all randomness from rng, so that every agent meets the same edges.
        for path in range(self.paths):
            a, b, c, d = range(4 * path, 4 * path + 4)
            yield b, c, 1.0
            yield a, b, rng.uniform(1, 2)
            yield c, d, rng.uniform(1, 2)


# To see each decision, extend arena.AdaptiveAdversary and define play in place of edges:
#
#     def play(self, rng):
#         accepted = yield 1, 2, 1.0
#         if accepted:
#             yield 0, 1, 1.5
