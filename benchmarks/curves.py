"""How fast torque-tension curves are cut and evaluated, and how close the results come to the simulator's truth."""

from collections.abc import Iterator

import numpy as np

from boltrig.analysis.bolts import Bolt
from boltrig.analysis.curves.signals import Signal
from boltrig.app.bench.procedure import read_procedure
from boltrig.app.bench.recorded import Record, tests_in
from boltrig.app.bench.specimens import COEFFICIENTS, Channel
from boltrig.app.recording.assembly import scene_bolt
from boltrig.drivers.scenes import SceneBolt
from boltrig.drivers.scenes.tightening import Options, Tightening

from .harness import Figure, best_seconds

CURVES, SAMPLES = 1000, 8000
NOISE = {"torque": 2.0, "thread_torque": 1.1, "axial_force": 0.75, "angle": 0.05}
"""The sd of each sample: 0.3 % of the peak, and a twentieth of a degree."""


def _records(scene: Tightening) -> Iterator[Record]:
    """Each curve is a whole cycle: run-down, pull past yield, rest and loosening. The angle has a rate of its own."""
    rng, cycle_s = np.random.default_rng(1), scene.options.cycle_s
    for index in range(CURVES):
        fast = index * cycle_s + np.linspace(0, cycle_s, SAMPLES, endpoint=False)
        channels = []
        for name, sd in NOISE.items():
            time_s = fast[::4] if name == "angle" else fast
            channels.append(
                Channel(name, name, Signal(time_s, scene.signal(name, time_s) + rng.normal(0, sd, len(time_s))))
            )
        yield Record(str(index), "simulated", channels, {})


def run() -> Iterator[Figure]:
    """Takes the curves from their signals in memory to their rows of results, as `evaluate` does."""
    bolt = Bolt.of_size("M20", "10.9")
    scene = Tightening(Options(turn_deg=170), scene_bolt(bolt) or SceneBolt(), seed=1)
    procedure = read_procedure({"kind": "torque-tension", "evaluation_force": "171.5 kN"}, "benchmark")
    records, found = list(_records(scene)), []

    def evaluate() -> None:
        found[:] = [specimen for record in records for specimen in tests_in(record, bolt, procedure)]

    yield Figure(f"{CURVES} curves of {SAMPLES} samples evaluated", *best_seconds(evaluate, repeat=3), "s", at_most=5)
    yield Figure("tightenings found", len(found), at_least=CURVES, at_most=CURVES)
    yield Figure("yield points found", sum("yield_force_kN" in each.values for each in found), at_least=CURVES)
    truth = scene.bolts(len(found))
    for name in COEFFICIENTS:
        errors = np.array([each.value(name) for each in found]) / getattr(truth, name) - 1
        yield Figure(f"worst error of {name.replace('_', ' ')}", 100 * float(np.abs(errors).max()), "%", at_most=1)
