"""Graphs and adversaries from a path and the options of its spec."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from arena.errors import ArenaError, suggest
from arena.graphs.adversary import ORDERS, GraphAdversary
from arena.graphs.graph import Graph
from arena.graphs.options import NAMES, Options, choice, whole_number
from arena.graphs.reading import read_file


def graph_from_options(path: Path, options: Mapping[str, str]) -> Graph:
    """The whole graph that a spec names, in the file's order whatever `order` says."""
    reading, _, sample = _split(path, options)
    if sample is not None:
        raise ArenaError(f"{path}: sample= gives a new graph in each episode; leave it out here")
    return read_file(path, reading)


def graph_adversary(path: Path, options: Mapping[str, str]) -> GraphAdversary:
    """The adversary that a spec such as `roads.csv:weight=cost,order=random` names."""
    reading, order, sample = _split(path, options)
    if order != "time" and reading.time is None:
        reading = replace(reading, time="none")  # Nobody will look at them, or want warnings.
    return GraphAdversary(read_file(path, reading), order, sample)


def _split(path: Path, options: Mapping[str, str]) -> tuple[Options, str, int | None]:
    """Check every option before a large file is read."""
    known = ("order", "sample", *NAMES)
    rest = {key.strip().lower(): value for key, value in options.items()}
    try:
        for key in rest:
            if key not in known:
                raise ArenaError(f"a graph file has no option {key!r}; {suggest(key, known)}")
        order = choice("order", rest.pop("order", "file"), ORDERS)
        sample = whole_number("sample", rest.pop("sample"), 2) if "sample" in rest else None
        return replace(Options.parse(rest), needs_times=order == "time"), order, sample
    except ArenaError as error:
        raise ArenaError(f"{path}: {error}") from None
