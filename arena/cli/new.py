"""`arena new`."""

import shlex
from enum import StrEnum
from importlib import resources
from pathlib import Path
from typing import Annotated

from typer import Argument

from arena.errors import ArenaError


class Kind(StrEnum):
    AGENT = "agent"
    ADVERSARY = "adversary"
    BOARD = "board"


def new(
    kind: Annotated[Kind, Argument(help="What to start.")],
    path: Annotated[Path, Argument(help="A .py or .yaml file, or a folder for a team's entry.")],
) -> None:
    """Write a working agent, adversary or board to start from."""
    from arena.report.terminal import show_verbatim

    template = f"{kind}.yaml" if kind is Kind.BOARD else f"{kind}.py"
    as_folder = path.is_dir() or (kind is not Kind.BOARD and not path.suffix)
    file = path / template if as_folder else path
    if (file.suffix.lower() == ".py") == (kind is Kind.BOARD):
        example = "course.yaml" if kind is Kind.BOARD else "mine.py, or a folder"
        raise ArenaError(f"{path} is no name for a new {kind}; use one such as {example}")
    if file.exists():
        raise ArenaError(f"{file} already exists, and has been left as it is")
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("xb") as stream:
        stream.write((resources.files("arena.cli") / "templates" / template).read_bytes())
    if kind is Kind.BOARD:
        steps = [f"run {shlex.quote(str(file))} --out results"]
    else:
        # A bare folder name could be taken for a built-in's.
        spec = shlex.quote(f"{path}/" if as_folder else str(path))
        steps = [f"check {spec}", f"run weighted --{kind} {spec}"]
    show_verbatim(f"Wrote {file}. Edit it, then:" + "".join(f"\n  arena {step}" for step in steps))
