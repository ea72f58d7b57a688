"""Decisions per second: the referee beside a bare loop, and isolation beside trust."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from measuring import best_of, header, row

import arena

FILES = {
    "deterministic": "def decide(offer): return offer.weight > 1.5 * offer.cost",
    "random": "from random import random\ndef decide(o): return o.weight > (1 + random()) * o.cost",
}


class Threshold(arena.Agent):
    def decide(self, offer: arena.Offer) -> bool:
        return offer.weight > 1.5 * offer.cost


class Shifted(arena.Agent):
    def reset(self, rng: np.random.Generator) -> None:
        self.factor = rng.uniform(1.25, 1.75)

    def decide(self, offer: arena.Offer) -> bool:
        return offer.weight > self.factor * offer.cost


class Fixed(arena.Adversary):
    def __init__(self, rows: np.ndarray) -> None:
        self.rows = rows

    def edges(self, rng: np.random.Generator) -> np.ndarray:
        return self.rows


def random_rows(edges: int) -> np.ndarray:
    """Mean degree 10."""
    rng, vertices = np.random.default_rng(0), edges // 5
    u = rng.integers(vertices, size=edges)
    v = (u + rng.integers(1, vertices, size=edges)) % vertices
    return np.column_stack((u, v, rng.random(edges)))


def beside_a_loop(edges: int = 300_000) -> None:
    """The loop keeps no matching and checks nothing; `evaluate` also finds the optimum."""
    rows = random_rows(edges)
    triples = [(int(u), int(v), weight) for u, v, weight in rows.tolist()]

    def loop(agent: arena.Agent) -> None:
        for u, v, weight in triples:
            agent.decide(arena.Offer(u, v, weight, (), 0.5))

    header(f"`evaluate`, {edges:,} edges", "arena (M/s)", "bare loop (M/s)", "ratio")
    for agent, episodes in ((Threshold(), 64), (Threshold(), 8), (Threshold(), 1), (Shifted(), 8)):
        whole = partial(arena.evaluate, agent, Fixed(rows), episodes=episodes)
        ours, bare = best_of(3, whole, partial(loop, agent))
        kind = "random" if isinstance(agent, Shifted) else "deterministic"
        rates(f"{kind} agent, episodes={episodes}", episodes * edges / ours, edges / bare)


def beside_trust(edges: int = 100_000, episodes: int = 64) -> None:
    header(f"{episodes} episodes of {edges:,} edges", "isolated (M/s)", "trusted (M/s)", "ratio")
    adversary = Fixed(random_rows(edges))
    with tempfile.TemporaryDirectory() as folder:
        for kind, text in FILES.items():
            path, cells = Path(folder, f"{kind}.py"), []
            path.write_text(text)
            seconds = []
            for trust in (False, True):
                start = time.perf_counter()
                cells.append(arena.evaluate(path, adversary, episodes=episodes, trust=trust))
                seconds.append(time.perf_counter() - start)
            assert cells[0] == cells[1] and cells[0].status == "ok", cells
            rates(f"{kind} agent", *(episodes * edges / taken for taken in seconds))


def rates(name: str, ours: float, theirs: float) -> None:
    row(name, f"{ours / 1e6:.2f}", f"{theirs / 1e6:.2f}", f"{ours / theirs:.2f}")


if __name__ == "__main__":
    beside_a_loop()
    beside_trust()
