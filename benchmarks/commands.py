"""How long whole commands take, from the start of the process, on small inputs."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from .harness import Figure, best_seconds

_FORCES = "Force (lbf)\n" + "\n".join(str(46000 + 977 * (number * 7 % 11)) for number in range(30))
_STUDY = """
kind = "slip"
bolts = 8
faying_surfaces = 2
target_pf = 1e-3
axial_force = { data = "forces.csv", family = "normal" }
slip_coefficient = { mean = 0.5, cov = 0.07, n = 5 }
load = { value = "1100 kN" }
"""


def _command(folder: str, *arguments: str) -> Callable[[], None]:
    def job() -> None:
        program = [sys.executable, "-c", "from boltrig.app.cli import main; main()"]
        done = subprocess.run([*program, *arguments], cwd=folder, capture_output=True)
        if done.returncode > 1:
            raise RuntimeError(done.stderr)

    return job


def run() -> Iterator[Figure]:
    """The best of five runs of each command, and of two for the demo."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "forces.csv").write_text(_FORCES, encoding="utf-8")
        Path(folder, "normal.toml").write_text(_STUDY, encoding="utf-8")
        Path(folder, "any.toml").write_text(_STUDY.replace(', family = "normal"', ""), encoding="utf-8")
        cases = {
            "`--help`": (0.3, ["--help"]),
            "`fit` of 30 forces": (2, ["fit", "forces.csv"]),
            "`assess` with bounds, families stated": (2, ["assess", "normal.toml"]),
            "`assess` with bounds, the forces' family open": (2, ["assess", "any.toml"]),
        }
        seconds = best_seconds(*(_command(folder, *arguments) for _, arguments in cases.values()))
        for (name, (limit, _)), value in zip(cases.items(), seconds, strict=True):
            yield Figure(name, value, "s", at_most=limit)
        yield Figure("`demo`", best_seconds(_command(folder, "demo"), repeat=2)[0], "s", at_most=20)
