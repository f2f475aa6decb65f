"""Slip studies and their random inputs, as a user writes and runs them."""

import json
import math

import numpy as np
import pytest

from boltrig.analysis.bolts import Bolt
from boltrig.analysis.stats.distribution import Distribution
from boltrig.app.fitting.fitting import fit
from boltrig.app.inputs.reading import read_input
from boltrig.app.studies import assess
from boltrig.app.view.json_lines import plain, result_object
from boltrig.daq.errors import InputError

HEAD = 'kind = "slip"\nbolts = 8\nfaying_surfaces = 2\ntarget_pf = 1e-3\n'
TABLES = {
    "axial_force": 'mean = "225.5 kN"\ncov = 0.10',
    "slip_coefficient": "mean = 0.45\ncov = 0.10",
    "design": 'axial_force = "205 kN"\nslip_coefficient = 0.45\nsafety_factor = 1.6',
}
SLIPS = [0.43, 0.47, 0.52, 0.41, 0.45]


@pytest.fixture
def study(tmp_path):
    """Writes the eight-bolt study with some tables replaced, beside a few data files."""
    rng = np.random.default_rng(4)
    forces = 225 + 20 * rng.standard_normal(6).repeat(5) + 12 * rng.standard_normal(30)
    rows = "".join(f"J{i // 5},{force:.1f}\n" for i, force in enumerate(forces))
    (tmp_path / "forces.csv").write_text("joint,axial_force_kN\n" + rows, encoding="utf-8")
    for name in ("slip_coefficient", "thread_friction"):
        (tmp_path / f"{name}.csv").write_text("\n".join(map(str, [name, *SLIPS])), encoding="utf-8")

    def write(head=HEAD, **tables):
        text = "".join(f"\n[{name}]\n{keys}\n" for name, keys in (TABLES | tables).items() if keys is not None)
        (tmp_path / "joint.toml").write_text(head + text, encoding="utf-8")
        return tmp_path / "joint.toml"

    return write


def test_the_stated_joint(cli, study):
    outcome = cli("assess", study(), "--json")
    found = outcome.json
    assert (outcome.status, found["kind"], found["verdict"], found["warnings"]) == (0, "slip", "pass", [])
    assert found["pf"] == pytest.approx(1.217479e-5, rel=1e-6)
    assert found["pf_normal_approximation"] == pytest.approx(2.361163e-5, rel=1e-6)
    assert found["beta"] == pytest.approx(4.2207, abs=5e-5)
    assert (found["pf_upper"], found["pf_lower"], found["more_tests"]) == (None, None, None)
    assert (found["allowed_ineffective_bolts"], found["required_bolts"]) == (1, 7)
    loads = {each["rule"]: each["load_kN"] for each in found["design_loads"]}
    assert loads["Allowable load (Nishimura)"] == pytest.approx(922.5)
    assert loads["EN 1993-1-8, ultimate"] == pytest.approx(16 * 0.45 * 205 / 1.25)
    assert loads["AISC 360, ASD"] == pytest.approx(16 * 0.45 * 1.13 * 205 / 1.5)


def test_real_measurements_leave_it_undecided(cli, shared):
    outcome = cli("assess", shared / "cases" / "slip-measured.toml", "--json")
    found = outcome.json
    assert (outcome.status, found["verdict"]) == (1, "undecided")
    assert found["pf"] == pytest.approx(1.7796e-4, rel=1e-4)
    assert (found["pf_upper"], found["pf_lower"]) == pytest.approx((0.09, 6e-8), rel=0.15)
    assert max(found["more_tests"]["counts"], key=found["more_tests"]["counts"].get) == "axial_force"


@pytest.mark.parametrize(
    ("load", "allowed", "passes"), [("922.5 kN", 1, True), ("1100 kN", 0, True), ("1200 kN", 0, False)]
)
def test_no_ineffective_bolt_is_allowed_in_a_joint_that_misses_anyway(study, load, allowed, passes):
    found = assess(study(), load=load, ineffective_bolts=2).to_json()
    assert (found["allowed_ineffective_bolts"], found["passes_if_all_effective"]) == (allowed, passes)


def test_the_needed_overtightening_and_safety_factor_just_meet_the_target(study):
    found = assess(study()).to_json()
    tightened = study(axial_force=f'mean = "{205 * found["required_overtightening"]} kN"\ncov = 0.1')
    assert 0.999e-3 < assess(tightened).pf <= 1e-3
    design = TABLES["design"].replace("1.6", str(found["required_safety_factor"]))
    assert 0.999e-3 < assess(study(design=design)).pf <= 1e-3


def test_every_form_of_one_sample_gives_the_same_bound(cli, study, tmp_path):
    cli("fit", tmp_path / "slip_coefficient.csv", "--family", "normal", "-o", tmp_path / "slip.json")
    forms = [
        f'values = {SLIPS}\nfamily = "Normal"',
        'data = "slip_coefficient.csv"\nfamily = "normal"',
        'fit = "slip.json"',
        f"mean = {np.mean(SLIPS)}\nsd = {np.std(SLIPS, ddof=1)}\nn = 5\nfamily = 'normal'",
    ]
    bounds = [assess(study(slip_coefficient=form)).pf_upper for form in forms]
    assert bounds == pytest.approx([bounds[0]] * 4, rel=1e-9)
    assert bounds[0] > 1e-3


def test_python_callers_pass_fits_and_plain_values(study, tmp_path):
    from_file = assess(study(axial_force='data = "forces.csv"', slip_coefficient=f"values = {SLIPS}"))
    joint = {"kind": "slip", "bolts": 8, "faying_surfaces": 2, "load": "922.5 kN"}
    direct = assess(joint, axial_force=fit(tmp_path / "forces.csv"), slip_coefficient=np.array(SLIPS))
    assert (direct.pf, direct.pf_upper) == pytest.approx((from_file.pf, from_file.pf_upper))
    assert direct.verdict is None
    stated = assess(study(), bolts=100, slip_coefficient=Distribution("normal", 0.45, 0.045))
    assert stated.pf == pytest.approx(8.139759e-6, rel=1e-6)


def test_joints_in_the_data_give_the_correlation_and_a_wider_bound(study, tmp_path):
    force = 'data = "forces.csv"\nfamily = "normal"\n'
    grouped, pooled = (assess(study(axial_force=force + extra)) for extra in ("", 'by = "none"'))
    by_joint = np.loadtxt(tmp_path / "forces.csv", delimiter=",", skiprows=1, usecols=1).reshape(6, 5)
    within = by_joint.var(axis=1, ddof=1).mean()
    between = by_joint.mean(axis=1).var(ddof=1) - within / 5
    found = grouped.to_json()
    assert found["correlation"] == pytest.approx(between / (between + within))
    assert found["correlation_interval"][0] < found["correlation"] < found["correlation_interval"][1]
    assert grouped.pf_upper > 5 * pooled.pf_upper


def test_forces_from_one_joint_vouch_only_for_it(study):
    one, all_six = (assess(study(axial_force=f'data = "forces.csv"\n{x}')) for x in ('where = "joint=J2"', ""))
    assert one.model.axial_force.n == 5
    assert ["one_joint" in result.assumption_codes for result in (one, all_six)] == [True, False]


@pytest.mark.parametrize(("where", "count"), [(["--where", "joint=J2"], 1), ([], 0)])
def test_a_saved_fit_of_one_joint_says_the_same(cli, study, tmp_path, where, count):
    path = study(axial_force='fit = "forces.json"')
    assert cli("fit", tmp_path / "forces.csv", *where, "-o", tmp_path / "forces.json").status == 0
    assert assess(path).assumption_codes.count("one_joint") == count


def test_with_no_family_every_allowed_one_is_reported(cli, study):
    path = study(slip_coefficient='data = "slip_coefficient.csv"')
    found = cli("assess", path, "--json").json
    cases = {case["families"]["slip_coefficient"]: case for case in found["by_family"]}
    assert cases["lognormal"]["pf"] < cases["normal"]["pf"] == found["pf"] < cases["weibull"]["pf"]
    assert found["pf_upper"] == cases["weibull"]["pf_upper"]
    assert cli("assess", path, "--json").json == found


def test_known_scatter_narrows_the_bound_and_is_checked(study):
    free, known, wrong = (
        assess(study(slip_coefficient=f'values = {SLIPS}\nfamily = "normal"\n{extra}'))
        for extra in ("", "cov = 0.1", "cov = 0.02")
    )
    assert (free.verdict, known.verdict, known.warnings) == ("undecided", "pass", ())
    assert (wrong.verdict, wrong.reasons[0].code) == ("undecided", "cov_contradicted")


def test_a_simulated_run_marks_the_result(cli, study, root, tmp_path):
    cli("record", root / "configs" / "demo-site.toml", "-o", tmp_path / "runs", "--count", 4)
    found = cli("assess", study(axial_force='data = "runs"\nfamily = "normal"'), "--json").json
    assert (found["simulated"], found["inputs"]["axial_force"]["n"]) == (True, 4)


def test_data_that_borrow_the_studys_bolt_say_so(tmp_path):
    (tmp_path / "bench.csv").write_text("torque_Nm,axial_force_kN\n300,100\n300,120\n", encoding="utf-8")
    table = {"data": "bench.csv", "family": "normal"}
    found = read_input(table, "torque_coefficient", tmp_path / "study.toml", bolt=Bolt.of_size("M20"))
    assert found.variable.mean == pytest.approx((0.15 + 0.125) / 2)
    assert any(each.code == "bolt_size" and "M20" in each.sentence for each in found.assumptions)


def test_units_do_not_change_the_result(study):
    tonnes = study(axial_force=f'mean = "{225.5 / 9.80665} tf"\nsd = "{22550 / 4.4482216152605} lbf"')
    assert assess(tonnes).pf == pytest.approx(1.217479e-5, rel=1e-6)


def test_the_codes_take_the_bolts_own_preload(study):
    path = study(design=None, load='value = "500 kN"', bolt='size = "M20"\ngrade = "8.8"', codes='en_class = "C"')
    ultimate = assess(path).to_json()["design_loads"][0]
    assert ultimate["load_kN"] == pytest.approx(16 * 32.9, rel=2e-3)


@pytest.mark.parametrize(
    ("head", "tables", "verdict"),
    [
        (HEAD + "ineffective_bolts = 8\n", {"slip_coefficient": f"values = {SLIPS}"}, "fail"),
        (HEAD, {"axial_force": 'value = "225 kN"', "slip_coefficient": "value = 0.45"}, "pass"),
        (HEAD, {"axial_force": 'value = "225 kN"', "slip_coefficient": "mean = 0.45\ncov = 1e-6"}, "pass"),
        (HEAD.replace("8", "1"), {"axial_force": 'values = [190, 260]\nunit = "kN"'}, "undecided"),
        (HEAD, {"slip_coefficient": "values = [0.45]\ncov = 0.1", "load": 'value = "1e6 kN"'}, "fail"),
        (HEAD, {"load": 'values = ["700 kN", "800 kN", "75 tf"]\nfamily = "gumbel"'}, "undecided"),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_odd_corners_give_a_verdict(cli, study, head, tables, verdict):
    path = study(head, **tables)
    assert verdict.upper() in cli("assess", path).out
    found = json.loads(json.dumps(plain(result_object(assess(path)))))
    assert 0 <= (found["pf_lower"] or 0) <= found["pf"] <= (found["pf_upper"] or 1) <= 1
    assert math.isfinite(found["pf_normal_approximation"])


@pytest.mark.parametrize(
    ("head", "tables", "message"),
    [
        ("bolts = 8\n", {}, "kind: this key is missing"),
        (HEAD.replace("slip", "slipp"), {}, 'Did you mean "slip"?'),
        (HEAD + "ineffective_bolt = 1\n", {}, 'Did you mean "ineffective_bolts"?'),
        (HEAD + "ineffective_bolts = 9\n", {}, "the joint has 8 bolts"),
        (HEAD.replace("8", "true"), {}, "bolts: true is not a number"),
        (HEAD.replace("1e-3", "0.999"), {}, "from 1e-15 to 0.5"),
        (HEAD, {"axial_force": 'data = "forces.csv"\nwhere = 1'}, "where: 1 is not a condition"),
        (HEAD, {"design": None}, "there is no load"),
        (HEAD, {"axial_force": None}, "axial_force: this table is missing"),
        (HEAD, {"axial_force": "mean = 225.5\ncov = 0.1"}, "axial_force.mean: 225.5 has no unit"),
        (HEAD, {"axial_force": 'mean = "225 kN"'}, "needs either cov or sd"),
        (HEAD, {"axial_force": 'mean = "225 kN"\ncov = 10'}, "If 10 % is meant, write 0.1."),
        (HEAD, {"axial_force": 'value = "-225 kN"'}, "must be above zero"),
        (HEAD, {"axial_force": 'value = "225 kN"\ndata = "forces.csv"'}, "both value and data"),
        (HEAD, {"axial_force": 'data = "absent.csv"'}, "absent.csv"),
        (HEAD, {"slip_coefficient": "mean = 45\ncov = 0.1"}, "45 is too high"),
        (HEAD, {"slip_coefficient": "mean = 0.45\ncov = 0.1\nn = 1"}, "give the test as values"),
        (HEAD, {"slip_coefficient": "values = [0.45]"}, "only one value"),
        (HEAD, {"slip_coefficient": "values = [0.45, 0.45]"}, "scatter is unknown"),
        (HEAD, {"slip_coefficient": 'mean = 0.4\ncov = 0.1\nfamily = "gauss"'}, 'no family "gauss"'),
        (HEAD, {"slip_coefficient": "mean = 0.4\ncov = 0.1\ncorrelation = 0.2"}, "no meaning here"),
        (HEAD, {"slip_coefficient": 'data = "thread_friction.csv"\ncolumn = "thread_friction"'}, "thread_friction"),
    ],
)
def test_bad_input_gets_one_message(cli, study, head, tables, message):
    outcome = cli("assess", study(head, **tables), "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "joint.toml" in outcome.err
    assert message in outcome.err


def test_a_thread_friction_fit_is_not_a_slip_coefficient(cli, study, tmp_path):
    cli("fit", tmp_path / "thread_friction.csv", "-o", tmp_path / "thread.json")
    outcome = cli("assess", study(slip_coefficient='fit = "thread.json"'))
    assert outcome.status == 2
    assert "thread.json is a fit of thread_friction, and this input needs slip_coefficient" in outcome.err
    assert "write fit in place of data" in cli("assess", study(slip_coefficient='data = "thread.json"')).err
    with pytest.raises(InputError, match="two μ"):
        assess(study(), slip_coefficient=fit(tmp_path / "thread_friction.csv"))


def test_one_bad_study_does_not_hold_up_the_others(cli, study, tmp_path):
    outcome = cli("assess", tmp_path / "absent.toml", study(), "--json")
    assert (outcome.status, outcome.json["verdict"]) == (2, "pass")


def test_the_page_has_the_verdict_first_and_the_curves(cli, study, tmp_path):
    path = study(HEAD + 'name = "G1 <web>"\n', slip_coefficient=f'values = {SLIPS}\nfamily = "normal"')
    assert cli("assess", path, "-o", tmp_path / "joint.html").status == 1
    page = (tmp_path / "joint.html").read_text(encoding="utf-8")
    assert page.index("G1 &lt;web&gt;") < page.index("The data show only") < page.index("<svg") < page.index("Table 3")
    assert page.count("<svg") == 4
    cli("assess", path, "-o", tmp_path / "joint.csv")
    assert "pf_upper" in (tmp_path / "joint.csv").read_text(encoding="utf-8-sig").splitlines()[0].split(",")


@pytest.mark.parametrize("slip", [0.4503, 0.4507, 0.451])
def test_the_printed_load_is_rounded_to_the_safe_side(cli, study, slip):
    # With nothing random, the joint slips at exactly f·n·μ·N.
    limit_kN = 2 * 8 * slip * 225
    path = study(axial_force='value = "225 kN"', slip_coefficient=f"value = {slip}")
    row = next(line for line in cli("assess", path, "--details").out.splitlines() if "Load in kN, at most" in line)
    assert float(row.split()[-1]) == math.floor(limit_kN)
