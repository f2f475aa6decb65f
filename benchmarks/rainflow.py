"""Rainflow counting beside pyLife's compiled counter, and the memory of `fatigue damage` on a very long run.

pyLife gets its quickest way: the four-point detector with the recorder that keeps only values, on the whole history
or in pieces, whichever is quicker. The long run needs 4 GB of disk.
"""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from scipy import signal

from boltrig.analysis.fatigue.counting import count_cycles
from boltrig.daq.store.hdf5 import write_run
from boltrig.daq.store.model import ChannelInfo, RunInfo, Samples, StreamInfo

from .harness import Figure, best_seconds, in_new_process

SAMPLES = 2_000_000
_RATE_HZ = 1000


def _usual_histories() -> dict[str, np.ndarray]:
    noise, time_s = np.random.default_rng(1).normal(size=SAMPLES), np.arange(SAMPLES) / _RATE_HZ
    ringing = signal.lfilter(*signal.iirpeak(40, 10, fs=_RATE_HZ), noise)
    return {
        "White noise": noise,
        "A structure that rings": ringing,
        "The same in steps of a converter": (200 * ringing).round(),
        "Two smooth waves": np.sin(2 * np.pi * 3 * time_s) + 0.5 * np.sin(2 * np.pi * 7.1 * time_s),
        "A test machine's sine, in steps": (500 * np.sin(2 * np.pi * 30 * time_s) + noise).round(),
        "The same with little noise": (500 * np.sin(2 * np.pi * 50 * time_s) + 0.2 * noise).round(),
        "Beats": np.sin(2 * np.pi * 48 * time_s) + 0.8 * np.sin(2 * np.pi * 48.5 * time_s),
        "Decays after each blow": np.exp(-3 * (time_s % 2)) * np.sin(2 * np.pi * 40 * time_s) + 1e-3 * noise,
    }


def _hard_histories(samples: int) -> dict[str, np.ndarray]:
    """Every sample is a turning point, and each cycle closes only once the one inside it has."""
    steps = np.arange(samples)
    signs = (-1.0) ** steps
    return {
        "One long decay": signs * steps[::-1],
        "One long swell": signs * steps,
        "One long decay and swell": signs * np.abs(steps - samples // 2),
        "An exactly constant amplitude": signs,
        "The same inside a larger swing": np.r_[-9, signs, 9],
    }


def _pylife(values: np.ndarray, pieces: int = 1) -> FourPointDetector:
    detector = FourPointDetector(recorder=LoopValueRecorder())
    for piece in np.array_split(values, pieces):
        detector.process(piece)
    return detector


def _same_ranges(values: np.ndarray) -> bool:
    """Compares half cycles, since pyLife leaves the open ranges as a residue."""
    ours, theirs = count_cycles([values]), _pylife(values)
    closed = np.abs(theirs.recorder.values_to - theirs.recorder.values_from)
    halves = np.r_[closed, closed, np.abs(np.diff(theirs.residuals))]
    our_halves, halves = np.sort(np.repeat(ours.ranges, (2 * ours.counts).astype(int))), np.sort(halves[halves > 0])
    # Peaks that differ in their last bits may be paired either way.
    return len(our_halves) == len(halves) and np.allclose(our_halves, halves, rtol=0, atol=1e-14 * halves[-1])


def _beside_pylife(name: str, values: np.ndarray) -> Iterator[Figure]:
    if not _same_ranges(values):
        raise RuntimeError(f"{name}: pyLife counts other cycles")
    peers = [partial(_pylife, values, pieces) for pieces in (1, 8, 32)]
    our_s, *peer_s = best_seconds(partial(count_cycles, [values]), *peers)
    yield Figure(f"{name}: counted", len(values) / our_s / 1e6, "million samples/s")
    yield Figure(f"{name}: time over pyLife's", our_s / min(peer_s), "×", at_most=2)


def _long_run(folder: Path, rows: int) -> Iterator[Figure]:
    """White noise has the most cycles for its length: one in three samples."""
    stream, block = StreamInfo("bolt", (ChannelInfo("force", "axial_force", "kN"),)), 1_000_000
    random, flags = np.random.default_rng(1), np.zeros((block, 1), np.uint8)
    samples = (
        (stream, Samples(np.arange(start, start + block) / _RATE_HZ, random.normal(150, 3, (block, 1)), flags))
        for start in range(0, rows, block)
    )
    path = write_run(folder / "long.h5", RunInfo(simulated=True, details={"bolt": {"size": "M20"}}), samples=samples)
    curve = folder / "curve.toml"
    curve.write_text('slope = 3\nknee_cycles = 2e6\nfatigue_limit = "25 MPa"\n', encoding="utf-8")
    arguments = ["fatigue", "damage", str(path), "--curve", str(curve)]
    seconds, peak_MB = in_new_process(f"from boltrig.app.cli import run\nassert run({arguments!r}) == 0")
    yield Figure(f"`fatigue damage`, {rows / 1e6:g} million samples: peak memory", peak_MB, "MB", at_most=300)
    yield Figure(f"`fatigue damage`, {rows / 1e6:g} million samples: time", seconds, "s")


def run(rows: int = 200_000_000) -> Iterator[Figure]:
    """The hard histories are timed at two lengths, of which only the shorter fits in the processor's cache."""
    for name, values in _usual_histories().items():
        yield from _beside_pylife(name, values)
    short, long = _hard_histories(SAMPLES // 10), _hard_histories(SAMPLES)
    for name in short:
        yield from _beside_pylife(f"{name}, short", short[name])
        yield from _beside_pylife(name, long[name])
    with tempfile.TemporaryDirectory() as folder:
        yield from _long_run(Path(folder), rows)
