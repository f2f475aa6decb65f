"""The `boltrig` command: finds the subcommand, and turns errors into messages and exit statuses."""

import gc
import io
import keyword
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from ..daq.files import guarding
from .commands.common import ShowingCommand
from .commands.help import PlainCommand, ordered_group

COMMANDS = (
    "demo", "init", "devices", "check", "simulate", "record", "survey", "serve", "recover", "correct", "verify",
    "show", "import", "export", "calibrate", "rescale", "evaluate", "instruct", "fit", "fatigue", "assess", "report",
)  # fmt: skip
_SHOWING = (
    "demo", "check", "record", "survey", "serve", "calibrate", "evaluate", "instruct", "fit", "fatigue", "assess",
    "report",
)  # fmt: skip
_UNTIL_CTRL_C = ("simulate", "record", "survey", "serve")
_BAD_INPUT, _FAILURE, _INTERRUPTED = 2, 3, 130


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"boltrig {version('boltrig')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """From the torque wrench to the chance that a bolted joint slips, yields or cracks.

    New here? Run `boltrig demo`, which needs no instruments.

    It exits with 1 for a fail or undecided verdict, 2 for bad input, and 3 for a fault of an instrument or the disk.
    """


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    """The command line with these subcommands. Help is plain text, which prints twice as fast as boxes."""
    app = typer.Typer(
        cls=ordered_group(COMMANDS),
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for name in names:
        module = f"{__package__}.commands.{name}{'_' if keyword.iskeyword(name) else ''}"
        command = import_module(module).command
        kind = ShowingCommand if name in _SHOWING else PlainCommand
        if isinstance(command, typer.Typer):
            for subcommand in command.registered_commands:
                subcommand.cls = kind
            app.add_typer(command, name=name)
        else:
            app.command(name, cls=kind)(command)
    return app


def _status_of(error: Exception) -> int | None:
    """The exit status for an error that a user can act on; None for a fault in boltrig itself."""
    from ..analysis.errors import AnalysisError
    from ..daq.errors import InputError
    from ..drivers.errors import InstrumentError, SettingsError

    if isinstance(error, InputError | AnalysisError | SettingsError | FileNotFoundError | IsADirectoryError):
        return _BAD_INPUT
    return _FAILURE if isinstance(error, InstrumentError | OSError) else None


def run(arguments: Sequence[str]) -> int:
    """Runs one command line, and returns its exit status."""
    app = build_app(arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS)
    try:
        with guarding():
            app(list(arguments), prog_name="boltrig")
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except Exception as error:
        from .view.terminal import say

        status = _status_of(error)
        if status is not None:
            say(f"Error: {error}", "red", stderr=True)
            return status
        if os.environ.get("BOLTRIG_TRACEBACK"):
            raise
        cure = "Set BOLTRIG_TRACEBACK=1, run it again and report what it prints."
        say(f"Error: a fault in boltrig itself ({type(error).__name__}: {error}). {cure}", "red", stderr=True)
        # Python's own status, 1, would read as a verdict.
        return _FAILURE
    return 0


def main() -> None:
    """The entry point."""
    for stream in (sys.stdout, sys.stderr):
        # A Windows code page lacks some of µ, ² and ·; that must not end a recording.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Otherwise pydantic looks through every installed package for plug-ins, which have no business with users' files.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "true")
    name = "".join(sys.argv[1:2])
    # Imports make many objects and no garbage, and at the usual threshold collecting takes a tenth of a short command.
    # Only a job that is soon over may wait longer still: a recording needs short pauses.
    gc.set_threshold(200_000 if name in ("fit", "assess") else 20_000)
    if name in _UNTIL_CTRL_C:
        from .recording.stopping import let_a_stop_be_final

        let_a_stop_be_final()
    status = run(sys.argv[1:])
    # Nor is it worth collecting the libraries' objects on the way out, which takes longer still. Our files are closed.
    gc.freeze()
    sys.exit(status)
