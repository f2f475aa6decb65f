"""The words and tables of `check`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..view import Banner, Block, Grid, Section, Text
from ..view.display import current
from ..view.wording import Words, fill

if TYPE_CHECKING:
    from .check_result import ChannelCheck, RigCheck

WORDS = {
    "disconnected": Words('"{name}" lost its link. {message}', "Check its cable and its power, and check again."),
    "garbled": Words(
        '"{name}" sent bytes that could not be read. {message}',
        "Compare the rig file with the instrument's settings. "
        "On a serial port, --try-settings (`try_settings`) tries the usual ones.",
    ),
    "bad_result": Words(
        '"{name}" sent a result that is no measurement: it is {fault}.', "See the warnings, and pull it again."
    ),
    "bad_channel": Words('"{name}" is {state}.', "Check its sensor and its wiring, and see the warnings."),
    "untested": Words(
        '"{name}" is untested: pull it once.', "Check again with a longer --duration (`duration_s`), and pull it then."
    ),
    "untested_gauge": Words(
        '"{name}" is untested: have it send one value.',
        "Check again with a longer --duration (`duration_s`), and press its key then.",
    ),
    "idle_simulator": Words('"{name}" is simulated, and is not pulled in this scene until a walk asks for it.'),
    "gap": Words('"{name}" left a gap. {message}', "Check its cable, and check again."),
    "calibration": Words('The calibration of channel "{name}" is in doubt. {message}', "Calibrate the sensor again."),
}
_STATES = {
    "read": fill("read"),
    "untested": fill("untested"),
    "garbled": fill("garbled"),
    "disconnected": fill("disconnected"),
    "silent": fill("silent"),
}
_HEADLINES = {
    "pass": fill("the rig is ready to record."),
    "fail": fill("the rig is not ready to record."),
    "undecided": fill("the rig is not proved yet."),
}


def headline(check: RigCheck) -> Banner:
    """The verdict with its reasons."""
    return Banner.of(check.decision, _HEADLINES[check.verdict])


def rig_lines(name: str, settings: Mapping[str, int | str]) -> list[str]:
    """What to put into the rig file, after the sentence that says so."""
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    return [
        fill("These settings gave a value. Put them under [instruments.{name}], and check again:", name=name),
        *lines,
    ]


def offer(name: str, address: str) -> str:
    """The question before other serial settings are tried."""
    return fill(
        '"{name}" could not be read. Try the usual serial settings, on {address} alone?', name=name, address=address
    )


def trying(name: str, settings: Mapping[str, int | str], *, needs_a_pull: bool) -> str:
    """What is said before each try."""
    if needs_a_pull:
        return fill('Trying {baud} baud, {data_bits} bits, parity {parity}. Pull "{name}" once.', name=name, **settings)
    return fill("Trying {baud} baud, {data_bits} bits, parity {parity}.", **settings)


def waiting(name: str) -> str:
    """What is said while an untested instrument is awaited."""
    return fill('Pull "{name}" once, or have it send a value. Ctrl-C ends the wait.', name=name)


def unsaved(name: str, torque: str) -> str:
    """What is said of a wrench's result, which stays in the unit that the wrench shows."""
    return fill("{name}: a result of {torque} came during the check. It is not saved.", name=name, torque=torque)


def no_settings(found: Mapping[str, int | str] | None) -> str:
    """What is said when no serial settings gave a value, or with None when none were tried."""
    if found is None:
        return fill("If its serial settings may be wrong, --try-settings (`try_settings`) tries the usual ones.")
    return fill("No other serial settings gave a value. Check its output format and its cable.")


def sections(check: RigCheck) -> list[Section]:
    """The instruments, the channels and the verdict."""
    rows = [
        [name, each["driver"], each["address"], each["identity"] or None, each["last_result"], _state(each["state"])]
        for name, each in check.instruments.items()
    ]
    columns = [
        fill("Instrument"),
        fill("Driver"),
        fill("Address"),
        fill("Identity"),
        fill("Last result"),
        fill("State"),
    ]
    blocks: list[Block] = [Grid(columns, rows)]
    if check.channels:
        columns = [
            fill("Channel"),
            fill("Value"),
            fill("Noise"),
            fill("Unit"),
            fill("Raw"),
            fill("Raw unit"),
            fill("Rate, Hz"),
            fill("State"),
        ]
        rows = [_channel_row(channel, check) for channel in check.channels]
        blocks.append(Grid(columns, rows, terminal_rows=len(rows)))
        blocks.append(Text(fill("The values are not zeroed yet; a recording does that."), note=True))
    blocks.append(headline(check))
    for name, settings in check.serial_settings.items():
        blocks += map(Text, rig_lines(name, settings))
    return [Section(fill("Rig"), blocks)]


def _state(state: str) -> str:
    return _STATES.get(state, state)


def _channel_row(channel: ChannelCheck, check: RigCheck) -> list[str | float | None]:
    unit = current(check).unit(channel.unit)
    value = None if channel.value is None else unit.from_stored(channel.value)
    # A difference of temperatures has no offset.
    noise = None if channel.noise is None else unit.from_stored(channel.noise) - unit.from_stored(0.0)
    raw = [channel.raw, channel.raw_unit, channel.rate_Hz]
    return [channel.name, value, noise, unit.symbol, *raw, _state(channel.state)]
