"""The folder of a bench. All that the page writes goes below it, under names that nothing had before.

lots/NAME/           rig.toml, the runs, and the certificates
calibrations/NAME/   rig.toml, the run, the readings, calibration.json and the certificates
letterhead/          the logos, of which the newest is printed
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from ....daq.calibrations import Calibration, load_calibration
from ....daq.errors import InputError
from ....daq.files import replacing, write_text
from ....daq.rig.rig import Rig, load_rig, parse_rig
from ....daq.settings import parse_toml, read_toml
from ....daq.text import read_text
from ...view.page import Letterhead
from ..workspace import RIG_FILE, unused

Tables = dict[str, Any]
"""A rig file as TOML gives it."""
CALIBRATION = "calibration.json"


@dataclass(frozen=True)
class JobFolder:
    """A lot or a calibration in its folder, with the labels of its rig."""

    folder: Path
    tables: Tables

    @property
    def labels(self) -> Mapping[str, str]:
        """Its `[run]` table."""
        return {key: str(text) for key, text in self.tables.get("run", {}).items()}


class Lab:
    """A folder, and the rig that is in use. `speed` is that of simulated rigs."""

    def __init__(self, folder: Path, rig: Rig | None = None, speed: float | None = None) -> None:
        self.folder, self.rig, self.speed = folder, rig, speed

    @property
    def bench(self) -> Rig:
        """The rig in use."""
        if self.rig is None:
            raise InputError("No rig has been chosen. Choose one first.")
        return self.rig

    def rig_files(self) -> list[Path]:
        """The rigs in the folder, and directly below it, that have a `[test]` table."""
        paths = itertools.chain(self.folder.glob("*.toml"), self.folder.glob(f"*/{RIG_FILE}"))
        return [path for path, tables in _readable(paths) if {"test", "channels"} <= tables.keys()]

    def use(self, path: Path) -> None:
        """Work on that rig from now on."""
        self.rig = load_rig(path)

    def add_rig(self, name: str, text: str) -> None:
        """Save a rig, unless the folder has the same one already, and use it."""
        path = next((each for each in self.rig_files() if read_text(each) == text), None)
        if path is None:
            write_text(path := unused(self.folder, name, ".toml"), text)
        self.use(path)

    def tables(self) -> Tables:
        """The rig in use, to be changed at will. Its calibration files are named by their whole paths."""
        tables = parse_toml(self.bench.text, self.bench.path)
        for channel in tables.get("channels", {}).values():
            if "calibration" in channel:
                channel["calibration"] = str(self.bench.path.parent.absolute() / channel["calibration"])
        return tables

    def lots(self) -> list[JobFolder]:
        """Newest first."""
        return self._folders("lots")

    def calibrations(self) -> list[tuple[JobFolder, Calibration]]:
        """Those that were finished, newest first."""
        found = []
        for job in self._folders("calibrations"):
            try:
                found.append((job, load_calibration(job.folder / CALIBRATION)))
            except (InputError, OSError):
                continue
        # A copied folder has lost the times of its files, so those only order the calibrations of one day.
        return sorted(found, key=lambda each: each[1].date, reverse=True)

    def calibrations_of(self, channel: str) -> dict[Path, Calibration]:
        """Those that were made for this channel of the rig in use, on the same input, newest first."""
        own = _wiring(self.tables(), channel)
        return {
            job.folder.absolute() / CALIBRATION: calibration
            for job, calibration in self.calibrations()
            if calibration.kind == "sensor"
            and job.labels.get("calibrated_channel") == channel
            and _wiring(job.tables, channel) == own
        }

    def calibration_in_use(self, channel: str) -> Path | None:
        """The newest of them, unless the rig file names a later one."""
        stated = self.bench.channels[channel].calibration
        made = self.calibrations_of(channel).items()
        return next((path for path, each in made if stated is None or each.date >= stated.date), None)

    def labels(self) -> Mapping[str, str]:
        """Those of the latest work, or else of the rig."""
        latest = min([*self._folders("lots"), *self._folders("calibrations")], key=_age, default=None)
        return {**self.bench.labels, **(latest.labels if latest else {})}

    def begin(self, kind: str, name: str, tables: Tables) -> Path:
        """A new folder under `kind` with this rig, and with copies of its calibrations so that it stands alone."""
        folder = unused(self.folder / kind, name)
        for channel, table in tables["channels"].items():
            if "calibration" in table:
                copy = unused(folder, f"{channel}-calibration", ".json")
                write_text(copy, read_text(Path(table["calibration"])))
                table["calibration"] = copy.name
        write_text(folder / RIG_FILE, tomli_w.dumps(tables))
        return folder

    @property
    def logo(self) -> Path | None:
        """The one that certificates bear."""
        logos = (self.folder / "letterhead").glob("logo*")
        return max(logos, key=lambda path: (path.stat().st_mtime_ns, len(path.name), path.name), default=None)

    def add_logo(self, name: str, picture: bytes) -> None:
        """Print this picture from now on. Of its `name`, only the ending is used."""
        suffix = Path(name).suffix.lower()
        refusal = InputError("That file cannot be the logo. Choose a PNG, JPEG or SVG picture of under 2 MB.")
        if suffix not in (".png", ".jpg", ".jpeg", ".svg"):
            raise refusal
        with replacing(unused(self.folder / "letterhead", "logo", suffix)) as temporary:
            temporary.write_bytes(picture)
            try:
                Letterhead.of(None, None, temporary)
            except InputError:
                raise refusal from None

    def _folders(self, kind: str) -> list[JobFolder]:
        found = _readable((self.folder / kind).glob(f"*/{RIG_FILE}"))
        return sorted((JobFolder(path.parent, tables) for path, tables in found), key=_age)


def _age(job: JobFolder) -> int:
    return -(job.folder / RIG_FILE).stat().st_mtime_ns


def _readable(paths: Iterator[Path]) -> Iterator[tuple[Path, Tables]]:
    for path in sorted(paths):
        try:
            yield path, read_toml(path)
        except (InputError, OSError):
            continue


def _wiring(tables: Tables, channel: str) -> tuple[object, ...]:
    """All that a calibration's output depends on, besides the sensor. The port may change, but not to a simulator."""
    table = tables.get("channels", {}).get(channel, {})
    instrument = tables.get("instruments", {}).get(table.get("source", "").partition(":")[0].strip(), {})
    keys = (table.get(key) for key in ("source", "quantity", "bridge", "invert", "section"))
    return *keys, instrument.get("driver"), instrument.get("unit"), instrument.get("address") == "sim"


def rig_of(tables: Tables, path: Path) -> Rig:
    """Check a rig that is in no file yet."""
    return parse_rig(tomli_w.dumps(tables), path)


def with_calibration(channel: Tables, path: Path | str) -> None:
    """Scale a channel by a calibration, in place of its data sheet or its section."""
    channel.pop("rated", None)
    channel.pop("section", None)
    channel["calibration"] = str(path)
