"""Laws that every slip study obeys, whatever its data."""

import numpy as np
from hypothesis import given, settings, strategies as st

from boltrig.app import assess
from boltrig.app.view import Facts, Grid


@st.composite
def studies(draw):
    """Joints near their target, with measured forces and slip tests."""
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    bolts = draw(st.integers(2, 16))
    slip = {"values": rng.normal(0.5, 0.03, draw(st.integers(4, 15))).round(3).tolist()}
    slip |= draw(st.sampled_from([{}, {"family": "normal"}, {"prior": {"cov": 0.07, "degrees_of_freedom": 10}}]))
    force = {"values": rng.normal(220, 14, 12).round(1).tolist(), "unit": "kN"}
    force["family"] = draw(st.sampled_from(["normal", "normal", "lognormal"]))
    load_kN = round(2 * bolts * 0.5 * 220 * rng.uniform(0.45, 0.8), 1)
    return {
        "kind": "slip",
        "bolts": bolts,
        "faying_surfaces": 2,
        "target_pf": draw(st.sampled_from([1e-2, 1e-3, 1e-4])),
        "axial_force": force,
        "slip_coefficient": slip,
        "load": f"{load_kN} kN",
    }


@settings(max_examples=25)
@given(studies(), st.sampled_from(["axial_force", "slip_coefficient"]), st.floats(0.6, 0.99))
def test_a_lower_lowest_reading_never_earns_a_pass(study, quantity, factor):
    limit_kN = assess(study).allowed_load_kN
    if limit_kN is not None:  # Just above its limit, the joint is as near to a pass as it can be.
        study = study | {"load": f"{1.01 * limit_kN} kN"}
    lowest, *others = sorted(study[quantity]["values"])
    worse = study | {quantity: study[quantity] | {"values": [lowest * factor, *others]}}
    assert assess(study).verdict != "pass"
    assert assess(worse).verdict != "pass"


@settings(max_examples=15)
@given(studies())
def test_every_printed_limit_passes_when_fed_back(study):
    blocks = [block for section in assess(study).sections() for block in section.blocks]
    printed = {row[0]: row[-1] for block in blocks if isinstance(block, Facts | Grid) for row in block.rows}
    changes = []
    if printed["Load in kN, at most"] != "–":
        assert f"up to {printed['Load in kN, at most']} kN" in printed["Safe load"]
        changes.append({"load": f"{printed['Load in kN, at most']} kN"})
    for key, label in (("bolts", "Bolts for this load, at least"), ("ineffective_bolts", "Ineffective bolts, at most")):
        if printed[label] is not None:
            changes.append({key: printed[label]})
    if least_kN := printed.get("Mean bolt force in kN, at least"):
        forces = np.array(study["axial_force"]["values"])
        scaled = forces * float(least_kN) / float(next(row[1] for row in _rows(blocks) if row[-1] == least_kN))
        changes.append({"axial_force": study["axial_force"] | {"values": scaled.tolist()}})
    for change in changes:
        assert assess(study | change).verdict == "pass", change


def _rows(blocks):
    return [row for block in blocks if isinstance(block, Grid) for row in block.rows]


@settings(max_examples=15)
@given(studies(), st.sampled_from(["axial_force", "slip_coefficient"]), st.floats(0, 10), st.floats(0.01, 10))
def test_more_stated_uncertainty_never_lowers_the_bound(study, quantity, per_cent, more):
    less_sure, surer = (
        assess(study | {quantity: study[quantity] | {"uncertainty": f"{each:.2f} %"}}).pf_upper
        for each in (per_cent + more, per_cent)
    )
    assert less_sure >= surer


def test_a_low_slip_test_that_rules_out_the_normal_does_not_raise_the_safe_load():
    # With one low value the normal sets the bound, and with a lower one the Weibull fits far better.
    joint = {"kind": "slip", "bolts": 8, "faying_surfaces": 2, "target_pf": 0.05, "axial_force": "220 kN"}
    others = [0.488, 0.492, 0.495, 0.498, 0.5, 0.503, 0.506, 0.51, 0.513]
    loads_kN = [
        assess(joint, slip_coefficient=[lowest, *others], load="1200 kN").allowed_load_kN
        for lowest in np.linspace(0.48, 0.28, 21)
    ]
    assert loads_kN == sorted(loads_kN, reverse=True)
