"""Guides an operator through a sensor's calibration on the rig, load by load."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...daq.errors import InputError
from ...daq.files import check_replaceable, guarding
from ...daq.quantities import QUANTITIES
from ...daq.recording.station import Station
from ...daq.rig.rig import load_rig
from ...daq.units import parse_value
from ..options import percent
from ..recording.assembly import make_station
from ..view import number
from ..view.terminal import say
from ..view.wording import fill, joined, quantity
from .guide import Guide, LoadPlan
from .sensors import SensorCalibration


@dataclass(frozen=True)
class Operator:
    """The person at the rig: `tell` shows them a line, and `ask` waits for one from them."""

    tell: Callable[[str], object] = print
    ask: Callable[[str], str] = input


def terminal_operator() -> Operator:
    """An operator at the keyboard. The dialogue is on standard error, which leaves standard output to the result."""

    def ask(question: str) -> str:
        say(question, "bold", stderr=True)
        try:
            return input()
        except EOFError:
            raise InputError(
                "The calibration needs an answer, and there is no keyboard. Run it in a terminal."
            ) from None

    return Operator(lambda line: say(line, stderr=True), ask)


@guarding()
def calibrate_on_rig(
    rig: Path | str,
    readings: Path | str,
    *,
    output: str,
    up_to: str,
    reference: str | None = None,
    steps: int = 5,
    series: int = 2,
    degree: int = 1,
    reference_uncertainty: str | None = None,
    resolution: float = 0.0,
    operator: Operator | None = None,
) -> SensorCalibration:
    """Calibrate the channel `output` against the channel `reference`, from zero to the load `up_to`.

    Each load is read by itself once it is near and steady. With no reference channel, as with dead weights or a
    dial, the operator confirms or types each load. The table `readings` is written anew after every load, so an
    interrupted calibration can be finished from it with `calibrate_sensor`.

    Args:
        rig: The rig file.
        readings: The table to write. An earlier one is kept beside it.
        output: The channel of the sensor.
        up_to: The top load, such as "250 kN".
        reference: The channel of the reference.
        steps: The steps from zero to the top.
        series: How often to go up and down.
        degree: 1 for a line, 2 for a parabola, up to 5.
        reference_uncertainty: The reference's expanded uncertainty, such as "0.1 %".
        resolution: The smallest step of the output.
        operator: How to tell and ask the person at the rig; by default `print` and `input`.
    """
    loaded, operator = load_rig(rig), operator or Operator()
    plan = LoadPlan.checked(loaded, output, reference, up_to, steps, series, degree)
    percent("--reference-uncertainty", reference_uncertainty)
    check_replaceable(Path(readings))
    with make_station(loaded, math.inf if loaded.in_memory else 1.0) as station:
        guide = Guide(station, plan, Path(readings))
        while not guide.is_done:
            _take_one(guide, station, operator)
        return guide.result(reference_uncertainty, resolution)


def _take_one(guide: Guide, station: Station, operator: Operator) -> None:
    """Ask for the next load, and wait until it has been read."""
    request, typed = guide.request(), None
    if guide.plan.reference is None:
        typed = _typed(operator, request, guide)
    elif guide.taken or station.rig.in_memory:
        operator.tell(request)
    else:
        operator.ask(joined([request, fill("Then press Enter.")]))
    station.poll()
    guide.begin(typed)
    while guide.is_waiting:
        station.wait()
        guide.look(station.poll().now_s)
    load, output = guide.taken[-1]
    shown = {"output": number(output, 6, guide.units[1]), "load": quantity(load, guide.units[0], 5)}
    operator.tell(fill("Read {output} at {load}.", **shown))


def _typed(operator: Operator, request: str, guide: Guide) -> float | None:
    question = joined([request, fill("Press Enter, or type the load with its unit if it differs:")])
    while answer := operator.ask(question).strip():
        try:
            return parse_value(answer, QUANTITIES[guide.plan.quantity].kind)
        except InputError as error:
            operator.tell(str(error))
    return None
