"""`boltrig simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, emit, option


def command(
    rig: Annotated[Path, typer.Argument(metavar="RIG", help="The rig file.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write a rig file that points at them.")
    ] = None,
    duration: Annotated[float | None, option("S", "Stop after this many seconds.")] = None,
    json: Json = False,
) -> None:
    """Serve a rig's simulators on pseudo-terminals and loopback ports."""
    from ..recording.simulate import simulate, wait_for_stop

    with simulate(rig, output) as served:
        wait_for_stop(duration, ready=lambda: emit(served, json))
