"""`arena run`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from arena.cli.common import Json, Matrix, Trust, Workers, print_json, results_only

_OWN = "the board's"


def run(
    boards: Annotated[
        list[str] | None,
        Argument(help="Built-in boards or board files.", show_default="all built-in boards"),
    ] = None,
    agent: Annotated[
        list[str] | None, Option(metavar="SPEC", help="Add an agent, or a pattern of them.")
    ] = None,
    adversary: Annotated[
        list[str] | None, Option(metavar="SPEC", help="Add an adversary or a graph file.")
    ] = None,
    episodes: Annotated[
        str | None, Option(metavar="N", help="Episodes in each cell.", show_default=_OWN)
    ] = None,
    seed: Annotated[
        str | None, Option(metavar="N", help="A whole number, or 'secret'.", show_default=_OWN)
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Keep results here, and reuse those it has.")
    ] = None,
    retry: Annotated[bool, Option("--retry", help="Play stored failures again.")] = False,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Play on this Dask cluster.")
    ] = None,
    trust: Trust = False,
    matrix: Matrix = False,
    json: Json = False,
) -> None:
    """Play boards and rank their entrants."""
    from arena.entrants.registry import built_in
    from arena.report.export import as_json
    from arena.report.standings import show_boards
    from arena.report.terminal import progress
    from arena.tournament.board import load_board
    from arena.tournament.runner import run_boards

    with results_only(), progress("Reading the boards") as update:
        loaded = [load_board(name) for name in dict.fromkeys(boards or built_in().boards)]
        results = run_boards(
            [board.amended(agent or (), adversary or (), episodes, seed) for board in loaded],
            workers=workers,
            out=out,
            scheduler=scheduler,
            trust=trust,
            retry=retry,
            progress=update,
        )
    if json:
        print_json(as_json(results))
    else:
        show_boards(results, matrix)
