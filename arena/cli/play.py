"""`arena play`."""

from typing import Annotated

from typer import Argument, Exit

from arena.cli.common import (
    Episodes,
    Json,
    Live,
    NoPreemption,
    Seed,
    Trust,
    print_json,
    results_only,
)


def play(
    agent: Annotated[str, Argument(help="A name such as mcgregor, or a file such as my.py.")],
    adversary: Annotated[str, Argument(help="A name such as chain, a .py file or a graph file.")],
    episodes: Episodes = 64,
    seed: Seed = 0,
    live: Live = False,
    no_preemption: NoPreemption = False,
    trust: Trust = False,
    json: Json = False,
) -> None:
    """Score one agent against one adversary."""
    from arena.referee.evaluate import play_pair
    from arena.referee.rules import Rules
    from arena.report.terminal import progress, show_cell

    rules = Rules(episodes, seed, live, not no_preemption, trust)
    with results_only(), progress("Playing", episodes, hidden=trust) as update:
        cell, _ = play_pair(agent, adversary, rules, update)
    if json:
        print_json(cell.to_json())
    else:
        show_cell(cell)
    if cell.status != "ok":
        raise Exit(1)
