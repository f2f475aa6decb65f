"""A slip study's summary: its order and length, the reasons against a pass, and advice that works when followed."""

import re

import numpy as np
import pytest
from scipy import stats

from boltrig.app import assess
from boltrig.daq.errors import InputError

SLIPS = [0.46, 0.53, 0.49, 0.55, 0.50]
JOINT = {
    "kind": "slip",
    "bolts": 8,
    "faying_surfaces": 2,
    "target_pf": 1e-3,
    "bolt": {"size": "M24", "grade": "10.9"},
    "axial_force": {"mean": "250 kN", "cov": 0.04},
    "slip_coefficient": {"values": SLIPS},
    "load": {"value": "900 kN"},
}
PROOF_LOAD_KN = 293  # ISO 898-1, for M24 10.9
STATED_SLIP = {"mean": 0.45, "cov": 0.1}
STEPS = (-0.02, -0.01, 0, 0, 0.01, 0.02)


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    return repr(value)


@pytest.fixture
def written(tmp_path):
    def write(**changes):
        lines = [f"{key} = {toml(value)}" for key, value in (JOINT | changes).items()]
        (tmp_path / "joint.toml").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "joint.toml"

    return write


def codes(items):
    return [each.code for each in items]


def followed(study, way):
    """The study after a piece of advice, with the figures that its sentence prints."""
    numbers = [float(each) for each in re.findall(r"\d+\.?\d*", way["sentence"])]
    force, slip = study["axial_force"], study["slip_coefficient"]
    match way["code"]:
        case "prior":
            change = {"slip_coefficient": slip | {"prior": {"cov": numbers[0], "degrees_of_freedom": numbers[1]}}}
        case "better_gauge":
            change = {"axial_force": force | {"uncertainty": f"{numbers[0]} %"}}
        case "replace_bolts":
            change = {"ineffective_bolts": study["ineffective_bolts"] - int(numbers[0])}
        case "higher_force":
            change = {"axial_force": force | {"mean": f"{numbers[0]} kN"}}
        case "more_bolts":
            change = {"bolts": int(numbers[0]), "load": {"value": f"{numbers[1]} kN"}}
        case "lower_load":
            change = {"load": study["load"] | {next(iter(study["load"])): f"{numbers[0]} kN"}}
    return study | change


@pytest.mark.parametrize(
    ("changes", "verdict", "cause", "offered"),
    [
        ({"load": {"value": "1200 kN"}}, "undecided", "few_tests", ["prior", "more_tests", "more_bolts", "lower_load"]),
        (
            {"slip_coefficient": STATED_SLIP, "ineffective_bolts": 2, "load": {"value": "950 kN"}},
            "fail",
            None,
            ["replace_bolts", "higher_force", "more_bolts", "lower_load"],
        ),
        (
            {
                "slip_coefficient": STATED_SLIP,
                "axial_force": {"mean": "250 kN", "cov": 0.04, "uncertainty": "10 %"},
                "load": {"value": "1190 kN"},
            },
            "undecided",
            "calibration",
            ["better_gauge", "higher_force", "more_bolts", "lower_load"],
        ),
    ],
)
def test_each_piece_of_advice_gives_a_pass_when_followed(changes, verdict, cause, offered):
    study = JOINT | changes
    result = assess(study)
    assert (result.verdict, result.why_undecided and result.why_undecided["code"]) == (verdict, cause)
    assert [way["code"] for way in result.ways_to_pass] == offered
    for way in result.ways_to_pass:
        if way["code"] != "more_tests":
            assert assess(followed(study, way)).verdict == "pass", way


@pytest.mark.parametrize("extra", [{}, {"prior": {"cov": 0.08, "degrees_of_freedom": 10}}])
def test_the_advised_tests_pass_about_as_often_as_promised(extra):
    slip = {"values": SLIPS, "family": "normal", **extra}
    study = JOINT | {"slip_coefficient": slip, "load": {"value": "1350 kN"}}
    result, rng = assess(study), np.random.default_rng(2)
    (way,) = (each for each in result.ways_to_pass if each["code"] == "more_tests")
    assert list(way["counts"]) == ["slip_coefficient"]
    # The truths that the five tests, and the prior, leave possible.
    prior_df = 10 if extra else 0
    squares = 4 * np.var(SLIPS, ddof=1) + prior_df * (0.08 * np.mean(SLIPS)) ** 2
    verdicts = []
    for sd in np.sqrt(squares / rng.chisquare(4 + prior_df, 300)):
        more = rng.normal(rng.normal(np.mean(SLIPS), sd / 5**0.5), sd, way["counts"]["slip_coefficient"])
        verdicts.append(assess(study, slip_coefficient=slip | {"values": [*SLIPS, *np.abs(more)]}).verdict)
    assert verdicts.count("pass") / 300 == pytest.approx(way["chance_of_pass"], abs=0.15)


def test_the_named_tail_is_what_keeps_it_undecided():
    result = assess(JOINT, load="900 kN")
    assert result.why_undecided["sentence"].startswith("It passes unless μ has a Weibull tail")
    alone = {
        family: assess(JOINT, load="900 kN", slip_coefficient={"values": SLIPS, "family": family}).verdict
        for family in ("normal", "lognormal", "weibull")
    }
    assert alone == {"normal": "pass", "lognormal": "pass", "weibull": "undecided"}


def test_no_force_beyond_the_proof_load_is_offered(cli, written):
    path = written(load={"value": "1200 kN"})
    result = assess(path)
    assert 250 * 1200 / result.allowed_load_kN > PROOF_LOAD_KN
    assert result.required_axial_force_kN is None
    out = cli("assess", path, "--details").out
    assert "Mean bolt force in kN" not in out
    assert "proof load of 293.0 kN" in " ".join(out.split())
    assert "The table below is no allowance for this joint" in out


def test_a_priors_pass_stands_up_to_the_cov_that_it_names():
    slip = {"values": SLIPS, "prior": {"cov": 0.07, "degrees_of_freedom": 20}}
    result = assess(JOINT, slip_coefficient=slip)
    (limit,) = (each for each in result.assumptions if each.code == "prior_limit")
    cov = float(limit.sentence.split()[-1].rstrip("."))
    at, above = (assess(JOINT, slip_coefficient={"values": SLIPS, "cov": each}) for each in (cov, cov + 0.002))
    assert (result.verdict, at.verdict, above.verdict) == ("pass", "pass", "undecided")


def test_the_answer_comes_in_order_on_one_screen(cli, written):
    out = cli("assess", written(load={"value": "1200 kN"})).out
    parts = ["UNDECIDED", "at most 1 in", "Assumed:", "Code check", "Safe load", "Why undecided", "Earlier tests"]
    places = [out.index(part) for part in parts]
    assert places == sorted(places)
    assert len(out.splitlines()) <= 25
    assert max(map(len, out.splitlines())) <= 100


def test_the_code_check_is_a_ratio_apart_from_the_verdict(cli, written):
    path = written(codes={"en_class": "B"}, load={"value": "1200 kN"}, ineffective_bolts=1)
    result = assess(path)
    ratios = {each["case"]: each["ratio"] for each in result.code_check}
    # F_s,Rd = n·μ·0.7·f_ub·A_s/γ_M3, for each of the seven effective bolts.
    assert ratios["ultimate"] == pytest.approx(1200 / (7 * 2 * 0.4 * 0.7 * 353 / 1.25), rel=2e-3)
    assert "1.09 ultimate, NOT satisfied; 0.95 service, satisfied" in cli("assess", path).out
    assert result.verdict == "undecided"
    assert assess(path, load={"mean": "900 kN", "cov": 0.1}).code_check == []


def test_a_code_check_says_when_its_class_overrates_the_surface(cli, written):
    out = cli("assess", written(codes={"en_class": "A"})).out
    assert "μ = 0.5, though this surface gives only 0.42." in " ".join(out.split())  # 0.506 − 2.463 × 0.0351


def test_a_force_that_no_such_bolt_bears_is_no_pass_and_gives_no_safe_load(cli, written):
    path = written(axial_force={"mean": "250 kip", "cov": 0.04})
    result = assess(path)
    assert (result.verdict, codes(result.reasons)) == ("undecided", ["force_beyond_bolt"])
    assert (result.allowed_load_kN, result.safe_load_kN, result.required_bolts) == (None, None, None)
    assert "None while the reasons above stand" in cli("assess", path).out
    assert "sure to bear" in assess(path, target_pf=None).warnings[0]


def test_a_waived_reason_becomes_an_assumption(cli, written):
    path = written(axial_force={"mean": "400 kN", "cov": 0.04}, waive={"misspelt": "no matter"})
    outcome = cli("assess", path, "--waive", "force_beyond_bolt=Tested to 450 kN = enough", "--json")
    found = outcome.json
    assert (outcome.status, found["verdict"], found["reasons"]) == (0, "pass", [])
    assert found["waived"] == [{"code": "force_beyond_bolt", "justification": "Tested to 450 kN = enough"}]
    assert found["safe_load_kN"] > 900
    assert ['"misspelt" matches no reason' in each for each in found["warnings"]] == [False, True]
    assert cli("assess", path, "--waive", "force_beyond_bolt").status == 2


def test_the_figures_cannot_be_waived():
    with pytest.raises(InputError, match="cannot be waived"):
        assess(JOINT, load="1200 kN", waive={"too_few_data": "in a hurry"})


def test_a_summary_of_tests_passes_no_more_easily_than_the_tests():
    values = [0.48, 0.53, 0.50, 0.55, 0.46, 0.51, 0.52, 0.49, 0.54, 0.47]
    summary = {"mean": np.mean(values), "sd": np.std(values, ddof=1), "n": len(values)}
    listed, summed = (assess(JOINT, load="1250 kN", slip_coefficient=each) for each in (values, summary))
    assert (listed.verdict, summed.verdict) == ("undecided", "undecided")
    assert summed.pf_upper == pytest.approx(listed.pf_upper, rel=0.3)


def test_three_lots_that_differ_are_three_values(tmp_path):
    rows = [f"{lot},{mean + step:.3f}" for lot, mean in zip("ABC", (0.5, 0.56, 0.45), strict=True) for step in STEPS]
    (tmp_path / "lots.csv").write_text("\n".join(["lot,slip_coefficient", *rows]), encoding="utf-8")
    slip = {"data": str(tmp_path / "lots.csv"), "family": "normal"}
    by_lot, pooled = (assess(JOINT, slip_coefficient=slip | extra) for extra in ({}, {"by": "none"}))
    assert (by_lot.verdict, pooled.verdict) == ("undecided", "pass")
    assert by_lot.pf_upper > 0.02
    assert (by_lot.why_undecided["code"], by_lot.why_undecided["groups"]) == ("few_groups", 3)
    assert any("from new specimens or lots" in way["sentence"] for way in by_lot.ways_to_pass)


def test_a_gauges_uncertainty_reaches_the_bound():
    study = JOINT | {"slip_coefficient": STATED_SLIP, "load": "1190 kN"}
    exact, read = (assess(study, axial_force={"value": "250 kN", **extra}) for extra in ({}, {"uncertainty": "10 %"}))
    # One gauge in twenty reads high by 1.645 standard uncertainties.
    true_kN = 250 / (1 + stats.norm.ppf(0.95) * 0.05)
    assert read.pf_upper == pytest.approx(stats.norm.cdf(1190 / (16 * true_kN), 0.45, 0.045), rel=0.03)
    assert (exact.verdict, read.verdict) == ("pass", "undecided")


def test_every_json_key_is_an_attribute_and_the_frame_is_one_row(cli, written):
    path = written(load={"value": "1200 kN"})
    result, found = assess(path), cli("assess", path, "--json").json
    richer = {"inputs", "influences", "reasons", "assumptions", "warnings"}  # objects or tuples, of the same length
    for key, value in found.items():
        if key in richer:
            assert len(getattr(result, key)) == len(value)
        else:
            assert getattr(result, key) == value, key
    assert result.ineffective_table() == found["ineffective_table"]
    (row,) = result.frame().to_dict("records")
    assert (row["reasons"], row["slip_coefficient_n"], row["axial_force_mean_kN"]) == ("too_few_data", 5, 250)


def test_the_page_plots_the_measured_values_against_what_the_joint_needs():
    axes = assess(JOINT).figures()[0].axes[0]
    (dots,) = (line for line in axes.lines if line.get_label() == "5 measured")
    assert list(dots.get_xdata()) == sorted(SLIPS)
    assert axes.patches[0].get_bbox().x1 == pytest.approx(900 / (2 * 8 * 250))


def test_the_tutorials_prior_gives_the_pass_that_it_promises(cli, root, tmp_path):
    page = (root / "docs/tutorial.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"as `([\w.]+)`:\n\n```\w+\n(.*?)```", page, re.S):
        (tmp_path / name).write_text(text, encoding="utf-8")
    cli("record", tmp_path / "rig.toml", "-o", tmp_path / "runs", "--count", 30)
    cli("fit", tmp_path / "runs", "--quantity", "axial_force", "-o", tmp_path / "force.json")
    study, prior = tmp_path / "joint.toml", re.search("^prior = .*", page, re.M)[0]
    text = study.read_text(encoding="utf-8").replace("[slip_coefficient]", f"[slip_coefficient]\n{prior}")
    study.write_text(text, encoding="utf-8")
    result = assess(study)
    assert result.verdict == "pass" and "prior" in result.assumption_codes


def test_bolts_are_not_to_be_measured_where_only_slip_tests_help():
    force = {"mean": "250 kN", "sd": "12 kN", "n": 12, "family": "normal"}
    for load_kN in range(1050, 1250, 25):
        assert list(assess(JOINT, axial_force=force, load=f"{load_kN} kN").more_tests["counts"]) == ["slip_coefficient"]
