"""`boltrig export`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, SourcePaths, finish
from .reader import ReadOptions, reading_progress, reads_tables


@reads_tables
def command(
    sources: SourcePaths,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The .csv or .xlsx file to write.")],
    samples: Annotated[bool, typer.Option("--samples", help="Write the streams in place of the readings.")] = False,
    semicolons: Annotated[
        bool,
        typer.Option("--semicolons", help="Write CSV with semicolons and decimal commas, as German Excel expects."),
    ] = False,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Write readings or samples as CSV or xlsx."""
    from ..exchange.exporting import export

    with reading_progress("Exporting", reader) as options:
        exported = export(sources, output, samples=samples, semicolons=semicolons, reader=options)
    finish(exported, json)
