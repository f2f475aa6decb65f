import pytest

BOLT = '[bolt]\nsize = "M22"\ngrade = "F10T"\n'
PARTS = {
    "wrench": '[instruments.wrench]\ndriver = "tohnichi"\naddress = "sim"\nunit = "N·m"\n',
    "gauge": """
[instruments.logger]
driver = "keysight-daq"
address = "sim"
[channels.force]
source = "logger:101"
quantity = "axial_force"
bridge = { kind = "quarter", gauge_factor = 2.1, excitation = "2.5 V" }
section = { diameter = "22 mm", modulus = "205 GPa" }
""",
}


@pytest.fixture
def rig(tmp_path):
    """Writes a rig of the parts named. Any other text is added as it is."""

    def write(*parts, survey="", simulation=""):
        path = tmp_path / f"rig{len(list(tmp_path.glob('rig*')))}.toml"
        text = BOLT + "".join(PARTS.get(part, part) + "\n" for part in parts)
        path.write_text(
            f'{text}[survey]\ndesign_force = "205 kN"\n{survey}\n[simulation]\n{simulation}\n', encoding="utf-8"
        )
        return path

    return write


@pytest.fixture
def plan(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("joint,bolts,sample,position\nJ1,3,,web\n継手2,8,2,flange\n", encoding="utf-8")
    return path
