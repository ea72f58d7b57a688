"""Rows that start with two vertex numbers, as in Matrix Market and DIMACS."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from arena.graphs.cells import Cells, weights
from arena.graphs.declared import vertex_numbers
from arena.graphs.dialect import Row
from arena.graphs.options import Options
from arena.graphs.source import Fault, quote


@dataclass(frozen=True)
class Entries:
    u: NDArray[np.int64]
    v: NDArray[np.int64]
    weight: NDArray[np.float64] | None
    lines: Sequence[int]


def read_entries(
    rows: Iterator[Row], options: Options, warnings: list[str], weight_at: int | None
) -> Entries:
    """Read rows as wide as the first, with a weight in cell `weight_at` if they have that cell."""
    ends = array("q"), array("q")
    values, all_lines = Cells(), array("i")
    width = 0
    while batch := list(islice(rows, 256)):
        width = width or max(2, len(batch[0][1]))
        lines, cells = zip(*batch, strict=True)
        if set(map(len, cells)) != {width}:
            line, row = next(row for row in batch if len(row[1]) != width)
            text = quote(" ".join(row))
            raise Fault(line, f"{text} has {len(row)} values where {width} are expected")
        if width > 3 and options.weight is None:
            raise Fault(lines[0], f"has {width - 2} values after the ends; see weight=")
        columns = list(zip(*cells, strict=True))
        for side, texts in zip(ends, columns, strict=False):
            side.frombytes(vertex_numbers(texts, lines).tobytes())
        if weight_at is not None and weight_at < width:
            values.extend(columns[weight_at], lines)
        all_lines.extend(lines)
    u, v = (np.frombuffer(side, dtype=np.int64) for side in ends)
    weight = weights(values, options.decimal, warnings) if len(values) else None
    return Entries(u, v, weight, all_lines)
