"""The rig file on each driver's page is recorded from its simulator, and must find the simulator's truth."""

import re
from pathlib import Path

import numpy as np
import pytest

from boltrig.app.recording.record import record
from boltrig.drivers.registry import find_driver, installed_drivers
from boltrig.drivers.scenes.tightening import Options
from boltrig.drivers.settings import Settings

DOCS = Path(__file__).parents[2] / "docs" / "reference"
RIGS = {
    f"{page.stem}-{number}": text
    for page in [*sorted(DOCS.glob("instruments/*.md")), DOCS / "simulation.md"]
    for number, text in enumerate(re.findall(r"```toml\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL), 1)
}


@pytest.mark.parametrize("name", RIGS)
def test_a_documented_rig_records_the_truth(name, tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text(re.sub(r'address = ".*"', 'address = "sim"', RIGS[name]), encoding="utf-8")
    recording = record(path, tmp_path, count=2)
    readings, truth = recording.run.readings, recording.scene.bolts(2)
    if "axial_force" in RIGS[name]:
        # A gauge that shows force itself keeps its own zero, which the scene puts up to a few per cent off.
        np.testing.assert_allclose(
            readings["axial_force_kN"], truth.axial_force_kN, rtol=0.003 if "rated" in RIGS[name] else 0.04
        )
    else:
        np.testing.assert_allclose(readings["torque_Nm"], truth.shown_torque_Nm, atol=0.051)


def test_every_key_is_documented():
    common = (DOCS / "instruments.md").read_text(encoding="utf-8")
    assert [key for key in Settings.model_fields if f"`{key}`" not in common] == []
    for driver in (driver for driver in installed_drivers() if driver.package == "boltrig"):
        page = (DOCS / "instruments" / f"{driver.name}.md").read_text(encoding="utf-8")
        own = find_driver(driver.name).settings_type.model_fields.keys() - Settings.model_fields.keys()
        assert [key for key in own if f"`{key}`" not in page] == []
    page = (DOCS / "simulation.md").read_text(encoding="utf-8")
    assert [key for key in Options.model_fields if f"`{key}`" not in page] == []
