"""`boltrig rescale`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, finish, option


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The run file.")],
    calibration: Annotated[
        list[str], option("CHANNEL=FILE", "A channel and its corrected calibration. May be repeated.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="The folder for the new run; else the old one's."),
    ] = None,
    json: Json = False,
) -> None:
    """Copy a run into a new file with a corrected calibration.

    The old file stays as it is. Where both are read, only the new readings count.
    """
    from ..calibration.rescaling import channel_files, rescale

    finish(rescale(run, channel_files(calibration), output), json)
