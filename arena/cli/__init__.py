"""The `arena` command. Each module here is one subcommand: a function of the module's name."""

import io
import logging
import sys
from importlib import import_module, metadata
from typing import Annotated, Any

import typer

from arena.support.errors import ArenaError
from arena.support.interrupts import heeding_interrupts

_HELP = ["-h", "--help"]
_COMMANDS = {
    "Play": ("run", "play", "list", "optimum"),
    "Enter": ("new", "check", "train", "tasks"),
    "Refute and prove": ("attack", "prove", "design", "solve", "paper"),
    "Hold a contest": ("serve", "teams", "submit"),
    "Publish": ("show", "report", "marks", "feedback"),
}


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0, or 1 if an entrant or a claim failed, 2 on a mistake, and 130 on Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may be in any alphabet
    log, notices = logging.getLogger("arena"), _Notices()
    log.addHandler(notices)
    log.setLevel(logging.INFO)
    try:
        with heeding_interrupts():
            _application()(arguments, prog_name="arena")
    except KeyboardInterrupt:
        sys.exit(130)
    except (ArenaError, OSError) as error:
        from arena.report.terminal import say

        named = isinstance(error, OSError) and error.filename
        say(f"error: {f'{error.filename}: {error.strerror}' if named else error}", "red")  # type: ignore[union-attr]
        sys.exit(2)
    finally:
        log.removeHandler(notices)


def _application() -> Any:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback(context_settings={"help_option_names": _HELP})(_top)
    for panel, names in _COMMANDS.items():
        for name in names:
            module = import_module(f"arena.cli.{name}")
            app.command(name, rich_help_panel=panel)(getattr(module, name))
    group: Any = typer.main.get_command(app)
    for command in (group, *group.commands.values()):
        context = command.context_class(command, help_option_names=_HELP)
        for option in command.get_params(context):
            if getattr(option, "is_flag", False):
                option.metavar = ""  # or the help says <bool>, as if a value had to follow
    return group


def _version(asked: bool) -> None:
    if asked:
        print(metadata.version("matching-arena"))
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version and exit.")
    ] = False,
) -> None:
    """Try, train and rank algorithms for online preemptive matching. Start with: arena run"""


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from arena.report.terminal import say

        if record.levelno >= logging.WARNING:
            say(f"warning: {record.getMessage()}", "yellow")
        else:
            say(record.getMessage())
