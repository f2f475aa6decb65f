"""`boltrig init`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, finish


def command(
    kind: Annotated[str, typer.Argument(metavar="{bench,slip,survey}", help="The job to start.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")] = Path(),
    json: Json = False,
) -> None:
    """Write commented files to start from. They run on simulators as they are."""
    from ..recording.init import init

    finish(init(kind, folder), json)
