"""Edges as CSV that `read_graph` gives back exactly."""

import os
from collections.abc import Iterable

from arena.files import write_text
from arena.game.instance import Row
from arena.graphs.vocabulary import SIDES


def write_edges(
    path: str | os.PathLike[str], edges: Iterable[Row], bipartite: bool = False
) -> None:
    """A header, then the edges in order at full precision. Two sides may share names."""
    ends = SIDES if bipartite else ("u", "v")
    lines = (f"{_cell(u)},{_cell(v)},{float(weight)!r}\n" for u, v, weight in edges)
    write_text(path, f"{ends[0]},{ends[1]},weight\n{''.join(lines)}")


def _cell(name: object) -> str:
    """Quoted unless it is a plain word, since a bare # or % would start a comment."""
    text = str(name)
    return text if text.isalnum() else '"' + text.replace('"', '""') + '"'
