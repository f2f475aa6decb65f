import pytest

from boltrig.app.bolts import bolt_from_options, bolt_from_table
from boltrig.daq.errors import InputError


def test_a_table_gives_the_bolt_in_stored_units():
    table = {"size": "M16", "grade": 10.9, "bearing_diameter": "2.08 cm", "yield_stress": "4000 kgf/cm²"}
    bolt = bolt_from_table(table, "study.toml")
    assert (bolt.name, bolt.bearing_diameter_mm) == ("M16 10.9", pytest.approx(20.8))
    assert bolt.yield_stress_MPa == pytest.approx(392.266)


@pytest.mark.parametrize("options", [{"diameter": "0.375 in"}, {"size": "3/8 in"}, {"size": "9.525mm"}])
def test_a_bare_diameter_has_no_thread(options):
    bolt = bolt_from_options(**options)
    assert (bolt.diameter_mm, bolt.thread) == (pytest.approx(9.525), None)
    assert bolt_from_options(bolt.size).diameter_mm == pytest.approx(9.525)


def test_no_option_gives_no_bolt():
    assert bolt_from_options() is None


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"grade": "F10T"}, "rig.toml, bolt: the bolt has no size"),
        ({"size": "M21"}, "rig.toml, bolt: .*no standard coarse pitch"),
        ({"size": "M20", "grade": "F12"}, "rig.toml, bolt: .*not a known grade"),
        ({"size": "M20", "diameter": "22 mm"}, "not both"),
        ({"diameter": 20}, "bolt.diameter: 20 has no unit"),
        ({"sise": "M20"}, 'Did you mean "size"'),
    ],
)
def test_errors_name_the_file_and_the_cause(table, message):
    with pytest.raises(InputError, match=message):
        bolt_from_table(table, "rig.toml")
