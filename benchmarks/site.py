"""A large site, from its run files to its verdicts, in a fresh process; and a tenth of it, to show how that grows."""

import json
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from boltrig.daq.store.hdf5 import write_run
from boltrig.daq.store.model import Event, RunInfo

from .harness import Figure, in_new_process

BOLTS, JOINTS_A_RUN = 50, 10
STATED = "mean = 0.45\ncov = 0.10"
TESTED = "values = [0.47, 0.52, 0.49, 0.55, 0.50, 0.46, 0.53, 0.51]"


def write_site(folder: Path, joints: int, sample: int) -> None:
    """A plan and its runs, with the columns and the events that `survey` writes. The first joint is a weak one."""
    rng = np.random.default_rng(0)
    rows = (f"J{joint},{BOLTS},position {joint % 5},method {joint % 3}\n" for joint in range(joints))
    (folder / "runs").mkdir(parents=True)
    (folder / "plan.csv").write_text("joint,bolts,position,method\n" + "".join(rows), encoding="utf-8")
    for first in range(0, joints, JOINTS_A_RUN):
        joint = np.repeat(np.arange(first, first + JOINTS_A_RUN), sample)
        force_kN = 230 + 8 * rng.standard_normal(JOINTS_A_RUN)[joint - first] + rng.normal(0, 12, len(joint))
        force_kN[joint == 0] *= 0.7
        time_s, torque_Nm = 30.0 * np.arange(len(joint)), rng.normal(650, 10, len(joint))
        readings = {
            "time_s": time_s,
            "joint": [f"J{each}" for each in joint],
            "bolt": np.tile(np.arange(1, sample + 1), JOINTS_A_RUN).astype(str),
            "torque_Nm": torque_Nm,
            "force_at_torque_kN": 1.02 * force_kN,
            "axial_force_kN": force_kN,
            "torque_coefficient": torque_Nm / (1.02 * force_kN * 22),
            "zero": rng.normal(0, 1e-5, len(joint)),
            "settled_after_s": 5.0,
            "lot": "A",
            "channel": "force",
            "zero_unit": "V",
            "force_source": "gauge",
            "state": "fine",
        }
        events = [
            event
            for at_s, torque in zip(time_s.tolist(), torque_Nm.tolist(), strict=True)
            for event in (
                Event(at_s - 8, "zero", "Zeroed at 1e-05 V.", "force", {"unit": "V", "raw": 1e-5, "thermal": 0.0}),
                Event(at_s, "result", f"tightening: {torque:g} N·m", "wrench", {"torque": torque, "unit": "N·m"}),
            )
        ]
        info = RunInfo(kind="survey", simulated=True)
        write_run(folder / "runs" / f"{info.stem}.h5", info, readings=pd.DataFrame(readings), events=events)


def assessed(folder: Path, joints: int, slip_coefficient: str) -> tuple[float, float]:
    """The seconds and the peak MB of `boltrig assess --json`, imports included."""
    study, output = folder / "study.toml", folder / "result.json"
    study.write_text(
        'kind = "site"\nplan = "plan.csv"\nfaying_surfaces = 2\ntarget_pf = 1e-3\n[axial_force]\ndata = "runs"\n'
        '[design]\naxial_force = "205 kN"\nslip_coefficient = 0.45\nsafety_factor = 1.6\n'
        f"[slip_coefficient]\n{slip_coefficient}\n",
        encoding="utf-8",
    )
    cost = in_new_process(
        "import contextlib\nfrom boltrig.app.cli import run\n"
        f"with open({str(output)!r}, 'w') as file, contextlib.redirect_stdout(file):\n"
        f"    run(['assess', {str(study)!r}, '--json'])"
    )
    found = json.loads(output.read_text(encoding="utf-8"))["joints"]
    assert (len(found), found[0]["joint"]) == (joints, "J0")
    return cost


def reported(folder: Path) -> float:
    """The seconds of `boltrig report` on the runs, with the study that `assessed` last wrote."""
    arguments = ["report", str(folder / "runs"), "--study", str(folder / "study.toml"), "-o", str(folder / "site.html")]
    return in_new_process(f"from boltrig.app.cli import run\nrun({arguments!r})")[0]


def run() -> Iterable[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        small, large, sampled = (Path(scratch, name) for name in ("small", "large", "sampled"))
        write_site(small, 200, BOLTS)
        write_site(large, 2000, BOLTS)
        write_site(sampled, 2000, 10)
        small_s, small_MB = assessed(small, 200, STATED)
        large_s, large_MB = assessed(large, 2000, STATED)
        yield Figure("200 joints of 50 bolts, in 20 runs: time", small_s, "s")
        yield Figure("2000 joints of 50 bolts, in 200 runs: time", large_s, "s", at_most=20)
        yield Figure("2000 joints of 50 bolts, in 200 runs: memory", large_MB, "MB", at_most=1000)
        yield Figure("ten times the site: time", large_s / small_s, "×", at_most=12)
        yield Figure("ten times the site: memory", large_MB / small_MB, "×", at_most=12)
        yield Figure(
            "the same, with 10 bolts a joint measured: time", assessed(sampled, 2000, STATED)[0], "s", at_most=20
        )
        yield Figure("its report: time", reported(sampled), "s", at_most=8)
        tested_s = assessed(large, 2000, TESTED)[0]
        yield Figure("the same, with bounds over three families of μ: time", tested_s, "s", at_most=20)
