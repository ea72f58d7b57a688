"""`arena report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from arena.cli.common import Reveal


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder given to run --out.")],
    out: Annotated[Path, Option(metavar="SITE", help="The folder for the pages.")] = Path("site"),
    reveal: Reveal = False,
) -> None:
    """Write stored results as web pages."""
    from arena.report.site import write_site
    from arena.report.terminal import progress, say, show_verbatim

    with progress("Reading the results") as update:
        front = write_site(folder, out, reveal, update)
    show_verbatim(f"Wrote {front}. Open it in a browser, or copy its folder to any web host.")
    if folder.resolve().is_relative_to(out.resolve()):
        say(
            f"warning: {out} also holds the results, with any secret seed; leave them out", "yellow"
        )
