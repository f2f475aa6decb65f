import pytest

from boltrig.app.recording.record import record

BOLT = '[bolt]\nsize = "M20"\ngrade = "F10T"\n'
WRENCH = '[instruments.wrench]\ndriver = "tohnichi"\naddress = "sim"\nunit = "N·m"\n'
LOGGER = '[instruments.logger]\ndriver = "keysight-daq"\naddress = "sim"\n'
GAUGE = """
[channels.force{n}]
source = "logger:{input}"
quantity = "axial_force"
bridge = {{ kind = "quarter", gauge_factor = 2.1, excitation = "2.5 V" }}
section = {{ diameter = "20 mm", modulus = "205 GPa" }}
"""


@pytest.fixture
def rig_file(tmp_path):
    """Writes a simulated rig. `more` follows its [simulation] heading, and each fault is a table's keys."""

    def write(more="", faults=(), *, wrench=WRENCH, logger=LOGGER, gauges=1, change=("", "")):
        channels = "".join(GAUGE.format(n=n + 1 if gauges > 1 else "", input=101 + n) for n in range(gauges))
        tables = ["\n[[simulation.faults]]\n" + "\n".join(f"{k} = {v!r}" for k, v in each.items()) for each in faults]
        text = f"{BOLT}{wrench}{logger if gauges else ''}{channels}[simulation]\nwrench_cov = 0\n{more}\n"
        path = tmp_path / "rig.toml"
        path.write_text((text + "".join(tables)).replace(*change), encoding="utf-8")
        return path

    return write


@pytest.fixture
def recorded(rig_file, tmp_path):
    """Records so many simulated bolts, and checks that every number not flagged is that of its own bolt."""

    def run(bolts, more="", faults=(), tolerance=0.004, **keys):
        recording = record(rig_file(f"count = {bolts}\n{more}", faults, **keys), tmp_path / "runs")
        readings, truth = recording.run.readings, recording.true_values()
        for column in set(truth) & set(readings) - {"angle_deg"}:
            good = readings[column].notna()
            assert readings[column][good].tolist() == pytest.approx(truth[column][good].tolist(), rel=tolerance), column
        return recording

    return run
