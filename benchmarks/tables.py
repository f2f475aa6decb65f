"""Reading and importing a long CSV file, beside the parser of pandas."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Figure, best_seconds, in_new_process
from boltrig.app.exchange.importing import import_files
from boltrig.daq.sources import read_source

ROWS = 1_000_000


def write_log(path: Path, rows: int, stamps: bool = False) -> Path:
    """A logger's export: time and four noisy channels."""
    random = np.random.default_rng(1)
    with path.open("w", encoding="utf-8", newline="\r\n") as file:
        file.write(f"{'Time' if stamps else 'Time (s)'},Torque (N·m),Axial force (kN),Angle (deg),Strain (µε)\n")
        for start in range(0, rows, 100_000):
            ms = np.arange(start, start + 100_000)
            signals = np.abs(np.sin(ms / 8000))[:, None] * [600, 200, 360, 2500] + random.normal(0, 0.5, (len(ms), 4))
            times = np.datetime_as_string(np.datetime64("2025-03-14T09:00", "ms") + ms) if stamps else ms / 1000
            for time, row in zip(times.tolist(), signals.tolist(), strict=True):
                file.write(f"{time},{row[0]:.3f},{row[1]:.3f},{row[2]:.2f},{row[3]:.1f}\n")
    return path


def write_readings(path: Path, rows: int) -> Path:
    """A sheet of bolts: two columns of labels and two of values."""
    random, number = np.random.default_rng(1), np.arange(rows)
    labels = {"joint": [f"J{each // 20}" for each in range(rows)], "bolt": number % 20 + 1}
    values = {"torque_Nm": random.normal(600, 9, rows).round(1), "axial_force_kN": random.normal(200, 9, rows).round(2)}
    pd.DataFrame(labels | values).to_csv(path, index=False)
    return path


def _import_afresh(path: Path) -> None:
    import_files(path, path.parent / "runs")
    shutil.rmtree(path.parent / "runs")


def _beside_pandas(path: Path, what: str) -> Iterator[Figure]:
    jobs = (lambda: pd.read_csv(path), lambda: read_source(path), lambda: _import_afresh(path))
    peer_s, read_s, import_s = best_seconds(*jobs, repeat=15)
    yield Figure(f"pandas.read_csv, a million rows {what}", peer_s, "s")
    yield Figure(f"read {what}, against pandas", read_s / peer_s, "times", at_most=2)
    yield Figure(f"import {what}, against pandas", import_s / peer_s, "times", at_most=5)


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from _beside_pandas(write_readings(folder / "bolts.csv", ROWS), "of bolts")
        yield from _beside_pandas(write_log(folder / "stamps.csv", ROWS, stamps=True), "with stamps")
        yield from _beside_pandas(short := write_log(folder / "short.csv", ROWS), "of numbers")
        long = write_log(folder / "long.csv", 10 * ROWS)
        short_s, long_s = best_seconds(lambda: read_source(short), lambda: read_source(long), repeat=2)
        yield Figure("read ten times the rows", long_s / short_s, "times as long", at_most=12)
        short_s, long_s = best_seconds(lambda: _import_afresh(short), lambda: _import_afresh(long), repeat=2)
        yield Figure("import ten times the rows", long_s / short_s, "times as long", at_most=12)
        code = f"from boltrig.app.cli import run; assert run(['import', {str(long)!r}, '-o', {name!r}, '--json']) == 0"
        yield Figure("peak memory, import of ten million rows", in_new_process(code)[1], "MB", at_most=1000)
