import numpy as np
import pint
import pytest

from boltrig.daq.errors import InputError
from boltrig.daq.units import STORED_UNITS, from_stored, kinds_of, parse_value, to_stored

# pint's own full registry is the second opinion on our short one.
SPELLINGS = [
    ("force", "kN", {"457 kgf": "457 kgf", "20.1 tf": "20.1 force_metric_ton", "3 t": "3 force_metric_ton"}),
    ("force", "kN", {"5 KN": "5 kN", "5kg": "5 kgf", "9 lbs": "9 lbf", "28 kips": "28 kip", "２０５ ｋＮ": "205 kN"}),
    ("force", "kN", {"2 MN": "2 MN", "2 mN": "2 mN", "20,5 kN": "20.5 kN", "1,234.5 N": "1234.5 N", "−3 daN": "-30 N"}),
    ("torque", "N*m", {"450 in·lbf": "450 inch*lbf", "4 Nm": "4 N*m", "4 nm": "4 N*m", "4 N.m": "4 N*m"}),
    (
        "torque",
        "N*m",
        {"8 kgf･cm": "8 kgf*cm", "8 ft-lb": "8 ft*lbf", "8 lbFin": "8 lbf*inch", "8 In.oz": "8 ozf*inch"},
    ),
    ("torque", "N*m", {"1 kNm": "1 kN*m", "1 Nmm": "1 N*mm", "1 cNm": "1 cN*m", "1 mNm": "1 mN*m", "1 kpm": "1 kgf*m"}),
    ("stress", "MPa", {"4000 kgf/cm²": "4000 kgf/cm**2", "21 000 kg/mm2": "21000 kgf/mm**2", "120 ksi": "120 ksi"}),
    ("stress", "MPa", {"205 GPa": "205 GPa", "3 N/mm^2": "3 MPa", "3 Mpa": "3 MPa", "2 bar": "2 bar"}),
    ("length", "mm", {"0.375 in": "0.375 inch", "1 1/8 in": "1.125 inch", "1½ in": "1.5 inch", "3 µm": "3 um"}),
    ("area", "mm**2", {"0.3345 in²": "0.3345 inch**2"}),
    ("angle", "degree", {"1 rad": "1 radian", "90°": "90 degree", "0.5 turn": "0.5 turn"}),
    ("duration", "s", {"3 h": "3 hour", "50 years": "50 year", "1e2 ms": "100 ms"}),
    ("torsional_stiffness", "N*m**2/radian", {"17 kgf·m²/rad": "17 kgf*m**2/radian"}),
    ("strain", "ppm", {"5 µε": "5 ppm", "5 µm/m": "5 ppm", "0.2 %": "0.2 percent", "0.001 mm/mm": "1000 ppm"}),
]


def test_spellings_agree_with_the_full_registry():
    registry = pint.UnitRegistry()
    for kind, stored, cases in SPELLINGS:
        for written, meant in cases.items():
            assert parse_value(written, kind) == pytest.approx(registry(meant).m_as(stored), rel=1e-13), written


@pytest.mark.parametrize("written", ["20 °C", "20℃", "20 Deg C", "68 °F", "293.15 K"])
def test_temperatures_have_offsets(written):
    assert parse_value(written, "temperature") == pytest.approx(20)


@pytest.mark.parametrize("kind", STORED_UNITS)
def test_a_stored_unit_converts_to_itself(kind):
    assert to_stored(1.25, STORED_UNITS[kind], kind) == 1.25


def test_arrays_convert_both_ways():
    assert to_stored(np.array([1000.0, 2500.0]), "N", "force").tolist() == [1.0, 2.5]
    assert from_stored(np.array([100.0]), "°F", "temperature") == pytest.approx([212])


@pytest.mark.parametrize(
    ("unit", "kinds"),
    [
        ("nm", ("torque",)),
        ("kg", ("force",)),
        ("%", ("strain", "ratio")),
        ("mV/V", ("bridge_output",)),
        ("mm/mm", ("strain",)),
        ("kilocycles", ("count",)),
        ("Smp", ()),
        ("mn", ()),
        ("/", ()),
    ],
)
def test_kinds_of(unit, kinds):
    assert kinds_of(unit) == kinds


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (205, "has no unit"),
        ("205", "has no unit"),
        ("205 mm", "not a unit of force"),
        ("1,234 kN", "thousands or decimals"),
        ("20 ton", "short or a long ton"),
        ("21,3,4 kN", "not a number"),
        ("10³ kN", "raised digit"),
        ("1¹⁄₂ kN", "raised digit"),
        ("nan kN", "not a number"),
        ("1e999 kN", "not a number"),
        ("20 5 kN", "not a unit of force"),
    ],
)
def test_unclear_forces_are_refused(written, message):
    with pytest.raises(InputError, match=message):
        parse_value(written, "force")
