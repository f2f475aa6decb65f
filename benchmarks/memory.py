"""Peak memory in recording, sealing and export, for 5 and 50 million rows of four channels. It needs 20 GB of disk."""

import tempfile
from collections.abc import Iterator, Sequence

from .harness import Figure, in_new_process

BLOCK_ROWS = 1000
_STAGES = {
    "Recording": """
from benchmarks import _four_channels as four
recorder = four.fed_recorder(folder)
for block in four.blocks(rows // {block_rows}, {block_rows}):
    four.feed(recorder, block)
recorder.writer.sync()
""",
    "Sealing": """
from boltrig.app.recording.recover import recover
(run,) = recover(folder).runs
assert [stream.rows for stream in run.streams.values()] == [rows] * 4
""",
    "Export": """
from boltrig.app.exchange.exporting import export
export(next(folder.glob("*.h5")), folder / "samples.csv", samples=True)
assert (folder / "samples.csv").stat().st_size > 20 * rows
""",
}


def run(sizes: Sequence[int] = (5_000_000, 50_000_000)) -> Iterator[Figure]:
    """Each stage runs in a process of its own."""
    peaks: dict[str, list[float]] = {stage: [] for stage in _STAGES}
    for rows in sizes:
        with tempfile.TemporaryDirectory() as folder:
            start = f"from pathlib import Path\nfolder, rows = Path({folder!r}), {rows}"
            for stage, code in _STAGES.items():
                seconds, peak_MB = in_new_process(start + code.format(block_rows=BLOCK_ROWS))
                peaks[stage].append(peak_MB)
                yield Figure(f"{stage}, {rows / 1e6:g} million rows: peak memory", peak_MB, "MB", at_most=300)
                yield Figure(f"{stage}, {rows / 1e6:g} million rows: time", seconds, "s")
    for stage, (small, large) in peaks.items():
        yield Figure(f"{stage}: memory of the larger over the smaller", large / small, "×", at_most=1.2)
