"""Reads a sealed run."""

import json
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from ..errors import InputError
from .digests import FIRST_CHECKED_VERSION, check_crc, check_digest, crc_of, root_description
from .layout import FORMAT, FORMAT_VERSION, link_name
from .model import ChannelInfo, Event, RunInfo, Samples, StreamInfo

if TYPE_CHECKING:
    import pandas as pd

FRAME_FACTS = "boltrig"
"""The key, in the `attrs` of a run's readings, of where they came from."""


class Run:
    """A sealed run. Each part is read when first asked for, and the file is never held open or changed.

    What is read is checked against the digests that it was sealed with. Raises InputError for a file that is no run,
    is damaged, or is of a newer format.
    """

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        with _opened(self.path) as root:
            attributes = dict(root.attrs)
            _check_format(self.path, attributes)
            self.has_digests = bool(attributes["format_version"] >= FIRST_CHECKED_VERSION)
            """False for a file of the first format, whose texts cannot be checked."""
            attachments = {item.attrs["name"]: item.asstr()[()] for item in root["attachments"].values()}
            if self.has_digests:
                check_digest(root, root_description(attributes, attachments), "its attributes or attachments")
            self.info = RunInfo(
                **{name: attributes[name] for name in ("kind", "run_id", "started_utc", "software")},
                simulated=bool(attributes["simulated"]),
                labels=json.loads(attributes["labels"]),
                details=json.loads(attributes["details"]),
                attachments=attachments,
            )

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"

    @property
    def simulated(self) -> bool:
        """Whether any of the data came from a simulator."""
        return self.info.simulated

    @cached_property
    def readings(self) -> "pd.DataFrame":
        """A row for each reading, as recorded. A bad value is NaN, and the `flags` column says why.

        Its `attrs` name the run. So as a source, even filtered, it keeps the run's bolt, doubts and SIMULATED mark.
        """
        import pandas as pd

        frame = pd.DataFrame(self.columns)
        frame.attrs[FRAME_FACTS] = {"run": str(self.path.absolute()), "simulated": self.simulated}
        return frame

    @property
    def columns(self) -> dict[str, Any]:
        """The columns of `readings` as arrays, which spares the time to load pandas."""
        return self._table[0]

    @property
    def units(self) -> dict[str, str]:
        """The unit of each numeric column of `readings`; empty for a plain number."""
        return self._table[1]

    @cached_property
    def _table(self) -> tuple[dict[str, Any], dict[str, str]]:
        columns, units = {}, {}
        with _opened(self.path) as root:
            for link, item in root["readings"].items():
                name = item.attrs["name"] if "%" in link else link
                columns[name] = _decoded(self._stored(item))
                if columns[name].dtype.kind in "if":
                    units[name] = item.attrs["units"]
            if self.has_digests:
                described = [[name, units.get(name)] for name in columns]
                check_digest(root["readings"], described, "the names or units of its readings")
        return columns, units

    def _stored(self, dataset: h5py.Dataset) -> Any:
        values = dataset[()]
        if self.has_digests:
            check_crc(dataset, crc_of(values))
        return values

    def verify(self) -> None:
        """Read every part of the file, a block at a time. Raises InputError if any is damaged."""
        _ = self.readings, self.events
        for stream in self.streams.values():
            deque(stream.chunks(), maxlen=0)

    @cached_property
    def events(self) -> list[Event]:
        """Gaps, reconnects, zeroing, exclusions and the like, in the order noted."""
        return self.events_of()

    def events_of(self, *kinds: str) -> list[Event]:
        """The events of those kinds, or all if none is named. This is far quicker than sifting `events`."""
        stored = self._event_kinds
        wanted = np.isin(stored, [kind.encode() for kind in kinds]) if kinds else np.ones(len(stored), bool)
        if not wanted.any():
            return []
        with _opened(self.path) as root:
            group = root["events"]
            names = ("time_s", "kind", "message", "source", "data")
            rows = zip(*(_decoded(self._stored(group[name])[wanted]).tolist() for name in names), strict=True)
            return [Event(time_s, kind, text, source, json.loads(data)) for time_s, kind, text, source, data in rows]

    @cached_property
    def _event_kinds(self) -> Any:
        with _opened(self.path) as root:
            return self._stored(root["events/kind"])

    @cached_property
    def streams(self) -> dict[str, "Stream"]:
        """The signals against time, by the name of their stream."""
        with _opened(self.path) as root:
            found = [Stream(self.path, _stream_info(group), len(group["time_s"])) for group in root["streams"].values()]
            if self.has_digests:
                described = [[each.info.name, each.rows, list(map(astuple, each.info.channels))] for each in found]
                check_digest(root["streams"], described, "the names or units of its streams")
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
        sums: dict[str, int] = defaultdict(int)
        with _opened(self.path) as root:
            for start in range(0, self.rows, rows):
                yield self._slice(root, slice(start, start + rows), sums)

    def read(self) -> Samples:
        """All the samples as stored, flagged ones included."""
        with _opened(self.path) as root:
            return self._slice(root, slice(0, self.rows), defaultdict(int))

    def frame(self) -> "pd.DataFrame":
        """A column for each channel, indexed by `time_s`, with NaN for flagged samples."""
        import pandas as pd

        samples = self.read()
        values = np.where(samples.flags == 0, samples.values, np.nan)
        return pd.DataFrame(values, pd.Index(samples.time_s, name="time_s"), [each.name for each in self.info.channels])

    def _slice(self, root: h5py.File, rows: slice, sums: dict[str, int]) -> Samples:
        """`sums` has each dataset's CRC up to these rows. They are checked with the last."""
        has_digests = root.attrs["format_version"] >= FIRST_CHECKED_VERSION

        def stored(dataset: h5py.Dataset) -> Any:
            part = dataset[rows]
            sums[dataset.name] = crc_of(part, sums[dataset.name])
            if has_digests and rows.stop >= self.rows:
                check_crc(dataset, sums[dataset.name])
            return part

        group = root["streams"][link_name(self.info.name)]
        time_s = stored(group["time_s"])
        shape = (len(time_s), len(self.info.channels))
        values, flags = np.empty(shape, order="F"), np.empty(shape, np.uint8, order="F")
        has_raw = any(channel.raw_unit is not None for channel in self.info.channels)
        raw = np.full(shape, np.nan, order="F") if has_raw else None
        for index, channel in enumerate(group["channels"].values()):
            values[:, index], flags[:, index] = stored(channel["values"]), stored(channel["flags"])
            if raw is not None and "raw" in channel:
                raw[:, index] = stored(channel["raw"])
        return Samples(time_s, values, flags, raw)


def has_events(path: Path, kind: str) -> bool:
    """Whether a run has events of this kind, unchecked. For one that was read already, it spares a second `Run`."""
    with _opened(path) as root:
        return kind.encode() in root["events/kind"][()].tolist()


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
    except InputError:
        raise
    except (OSError, LookupError, RuntimeError, ValueError, TypeError, AttributeError) as error:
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


def _decoded(values: Any) -> Any:
    if values.dtype.kind in "if":
        return values
    texts = values.tolist()
    decoded = {text: text.decode("utf-8") for text in set(texts)}
    return np.array([decoded[text] for text in texts], object)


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
