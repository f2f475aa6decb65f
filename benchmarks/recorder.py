"""The recorder on four channels, beside plain h5py, PyMeasure, QCoDeS and a raw synced write."""

import contextlib
import io
import logging
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import h5py
import numpy as np

from boltrig.app.recording.record import record
from boltrig.drivers.gsv.simulator import GsvSimulator

from . import _four_channels as four
from .harness import Figure

BLOCKS = 1000
RATE_HZ, SECONDS = 10_000, 100
PEER_ROWS = 50_000
COLUMNS = ["time", "a", "b", "c", "d"]


def _best(*jobs: Callable[[Path], float], repeat: int = 3) -> list[float]:
    """The least that each job measures. They take turns, each time in a new folder."""
    found = [[] for _ in jobs]
    for _ in range(repeat):
        for seconds, job in zip(found, jobs, strict=True):
            with tempfile.TemporaryDirectory() as folder:
                seconds.append(job(Path(folder)))
    return [min(seconds) for seconds in found]


def _timed(items: list, take: Callable) -> float:
    start = time.perf_counter()
    for item in items:
        take(item)
    return time.perf_counter() - start


def _block_figures(rows: int) -> Iterator[Figure]:
    blocks = list(four.blocks(BLOCKS, rows))
    lean = [np.column_stack([block[0].times_s, *(each.values for each in block)]) for block in blocks]
    # The numbers that the recorder keeps, apart from its flags: a time, a raw and a scaled value for each channel.
    whole = [table[:, [0, 1, 1, 0, 2, 2, 0, 3, 3, 0, 4, 4]].copy(order="C") for table in lean]

    def ours(folder: Path) -> float:
        recorder = four.fed_recorder(folder)
        seconds = _timed(blocks, lambda block: four.feed(recorder, block))
        recorder.station.close()
        recorder.writer.abandon()
        return seconds

    def plain_h5py(folder: Path, tables: list[np.ndarray]) -> float:
        """One dataset, which is h5py's quickest way. It scales nothing, and has no checksums and no syncs."""
        width = tables[0].shape[1]
        with h5py.File(folder / "a.h5", "w") as file:
            dataset = file.create_dataset("data", (0, width), "f8", maxshape=(None, width), chunks=(4096, width))

            def append(table: np.ndarray) -> None:
                dataset.resize(len(dataset) + rows, axis=0)
                dataset[-rows:] = table
                file.flush()

            return _timed(tables, append)

    def synced(folder: Path) -> float:
        with (folder / "a.bin").open("wb", buffering=0) as file:
            return _timed(whole[:100], lambda table: (file.write(table), os.fsync(file.fileno()))) * BLOCKS / 100

    jobs = ours, partial(plain_h5py, tables=whole), partial(plain_h5py, tables=lean), synced
    recorder_s, whole_s, lean_s, synced_s, qcodes_row_s = _best(*jobs, partial(_qcodes, rows=rows), repeat=5)
    qcodes_s = qcodes_row_s * BLOCKS * rows
    size = f"Blocks of {rows} rows"
    yield Figure(f"{size}: recorder", BLOCKS / recorder_s, "blocks/s")
    yield Figure(f"{size}: h5py append and flush", BLOCKS / whole_s, "blocks/s")
    yield Figure(f"{size}: raw write and sync", BLOCKS / synced_s, "blocks/s")
    yield Figure(f"{size}: recorder over h5py", whole_s / recorder_s, "×", at_least=1)
    yield Figure(f"{size}: over h5py storing one time and four values a row", lean_s / recorder_s, "×")
    yield Figure(f"{size}: QCoDeS, arrays to SQLite", BLOCKS / qcodes_s, "blocks/s")
    yield Figure(f"{size}: recorder over QCoDeS", qcodes_s / recorder_s, "×")


def _driver_to_file(folder: Path) -> float:
    """Seconds for each row, from the bytes of a GSV-8 to the sealed run. Making those bytes is not counted."""
    rig, frames, simulating_s = four.rig(RATE_HZ), GsvSimulator.frames, []

    def timed_frames(*arguments: object, **keys: object) -> object:
        began = time.perf_counter()
        made = frames(*arguments, **keys)
        simulating_s.append(time.perf_counter() - began)
        return made

    with mock.patch.object(GsvSimulator, "frames", timed_frames):
        start = time.perf_counter()
        streams = record(rig, folder, duration_s=SECONDS).run.streams
        seconds = time.perf_counter() - start - sum(simulating_s)
    return seconds / min(stream.rows for stream in streams.values())


def _pymeasure(folder: Path) -> float:
    """Seconds for each row. Its "batch results" take blocks, but it still writes them a row at a time."""
    from pymeasure.experiment import Procedure, Results, Worker

    rows = RATE_HZ // 20
    block = dict(zip(COLUMNS, np.random.default_rng(1).normal(size=(5, rows)).tolist(), strict=True))

    class Log(Procedure):
        DATA_COLUMNS = COLUMNS

        def execute(self) -> None:
            for _ in range(PEER_ROWS // rows):
                self.emit("batch results", block)

    worker, start = Worker(Results(Log(), str(folder / "a.csv")), log_level=logging.WARNING), time.perf_counter()
    worker.start()
    while worker.is_alive():
        time.sleep(0.005)
    seconds = time.perf_counter() - start
    if (written := len(worker.results.data)) != PEER_ROWS:
        raise RuntimeError(f"PyMeasure wrote {written} of {PEER_ROWS} rows")
    return seconds / PEER_ROWS


def _qcodes(folder: Path, *, rows: int) -> float:
    """Seconds for each row. Each block is stored as arrays, with no cache, which is QCoDeS' quickest way.

    Its writing in the background was tried, and is twenty times slower.
    """
    from qcodes.dataset import Measurement, connect, new_experiment

    block = list(zip(COLUMNS, np.random.default_rng(1).normal(size=(5, rows)), strict=True))
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
        contextlib.closing(connect(folder / "a.db")) as database,
    ):
        measurement = Measurement(new_experiment("bench", "bolts", conn=database))
        for name in COLUMNS:
            setpoints = None if name == "time" else ["time"]
            measurement.register_custom_parameter(name, setpoints=setpoints, paramtype="array")
        start = time.perf_counter()
        with measurement.run(in_memory_cache=False) as saver:
            for _ in range(BLOCKS):
                saver.add_result(*block)
        seconds = time.perf_counter() - start
        if (written := saver.dataset.get_parameter_data("d")["d"]["d"].size) != BLOCKS * rows:
            raise RuntimeError(f"QCoDeS wrote {written} of {BLOCKS * rows} rows")
        return seconds / written


def run() -> Iterator[Figure]:
    """Blocks of 10, 100 and 1000 rows are what 200 Hz, 2 kHz and 20 kHz give at twenty polls a second."""
    for rows in (10, 100, 1000):
        yield from _block_figures(rows)
    ours_s, pymeasure_s, qcodes_s = _best(_driver_to_file, _pymeasure, partial(_qcodes, rows=RATE_HZ // 20))
    yield Figure("Driver to sealed run", 1 / ours_s, "rows/s")
    yield Figure("PyMeasure, rows to CSV", 1 / pymeasure_s, "rows/s")
    yield Figure("QCoDeS, the same blocks as arrays to SQLite", 1 / qcodes_s, "rows/s")
    yield Figure("Driver to sealed run over QCoDeS", qcodes_s / ours_s, "×")
    yield Figure("Driver to sealed run over PyMeasure", pymeasure_s / ours_s, "×", at_least=10)
