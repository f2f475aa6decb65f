"""`boltrig init`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, finish


def command(
    kind: Annotated[str, typer.Argument(metavar="{bench,slip,survey,inspection,studies}", help="The job to start.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")] = Path(),
    json: Json = False,
) -> None:
    """Write commented files to start from.

    bench is a torque-tension test with its calibrations, slip a slip test, and survey a site with its plan and study.
    These run as they are, on simulators. inspection is for bolts that are tight already, with typed values.
    studies has an example of every other kind of study for `boltrig assess`.
    """
    from ..recording.init import init

    finish(init(kind, folder), json)
