"""Writes the HDF5 file of a run, whole or not at all. The layout is described in docs/formats/run.md."""

import io
import json
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ..errors import StorageError
from ..files import replacing
from .digests import CRC, DIGEST, crc_of, digest_of, root_description
from .layout import FLAG_MEANINGS, FORMAT, FORMAT_VERSION, link_name, unit_of_column
from .model import Cell, Event, RunInfo, Samples, StreamInfo
from .readings import complete_table

if TYPE_CHECKING:
    import pandas as pd

_CHUNK_ROWS = 1 << 15
_BUFFERED_CELLS = 1 << 19
_BUFFERED_BLOCKS = 1 << 13
_FIXED_TEXT_BYTES = 1 << 27


def write_run(
    path: Path,
    info: RunInfo,
    *,
    readings: "pd.DataFrame | Iterable[Mapping[str, Cell]]" = (),
    samples: Iterable[tuple[StreamInfo, Samples]] = (),
    events: Sequence[Event] = (),
    units: Mapping[str, str] | None = None,
) -> Path:
    """Write a run in one go, with no journal: for data that are safe elsewhere, such as an imported file.

    `samples` is read a block at a time. `units` gives the unit of each readings column whose name does not tell it.
    """
    with run_file(path) as file:
        for stream, block in samples:
            file.add_samples(stream, block)
        file.finish(info, readings, events, units)
    return path


@contextmanager
def run_file(path: Path, cure: str = "Make room, or choose another folder.") -> Iterator["RunFile"]:
    """A run file under a temporary name. It gets its real name, synced, only if the block ends without an error."""
    with replacing(path, cure) as temporary, _Disk(temporary, path, cure) as disk, disk.deferring_ctrl_c():
        # The 1.8 format has checksums on its structure, and every reader of the last fifteen years opens it.
        with h5py.File(disk, "w", libver=("v108", "v108"), rdcc_nbytes=0) as root:
            yield RunFile(root, disk)
        disk.check()


class _Disk(io.FileIO):
    """Keeps write errors away from the HDF5 library, which cannot close a file after one, and raises them later."""

    def __init__(self, temporary: Path, target: Path, cure: str) -> None:
        super().__init__(temporary, "w+")
        self._target, self._cure = target, cure
        self.failure: OSError | None = None
        self._interrupted = False

    @contextmanager
    def deferring_ctrl_c(self) -> Iterator[None]:
        """Keeps Ctrl-C for `check` too. Raised inside one of the library's writes, it could be lost with that write."""
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: setattr(self, "_interrupted", True))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        done = 0
        try:
            while self.failure is None and done < len(view):
                done += super().write(view[done:])
        except OSError as error:
            self.failure = error
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0

    def check(self) -> None:
        if self._interrupted:
            raise KeyboardInterrupt
        if self.failure is not None:
            message = f"{self._target} cannot be written: {self.failure.strerror}. {self._cure}"
            raise StorageError(message) from self.failure


class RunFile:
    """An HDF5 run being written: first the samples, then `finish`."""

    def __init__(self, root: h5py.File, disk: _Disk) -> None:
        self._root, self._disk = root, disk
        self._group = root.create_group("streams", track_order=True)
        self._streams: dict[str, _Stream] = {}

    def add_samples(self, stream: StreamInfo, samples: Samples) -> None:
        """Append rows to a stream."""
        if stream.name not in self._streams:
            self._streams[stream.name] = _Stream(self._group, stream)
        self._streams[stream.name].add(samples)
        self._disk.check()

    def finish(
        self,
        info: RunInfo,
        readings: "pd.DataFrame | Iterable[Mapping[str, Cell]]",
        events: Sequence[Event],
        units: Mapping[str, str] | None = None,
    ) -> None:
        """Write all that is not samples."""
        for stream in self._streams.values():
            stream.flush(last=True)
            self._disk.check()
        self._group.attrs[DIGEST] = digest_of([stream.description() for stream in self._streams.values()])
        self._write_info(info)
        described = []
        table = self._root.create_group("readings", track_order=True)
        for name, column in complete_table(readings).items():
            dataset = _column(table, str(name), column.to_numpy() if column.dtype.kind in "if" else column.array)
            unit = None
            if column.dtype.kind in "if":
                unit = dataset.attrs["units"] = _storable((units or {}).get(str(name), unit_of_column(str(name))))
            described.append([_storable(str(name)), unit])
            self._disk.check()
        table.attrs[DIGEST] = digest_of(described)
        self._write_events(events)

    def _write_info(self, info: RunInfo) -> None:
        attributes = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "run_id": info.run_id,
            "kind": info.kind,
            "started_utc": info.started_utc,
            "software": info.software,
            "simulated": info.simulated,
            "labels": json.dumps(dict(info.labels)),
            "details": json.dumps(dict(info.details)),
        }
        attachments = {_storable(name): _storable(text) for name, text in info.attachments.items()}
        self._root.attrs.update(attributes)
        self._root.attrs[DIGEST] = digest_of(root_description(attributes, attachments))
        group = self._root.create_group("attachments", track_order=True)
        for name, text in info.attachments.items():
            group.create_dataset(link_name(name), data=_storable(text)).attrs["name"] = _storable(name)

    def _write_events(self, events: Sequence[Event]) -> None:
        group = self._root.create_group("events", track_order=True)
        _column(group, "time_s", np.array([event.time_s for event in events], float)).attrs["units"] = "s"
        for name in ("kind", "source", "message"):
            _column(group, name, np.array([getattr(event, name) for event in events], object))
        _column(group, "data", np.array([json.dumps(dict(event.data)) for event in events], object))


class _Stream:
    """Gathers a stream's blocks, and writes them in whole chunks so that no chunk is written twice."""

    def __init__(self, parent: h5py.Group, info: StreamInfo) -> None:
        self._info = info
        self._group = parent.create_group(link_name(info.name), track_order=True)
        self._group.attrs["name"] = _storable(info.name)
        self._datasets: list[h5py.Dataset] = []
        self._crcs: list[int] = []
        self._waiting: list[Samples] = []
        self._waiting_rows = self._written_rows = 0
        self._chunk_rows = int(np.clip(_BUFFERED_CELLS // max(len(info.channels), 1), 1024, _CHUNK_ROWS))

    def add(self, samples: Samples) -> None:
        self._waiting.append(samples)
        self._waiting_rows += len(samples)
        if self._waiting_rows >= self._chunk_rows:
            self.flush(last=False)
        elif len(self._waiting) >= _BUFFERED_BLOCKS:
            self._waiting = [Samples.joined(self._waiting)]

    def flush(self, *, last: bool) -> None:
        block = Samples.joined(self._waiting)
        rows = len(block) if last else len(block) - len(block) % self._chunk_rows
        if not self._datasets:
            self._create(max(min(rows, self._chunk_rows), 1))
        for index, (dataset, column) in enumerate(zip(self._datasets, self._columns(block), strict=True)):
            stored = np.ascontiguousarray(column[:rows], dataset.dtype)
            dataset.resize((self._written_rows + rows,))
            dataset[self._written_rows :] = stored
            self._crcs[index] = crc_of(stored, self._crcs[index])
            if last:
                dataset.attrs[CRC] = np.uint32(self._crcs[index])
        self._written_rows += rows
        self._waiting, self._waiting_rows = [block.rows(slice(rows, None))], len(block) - rows

    def description(self) -> list[Any]:
        """What the digest of the streams covers of this one."""
        channels = [
            [
                _storable(each.name),
                each.quantity or None,
                _storable(each.unit),
                each.raw_unit and _storable(each.raw_unit),
            ]
            for each in self._info.channels
        ]
        return [_storable(self._info.name), self._written_rows, channels]

    def _columns(self, block: Samples) -> Iterator[NDArray[Any]]:
        yield block.time_s
        for index, channel in enumerate(self._info.channels):
            yield block.values[:, index]
            yield block.flags[:, index]
            if channel.raw_unit is not None and block.raw is not None:
                yield block.raw[:, index]

    def _create(self, chunk_rows: int) -> None:
        def create(group: h5py.Group, name: str, dtype: str, **attributes: Any) -> None:
            # Measured numbers are mostly noise to gzip, which would cost ten times the writing and save little.
            packing = {"compression": "gzip", "compression_opts": 1} if name == "flags" else {}
            dataset = group.create_dataset(
                name, (0,), dtype, maxshape=(None,), chunks=(chunk_rows,), fletcher32=True, **packing
            )
            dataset.attrs.update(attributes)
            self._datasets.append(dataset)
            self._crcs.append(0)

        create(self._group, "time_s", "<f8", units="s")
        channels = self._group.create_group("channels", track_order=True)
        for channel in self._info.channels:
            group = channels.create_group(link_name(channel.name))
            group.attrs.update(name=_storable(channel.name), quantity=channel.quantity or "")
            create(group, "values", "<f8", units=_storable(channel.unit))
            create(group, "flags", "u1", meanings=FLAG_MEANINGS)
            if channel.raw_unit is not None:
                create(group, "raw", "<f8", units=_storable(channel.raw_unit))


def _column(group: h5py.Group, name: str, values: Any) -> h5py.Dataset:
    packing: dict[str, Any] = {"fletcher32": True, "chunks": (min(len(values), _CHUNK_ROWS),)}
    if values.dtype.kind not in "if":
        values = _texts(values)
        packing |= {"compression": "gzip", "compression_opts": 1}
    if not len(values) or values.dtype.kind == "O":
        packing = {}
    dataset = group.create_dataset(link_name(name), data=values, **packing)
    dataset.attrs["name"] = _storable(name)
    dataset.attrs[CRC] = np.uint32(crc_of(values))
    return dataset


def _texts(values: Any) -> NDArray[Any]:
    """Text of one width, which HDF5 can pack and check, unless one long cell would make that huge."""
    import pandas as pd

    codes, distinct = (values.codes, values.categories) if isinstance(values, pd.Categorical) else pd.factorize(values)
    encoded = [_storable(str(text)).encode("utf-8") for text in distinct.tolist()]
    width = max([1, *map(len, encoded)])
    fixed = width * len(values) <= _FIXED_TEXT_BYTES
    texts: NDArray[Any] = np.array(encoded, h5py.string_dtype("utf-8", width if fixed else None))[codes]
    return texts


def _storable(text: str) -> str:
    """HDF5 text ends at a NUL, and must be valid UTF-8."""
    return text.replace("\0", "\ufffd").encode("utf-8", "replace").decode("utf-8")
