import pytest

from boltrig.app.recording.init import init
from boltrig.app.recording.record import record
from boltrig.daq.calibrations import Calibration


@pytest.fixture
def rig(tmp_path):
    """Writes a starting rig with some of its text replaced, and returns its path."""

    def make(*changes, kind="bench"):
        init(kind, tmp_path / kind)
        text = (tmp_path / kind / "rig.toml").read_text(encoding="utf-8")
        text = text.replace("rate_Hz = 200", "rate_Hz = 80").replace("interval_s = 0.05", "interval_s = 0.2")
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        path = tmp_path / "rig.toml"
        path.write_text(text, encoding="utf-8")
        return path

    return make


@pytest.fixture
def cell(tmp_path):
    """Writes a calibration of the starting bench's load cell; `gain` is its output over its data sheet's."""

    def make(name="cell.json", gain=1.0, **changes):
        fields = {
            "sensor": "LC-07",
            "quantity": "axial_force",
            "date": "2020-01-01",
            "due": "2999-01-01",
            "reference_unit": "kN",
            "output_unit": "mV/V",
            "range": [0, 300],
            "coefficients": [0.01, gain * 2 / 350],
            "uncertainty": [[0, 0.5], [300, 0.5]],
        }
        Calibration(**fields | changes).save(tmp_path / name)
        return tmp_path / name

    return make


@pytest.fixture(scope="session")
def bench_run(tmp_path_factory):
    """Five bolts on the starting bench."""
    folder = tmp_path_factory.mktemp("bench")
    init("bench", folder)
    return record(folder / "rig.toml", folder / "runs", count=5)


@pytest.fixture
def table(tmp_path):
    """Writes a CSV file from its header and rows."""

    def make(header, rows, name="lot.csv"):
        lines = [",".join(map(str, row if isinstance(row, list | tuple) else [row])) for row in rows]
        (tmp_path / name).write_text("\n".join([header, *lines]) + "\n", encoding="utf-8")
        return tmp_path / name

    return make
