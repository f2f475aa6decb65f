"""`boltrig demo`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Details, Json, emit


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the files go.")] = Path("boltrig-demo"),
    json: Json = False,
    details: Details = False,
) -> None:
    """Do the whole job on simulators, from wrench to report.

    It records bench, site and slip tests, fits them, assesses a joint and writes report.html.
    """
    from ..view.terminal import progress

    with progress("Recording, fitting and assessing") as advance:
        from ..demonstration.job import demo

        result = demo(folder, progress=advance)
    emit(result, json, details=details)
    if details and not json:
        emit(result.assessment, as_json=False, details=True)
