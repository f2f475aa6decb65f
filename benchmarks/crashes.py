"""Kills 200 recordings at random moments, kills their recovery too, and counts the readings lost. POSIX only.

Each recording is the `record` command on the simulated site rig, forked so that no time goes into starting Python.
The simulation is seeded, so an undisturbed run says what every reading must be.
"""

import json
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from boltrig.app.cli import run as boltrig
from boltrig.app.recording.record import record
from boltrig.app.recording.recover import recover
from boltrig.daq.store.run import Run

from .harness import Figure

KILLS, BOLTS = 200, 5
RIG = str(files("boltrig.configs") / "demo-site.toml")
COMPARED = ("time_s", "joint", "bolt", "torque_Nm", "force_at_torque_kN", "axial_force_kN", "torque_coefficient")


def _killed(arguments: list[str], after_s: float | None, after_lines: int = 0) -> tuple[list[dict], bool, float]:
    """Run a command, and kill it so long after so many lines. Returns its lines, whether it was alive, and its time."""
    reader, writer = os.pipe()
    start = time.perf_counter()
    if (child := os.fork()) == 0:
        try:
            sys.stdout = os.fdopen(writer, "w", encoding="utf-8")
            boltrig([*arguments, "--json"])
        finally:
            os._exit(0)
    os.close(writer)
    with os.fdopen(reader, encoding="utf-8") as output:
        first = [output.readline() for _ in range(after_lines)]
        if after_s is not None:
            time.sleep(after_s)
            os.kill(child, signal.SIGKILL)
        lines = [json.loads(line) for line in [*first, *output] if line.endswith("\n")]
    return lines, os.waitpid(child, 0)[1] != 0, time.perf_counter() - start


def _judge(folder: Path, shown: list[dict], truth: list[dict]) -> Counter:
    recover(folder)
    found = [row for path in folder.glob("*.h5") for row in Run(path).readings.to_dict("records")]
    kept = {row["reading"]: row for row in found}

    def same(row: dict, other: dict | None, columns: tuple[str, ...] = COMPARED) -> bool:
        return other is not None and all(row.get(column) == other[column] for column in columns)

    def genuine(row: dict) -> bool:
        columns = COMPARED[:4] if row["status"] == "incomplete" else COMPARED
        return row["reading"] <= len(truth) and same(row, truth[row["reading"] - 1], columns)

    return Counter(
        shown=len(shown),
        lost=sum(not same(row, kept.get(row["reading"])) for row in shown),
        invented=sum(not genuine(row) for row in found) + len(found) - len(kept),
        incomplete=sum(row["status"] == "incomplete" for row in found),
        litter=sum(path.suffix != ".h5" for path in folder.iterdir()),
    )


def run() -> Iterator[Figure]:
    """A kill that comes after the command has ended is not counted, and is drawn again."""
    rng, counts = random.Random(1), Counter()
    with tempfile.TemporaryDirectory() as folder:
        truth = record(RIG, folder, count=BOLTS).run.readings.to_dict("records")
        whole_s = min(_killed(["record", RIG, "-o", folder, "--count", str(BOLTS)], None)[2] for _ in range(4))
    while counts["kills"] < KILLS:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            moment = rng.uniform(0, 0.2 * whole_s), rng.randint(0, BOLTS)
            lines, alive, _ = _killed(["record", RIG, "-o", name, "--count", str(BOLTS)], *moment)
            counts.update(kills=alive, sealing=any(folder.glob(".*.partial")))
            if any(folder.glob("*.journal")):
                counts["recoveries"] += _killed(["recover", name], rng.uniform(0, 0.3 * whole_s))[1]
            counts.update(_judge(folder, [line for line in lines if "reading" in line], truth))
    yield Figure("Recordings killed", counts["kills"])
    yield Figure("Of those, killed while sealing", counts["sealing"])
    yield Figure("Recoveries killed as well", counts["recoveries"])
    yield Figure("Readings shown as saved", counts["shown"], at_least=1)
    yield Figure("Readings lost", counts["lost"], at_most=0)
    yield Figure("Readings invented, changed or doubled", counts["invented"], at_most=0)
    yield Figure("Wrench results recovered before they were shown", counts["incomplete"])
    yield Figure("Files left over after recovery", counts["litter"], at_most=0)
