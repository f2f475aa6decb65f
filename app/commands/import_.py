"""`boltrig import`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from .common import Json, finish, option
from .reader import ReadOptions, reading_progress, reads_tables


@reads_tables
def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Logger exports, curves or site sheets.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the runs.")],
    bolt: Annotated[str | None, option("SIZE", 'The bolt, such as M20 or "0.375 in".')] = None,
    grade: Annotated[str | None, option("NAME", "Its grade, such as F10T or 10.9.")] = None,
    holds: Annotated[
        Literal["readings", "curves"] | None,
        typer.Option("--as", metavar="KIND", help="readings or curves, if the columns do not show which."),
    ] = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Turn other tools' files into runs."""
    from ..exchange.importing import import_files

    with reading_progress("Importing", reader) as options:
        imported = import_files(files, output, bolt=bolt, grade=grade, holds=holds, reader=options)
    finish(imported, json)
