"""Tries the usual serial settings on one instrument's own port, until a value is read."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from ...drivers.clock import RealClock
from ...drivers.connection import Connection, open_all
from ...drivers.errors import NotStarted
from ...drivers.events import Notice, Samples, WrenchResult
from ...drivers.registry import Instrument

SerialSettings = dict[str, int | str]

_BAUDS = (9600, 19200, 38400, 57600, 115200, 4800, 2400, 1200)
_FRAMINGS = ((8, "none"), (7, "even"), (8, "even"), (7, "odd"), (8, "odd"))
_REPLY_S = 1.0
_PULL_S = 60.0


def usual_settings(instrument: Instrument) -> list[SerialSettings]:
    """The likeliest first: the rig file's framing at other rates, then its rate with other framings, then the rest."""
    own = instrument.settings
    own_framing: tuple[int, str] = (own.data_bits, own.parity)
    ordered = [(baud, own_framing) for baud in _BAUDS]
    ordered += [(own.baud, framing) for framing in _FRAMINGS]
    ordered += [(baud, framing) for framing in _FRAMINGS for baud in _BAUDS]
    others = [each for each in dict.fromkeys(ordered) if each != (own.baud, own_framing)]
    return [{"baud": baud, "data_bits": bits, "parity": parity} for baud, (bits, parity) in others]


def find_serial_settings(
    instrument: Instrument, trying: Callable[[SerialSettings], object], stopped: Callable[[], bool]
) -> SerialSettings | None:
    """The first settings that give a value. `trying` is told of each, since a wrench must be pulled for each."""
    for settings in usual_settings(instrument):
        if stopped():
            break
        outcome = _try(instrument, settings, trying, stopped)
        if outcome == "read":
            return settings
        if outcome == "hopeless":
            break
    return None


def _try(
    instrument: Instrument,
    settings: SerialSettings,
    trying: Callable[[SerialSettings], object],
    stopped: Callable[[], bool],
) -> Literal["read", "wrong", "hopeless"]:
    waits_for_a_hand = instrument.is_worked_by_hand
    changes = dict[str, object](settings)
    # A stream keeps its own time-out, since it may be slow and its board may restart.
    if not instrument.driver_type.only_listens(instrument.settings):
        changes["timeout_s"] = min(instrument.settings.timeout_s, _REPLY_S)
    clock = RealClock()
    connection = Connection(replace(instrument, settings=instrument.settings.model_copy(update=changes)), clock)
    if not waits_for_a_hand:
        trying(settings)
    try:
        open_all([connection], clock)
    except NotStarted as error:
        return "wrong" if error.port_opened else "hopeless"
    try:
        if waits_for_a_hand:
            trying(settings)
        until_s = clock.now() + (_PULL_S if waits_for_a_hand else instrument.settings.timeout_s)
        while clock.now() < until_s and not stopped():
            for event in connection.poll():
                if isinstance(event, Samples | WrenchResult):
                    return "read"
                if isinstance(event, Notice) and event.kind in ("garbled", "disconnected"):
                    return "wrong"
            clock.sleep(0.02)
    finally:
        connection.close()
    return "hopeless" if waits_for_a_hand else "wrong"
