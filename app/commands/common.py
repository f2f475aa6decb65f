"""What every command shares: its common options, and how a result is printed and becomes the exit status."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .help import PlainCommand

if TYPE_CHECKING:
    from ..view import Result


def option(metavar: str, text: str) -> Any:
    """An option that takes a value, with the value's name and the help."""
    return typer.Option(metavar=metavar, help=text)


SourcePaths = Annotated[list[Path], typer.Argument(metavar="SOURCE...", help="Runs, folders of runs, or tables.")]
Where = Annotated[
    list[str] | None, option("COLUMN=VALUE", "Keep only these rows; COLUMN!=VALUE leaves rows out. May be repeated.")
]
LimitsFile = Annotated[Path | None, option("FILE", "A TOML file of your own limits.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line, and nothing else.")]
Details = Annotated[bool, typer.Option("--details", help="Print every table and warning, not just the answer.")]
Waive = Annotated[list[str] | None, option("CODE=WHY", "Accept a reason against a pass, and say why. May be repeated.")]


def _display_options(
    units: Annotated[str | None, option("si|us|kgf", "Show kN, kip or tf. JSON and files keep their units.")] = None,
    language: Annotated[str | None, option("en|ja", "Show English or Japanese.")] = None,
) -> None:
    """Only the signature is used."""


class ShowingCommand(PlainCommand):
    """A command that also takes `--units` and `--language`. They reach the renderers without its help."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        holder = typer.Typer(add_completion=False)
        holder.command()(_display_options)
        self.params += typer.main.get_command(holder).params

    def invoke(self, ctx: Any) -> Any:
        """Runs the command with the choice in force."""
        from ..view.display import Display, showing

        with showing(Display(ctx.params.pop("units"), ctx.params.pop("language"))):
            return super().invoke(ctx)


def waivers(written: list[str] | None) -> dict[str, str]:
    """The justification for each code that `--waive` names."""
    from ...daq.errors import InputError

    found = {}
    for each in written or ():
        code, _, why = each.partition("=")
        if not (code.strip() and why.strip()):
            raise InputError(f'--waive {each}: give the code of the reason and a justification, as CODE="why".')
        found[code.strip()] = why.strip()
    return found


def emit(result: Result, as_json: bool, *, details: bool = False) -> None:
    """Prints a result for a program or for a person."""
    if as_json:
        from ..view.json_lines import print_json, result_object

        print_json(result_object(result))
    else:
        from ..view.terminal import show

        show(result, details=details)


def exit_unless_passed(*results: Result) -> None:
    """Ends with status 1 if a verdict is not a pass."""
    if any(result.verdict not in (None, "pass") for result in results):
        raise typer.Exit(1)


def finish(result: Result, as_json: bool, *, details: bool = False) -> None:
    """Prints a result, and sets the exit status by its verdict."""
    emit(result, as_json, details=details)
    exit_unless_passed(result)
