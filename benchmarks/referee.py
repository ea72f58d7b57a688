"""Decisions per second: the referee beside a bare loop, and isolation beside trust."""

import tempfile
from pathlib import Path

import numpy as np
from measuring import best_of, header, row

import arena

AGENT = "def decide(offer):\n    return offer.weight > 1.5 * offer.cost\n"


class Plain:
    __slots__ = ("cost", "u", "v", "weight")

    def __init__(self, u: int, v: int, weight: float, cost: float) -> None:
        self.u, self.v, self.weight, self.cost = u, v, weight, cost


class Threshold(arena.Agent):
    def decide(self, offer: arena.Offer) -> bool:
        return offer.weight > 1.5 * offer.cost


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
    rows, agent = random_rows(edges), Threshold()
    triples = [(int(u), int(v), weight) for u, v, weight in rows.tolist()]

    def loop() -> None:
        for u, v, weight in triples:
            agent.decide(Plain(u, v, weight, 0.5))

    header(f"{edges:,} edges", "arena (M/s)", "bare loop (M/s)", "ratio")
    for episodes in (1, 16):
        ours, bare = best_of(
            3, lambda n=episodes: arena.evaluate(agent, Fixed(rows), episodes=n), loop
        )
        rates = episodes * edges / ours / 1e6, edges / bare / 1e6
        row(f"evaluate, {episodes} episodes", *(f"{x:.2f}" for x in (*rates, rates[0] / rates[1])))


def beside_trust(edges: int = 100_000, episodes: int = 64) -> None:
    adversary, ratios = Fixed(random_rows(edges)), set()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "agent.py")
        path.write_text(AGENT)

        def play(trust: bool) -> None:
            ratios.add(arena.evaluate(path, adversary, episodes=episodes, trust=trust).ratio)

        isolated, trusted = best_of(1, lambda: play(False), lambda: play(True))
    assert len(ratios) == 1 and None not in ratios, ratios
    header(f"{episodes} episodes of {edges:,} edges", "isolated (M/s)", "trusted (M/s)", "ratio")
    rates = [episodes * edges / seconds / 1e6 for seconds in (isolated, trusted)]
    row("a Python file", *(f"{x:.2f}" for x in (*rates, rates[0] / rates[1])))


if __name__ == "__main__":
    beside_a_loop()
    beside_trust()
