"""`boltrig record`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common import Json, emit, option

if TYPE_CHECKING:
    from ..recording.summary import Recording
    from ..surveying.summary import SurveyResult


def finish_recording(result: "Recording | SurveyResult", as_json: bool) -> None:
    """Prints the result, if there is still somewhere to print it, and ends with status 3 if anything failed."""
    from ..recording.outlet import unless_closed

    unless_closed(lambda: emit(result, as_json))
    if result.failures:
        raise typer.Exit(3)


def command(
    rig: Annotated[Path, typer.Argument(metavar="RIG", help="The rig file.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the run.")],
    count: Annotated[int | None, option("N", "Stop after this many readings.")] = None,
    duration: Annotated[float | None, option("S", "Stop after this many seconds.")] = None,
    speed: Annotated[float | None, option("X", "Run simulators this many times as fast as real time.")] = None,
    capture: Annotated[
        Path | None, option("FILE", "Save the bytes of both directions, for replay or a bug report.")
    ] = None,
    json: Json = False,
) -> None:
    """Record a run. Ctrl-C stops it and seals the file.

    Each reading is shown once it is safe on disk. Start with the bolts slack, so that the gauges can be zeroed.
    """
    from ..recording.printing import JsonPrinter, TextPrinter
    from ..recording.record import record

    printer = JsonPrinter() if json else TextPrinter()
    result = record(rig, output, count=count, duration_s=duration, speed=speed, listeners=[printer], capture=capture)
    finish_recording(result, json)
