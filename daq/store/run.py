"""Reads a sealed run."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from ..errors import InputError
from .layout import FORMAT, FORMAT_VERSION, link_name
from .model import ChannelInfo, Event, RunInfo, Samples, StreamInfo

if TYPE_CHECKING:
    import pandas as pd


class Run:
    """A sealed run. Each part is read when first asked for, and the file is never held open or changed.

    Raises InputError for a file that is no run, is damaged, or is of a newer format.
    """

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        with _opened(self.path) as root:
            attributes = dict(root.attrs)
            _check_format(self.path, attributes)
            self.info = RunInfo(
                **{name: attributes[name] for name in ("kind", "run_id", "started_utc", "software")},
                simulated=bool(attributes["simulated"]),
                labels=json.loads(attributes["labels"]),
                details=json.loads(attributes["details"]),
                attachments={item.attrs["name"]: item.asstr()[()] for item in root["attachments"].values()},
            )

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"

    @property
    def simulated(self) -> bool:
        """Whether any of the data came from a simulator."""
        return self.info.simulated

    @property
    def readings(self) -> "pd.DataFrame":
        """A row for each reading, as recorded. A bad value is NaN, and the `flags` column says why."""
        return self._table[0]

    @property
    def units(self) -> dict[str, str]:
        """The unit of each numeric column of `readings`; empty for a plain number."""
        return self._table[1]

    @cached_property
    def _table(self) -> "tuple[pd.DataFrame, dict[str, str]]":
        import pandas as pd

        columns, units = {}, {}
        with _opened(self.path) as root:
            for link, item in root["readings"].items():
                name = item.attrs["name"] if "%" in link else link
                columns[name] = _values(item)
                if item.dtype.kind in "if":
                    units[name] = item.attrs["units"]
        return pd.DataFrame(columns), units

    @cached_property
    def events(self) -> list[Event]:
        """Gaps, reconnects, zeroing, exclusions and the like, in the order noted."""
        return self.events_of()

    def events_of(self, *kinds: str) -> list[Event]:
        """The events of those kinds, or all if none is named. This is far quicker than sifting `events`."""
        with _opened(self.path) as root:
            group = root["events"]
            stored = group["kind"][()]
            wanted = np.isin(stored, [kind.encode() for kind in kinds]) if kinds else np.ones(len(stored), bool)
            if not wanted.any():
                return []
            names = ("time_s", "kind", "message", "source", "data")
            rows = zip(*(_values(group[name])[wanted].tolist() for name in names), strict=True)
            return [Event(time_s, kind, text, source, json.loads(data)) for time_s, kind, text, source, data in rows]

    @cached_property
    def streams(self) -> dict[str, "Stream"]:
        """The signals against time, by the name of their stream."""
        with _opened(self.path) as root:
            found = [Stream(self.path, _stream_info(group), len(group["time_s"])) for group in root["streams"].values()]
        return {stream.info.name: stream for stream in found}

    @property
    def calibrations(self) -> dict[str, str]:
        """The text of each calibration file that was used, by channel."""
        prefix, texts = "calibration/", self.info.attachments
        return {name.removeprefix(prefix): text for name, text in texts.items() if name.startswith(prefix)}


@dataclass(frozen=True)
class Stream:
    """Channels against time in a sealed run. It may be far larger than memory: see `chunks`."""

    path: Path
    info: StreamInfo
    rows: int

    def chunks(self, rows: int = 1 << 17) -> Iterator[Samples]:
        """The samples as stored, flagged ones included, at most so many rows at a time."""
        with _opened(self.path) as root:
            for start in range(0, self.rows, rows):
                yield self._slice(root, slice(start, start + rows))

    def read(self) -> Samples:
        """All the samples as stored, flagged ones included."""
        with _opened(self.path) as root:
            return self._slice(root, slice(None))

    def frame(self) -> "pd.DataFrame":
        """A column for each channel, indexed by `time_s`, with NaN for flagged samples."""
        import pandas as pd

        samples = self.read()
        values = np.where(samples.flags == 0, samples.values, np.nan)
        return pd.DataFrame(values, pd.Index(samples.time_s, name="time_s"), [each.name for each in self.info.channels])

    def _slice(self, root: h5py.File, rows: slice) -> Samples:
        group = root["streams"][link_name(self.info.name)]
        time_s = group["time_s"][rows]
        shape = (len(time_s), len(self.info.channels))
        values, flags = np.empty(shape, order="F"), np.empty(shape, np.uint8, order="F")
        has_raw = any(channel.raw_unit is not None for channel in self.info.channels)
        raw = np.full(shape, np.nan, order="F") if has_raw else None
        for index, channel in enumerate(group["channels"].values()):
            values[:, index], flags[:, index] = channel["values"][rows], channel["flags"][rows]
            if raw is not None and "raw" in channel:
                raw[:, index] = channel["raw"][rows]
        return Samples(time_s, values, flags, raw)


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the name.")
    try:
        if not h5py.is_hdf5(path):
            raise InputError(f"{path}: this is not an HDF5 file, so it is not a boltrig run.")
        # A sealed file never changes, and HDF5's locks fail on network drives.
        with h5py.File(path, "r", locking=False, rdcc_nbytes=0) as root:
            yield root
    except PermissionError as error:
        raise InputError(f"{path}: you may not read this file. Ask its owner for access.") from error
    except (OSError, KeyError, RuntimeError, UnicodeError, json.JSONDecodeError) as error:
        raise InputError(
            f"{path}: the file is damaged or incomplete ({error}). Copy it again from its source."
        ) from error


def _check_format(path: Path, attributes: dict[str, Any]) -> None:
    if str(attributes.get("format")) != FORMAT:
        raise InputError(f"{path}: this HDF5 file is not a boltrig run. Save its data as CSV, and import that.")
    if attributes["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: this run has format version {attributes['format_version']}, and this boltrig reads up to "
            f"{FORMAT_VERSION}. Install a newer boltrig."
        )


def _values(dataset: h5py.Dataset) -> Any:
    values = dataset[()]
    if values.dtype.kind in "if":
        return values
    return np.array([text.decode("utf-8") for text in values.tolist()], object)


def _stream_info(group: h5py.Group) -> StreamInfo:
    channels = tuple(
        ChannelInfo(
            channel.attrs["name"],
            channel.attrs["quantity"] or None,
            channel["values"].attrs["units"],
            channel["raw"].attrs["units"] if "raw" in channel else None,
        )
        for channel in group["channels"].values()
    )
    return StreamInfo(group.attrs["name"], channels)
