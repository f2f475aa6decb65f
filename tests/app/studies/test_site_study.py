import datetime
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from boltrig.app.studies import assess
from boltrig.app.view.page import page_html
from boltrig.daq.errors import InputError
from boltrig.daq.store.hdf5 import write_run
from boltrig.daq.store.model import RunInfo

DESIGN = {"axial_force": "205 kN", "slip_coefficient": 0.45, "safety_factor": 1.6}
FORCES = np.round(
    230 + np.random.default_rng(1).normal(0, 5, (5, 1)) + np.random.default_rng(2).normal(0, 9, (5, 4)), 1
)
LIKE = {"unmeasured": "like the rest"}
PLAN = "joint,bolts\n" + "".join(f"J{joint},4\n" for joint in range(1, 6)) + "J6,8\n"


def sheet(values=FORCES, heading="axial_force_kN", more=""):
    rows = (f"J{joint + 1},{bolt + 1},{float(value)!r},\n" for (joint, bolt), value in np.ndenumerate(values))
    return f"joint,bolt,{heading},status\n{''.join(rows)}{more}"


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(readings=None, plan=PLAN, **keys):
        (tmp_path / "plan.csv").write_text(plan, encoding="utf-8")
        (tmp_path / "readings.csv").write_text(readings or sheet(), encoding="utf-8")
        usual = {"plan": "plan.csv", "faying_surfaces": 2, "target_pf": 1e-3, "axial_force": {"data": "readings.csv"}}
        return assess(kind="site", **usual | {"slip_coefficient": {"mean": 0.45, "cov": 0.1}, "design": DESIGN} | keys)

    return run


def by_name(result):
    return {each.joint: each for each in result.joints}


def survey_run(folder, day, force_kN=None, **columns):
    """A run of the first five joints, so many days into 2025."""
    joint, bolt = np.indices(FORCES.shape).reshape(2, -1) + 1
    readings = {"time_s": 0.0, "joint": [f"J{each}" for each in joint], "bolt": bolt.astype(str), **columns}
    if force_kN is not None:
        readings["axial_force_kN"] = force_kN.ravel()
    started = datetime.datetime(2025, 1, 1, tzinfo=datetime.UTC) + datetime.timedelta(day)
    write_run(
        folder / f"{day}.h5", RunInfo(kind="survey", started_utc=started.isoformat()), readings=pd.DataFrame(readings)
    )
    return f"{day}.h5"


def pf_of(total_kN, load_kN):
    return stats.norm.cdf(load_kN / (2 * total_kN), 0.45, 0.045)


def test_the_reference_case(cli, shared):
    done = cli("assess", shared / "cases" / "site.toml", "--json")
    found, joints = done.json, done.json["joints"]
    fit = [found["fit"][key] for key in ("mean_kN", "between_sd_kN", "within_sd_kN")]
    assert fit == pytest.approx([218.39, 23.722, 17.860], rel=1e-4)
    assert [(each["joint"], each["measured"], each["verdict"]) for each in joints[:2]] == [
        ("J3", 6, "fail"),
        ("J5", 0, "undecided"),
    ]
    pf = {each["joint"]: each["pf"] for each in joints}
    assert [pf["J3"], pf["J5"], pf["J1"], found["pf"]] == pytest.approx(
        [1.3216e-2, 1.0770e-3, 1.1602e-5, 1.4334e-2], rel=1e-4
    )
    assert (done.status, found["verdict"], found["retighten"], found["measure_next"]) == (1, "fail", ["J3"], "J5")


def test_a_load_in_the_plan_replaces_the_design_s(site):
    joints = by_name(site(plan="joint,bolts,load (tf)\nJ1,4,60\nJ2,4,\nJ3,4,\nJ4,4,\nJ5,4,\n"))
    assert joints["J1"].pf == pytest.approx(pf_of(FORCES[0].sum(), 60 * 9.80665), rel=1e-4)
    assert joints["J2"].pf == pytest.approx(pf_of(FORCES[1].sum(), 2 * 4 * 0.45 * 205 / 1.6), rel=1e-4)


def test_missing_and_loose_bolts_count_in_their_joint_and_not_in_the_fit(site):
    sound = site()
    result = site(sheet(more="J6,1,,missing\nJ6,2,60,\nJ6,3,,緩み\nJ6,4,,skipped\n"))
    worst = result.joints[0]
    assert result.fit == sound.fit
    assert (worst.joint, worst.ineffective, worst.unmeasured, worst.verdict) == ("J6", 3, 5, "fail")
    assert worst.total_force_kN == pytest.approx(5 * FORCES.mean())
    assert [each.reason for each in result.exclusions] == ["missing", "under the limit", "loose", "no reason given"]
    assert worst.pf_retightened < 1e-4
    assert result.pf_retightened == pytest.approx(sum(j.pf for j in result.joints[1:]) + worst.pf_retightened, rel=1e-3)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("J1,1,,Broken,", "missing"),
        ("J1,1,,欠損,", "missing"),
        ("J1,1,missing,,", "missing"),
        ("J1,1,緩み,,", "loose"),
        ("J1,1,,,bolt missing", "missing"),
        ("J1,1,,,loose", "loose"),
    ],
)
def test_a_later_word_of_the_crew_displaces_a_bolt_s_force_wherever_it_is_written(site, row, reason):
    result = site(sheet().replace("\n", ",\n").replace("status,", "status,note") + row)
    joint = by_name(result)["J1"]
    assert (joint.measured, joint.ineffective) == (3, 1)
    assert joint.pf == pytest.approx(pf_of(FORCES[0, 1:].sum(), 461.25), rel=1e-4)
    assert (result.exclusions[0].reason, result.exclusions[0].value) == (reason, "")
    assert joint.action == "make good the ineffective bolts; retighten"


def test_an_excluded_force_displaces_no_good_one_and_keeps_its_note(site):
    rows = "J1,1,150,除外,\nJ6,1,150,excluded,wrong zero\n"
    result = site(sheet().replace("\n", ",\n").replace("status,", "status,note") + rows)
    assert (result.pf, result.exclusions[0].reason) == (site().pf, "wrong zero")


def test_one_effective_bolt_decides_only_a_joint_that_has_no_other(site):
    result = site(sheet(np.array([[220.0]]), more="J2,1,10,\n"), "joint,bolts\nJ1,1\nJ2,1\nJ3,4\n")
    joints = by_name(result)
    assert [joints[name].verdict for name in ("J1", "J2", "J3")] == ["pass", "fail", "undecided"]
    assert joints["J1"].pf == pytest.approx(pf_of(220, 461.25 / 4), rel=1e-4)
    assert (joints["J3"].pf_lower, joints["J3"].pf_upper, result.fit["within_sd_kN"]) == (0, 1, None)
    assert "Only one effective bolt" in page_html("Site", [result])


def test_names_match_after_a_spreadsheet_has_changed_them(site):
    readings = sheet().replace("J1,", "1,").replace("J2,", "G−2,")
    assert site(readings, PLAN.replace("J1,", "01,").replace("J2,", "G-2,")).pf == site().pf


def test_the_limits_can_be_set(site):
    result = site(sheet(more="J6,1,120,\n"), limits={"ineffective": "60 %", "low": "230 kN"})
    assert by_name(result)["J6"].ineffective == 1
    assert sum(each.low for each in result.joints) == (FORCES < 230).sum()


def test_a_bolt_measured_twice_counts_once_and_a_stray_joint_is_named(site):
    result = site(sheet(more="ｊ１,01,150,\nJ9,1,220,\n"))
    assert by_name(result)["J1"].mean_force_kN == pytest.approx((FORCES[0, 1:].sum() + 150) / 4)
    found = result.to_json()
    assert [(each["value"], each["kept_value"]) for each in found["clashes"]] == [
        (f"{FORCES[0, 0]:.1f} kN", "150.0 kN")
    ]
    assert [(each["joint"], each["kind"]) for each in found["exclusions"]] == [("J9", "not in the plan")]
    assert any(each.code == "joint_not_in_plan" and "J9" in each.sentence for each in result.reasons)


def test_bolts_of_two_sizes_are_fitted_as_shares_of_their_design_force(site):
    plan = "joint,bolts,design force (kN)\nJ1,4,102.5\nJ2,4,205\nJ3,4,205\nJ4,4,205\nJ5,4,205\nJ6,8,102.5\n"
    halved, same = site(sheet(FORCES * [[0.5], [1], [1], [1], [1]]), plan), site()
    assert halved.fit == pytest.approx(same.fit)
    assert [each.pf for each in halved.joints] == pytest.approx([each.pf for each in same.joints], rel=1e-4)


def test_statistics_by_method_test_joints_not_bolts(site):
    forces = FORCES - [[70], [70], [0], [0], [0]]
    plan = "joint,bolts,method\nJ1,4,impact\nJ2,4,impact\nJ3,4,torque\nJ4,4,torque\nJ5,4,torque\n"
    result = site(sheet(forces), plan)
    found = result.to_json()["groups"]["method"]
    impact = found["rows"][0]
    assert (impact["n"], impact["mean_kN"], impact["sd_kN"]) == pytest.approx(
        (8, forces[:2].mean(), forces[:2].std(ddof=1))
    )
    assert found["p_value"] == pytest.approx(stats.f_oneway(forces[:2].mean(1), forces[2:].mean(1)).pvalue)
    assert any('"impact" is the weakest' in each for each in result.warnings)


class TestInferredForces:
    TORQUES = sheet(FORCES * 0.14 * 22, "torque_Nm")

    def test_a_k_from_elsewhere_cannot_give_a_pass(self, site):
        k = {"mean": 0.14, "cov": 0.04, "n": 30}
        foreign = site(self.TORQUES, bolt={"size": "M22"}, torque_coefficient=k, **LIKE)
        own = site(self.TORQUES, bolt={"size": "M22"}, torque_coefficient=k | {"measured_on_site": True}, **LIKE)
        assert ({each.verdict for each in foreign.joints}, own.verdict) == ({"undecided"}, "pass")
        assert foreign.joints[0].action == "measure K on site"
        measured = by_name(site())["J1"]
        assert by_name(own)["J1"].mean_force_kN == pytest.approx(measured.mean_force_kN)
        totals = FORCES[0].sum() * (1 + 0.04 * stats.norm.ppf((np.arange(4000) + 0.5) / 4000))
        assert (by_name(own)["J1"].inferred, by_name(own)["J1"].pf) == (
            4,
            pytest.approx(pf_of(totals, 461.25).mean(), rel=0.01),
        )

    def test_a_k_from_the_survey_s_own_bolts_can(self, site):
        k = 0.14 + 0.004 * np.random.default_rng(3).standard_normal(FORCES.shape)
        rows = (
            f"J{j + 1},{b + 1},{force * k[j, b] * 22:.1f},{force if b < 3 else ''}\n"
            for (j, b), force in np.ndenumerate(FORCES)
        )
        readings = "joint,bolt,torque_Nm,axial_force_kN\n" + "".join(rows)
        result = site(readings, bolt={"size": "M22"}, torque_coefficient={"data": "readings.csv"}, **LIKE)
        assert (result.verdict, result.to_json()["k_measured_on_site"], by_name(result)["J1"].inferred) == (
            "pass",
            True,
            1,
        )

    @pytest.mark.parametrize(("days", "on_site"), [(29, True), (31, False)])
    def test_a_k_of_the_same_bolts_keeps_for_30_days(self, site, tmp_path, days, on_site):
        k = 0.14 + 0.004 * np.random.default_rng(3).standard_normal(FORCES.size)
        torque_Nm = FORCES.ravel() * k * 22
        new = survey_run(tmp_path, 0, FORCES, torque_Nm=torque_Nm, torque_coefficient=k)
        checked = survey_run(tmp_path, days, torque_Nm=torque_Nm)
        result = site(axial_force={"data": [new, checked]}, bolt={"size": "M22"}, torque_coefficient={"data": new})
        assert (result.to_json()["k_measured_on_site"], by_name(result)["J1"].verdict == "pass") == (on_site, on_site)

    @pytest.mark.parametrize(
        ("keys", "message"),
        [
            ({}, "only a check torque"),
            ({"torque_coefficient": {"mean": 0.14, "cov": 0.04}}, "bolt's size"),
            ({"bolt": {"size": "M22"}, "torque_coefficient": 0.14}, "K always scatters"),
            (
                {"bolt": {"size": "M22"}, "torque_coefficient": {"mean": 0.14, "cov": 0.04, "measured_on_site": True}},
                "as n",
            ),
        ],
    )
    def test_what_is_lacking_is_named(self, site, keys, message):
        with pytest.raises(InputError, match=message):
            site(self.TORQUES, **keys)


class TestForecast:
    TIGHTENED = datetime.date(2025, 1, 1)

    @pytest.fixture
    def ahead(self, site, tmp_path):
        def run(loss_kN=6.0, date=1000, **keys):
            """Surveys at 1 and at 100 days."""
            (tmp_path / "first.csv").write_text(sheet(FORCES + loss_kN, more="J6,1,,missing\n"), encoding="utf-8")
            first, latest, then = (self.TIGHTENED + datetime.timedelta(days) for days in (1, 100, date or 0))
            forecast = {"earlier": {"data": "first.csv", "date": first}, "tightened": self.TIGHTENED} | keys
            return site(
                axial_force={"data": "readings.csv", "date": latest}, forecast=forecast | {"date": date and then}
            )

        return run

    def test_pf_at_a_later_date(self, site, ahead):
        result = ahead(date=10_000)
        found = result.to_json()["forecast"]
        assert (found["loss_per_decade_kN"], found["mean_force_kN"]) == pytest.approx((3, FORCES.mean() - 6), rel=1e-4)
        assert by_name(result)["J1"].pf == pytest.approx(pf_of(FORCES[0].sum() - 4 * 6, 461.25), rel=1e-3)
        assert found["pf_today"] == pytest.approx(site().pf)
        assert any(each.code == "not_rechecked" and "J6 bolt 1" in each.sentence for each in result.reasons)
        assert any("100 times the age" in each.sentence for each in result.assumptions)

    def test_with_no_date_it_shows_the_loss_and_today_s_pf(self, site, ahead):
        result = ahead(date=None)
        assert result.to_json()["forecast"]["loss"] == pytest.approx(6 / (FORCES.mean() + 6))
        assert result.pf == site().pf

    def test_what_a_bolt_did_before_it_was_retightened_is_no_part_of_its_loss(self, site, tmp_path):
        slack = survey_run(tmp_path, 0, FORCES - 60, settled_after_s=8.64)
        retightened = survey_run(tmp_path, 50, FORCES + 18, settled_after_s=8.64)
        latest = survey_run(tmp_path, 150, FORCES)
        result = site(axial_force={"data": latest}, forecast={"earlier": [slack, retightened]})
        # From 8.64 s to 100 days, the age grows tenfold six times.
        assert result.to_json()["forecast"]["loss_per_decade_kN"] == pytest.approx(18 / 6, rel=1e-4)

    def test_a_gain_of_force_earns_no_credit(self, site, ahead):
        result = ahead(loss_kN=-6.0)
        assert result.pf == pytest.approx(site().pf)
        assert "gained_force" in [each.code for each in result.assumptions]

    @pytest.mark.parametrize(
        ("keys", "message"),
        [
            ({"date": 50}, "before the latest survey"),
            ({"tightened": None}, "age of the bolts"),
            ({"tightened": datetime.date(2025, 2, 1)}, "before it was tightened"),
            ({"earlier": "first.csv"}, "does not say when"),
        ],
    )
    def test_dates_that_do_not_fit_are_refused(self, ahead, keys, message):
        with pytest.raises(InputError, match=message):
            ahead(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"readings": sheet(more="J1,5,220,\n")}, '5 different bolts of "J1"'),
        ({"readings": sheet(more="J6,1,2200,\n")}, "row 22: 2200 kN is more than 3 times"),
        ({"readings": sheet(FORCES / 9.8)}, "check their unit"),
        ({"readings": "joint,bolt,axial_force_kN\nA,1,220\nA,2,221\n"}, "name their joints"),
        ({"readings": "bolt,axial_force_kN\n1,220\n2,221\n"}, "which joint"),
        ({"design": {"axial_force": "205 kN"}}, 'the load of "J1" is not known'),
        ({"design": {}}, "design force"),
        ({"load": {"mean": "400 kN", "cov": 0.1}}, "a site takes a fixed load"),
        ({"faying_surfaces": None}, "faying_surfaces"),
    ],
)
def test_bad_input_names_its_cause(site, keys, message):
    with pytest.raises(InputError, match=message):
        site(**keys)


def test_the_report_leads_with_the_verdict_and_keeps_names_as_text(site, tmp_path):
    name = "<b>下フランジ"
    result = site(sheet(more="J6,1,,missing\nJ6,2,,missing\n").replace("J6", name), PLAN.replace("J6", name))
    page = page_html("Site", [result])
    titles = ["Joints to revisit", "Repairs", "Map of the bolts", "All joints", ">Method<"]
    places = [page.index(text) for text in ("Joints that miss", *titles)]
    assert places == sorted(places)
    assert ("&lt;b&gt;下フランジ" in page, name in page) == (True, False)
    result.write_table(tmp_path / "joints.csv")
    assert (tmp_path / "joints.csv").read_text(encoding="utf-8-sig").splitlines()[1].startswith(f"{name},8")


def test_with_no_target_there_is_no_verdict(site):
    result = site(target_pf=None)
    assert (result.verdict, "verdict" in result.to_json(), math.isfinite(result.pf_upper)) == (None, False, True)
    assert result.sections()
