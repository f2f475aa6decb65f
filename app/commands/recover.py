"""`boltrig recover`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, finish


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that was recorded into.")],
    json: Json = False,
) -> None:
    """Seal the journals that a crash or a full disk left behind.

    Recordings that are still running are left alone. It is safe to run at any time, and to interrupt.
    """
    from ..recording.recover import recover

    finish(recover(folder), json)
