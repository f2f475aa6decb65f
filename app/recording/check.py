"""Proves a rig: connects it, listens, and tries other serial settings where nothing could be read. No run is saved."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.rig.rig import load_rig
from ...drivers.errors import InstrumentError, NotStarted
from ...drivers.links.address import kind_of
from ...drivers.registry import Instrument
from ..view.display import Display, current, showing
from ..view.wording import joined
from . import check_report
from .assembly import make_station, rig_detectors
from .attending import attending
from .check_listening import Show, listen
from .check_result import RigCheck as RigCheck
from .serial_search import SerialSettings, find_serial_settings
from .stopping import stopped_by_signals


@guarding()
def check_rig(
    path: Path | str,
    duration_s: float = 2.0,
    show: Show | None = None,
    *,
    wait_s: float = 0.0,
    capture: Path | str | None = None,
    try_settings: bool | Callable[[str], bool] = False,
) -> RigCheck:
    """Check a rig file, connect, and listen. A wrench's results are shown, but not saved.

    Raises InputError for a bad rig, and InstrumentError if an instrument cannot be reached.

    Args:
        path: The rig file.
        duration_s: How long to listen.
        show: Gets a line of live values twice a second, and what the operator is asked to do.
        wait_s: How much longer to wait for a wrench that has not been pulled.
        capture: A file for the bytes of both directions, which `address = "replay:FILE"` plays back.
        try_settings: Whether to try the usual serial settings on the port of an instrument that cannot be read. A
            function is given the question, and answers it.
    """
    if not 0 < duration_s < math.inf:
        raise InputError(f"The duration must be a number of seconds above 0, not {duration_s:g}.")
    rig = load_rig(path)
    if not rig.instruments and rig.survey is None:
        raise InputError(f"{rig.path} has no instruments to check. Add an [instruments.NAME] table.")
    if rig.test is not None or rig.survey is None:
        rig_detectors(rig)  # They check their own tables of the file.
    station = make_station(rig, math.inf if rig.in_memory and not show else 1.0)
    display = Display.of(rig)
    with showing(current().over(display)):
        try:
            with attending(station, capture):
                result = listen(station, duration_s, wait_s, show)
        except NotStarted as error:
            if not (error.port_opened and _is_serial(rig.instruments[error.instrument])):
                raise
            found = _search(rig.instruments[error.instrument], try_settings, show)
            advice = check_report.rig_lines(error.instrument, found) if found else [check_report.no_settings(found)]
            raise InstrumentError("\n".join([str(error), *advice])) from error
        settings, warnings = {}, list(result.warnings)
        for name, each in result.instruments.items():
            if each["state"] == "garbled" and _is_serial(rig.instruments[name]):
                found = _search(rig.instruments[name], try_settings, show)
                if found:
                    settings[name] = found
                elif found is not None:
                    warnings.append(joined([name, check_report.no_settings(found)], ": "))
    return replace(result, serial_settings=settings, warnings=warnings, display=display)


def _is_serial(instrument: Instrument) -> bool:
    address = instrument.settings.address
    return kind_of(address) == "serial" or (kind_of(address) == "visa" and address.upper().startswith("ASRL"))


def _search(instrument: Instrument, wanted: bool | Callable[[str], bool], show: Show | None) -> SerialSettings | None:
    """The settings that give a value: empty if none does, and None if none was tried."""
    if callable(wanted):
        wanted = wanted(check_report.offer(instrument.name, instrument.settings.address))
    if not wanted:
        return None

    def trying(settings: SerialSettings) -> None:
        if show:
            show(check_report.trying(instrument.name, settings, needs_a_pull=instrument.is_worked_by_hand))

    stop = threading.Event()
    with stopped_by_signals(stop.set):
        return find_serial_settings(instrument, trying, stop.is_set) or {}
