"""Finds drivers by name, and checks an `[instruments.NAME]` table against its driver."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from .driver import Driver
from .errors import SettingsError
from .links.address import host_and_port, kind_of, named_file
from .settings import Settings, choices, validated
from .transcripts import read_transcript

ENTRY_POINT_GROUP = "boltrig.drivers"

_BUILT_IN = {
    "gsv": "gsv.driver:Gsv",
    "hbm": "hbm.driver:Hbm",
    "keysight-daq": "keysight_daq.driver:KeysightDaq",
    "labjack": "labjack.driver:LabJack",
    "line": "line.driver:Line",
    "mark10": "mark10.driver:Mark10",
    "modbus": "modbus.driver:Modbus",
    "ni-daqmx": "ni_daqmx.driver:NiDaqmx",
    "norbar": "norbar.driver:Norbar",
    "open-protocol": "open_protocol.driver:OpenProtocol",
    "scpi": "scpi.driver:Scpi",
    "tds-530": "tds530.driver:Tds530",
    "tohnichi": "tohnichi.driver:Tohnichi",
}


@dataclass(frozen=True)
class DriverInfo:
    """An installed driver, and the package that it comes from."""

    name: str
    summary: str
    package: str


@dataclass(frozen=True)
class Instrument:
    """An instrument of a rig, checked but not yet connected."""

    name: str
    driver: str
    driver_type: type[Driver[Any]]
    settings: Settings
    channels: tuple[str, ...]
    #: Where a file that the address names is looked for.
    folder: Path = Path()

    @property
    def in_memory(self) -> bool:
        """Whether the address is `sim`."""
        return self.settings.address == "sim"

    @property
    def gives_results(self) -> bool:
        """Whether it sends a `WrenchResult` for each bolt."""
        return self.driver_type.gives_results(self.settings)

    @cached_property  # The recorder asks for each block.
    def gives_readings(self) -> bool:
        """Whether each of its samples is a finished reading, as from a gauge that types."""
        return self.driver_type.gives_readings(self.settings)

    @property
    def is_worked_by_hand(self) -> bool:
        """Whether it sends only when someone pulls it or presses its key, so that each message may be a bolt."""
        return self.gives_results or self.gives_readings

    @property
    def file(self) -> Path | None:
        """The file that the address names, if it names one."""
        if kind_of(self.settings.address) in ("file", "replay"):
            return named_file(self.settings.address, self.folder)
        return None

    @property
    def types(self) -> bool:
        """Whether the address is `keyboard`, so that its lines must be handed to `Connection.type_line`."""
        return self.settings.address == "keyboard"

    @property
    def streams(self) -> bool:
        """Whether it sends `Samples`. A wrench with live values does both."""
        return self.driver_type.streams(self.settings)

    def channel(self, name: str = "") -> str:
        """The `Samples.channel` of a source, given the text after its colon."""
        try:
            return self.driver_type.channel(self.settings, name)
        except ValueError as error:
            source = f"{self.name}:{name}" if name else self.name
            raise SettingsError(f'source "{source}": {error}') from None

    def unit(self, channel: str) -> str | None:
        """The unit of a channel's values, or None where only the instrument can tell. Events always carry it."""
        return self.driver_type.unit(self.settings, channel)


def configure(
    name: str, table: Mapping[str, object], channels: Iterable[str] = (), folder: Path = Path()
) -> Instrument:
    """Checks the table `[instruments.<name>]`.

    Args:
        name: The instrument's name in the rig.
        table: Its keys, with `driver` among them.
        channels: For each source that names this instrument, the text after the colon, or "" if there is none.
        folder: Where a file that the address names is looked for.
    """
    place, keys = f"instruments.{name}", dict(table)
    if "driver" not in keys:
        raise SettingsError(f'[{place}], key "driver": this key is missing. {choices("", sorted(_entries()))}')
    driver = str(keys.pop("driver"))
    try:
        driver_type = find_driver(driver)
    except SettingsError as error:
        raise SettingsError(f'[{place}], key "driver": {error}') from None
    keys = _with_preset(driver_type, keys, place)
    settings = validated(driver_type.settings_type, keys, place)
    was_typed = False
    try:
        _check_address(driver, driver_type, settings)
        if kind_of(settings.address) == "replay":
            was_typed = read_transcript(named_file(settings.address, folder), name)[0].data == b"keyboard"
    except ValueError as error:
        raise SettingsError(f'[{place}], key "address": {str(error).rstrip(".")}.') from None
    if was_typed:  # Some keys have other defaults at the keyboard.
        as_typed = validated(driver_type.settings_type, keys | {"address": "keyboard"}, place)
        settings = as_typed.model_copy(update={"address": settings.address})
    unused = Instrument(name, driver, driver_type, settings, ())
    used = tuple(dict.fromkeys(unused.channel(channel) for channel in list(channels) or [""]))
    return Instrument(name, driver, driver_type, settings, used, folder)


def refuse_shared_ports(instruments: Iterable[Instrument]) -> None:
    """Raises SettingsError if two instruments of a rig would take each other's bytes."""
    users: dict[str, str] = {}
    for instrument in instruments:
        address = instrument.settings.address
        if kind_of(address) not in ("serial", "keyboard"):
            continue
        port = address
        if address.upper().startswith("COM"):  # Windows takes com3 for COM3.
            port = address.upper()
        first = users.setdefault(port, instrument.name)
        if first != instrument.name:
            raise SettingsError(
                f'[instruments.{instrument.name}], key "address": "{first}" is at "{address}" too, and boltrig reads '
                "one instrument there. Give each a port of its own."
            )


def find_driver(name: str) -> type[Driver[Any]]:
    """The driver class of that name, built in or from the entry-point group `boltrig.drivers`."""
    entries = _built_in() if name in _BUILT_IN else _entries()
    if name not in entries:
        raise SettingsError(f'there is no driver "{name}". {choices(name, sorted(entries))}')
    try:
        found = entries[name].load()
    except Exception as error:  # Another package's import can fail in any way.
        raise SettingsError(f'the driver "{name}" cannot be loaded ({error}). Reinstall its package.') from error
    if not (isinstance(found, type) and issubclass(found, Driver)):
        raise SettingsError(f'the driver "{name}" is not a subclass of Driver. Tell the authors of its package.')
    return found


def installed_drivers() -> list[DriverInfo]:
    """Every driver, by name. One that cannot be loaded has the reason as its summary."""
    found = []
    for name, entry in sorted(_entries().items()):
        try:
            summary = getattr(find_driver(name), "summary", "")
        except SettingsError as error:
            summary = str(error)
        found.append(DriverInfo(name, summary, entry.dist.name if entry.dist else "boltrig"))
    return found


def _built_in() -> dict[str, EntryPoint]:
    return {name: EntryPoint(name, f"{__package__}.{path}", ENTRY_POINT_GROUP) for name, path in _BUILT_IN.items()}


def _entries() -> dict[str, EntryPoint]:
    """Another package can add a name, but cannot change what a built-in name means."""
    return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)} | _built_in()


def _with_preset(driver_type: type[Driver[Any]], keys: dict[str, object], place: str) -> dict[str, object]:
    if "preset" not in keys or not driver_type.presets:
        return keys
    name = str(keys["preset"])
    if name not in driver_type.presets:
        raise SettingsError(f'[{place}], key "preset": there is no "{name}". {choices(name, driver_type.presets)}')
    return {**driver_type.presets[name], **keys}


def _check_address(driver: str, driver_type: type[Driver[Any]], settings: Settings) -> None:
    address, kind = settings.address, kind_of(settings.address)
    if kind == "file":
        named_file(address, Path())
    if kind == "tcp":
        host_and_port(address, driver_type.tcp_port)
    elif kind == "visa" and not driver_type.takes_visa:
        raise ValueError(f'the driver "{driver}" does not work over VISA. Give the serial port, or "tcp://host:port"')
    elif kind in ("keyboard", "file") and not driver_type.only_listens(settings):
        raise ValueError(
            f'a {kind} takes no commands, and here the driver "{driver}" sends some. Use "tohnichi", or "line" with '
            "no query and no setup"
        )
    elif kind == "library" and not driver_type.takes_library:
        raise ValueError(f'the driver "{driver}" has no use for "{address}". Give a serial port, or "tcp://host:port"')
    elif kind == "sim" and driver_type.simulator_type() is None:
        raise ValueError(f'the driver "{driver}" has no simulator. Give the address of a real instrument')
