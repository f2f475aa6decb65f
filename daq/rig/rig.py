"""A rig file, read and checked."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...drivers.errors import SettingsError
from ...drivers.registry import Instrument, configure, refuse_shared_ports
from ...drivers.settings import choices
from ..calibrations import Calibration, parse_calibration
from ..errors import InputError
from ..quantities import QUANTITIES
from ..settings import parse_toml, validate
from ..text import read_text
from ..units import is_unit_of, parse_value
from .scaling import Scaling
from .tables import ChannelTable, Numbering, PairingTable, RigFile


@dataclass(frozen=True)
class Thermal:
    """What temperature adds to a channel: `slope` times the amount by which channel `source` exceeds `reference`."""

    source: str
    slope: float = 1.0
    reference: float = 0.0


@dataclass(frozen=True)
class Channel:
    """One signal of the rig. `range` and `alarm` are in the stored unit of its quantity."""

    name: str
    table: ChannelTable
    instrument: Instrument
    input: str
    """The instrument's own name for it."""
    range: float | None = None
    alarm: float | None = None
    calibration: Calibration | None = None
    calibration_text: str = ""
    thermal: Thermal | None = None
    auto_zero: bool = False
    """Whether the recorder takes its zero."""

    @property
    def quantity(self) -> str:
        """The name of what it measures."""
        return self.table.quantity

    @property
    def unit(self) -> str:
        """The stored unit of its quantity."""
        return QUANTITIES[self.quantity].unit

    def scaling(self, raw_unit: str) -> Scaling:
        """Its scaling for signals in that unit. Raises InputError if it has none."""
        return Scaling(self.table, self.calibration, raw_unit)


@dataclass(frozen=True)
class Rig:
    """Instruments and channels, checked but not connected. `bolt`, `test` and `survey` are the file's own tables."""

    path: Path
    text: str
    instruments: Mapping[str, Instrument]
    channels: Mapping[str, Channel]
    labels: Mapping[str, str] = field(default_factory=dict)
    bolt: Mapping[str, Any] | None = None
    pairing: PairingTable = field(default_factory=PairingTable)
    numbering: Numbering | None = None
    simulation: Mapping[str, Any] = field(default_factory=dict)
    test: Mapping[str, Any] | None = None
    survey: Mapping[str, Any] | None = None
    units: str | None = None
    language: str | None = None

    @property
    def in_memory(self) -> bool:
        """Whether the rig has instruments, and all of them are simulators at the address `sim`."""
        return bool(self.instruments) and all(each.in_memory for each in self.instruments.values())

    @property
    def has_wrench(self) -> bool:
        """Whether any instrument sends a result for each bolt."""
        return any(each.gives_results for each in self.instruments.values())

    @property
    def streamed(self) -> list[Channel]:
        """The channels that are signals against time."""
        return [channel for channel in self.channels.values() if channel.instrument.streams]

    @property
    def gauges(self) -> list[Channel]:
        """The channels that each measure the force in a bolt."""
        return [channel for channel in self.streamed if channel.quantity == "axial_force" and channel.table.pair]

    def torque_range_Nm(self, wrench: str) -> float:
        """The `range` of a wrench's torque channel; infinite if it has none."""
        own = [each for each in self.channels.values() if each.instrument.name == wrench and each.quantity == "torque"]
        return min((each.range for each in own if each.range is not None), default=math.inf)

    def attachments(self) -> dict[str, str]:
        """The texts that a run keeps: the rig file and each calibration."""
        calibrated = (channel for channel in self.channels.values() if channel.calibration)
        return {"rig": self.text} | {f"calibration/{each.name}": each.calibration_text for each in calibrated}


def load_rig(path: Path | str) -> Rig:
    """Read and check a rig file. Nothing is connected. Raises InputError, which names the key and the cure."""
    return parse_rig(read_text(Path(path)), Path(path))


def parse_rig(text: str, path: Path) -> Rig:
    """Check the text of a rig file. `path` names it in messages, and is where its calibration files are looked for."""
    file = validate(RigFile, parse_toml(text, path), path)
    sources = {name: _source(path, name, table, file) for name, table in file.channels.items()}
    with naming(path):
        instruments = {
            name: configure(name, table, [text for owner, text in sources.values() if owner == name], path.parent)
            for name, table in file.instruments.items()
        }
        refuse_shared_ports(instruments.values())
    channels = {}
    tightens = any(each.gives_results for each in instruments.values()) or (file.test, file.survey) != (None, None)
    for name, (owner, input_name) in sources.items():
        with naming(f"{path}, channels.{name}"):
            channel = _channel(name, file, instruments[owner], input_name, path.parent)
        is_watched = not channel.instrument.gives_readings
        channels[name] = replace(channel, auto_zero=is_watched and _zeroes_itself(channel.table, tightens))
    for name, instrument in instruments.items():
        if not instrument.gives_results and name not in {owner for owner, _ in sources.values()}:
            raise InputError(
                f"{path}, instruments.{name}: no channel reads this instrument. "
                f'Add a [channels.NAME] table with source = "{name}" and a quantity, or remove it.'
            )
    tables = {key: getattr(file, key) for key in ("bolt", "pairing", "numbering", "simulation", "test", "survey")}
    return Rig(path, text, instruments, channels, file.run, units=file.units, language=file.language, **tables)


@contextmanager
def naming(place: Path | str) -> Iterator[None]:
    """Puts the place in front of the message of a mistake in the rig file."""
    try:
        yield
    except SettingsError as error:  # It begins with its own table or source, which goes on from the place.
        raise InputError(f"{place}, {error}") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _source(path: Path, name: str, table: ChannelTable, file: RigFile) -> tuple[str, str]:
    owner, _, input_name = (part.strip() for part in table.source.partition(":"))
    if owner not in file.instruments:
        cure = choices(owner, file.instruments) if file.instruments else f"Add an [instruments.{owner}] table."
        raise InputError(f'{path}, channels.{name}.source: there is no instrument "{owner}". {cure}')
    return owner, input_name


def _channel(name: str, file: RigFile, instrument: Instrument, input_name: str, folder: Path) -> Channel:
    table = file.channels[name]
    kind = QUANTITIES[table.quantity].kind
    limits: dict[str, Any] = {}
    for key in ("range", "alarm"):
        if (text := getattr(table, key)) is not None:
            with naming(key):
                limits[key] = parse_value(text, kind)
    if limits.get("range", 1) <= 0:
        raise InputError("range: it must be above 0. Give the most that the sensor can measure.")
    text, calibration = "", None
    if table.calibration is not None:
        text = read_text(folder / table.calibration)
        calibration = parse_calibration(text, folder / table.calibration)
    if calibration and QUANTITIES[calibration.quantity].kind != kind:
        raise InputError(f"{table.calibration} calibrates {calibration.quantity}, not {table.quantity}. Use another.")
    input_name = instrument.channel(input_name)
    unit = instrument.unit(input_name)
    thermal = _thermal(table, file, unit)
    channel = Channel(
        name, table, instrument, input_name, calibration=calibration, calibration_text=text, thermal=thermal, **limits
    )
    if not instrument.streams:
        _check_wrench(channel)
    if unit is not None:
        _ = channel.scaling(unit).fixed_zero
    return channel


def _zeroes_itself(table: ChannelTable, tightens: bool) -> bool:
    """An instrument that shows force may be watching a steady load, unless the rig is one for tightening bolts."""
    if table.zero is not None:
        return table.zero == "auto"
    if table.bridge or table.section or table.rated or table.calibration:
        return QUANTITIES[table.quantity].zeroed
    return table.quantity == "axial_force" and tightens


def _check_wrench(channel: Channel) -> None:
    table, name = channel.table, channel.instrument.name
    if table.quantity != ("angle" if channel.input == "angle" else "torque"):
        raise InputError(f'"{table.source}" gives no {table.quantity}. Correct the source or the quantity.')
    unit = channel.instrument.unit(channel.input)
    if unit is not None and not is_unit_of(unit, QUANTITIES[table.quantity].kind):
        raise InputError(
            f'"{unit}" is not a unit of torque. In [instruments.{name}], give the one that the wrench shows.'
        )
    scaled = channel.calibration and channel.calibration.kind == "sensor"
    if scaled or table.bridge or table.rated or table.temperature or table.invert or table.zero not in (None, "none"):
        raise InputError(f'"{name}" sends finished results, which are not scaled or zeroed. Remove the keys that do.')


def _thermal(table: ChannelTable, file: RigFile, raw_unit: str | None) -> Thermal | None:
    if (keys := table.temperature) is None:
        return None
    source = keys.dummy or keys.channel or ""
    wanted = "strain" if keys.dummy else "temperature"
    other = file.channels.get(source)
    if other is None or other.quantity != wanted or other.temperature:
        raise InputError(
            f'temperature: "{source}" must be an uncompensated channel with quantity = "{wanted}". Add it.'
        )
    strained = table.bridge or table.section or table.quantity == "strain" or is_unit_of(raw_unit or "", "strain")
    if not strained and (keys.dummy or QUANTITIES[table.quantity].kind != "force"):
        raise InputError(
            "temperature: a dummy needs a strain to correct, and a coefficient a strain or a force. Remove it."
        )
    if keys.dummy:
        return Thermal(source)
    if keys.reference is None and table.zero not in (None, "auto"):
        raise InputError('temperature: add the temperature at which the zero was taken, such as reference = "20 °C".')
    with naming("temperature.coefficient"):
        slope = parse_value(keys.coefficient or "", "strain_per_degree" if strained else "force_per_degree")
    return Thermal(source, slope, 20.0 if keys.reference is None else keys.reference)
