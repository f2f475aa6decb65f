"""`boltrig record`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, finish


def command(
    rig: Annotated[Path, typer.Argument(metavar="RIG", help="The rig file.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the run.")],
    count: Annotated[int | None, typer.Option(metavar="N", help="Stop after this many readings.")] = None,
    duration: Annotated[float | None, typer.Option(metavar="S", help="Stop after this many seconds.")] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="Run simulators this many times as fast as real time.")
    ] = None,
    json: Json = False,
) -> None:
    """Record a run. Ctrl-C stops it and seals the file.

    Each reading is shown once it is safe on disk. Start with the bolts slack, so that the gauges can be zeroed.
    """
    from ..recording.printing import JsonPrinter, TextPrinter
    from ..recording.record import record

    printer = JsonPrinter() if json else TextPrinter()
    finish(record(rig, output, count=count, duration_s=duration, speed=speed, listeners=[printer]), json)
