"""`arena list`."""

from typing import Annotated

from typer import Option

from arena.cli.common import Json, print_json, results_only


def list(
    markdown: Annotated[bool, Option("--markdown", help="Print Markdown.")] = False,
    json: Json = False,
) -> None:
    """List the agents, adversaries and boards, with their options and guarantees."""
    from arena.report.catalogue import catalogue, catalogue_markdown, show_catalogue

    with results_only():  # plug-ins are imported
        listed = catalogue()
    if json:
        print_json(listed)
    elif markdown:
        print(catalogue_markdown(listed), end="")
    else:
        show_catalogue(listed)
