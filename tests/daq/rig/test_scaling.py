"""Bridges against published figures and against the circuit itself, and the other ways to scale a channel."""

import datetime

import numpy as np
import pytest
from pydantic import ValidationError

from boltrig.daq.calibrations import Calibration
from boltrig.daq.rig.bridge import Bridge, shunt_strain
from boltrig.daq.rig.scaling import Scaling, Zero
from boltrig.daq.rig.tables import ChannelTable

# The values in npTDMS's tests of National Instruments' strain scaling, in µε, for 0.0068827 V at 2.5 V, G = 2.1,
# ν = 0.3 and 350 Ω: as they are; with a lead of 1.234 Ω; and with that lead, 0.00135 V unloaded and a gain of 1.123.
PUBLISHED = {
    "quarter": (-5215.246, -5233.633, -4729.640),
    "half-poisson": (-4021.893, -4036.073, -3645.599),
    "half-bending": (-2621.981, -2631.225, -2375.287),
    "full-bending": (-1310.990, -1310.990, -1183.471),
    "full-bending-poisson": (-2016.908, -2016.908, -1820.724),
    "full-poisson": (-2013.923, -2013.923, -1818.557),
}


def scaling(raw_unit, quantity="axial_force", calibration=None, **keys):
    table = ChannelTable(source="x", quantity=quantity, calibration=calibration and "x.json", **keys)
    return Scaling(table, calibration, raw_unit)


@pytest.mark.parametrize("kind", PUBLISHED)
def test_six_bridges_give_the_published_strains(kind):
    plain = {"kind": kind, "gauge_factor": 2.1, "excitation": "2.5 V", "gauge_resistance": "350 ohm"}
    leads = plain | {"lead_resistance": "1.234 ohm"}
    cases = [(plain, None), (leads, None), (leads | {"gain": 1.123}, Zero(0.00135))]
    found = [scaling("V", "strain", bridge=bridge).value(0.0068827, zero) for bridge, zero in cases]
    assert found == pytest.approx(PUBLISHED[kind], abs=0.001)


@pytest.mark.parametrize(("linear", "true"), [(15_000, 15_230), (-4500, -4480)])
def test_a_quarter_bridge_is_corrected_for_non_linearity(linear, true):
    """The examples of Vishay's Tech Note TN-507."""
    assert Bridge(kind="quarter", gauge_factor=2).strain(-2 * linear * 1e-6 / 4) == pytest.approx(true, abs=2)


@pytest.mark.parametrize(
    ("strain", "gauge", "shunt", "shunt_if_linear"),
    [
        (1000, 120, 59_880, 59_940),
        (2000, 120, 29_880, 29_940),
        (5000, 120, 11_880, 11_940),
        (1000, 350, 174_650, 174_825),
        (2000, 350, 87_150, 87_325),
        (5000, 350, 34_650, 34_825),
    ],
)
def test_shunts_give_the_published_strains(strain, gauge, shunt, shunt_if_linear):
    """The tables of the Yokogawa DL850E manual, at a gauge factor of 2."""
    assert shunt_strain(gauge, shunt, 2) == pytest.approx(strain, abs=1e-6)
    # A full bending bridge is linear, and has four times the output of a quarter bridge.
    shunted = {"resistance": f"{shunt_if_linear} ohm", "reading": f"{-strain / 4} µε"}
    bridge = Bridge(kind="full-bending", gauge_factor=2, gauge_resistance=f"{gauge} ohm", shunt=shunted)
    assert bridge.strain(1e-3) == pytest.approx(-500, rel=1e-9)


def test_a_shunt_corrects_long_leads_and_a_wrong_excitation():
    def output(gauge_ohm):
        """A three-wire quarter bridge with 4 Ω leads, whose excitation is 3 % low."""
        return 0.97 * ((120 + 4) / (120 + gauge_ohm + 2 * 4) - 0.5)

    keys = {"kind": "quarter", "gauge_factor": 2.1, "gauge_resistance": "120 ohm"}
    shown = Bridge(**keys).strain(output(1 / (1 / 120 + 1 / 59_880)))
    corrected = Bridge(**keys, shunt={"resistance": "59880 ohm", "reading": f"{shown} µε"})
    loaded = output(120 * (1 + 2.1 * 2000e-6))
    assert Bridge(**keys).strain(loaded) < 1900
    assert corrected.strain(loaded) == pytest.approx(2000, abs=0.5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"shunt": {"resistance": "59880 ohm", "reading": "-95 µε"}}, "should show about -952"),
        (
            {"shunt": {"resistance": "59880 ohm", "reading": "-950 µε"}, "lead_resistance": "1 ohm"},
            "corrects the leads",
        ),
    ],
)
def test_a_shunt_that_cannot_be_right_is_refused(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        Bridge(kind="quarter", gauge_factor=2.1, gauge_resistance="120 ohm", **keys)


DAY = datetime.date(2026, 1, 5)
CURVE = Calibration(
    sensor="bolt 7", quantity="axial_force", date=DAY, due=DAY, reference_unit="kN", output_unit="µε",
    range=(0, 300), coefficients=(5, 15, 0.001),
)  # fmt: skip
FULL = {"kind": "full-bending", "gauge_factor": 2}


@pytest.mark.parametrize(
    ("raw", "unit", "value", "keys"),
    [
        (1000, "kgf", 9.80665, {}),
        (-2, "kN", 2, {"invert": True}),
        (212, "°F", 100, {"quantity": "temperature"}),
        (1000, "µε", 20 * np.pi, {"section": {"diameter": "20 mm", "modulus": "200 GPa"}}),
        (0.1, "%", 19.8 * np.pi, {"section": {"diameter": "20 mm", "bore": "2 mm", "modulus": "200 GPa"}}),
        (-2, "mV/V", 50, {"bridge": FULL, "section": {"area": "250 mm²", "modulus": "200 GPa"}}),
        (2, "mV/V", 1000, {"quantity": "strain", "bridge": FULL, "invert": True}),
        (0.005, "V", 250, {"rated": {"output": "2 mV/V", "value": "500 kN", "excitation": "5 V"}}),
        (1, "mV/V", 250, {"rated": {"output": "2 mV/V", "value": "500 kN"}}),
        (2500, "mV", 5, {"quantity": "slip", "rated": {"output": "5 V", "value": "10 mm"}}),
        (40_000, "counts", 9.80665, {"rated": {"output": "80000 counts", "value": "2 tf"}}),
        (-3.03, "mV/V", 100, {"bridge": FULL, "calibration": CURVE}),
    ],
)
def test_a_channel_is_scaled_to_its_stored_unit_and_back(raw, unit, value, keys):
    channel = scaling(unit, **keys)
    assert channel.value(np.array([float(raw)])) == pytest.approx([value])
    assert channel.raw(np.array([float(value)])) == pytest.approx([raw])


def test_a_zero_takes_the_place_of_a_calibrations_constant():
    assert scaling("mV/V", bridge=FULL, calibration=CURVE).value(-3.02 + 0.5, Zero(0.5)) == pytest.approx(100)


def test_a_broken_gauge_is_flagged_even_within_the_loggers_range():
    channel = scaling("V", "strain", bridge={"kind": "quarter", "gauge_factor": 2, "excitation": "2.5 V"})
    assert channel.checked(np.array([0.01, -1.25, 9.9e37]), np.array([0, 0, 1], np.uint8)).tolist() == [0, 2, 1]
