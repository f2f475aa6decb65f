"""What must hold in every torque-window, ellipse, endurance and flange study, tried on seeded random ones."""

import re
from copy import deepcopy

import numpy as np
import pytest
from scipy import stats

from boltrig.app.studies import assess
from boltrig.app.view import Facts, terminal

STEEL = "206 GPa"


def readings(rng, mean, unit=None):
    table = {"values": sorted(rng.normal(mean, mean * rng.uniform(0.015, 0.04), rng.integers(6, 14)))}
    return table | {"unit": unit} if unit else table


def window(rng):
    return {
        "kind": "torque-window",
        "required_force": f"{rng.uniform(60, 100)} kN",
        "torque_error": "100 kgf·cm",
        "torque": f"{rng.uniform(2500, 6000)} kgf·cm",
        "bolt": {"size": "M20", "grade": "10.9"},
        "torque_coefficient": readings(rng, 0.15),
    }


def ellipse(rng):
    return {
        "kind": "ellipse",
        "torque_tolerance": "5 %",
        "utilisation": rng.uniform(0.75, 0.95),
        "bolt": {"size": "M12", "grade": "10.9"},
        "torque_coefficient": readings(rng, 0.16),
        "vdi": {"clamp_force": f"{rng.uniform(25, 50)} kN", "embedding_loss": "2 kN"},
    }


def endurance(rng):
    plates = {"outer_thickness": "9 mm", "inner_thickness": "14 mm", "inner_net_area": "600 mm²"}
    return {
        "kind": "endurance",
        "bolts": 2,
        "axial_force": "150 kN",
        "slip_coefficient": readings(rng, 0.45),
        "plates": plates | {"yield_stress": f"{rng.uniform(300, 500)} MPa", "fatigue_limit": "140 MPa"},
        "load": {"mean": f"{rng.uniform(60, 140)} kN", "amplitude": f"{rng.uniform(5, 14)} tf"},
    }


def flange(rng):
    bolt = {"size": "M20", "grade": "8.8", "modulus": STEEL, "fatigue_limit": "60 MPa"}
    return {
        "kind": "flange",
        "bolts": 24,
        "bolt_circle": "900 mm",
        "bolt": bolt | {"grip_length": "56 mm", "shank_length": "25 mm", "nut_width": "30 mm"},
        "axial_force": readings(rng, 60, "kN"),
        "flange": {"outer_diameter": "1000 mm", "thickness": "25 mm", "hole_diameter": "22 mm", "modulus": STEEL},
        "load": {"force": "400 kN", "moment_amplitude": f"{rng.uniform(15, 30)} tf·m"},
    }


def shaft(rng):
    tube = {"inner_diameter": "800 mm", "outer_diameter": "816 mm", "height": "20 m", "pressure": "0.8 MPa"}
    return flange(rng) | {"load": None, "shaft": tube | {"sway": f"{rng.uniform(2.5, 5)} in"}}


MEASURED = {
    window: "torque_coefficient",
    ellipse: "torque_coefficient",
    endurance: "slip_coefficient",
    flange: "axial_force",
    shaft: "axial_force",
}
# The label of each limit that a summary gives as safe, and the key that takes it back.
SAFE = {
    window: ("Settings that pass", "torque"),
    ellipse: ("Largest clamp force that passes", "vdi.clamp_force"),
    endurance: ("Allowed amplitude", "load.amplitude"),
    flange: ("Largest safe moment amplitude", "load.moment_amplitude"),
    shaft: ("Largest safe sway", "shaft.sway"),
}
ADVICE = {
    "Set the wrench from": "torque",
    "Set utilisation to": "utilisation",
    "Keep clamp_force to": "vdi.clamp_force",
    "Keep the amplitude to": "load.amplitude",
    "Keep the moment amplitude within": "load.moment_amplitude",
    "Keep the sway within": "shaft.sway",
}
each_kind = pytest.mark.parametrize("kind", MEASURED, ids=lambda kind: kind.__name__)


def drawn(kind, seed):
    """A study whose input is measured, stated or a single value, as the seed has it, and mostly with a target."""
    study = kind(np.random.default_rng(seed)) | {"target_pf": 1e-3}
    table = study[MEASURED[kind]]
    mean = f"{np.mean(table['values'])} {table.get('unit', '')}".strip()
    study[MEASURED[kind]] = [table, {"mean": mean, "cov": 0.04}, {"value": mean}][seed % 3]
    if seed == 3 and kind in (window, ellipse):
        del study["target_pf"]
    return study


def changed(study, key, value):
    study = deepcopy(study)
    *tables, last = key.split(".")
    (study[tables[0]] if tables else study)[last] = value
    return study


def printed(text):
    """Each figure in a text as a user would copy it, with its unit."""
    found = re.findall(r"(?:([\d.]+) to )?(\d+(?:\.\d+)?) (kN·m|N·m|kgf·cm|tf·m|kN|tf|mm|in)\b", text)
    return [f"{figure} {unit}" for *figures, unit in found for figure in figures if figure]


@each_kind
def test_every_limit_that_is_printed_as_safe_passes_when_fed_back(kind):
    label, key = SAFE[kind]
    tried = 0
    for seed in range(4):
        study = drawn(kind, seed)
        rows = [row for block in assess(study).sections()[0].blocks if isinstance(block, Facts) for row in block.rows]
        for limit in printed(dict(rows).get(label, "")):
            assert assess(changed(study, key, limit)).verdict == "pass", (seed, limit)
            tried += 1
    assert tried >= 2


@each_kind
def test_the_advice_gives_a_pass(kind):
    followed = 0
    for seed in range(4, 9):
        study = drawn(kind, seed)
        advice = " ".join(reason.cure for reason in assess(study).reasons)
        steps = {key: advice.partition(start)[2] for start, key in ADVICE.items() if start in advice}
        for key, text in steps.items():
            study = changed(study, key, text.split()[0] if key == "utilisation" else printed(text)[0])
        if steps:
            assert assess(study).verdict == "pass", (seed, advice)
            followed += 1
    assert followed


def test_the_advised_preload_gives_a_pass():
    study = flange(np.random.default_rng(0)) | {"axial_force": "20 kN"}
    ends = printed(assess(study).reasons[0].cure.partition("A preload from")[2])
    assert [assess(study, axial_force=end).verdict for end in ends] == ["pass", "pass"]
    assert float(ends[1].split()[0]) <= 0.6 * 245  # the proof load


def test_the_advised_peak_load_gives_a_pass():
    study = changed(drawn(endurance, 1), "load.mean", "400 kN")
    peak = float(printed(assess(study).reasons[0].cure)[0].split()[0])
    for amplitude in (0, peak / 4, peak / 2):
        assert assess(study, load={"mean": f"{peak - amplitude} kN", "amplitude": f"{amplitude} kN"}).verdict == "pass"


@pytest.mark.parametrize(
    ("kind", "mean", "key", "value"),
    [
        (window, 0.15, "torque", "400 N·m"),
        (ellipse, 0.16, "utilisation", 0.85),
        (endurance, 0.45, "load", {"mean": "120 kN", "amplitude": "60 kN"}),
        (flange, 60, "load.moment_amplitude", "200 kN·m"),
    ],
)
def test_more_tests_settle_it_where_that_is_advised(kind, mean, key, value):
    def tested(count, **keys):
        scores = stats.norm.ppf((np.arange(count) + 0.5) / count)
        table = drawn(kind, 0)[MEASURED[kind]] | {"values": mean * (1 + 0.03 * scores / scores.std(ddof=1))} | keys
        return assess(changed(drawn(kind, 0), key, value) | {MEASURED[kind]: table})

    few = tested(3)
    assert (few.verdict, "More tests" in few.reasons[0].cure) == ("undecided", True)
    assert tested(100).verdict == "pass"
    assert "More tests" not in tested(3, uncertainty="20 %").reasons[0].cure


@each_kind
def test_a_lower_lowest_reading_never_earns_a_pass(kind):
    label, key = SAFE[kind]
    for seed in (0, 3):
        study = drawn(kind, seed)
        if kind is ellipse:
            study["utilisation"] = 0.7
        # Just past the limit the verdict is easiest to tip.
        rows = [row for block in assess(study).sections()[0].blocks if isinstance(block, Facts) for row in block.rows]
        figure, unit = printed(dict(rows)[label])[-1].split()
        study = changed(study, key, f"{1.02 * float(figure)} {unit}")
        lowest, *others = study[MEASURED[kind]]["values"]
        for share in (1.0, 0.99, 0.95, 0.8):
            weaker = changed(study, f"{MEASURED[kind]}.values", [share * lowest, *others])
            assert assess(weaker).verdict != "pass", (seed, share)


@pytest.mark.parametrize(
    ("kind", "mean", "key", "sign"),
    [
        (window, 0.15, "safe_torque_min_Nm", -1),
        (ellipse, 0.16, "largest_clamp_force_kN", 1),
        (flange, 135, "pf_yield_upper", -1),
    ],
)
def test_a_lower_lowest_reading_never_eases_the_upper_tail(kind, mean, key, sign):
    """It could, by ruling out the skewed family that sets that side."""
    for seed in range(4):
        rng = np.random.default_rng(seed)
        study, (lowest, *others) = kind(rng), sorted(mean * rng.normal(1, 0.03, 25))
        studies = [changed(study, f"{MEASURED[kind]}.values", [share * lowest, *others]) for share in (1, 0.98, 0.95)]
        as_read, *lowered = (sign * assess(each).to_json()[key] for each in studies)
        assert max(lowered) <= as_read + 1e-3 * abs(as_read), seed


@each_kind
def test_more_stated_uncertainty_never_lowers_the_upper_bound(kind):
    for seed in (0, 1):
        study, key = drawn(kind, seed), f"{MEASURED[kind]}.uncertainty"
        exact = assess(study)
        bounds = [assess(changed(study, key, each)).pf_upper for each in ("0.1 %", "2 %", "10 %")]
        assert (exact.pf_upper or exact.pf) <= bounds[0] * (1 + 1e-9)
        assert bounds == sorted(bounds)


@each_kind
def test_a_pass_that_rests_on_a_prior_says_up_to_which_cov_it_stands(kind):
    easy = {window: "400 N·m", ellipse: "20 kN", endurance: "30 kN", flange: "100 kN·m", shaft: "30 mm"}[kind]
    study = changed(drawn(kind, 0), SAFE[kind][1], easy) | ({"utilisation": 0.7} if kind is ellipse else {})
    result = assess(changed(study, f"{MEASURED[kind]}.prior", {"cov": 0.03, "degrees_of_freedom": 30}))
    cov = next(each.facts["cov"] for each in result.assumptions if each.code == "prior_limit")
    verdicts = [assess(changed(study, f"{MEASURED[kind]}.cov", each)).verdict for each in (cov, cov + 0.002)]
    assert verdicts[0] == "pass" != verdicts[1]


@each_kind
def test_the_answer_comes_first_and_fits_one_screen(kind, capsys):
    study = changed(drawn(kind, 6), f"{MEASURED[kind]}.uncertainty", "5 %")
    result = assess(study)
    terminal.show(result)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 25
    assert max(map(len, lines)) <= 100
    assert lines[1].startswith(result.verdict.upper())
    assert result.pf_lower <= result.pf <= result.pf_upper


@pytest.mark.parametrize("make", [window, ellipse])
@pytest.mark.parametrize("target_pf", [None, 1e-3])
def test_no_fail_rests_on_a_prior(make, target_pf):
    values = [0.150, 0.158, 0.143, 0.153]
    study = make(np.random.default_rng(1)) | {"target_pf": target_pf, "torque_coefficient": values}
    study |= {"torque": "420 N·m"} if make is window else {"vdi": {"clamp_force": "40 kN"}}
    alone = assess(study)
    wide = assess(study, torque_coefficient={"values": values, "prior": {"cov": 0.14, "degrees_of_freedom": 100}})
    assert wide.inputs[0].variable.prior is not None
    assert alone.verdict != "fail"
    assert wide.verdict == "undecided"
    if make is window:  # The ellipse's target moves with the prior, and so does its chance.
        assert wide.pf_lower == pytest.approx(alone.pf_lower)
