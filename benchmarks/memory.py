"""Peak memory in recording, sealing and export, for 5 and 50 million rows of four channels.

The forces come in kN with two decimals, as from an indicator. They take as much memory as any other numbers, but
are far quicker to print than those of seventeen digits. It needs 12 GB of disk.
"""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from .harness import Figure, in_new_process

_BLOCK_ROWS, _RATE_HZ = 1000, 20_000


def record(folder: Path, rows: int) -> None:
    """Leaves a journal, as a kill would."""
    import numpy as np

    from boltrig.drivers.events import Samples

    from . import _four_channels as four

    recorder = four.fed_recorder(folder, "kN")
    forces, flags = np.random.default_rng(1).normal(0, 0.1, (4, _BLOCK_ROWS)).round(2), np.zeros(_BLOCK_ROWS, np.uint8)
    for start in range(0, rows, _BLOCK_ROWS):
        times_s = np.arange(start, start + _BLOCK_ROWS) / _RATE_HZ
        four.feed(recorder, [Samples(str(number), "kN", times_s, each, flags) for number, each in enumerate(forces, 1)])
    recorder.writer.sync()


def seal(folder: Path, rows: int) -> None:
    """Turns that journal into a run."""
    from boltrig.app import recover

    (run,) = recover(folder).runs
    assert [stream.rows for stream in run.streams.values()] == [rows] * 4


def export(folder: Path, rows: int) -> None:
    """Writes every sample of that run as a line of CSV."""
    from boltrig.app import export

    assert export(folder, folder / "samples.csv", samples=True).rows == 4 * rows
    assert (folder / "samples.csv").stat().st_size > 4 * 20 * rows


def run(sizes: Sequence[int] = (5_000_000, 50_000_000)) -> Iterator[Figure]:
    """Each stage runs in a process of its own."""
    stages = {"Recording": "record", "Sealing": "seal", "Export": "export"}
    peaks: dict[str, list[float]] = {stage: [] for stage in stages}
    for rows in sizes:
        with tempfile.TemporaryDirectory() as folder:
            for stage, name in stages.items():
                code = f"from benchmarks.memory import Path, {name}\n{name}(Path({folder!r}), {rows})"
                seconds, peak_MB = in_new_process(code)
                peaks[stage].append(peak_MB)
                yield Figure(f"{stage}, {rows / 1e6:g} million rows: peak memory", peak_MB, "MB", at_most=300)
                yield Figure(f"{stage}, {rows / 1e6:g} million rows: time", seconds, "s")
    for stage, (small, large) in peaks.items():
        yield Figure(f"{stage}: memory of the larger over the smaller", large / small, "×", at_most=1.2)
