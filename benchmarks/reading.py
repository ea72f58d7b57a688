"""A large CSV: reading it beside networkx, and a whole `arena play` at two sizes."""

import tempfile
from pathlib import Path

import networkx as nx
from measuring import best_of, command, header, row
from referee import random_rows

import arena
from arena.graphs import GraphAdversary, read_graph


def measure(path: Path, edges: int) -> None:
    lines = (f"n{u:.0f},n{v:.0f},{weight!r}\n" for u, v, weight in random_rows(edges).tolist())
    path.write_text("".join(lines))
    ours, peer = best_of(
        3, lambda: read_graph(path), lambda: nx.read_weighted_edgelist(path, delimiter=",")
    )
    graph = read_graph(path)
    solving, both = best_of(
        3, lambda: arena.optimum(graph), lambda: arena.evaluate("mcgregor", GraphAdversary(graph))
    )
    whole = command("play", "mcgregor", f"{path}:order=random", "--episodes", 1)
    times = (f"{x:.2f}" for x in (ours, peer, solving, both, whole.seconds))
    row(f"{edges:,}", *times, f"{whole.megabytes:.0f}")


if __name__ == "__main__":
    arena.optimum(random_rows(100_000))  # loads the compiled solver
    times = ("read", "networkx reads", "solve", "solve and play", "`arena play`")
    header("edges", *(f"{name} (s)" for name in times), "its memory (MB)")
    with tempfile.TemporaryDirectory() as folder:
        for size in (100_000, 1_000_000):
            measure(Path(folder, "graph.csv"), size)
