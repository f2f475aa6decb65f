import re
import sys

import pytest

from boltrig import drivers
from boltrig.drivers.errors import SettingsError
from boltrig.drivers.registry import configure, installed_drivers
from boltrig.drivers.simulation.world import make_world

WRENCH = {"driver": "tohnichi", "address": "sim", "unit": "N·m"}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (WRENCH | {"driver": "tonichi"}, 'key "driver": there is no driver "tonichi". Did you mean "tohnichi"?'),
        ({"address": "sim"}, 'key "driver": this key is missing. Choose from: gsv, hbm,'),
        ({"driver": "tohnichi", "adress": "COM3"}, 'key "adress": there is no such key. Did you mean "address"?'),
        ({"driver": "tohnichi", "address": "COM3"}, "M-3 records carry no unit."),
        (WRENCH | {"baud": "fast"}, "key \"baud\": 'fast' will not do. It must be a valid integer"),
        (WRENCH | {"address": "127.0.0.1:4545"}, '"tcp://host:port"'),
        (WRENCH | {"address": "tcp://127.0.0.1"}, "needs a host and a port"),
        (WRENCH | {"address": "tcp://127.0.0.1:99999"}, "needs a host and a port"),
        (WRENCH | {"address": "ASRL3::INSTR"}, "does not work over VISA"),
        ({"driver": "keysight-daq", "address": "sim", "interval": "1 s"}, 'Did you mean "interval_s"?'),
        ({"driver": "keysight-daq", "address": "sim", "range_V": 5}, "the ranges are 0.1, 1, 10"),
        ({"driver": "keysight-daq", "address": "sim"}, 'as in "logger:101"'),
        ({"driver": "gsv", "address": "sim"}, 'Add model = "gsv-2"'),
        ({"driver": "gsv", "address": "sim", "model": "gsv-2"}, "does not send its input range"),
        ({"driver": "gsv", "address": "sim", "model": "gsv-8", "unit": "N", "flow": "xon-xoff"}, 'key "flow"'),
        ({"driver": "hbm", "address": "sim", "model": "aed", "unit": "kN"}, "an AED sends counts"),
        ({"driver": "modbus", "address": "sim", "preset": "laumas", "unit": "kg"}, "no decimal point"),
        ({"driver": "modbus", "address": "sim", "preset": "lamas"}, 'Did you mean "laumas"?'),
        (
            {"driver": "modbus", "address": "sim", "registers": {"a": {"number": 7, "type": "int16"}}},
            "7 is no register",
        ),
        ({"driver": "line", "address": "sim", "format": "{value}"}, '"value" has no unit'),
        ({"driver": "line", "address": "sim", "format": "{a}{b}", "unit": "N"}, "nothing between them"),
        ({"driver": "line", "address": "sim", "format": "{value", "unit": "N"}, "must name each number once"),
        ({"driver": "scpi", "address": "sim", "queries": {"a": "READ？"}, "unit": "V"}, "only ASCII"),
        ({"driver": "scpi", "address": "sim", "queries": {"a": "R?"}, "unit": "V", "setup": ["*OPC?"]}, "has a reply"),
    ],
)
def test_a_mistake_gets_its_place_and_its_cure(table, message):
    with pytest.raises(SettingsError, match=re.escape(message)) as raised:
        configure("thing", table)
    assert "thing" in str(raised.value)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"scene": "tightning"}, 'Did you mean "tightening"?'),
        ({"sead": 3}, 'key "sead": there is no such key'),
        ({"torque_Nm": 400, "force_kN": 100}, "give only one of"),
        ({"faults": [{"kind": "fire", "at_s": 1}]}, 'key "faults.1.kind"'),
        ({"faults": [{"kind": "cut", "at_s": 1, "instrument": "loger"}]}, 'Did you mean "logger"?'),
    ],
)
def test_a_mistake_in_a_simulation(table, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        make_world(table, instruments=["logger"])


def test_every_public_name_can_be_imported():
    assert [getattr(drivers, name).__name__ for name in drivers.__all__] == drivers.__all__


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture
def other_package(tmp_path, monkeypatch, root):
    """Installs the example of the how-to, with an entry that is broken and one that claims a built-in name."""
    (tmp_path / "acme_gauge.py").write_text(
        "\n".join(blocks(root / "docs/how-to/add-a-driver.md", "python")), encoding="utf-8"
    )
    info = tmp_path / "acme_gauge-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-gauge\nVersion: 1.0\n", encoding="utf-8")
    entries = "[boltrig.drivers]\nacme = acme_gauge:Acme\nbroken = acme_gauge:Absent\ntohnichi = acme_gauge:Acme\n"
    (info / "entry_points.txt").write_text(entries, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("acme_gauge", None)


def test_another_package_adds_a_driver(bench, other_package):
    found = {driver.name: driver for driver in installed_drivers()}
    assert (found["acme"].package, found["tohnichi"].package) == ("acme-gauge", "boltrig")
    assert "cannot be loaded" in found["broken"].summary
    world = make_world({"noise": 0, "zero_offset": 0, "bolt_zero_offset": 0})
    block = bench.in_world(world, {"driver": "acme"}).run(16).samples()
    assert (block.values[-1], block.unit) == (pytest.approx(world.scene.bolts(1).axial_force_kN[0], abs=0.01), "kN")
