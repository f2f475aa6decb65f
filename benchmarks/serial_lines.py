"""Lines of four channels through a pseudo-terminal: the `line` driver against pyserial's `readline`."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
import tty
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import serial

from boltrig.drivers.clock import RealClock
from boltrig.drivers.connection import Connection
from boltrig.drivers.events import Samples
from boltrig.drivers.registry import configure

from .harness import Figure

CHANNELS = ("a", "b", "c", "d")
# Waits for a byte from the reader, whose opening of the port would throw away anything sent earlier.
SENDER = "import os, sys; data = open(sys.argv[1], 'rb').read(); os.read(1, 1); sys.stdout.buffer.write(data)"


def run() -> Iterable[Figure]:
    """Each reader parses every line into numbers, and is timed from its first line to its last."""
    rng = np.random.default_rng(0)
    values = np.round(150 + rng.normal(0, 0.05, (300_000, len(CHANNELS))), 2)
    ours, theirs = 0.0, 0.0
    for _ in range(3):
        ours = max(ours, _lines_a_second(_with_boltrig, values))
        theirs = max(theirs, _lines_a_second(_with_readline, values[:5_000]))
    yield Figure("serial lines, boltrig", ours, "lines/s")
    yield Figure("serial lines, pyserial readline", theirs, "lines/s")
    yield Figure("serial lines, boltrig over readline", ours / theirs, "times", at_least=50)


def _lines_a_second(reader: Callable[[str, int], tuple[np.ndarray, float]], values: np.ndarray) -> float:
    with _instrument(values) as address:
        read, seconds = reader(address, len(values))
    np.testing.assert_array_equal(read, values)
    return len(values) / seconds


@contextlib.contextmanager
def _instrument(values: np.ndarray) -> Iterator[str]:
    """Another process that sends the lines as fast as they are taken."""
    theirs, ours = os.openpty()
    tty.setraw(ours)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lines"
        path.write_bytes(b"\r\n" + b"".join(b"%.2f,%.2f,%.2f,%.2f\r\n" % tuple(row) for row in values.tolist()))
        with subprocess.Popen([sys.executable, "-c", SENDER, str(path)], stdout=theirs) as sender:
            try:
                yield os.ttyname(ours)
            finally:
                sender.kill()
    os.close(theirs)
    os.close(ours)


def _with_readline(address: str, count: int) -> tuple[np.ndarray, float]:
    with serial.Serial(address, timeout=10) as port:
        port.write(b"\n")
        port.readline()
        start = time.perf_counter()
        rows = [[float(field) for field in port.readline().split(b",")] for _ in range(count)]
        return np.array(rows), time.perf_counter() - start


def _with_boltrig(address: str, count: int) -> tuple[np.ndarray, float]:
    table = {"driver": "line", "address": address, "format": "{a},{b},{c},{d}", "unit": "kN", "setup": "go"}
    clock = RealClock()
    connection = Connection(configure("gauges", table, CHANNELS), clock)
    blocks: dict[str, list[Samples]] = {channel: [] for channel in CHANNELS}
    connection.open()
    while sum(len(block.values) for block in blocks[CHANNELS[-1]]) < count:
        if connection.problem:
            raise RuntimeError(connection.problem)
        clock.sleep(0.02)
        for event in connection.poll():
            if isinstance(event, Samples):
                blocks[event.channel].append(event)
    seconds = clock.now() - blocks[CHANNELS[0]][0].times_s[0]
    connection.close()
    return np.column_stack([np.concatenate([block.values for block in own]) for own in blocks.values()]), seconds
