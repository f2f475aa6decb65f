"""How long whole commands take, from the start of the process, on small inputs.

`fit` and `assess` are timed beside a process that only imports the libraries that they use. Every process runs from
compiled modules, as an installed package does.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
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
# The command line and its checks of arguments, the terminal, the units, the files of settings, and the numbers. Neither
# job loads pandas, matplotlib, h5py, scipy.stats or scipy.optimize, so none of those may pad the comparison.
_LIBRARIES = "import typer, rich.console, rich.table, pint, tomllib, pydantic.types, numpy, scipy.special"
_LIBRARIES += "; from pydantic import TypeAdapter"
# boltrig spares the garbage collector at its start and its end. The stricter comparison gives the libraries that too.
_TUNED_LIBRARIES = f"import gc; gc.set_threshold(200_000); {_LIBRARIES}; gc.freeze()"
_BOLTRIG = "from boltrig.app.cli import main; main()"


def _process(folder: str, code: str, *arguments: str) -> Callable[[], None]:
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(Path(folder, "compiled")), "PYTHONDONTWRITEBYTECODE": ""}

    def job() -> None:
        done = subprocess.run(
            [sys.executable, "-c", code, *arguments], cwd=folder, env=environment, capture_output=True
        )
        if done.returncode > 1 or b"Traceback" in done.stderr:
            raise RuntimeError(done.stderr)

    return job


def run() -> Iterator[Figure]:
    """The best of ten runs of each command, and of two for the demo."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "forces.csv").write_text(_FORCES, encoding="utf-8")
        Path(folder, "normal.toml").write_text(_STUDY, encoding="utf-8")
        Path(folder, "any.toml").write_text(_STUDY.replace(', family = "normal"', ""), encoding="utf-8")
        command = partial(_process, folder, _BOLTRIG)
        jobs = {
            "`fit` of 30 forces": command("fit", "forces.csv"),
            "`assess` with bounds and advice, families stated": command("assess", "normal.toml"),
            "`assess` with bounds and advice, the forces' family open": command("assess", "any.toml"),
        }
        imports = [_process(folder, code) for code in (_LIBRARIES, _TUNED_LIBRARIES)]
        help_s, libraries_s, tuned_s, *seconds = best_seconds(command("--help"), *imports, *jobs.values(), repeat=10)
        yield Figure("`--help`", help_s, "s", at_most=0.3)
        yield Figure("Importing the libraries alone", libraries_s, "s")
        yield Figure("The same with boltrig's settings of the garbage collector", tuned_s, "s")
        for name, job_s in zip(jobs, seconds, strict=True):
            yield Figure(name, job_s, "s", at_most=2)
            yield Figure(f"{name}, over the libraries alone", job_s / libraries_s, "×", at_most=1.3)
        yield Figure("`demo`", best_seconds(command("demo"), repeat=2)[0], "s", at_most=20)
