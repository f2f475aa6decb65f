import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from boltrig.app.cli import run

ROOT = Path(__file__).resolve().parent.parent

os.environ["BOLTRIG_TRACEBACK"] = "1"
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    """The checkout."""
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """The reference data beside the checkout, which are not ours to ship."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the reference data are not beside the checkout")
    return folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def lines(self):
        """Every object that --json printed."""
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def json(self):
        """The last object that --json printed."""
        assert self.out, self.err
        return self.lines[-1]


@pytest.fixture
def cli(capsys):
    """Runs a command in this process: cli("fit", path, "--json").json["mean"]."""

    def invoke(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return invoke
