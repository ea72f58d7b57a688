"""Reading a graph file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from arena.graphs.graph import Builder, Graph
from arena.graphs.options import Options


def read_graph(path: str | os.PathLike[str], **options: Any) -> Graph:
    """Read a plain edge list."""
    return read_file(Path(path), Options.parse(options), timed=False)


def read_file(path: Path, options: Options, *, timed: bool) -> Graph:
    builder = Builder("edge list", options.bipartite)
    for line in path.read_text().splitlines():
        cells = line.replace(",", " ").replace(";", " ").split()
        if len(cells) >= 2 and cells[0][0] not in "#%" and cells[-1] != "weight":
            builder.add(cells[:1], cells[1:2], float(cells[2]) if cells[2:] else 1.0)
    return builder.graph()
