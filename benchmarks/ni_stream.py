"""Records 32 bridges at 50 000 samples a second each for a minute, from the NI simulator on a loopback port.

The simulator runs in this process, and the recorder in one of its own, whose CPU time and peak memory are taken.
It needs about 5 GB of disk.
"""

import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .harness import Figure, in_new_process

CHANNELS, RATE_HZ = 32, 50_000
INPUTS = [f"cDAQ1Mod{number // 4 + 1}/ai{number % 4}" for number in range(CHANNELS)]
TABLE = {"driver": "ni-daqmx", "wiring": "quarter", "rate_Hz": RATE_HZ}


class _Noise:
    """Stands in for a simulated sensor, whose scene would take more time to compute than the recording does."""

    _VALUES = np.random.default_rng(1).normal(0.5, 0.001, RATE_HZ)

    def read(self, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._VALUES[: len(times_s)], np.zeros(len(times_s), np.uint8)


def record(folder: Path, seconds: float, stall_s: float) -> None:
    """Records the rig in that folder, seals the run, and leaves what was measured beside it."""
    from boltrig.app.recording.assembly import make_recorder, make_station
    from boltrig.daq.rig.rig import load_rig
    from boltrig.daq.store.run import Run

    with make_recorder(make_station(load_rig(folder / "rig.toml")), folder) as recorder:
        cpu_s, wall_s = time.process_time(), time.perf_counter()
        recorder.run(duration_s=seconds / 4)
        time.sleep(stall_s)
        recorder.run(duration_s=seconds)
        cores = (time.process_time() - cpu_s) / (time.perf_counter() - wall_s)
        cpu_s = time.process_time()
    sealing_s, run = time.process_time() - cpu_s, Run(recorder.file)
    measured = {
        "cores": cores,
        "sealing_s": sealing_s,
        "gaps": sum(event.kind in ("gap", "disconnected") for event in run.events),
        "rows": [stream.rows for stream in run.streams.values()],
    }
    (folder / "measured.json").write_text(json.dumps(measured))


def _rig_text(address: str) -> str:
    lines = [
        "[instruments.daq]",
        *(f"{key} = {json.dumps(value)}" for key, value in (TABLE | {"address": address}).items()),
    ]
    for number, name in enumerate(INPUTS):
        lines += [f"[channels.strain{number}]", f'source = "daq:{name}"', 'quantity = "strain"']
        lines += ['bridge = { kind = "quarter", gauge_factor = 2.1 }']
    return "\n".join(lines)


def _measured(seconds: float, stall_s: float) -> dict[str, Any]:
    from boltrig.drivers import RealClock, configure, make_world
    from boltrig.drivers.simulation.serving import Server

    instrument = configure("daq", TABLE | {"address": "sim"}, INPUTS)
    wire = make_world().wire(instrument)
    wire.simulator.probes = dict.fromkeys(INPUTS, _Noise())
    with tempfile.TemporaryDirectory() as name, Server(instrument, wire, RealClock()) as server:
        folder = Path(name)
        (folder / "rig.toml").write_text(_rig_text(server.address))
        call = f"record(Path({name!r}), {seconds}, {stall_s})"
        _, peak_MB = in_new_process(f"from benchmarks.ni_stream import Path, record\n{call}")
        return {"peak_MB": peak_MB, **json.loads((folder / "measured.json").read_text())}


def run(seconds: float = 60.0) -> Iterator[Figure]:
    """The peak memory includes sealing. In a second run the recorder stalls for longer than the task's buffer lasts."""
    measured = _measured(seconds, stall_s=0.0)
    yield Figure("NI stream: channels recorded", len(measured["rows"]), at_least=CHANNELS)
    yield Figure("NI stream: samples of the shortest channel", min(measured["rows"]), at_least=seconds * RATE_HZ)
    yield Figure("NI stream: gaps", measured["gaps"], at_most=0)
    yield Figure("NI stream: CPU time of the recorder over wall time", measured["cores"], "cores", at_most=1)
    yield Figure("NI stream: peak memory", measured["peak_MB"], "MB", at_most=300)
    yield Figure("NI stream: CPU time of sealing", measured["sealing_s"], "s")
    stalled = _measured(24.0, stall_s=14.0)
    yield Figure("NI stream, recorder stalled for 14 s: gaps reported", stalled["gaps"], at_least=1)
    yield Figure("NI stream, recorder stalled for 14 s: peak memory", stalled["peak_MB"], "MB", at_most=300)
