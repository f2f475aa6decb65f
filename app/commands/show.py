"""`boltrig show`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, finish
from .reader import ReadOptions, reading_progress, reads_tables


@reads_tables
def command(
    sources: Annotated[list[Path], typer.Argument(metavar="SOURCE...", help="A run, a folder of runs, or a table.")],
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Say what a run or a table holds, and how its columns are read."""
    from ..exchange.show import show

    with reading_progress("Reading", reader) as options:
        contents = show(sources, options)
    finish(contents, json)
