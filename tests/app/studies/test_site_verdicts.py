"""A site's pass must be earned, and its advice must work."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from boltrig.app.studies import assess
from boltrig.app.view.page import page_html
from boltrig.daq.errors import InputError
from boltrig.daq.store.hdf5 import write_run
from boltrig.daq.store.model import RunInfo

from ..left_over import english_left, si_left

LIKE = {"unmeasured": "like the rest"}
USUAL = {
    "kind": "site",
    "plan": "plan.csv",
    "faying_surfaces": 2,
    "target_pf": 1e-3,
    "slip_coefficient": {"mean": 0.45, "cov": 0.1},
    "design": {"axial_force": "205 kN", "slip_coefficient": 0.45, "safety_factor": 1.6},
    "bolt": {"size": "M22"},
}


def drawn(joints, bolts=4, seed=0, mean=230.0, between=7.0, within=10.0):
    rng = np.random.default_rng(seed)
    return np.round(mean + rng.normal(0, between, (joints, 1)) + rng.normal(0, within, (joints, bolts)), 1).tolist()


def slips(total_kN, bolts):
    return stats.norm.cdf(bolts * 0.45 * 205 / 1.6 / total_kN, 0.45, 0.045)


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A study of a list with each joint's cells. Joints are named from J0, and `columns` go into the plan."""
    monkeypatch.chdir(tmp_path)

    def run(cells, bolts=8, columns=None, heading="axial_force_kN", more="", forces=None, **keys):
        plan = {"joint": [f"J{index}" for index in range(len(cells))], "bolts": bolts, **(columns or {})}
        pd.DataFrame(plan).to_csv("plan.csv", index=False)
        rows = [f"J{joint},{bolt},{cell}\n" for joint, own in enumerate(cells) for bolt, cell in enumerate(own, 1)]
        (tmp_path / "readings.csv").write_text(f"joint,bolt,{heading}\n{''.join(rows)}{more}", encoding="utf-8")
        return assess(**USUAL | {"axial_force": {"data": "readings.csv", **(forces or {})}} | keys)

    return run


def in_order(result):
    return sorted(result.joints, key=lambda each: each.index)


def verdicts(result):
    return [each.verdict for each in in_order(result)]


def codes(items):
    return [each.code for each in items]


class TestMistypedLoading:
    @pytest.mark.parametrize(
        ("keys", "code"),
        [
            ({"load": {"value": "94 kN"}}, "odd_margin"),  # for 94 tf
            ({"design": USUAL["design"] | {"safety_factor": 16}}, "odd_margin"),
            ({"design": USUAL["design"] | {"safety_factor": 6.1}}, "odd_margin"),
            ({"design": USUAL["design"] | {"slip_coefficient": 0.045}}, "odd_margin"),
            ({"load": {"value": "920 kN"}, "faying_surfaces": 8}, "many_surfaces"),
        ],
    )
    def test_it_does_not_pass_a_weak_site(self, site, keys, code):
        result = site(drawn(4, mean=150), **keys)
        assert (result.verdict, codes(result.reasons)) == ("undecided", [code])

    def test_only_that_joint_is_held_back_until_it_is_waived(self, site):
        columns = {"load (kN)": [900, 90, 200, 900]}
        result = site(drawn(4), columns=columns)
        assert verdicts(result) == ["pass", "undecided", "pass", "pass"]
        assert result.reasons[0].facts["margin"] == pytest.approx(2 * 8 * 0.45 * 205 / 90)
        assert in_order(result)[1].action == "check its load"
        assert site(drawn(4), columns=columns, waive={"odd_margin": "a light brace"}).verdict == "pass"


class TestUnmeasuredJoints:
    def test_a_joint_with_no_reading_is_not_measured_and_the_headline_says_how_much_is_done(self, site):
        result = site([*drawn(8), [], ["missing"]], bolts=24, columns={"sample": 4})
        assert (verdicts(result), codes(result.reasons)) == (["pass"] * 8 + ["undecided"] * 2, ["not_measured"])
        assert in_order(result)[8].finding == "not measured"
        assert "8 of 10 joints, and 33 of the plan's 40 bolts" in result.headlines()[0].text
        assert not result.measure_next.has_reading

    def test_it_passes_only_on_the_study_s_word(self, site):
        result = site([*drawn(15), []], **LIKE)
        assert result.verdict == "pass"
        assumed = {each.code: each for each in result.assumptions}
        assert {"like_the_rest", "none_loose", "forces_exact"} < assumed.keys()
        assert assumed["none_untightened"].facts["share"] == pytest.approx(1 - 0.05 ** (1 / 15))
        assert any("0.45" in each.sentence for each in result.headlines()[0].assumptions)
        with pytest.raises(InputError, match="like the rest"):
            site([*drawn(15), []], waive={"not_measured": "no access"})

    @pytest.mark.parametrize("by", ["lot", "method"])
    @pytest.mark.parametrize(("sampled", "code"), [([], "not_sampled"), ([196.0, 205.0, 199.0, 210.0], "weaker")])
    def test_the_rest_does_not_vouch_for_an_unsampled_or_weaker_group(self, site, by, sampled, code):
        result = site([*drawn(20), [], sampled, []], columns={by: ["A"] * 21 + ["B"] * 2}, **LIKE)
        assert (verdicts(result)[20], verdicts(result)[22]) == ("pass", "undecided")
        assert codes(result.reasons) == [f"{by}_{code}"]

    def test_six_readings_pass_no_bridge(self, site):
        cells = [[228, 209, 220, 221, "missing"], [215, 224, "missing"], *[[]] * 6]
        assert "pass" not in verdicts(site(cells, bolts=24, **LIKE))[2:]


class TestFaults:
    def test_untightened_joints_count_against_the_unmeasured_ones(self, site):
        result = site([*drawn(8), [93, 98, 90, 96], [88, 97, 99, 95], *[[]] * 10])
        unseen = in_order(result)[-1]
        exact = stats.binomtest(2, 10).proportion_ci(0.90)
        assert [unseen.pf_lower, unseen.pf, unseen.pf_upper] == pytest.approx([exact.low, 0.2, exact.high], rel=0.02)
        assert verdicts(result) == ["pass"] * 8 + ["fail"] * 2 + ["undecided"] * 10
        assert result.to_json()["retighten"] == ["J8", "J9"]
        assert result.pf_retightened == pytest.approx(1 - 0.8**10, rel=0.01)

    @pytest.mark.parametrize("word", ["loose", "missing", "<50"])
    def test_ineffective_bolts_count_against_them_as_a_binomial_mixture(self, site, word):
        cells = drawn(15)
        for joint in (1, 5, 11):
            cells[joint][2] = word
        result = site([*cells, []], bolts=4, **LIKE)
        fit, scores = result.fit, stats.norm.ppf((np.arange(2000) + 0.5) / 2000)

        def mixture(share):
            pf = share**4
            for left in range(1, 5):
                sd = np.hypot(left * fit["between_sd_kN"], left**0.5 * fit["within_sd_kN"])
                pf += stats.binom.pmf(4 - left, 4, share) * slips(left * fit["mean_kN"] + sd * scores, 4).mean()
            return pf

        unseen, exact = in_order(result)[-1], stats.binomtest(3, 60).proportion_ci(0.90)
        assert (unseen.verdict, unseen.pf) == ("fail", pytest.approx(mixture(3 / 60), rel=0.02))
        assert unseen.pf_lower == pytest.approx(mixture(exact.low), rel=0.2)
        assert 0.9 < unseen.pf_upper / mixture(exact.high) < 1.4

    def test_a_missing_bolt_counts_against_unvisited_joints_and_a_loose_one_against_all(self, site):
        sound = in_order(site([*drawn(10), []]))
        missing, loose = (site([[*drawn(10)[0], word], *drawn(10)[1:], []]) for word in ("missing", "loose"))
        assert (missing.faults["missing"]["checked"], loose.faults["loose"]["checked"]) == (80, 41)
        assert in_order(missing)[1].pf == pytest.approx(sound[1].pf, rel=0.02)
        assert min(in_order(missing)[10].pf / sound[10].pf, in_order(loose)[1].pf / sound[1].pf) > 3

    @pytest.mark.parametrize("found", [[93, 98, 90, 96], [118, 112, 121, 115], [225, "loose", "missing", 230]])
    def test_to_make_good_what_was_found_does_nothing_for_the_unmeasured_joints(self, site, found):
        repaired = "".join(f"J0,{bolt},{force}\n" for bolt, force in enumerate([226, 231, 222, 228], 1))
        before, after = (site([found, *drawn(9), []], bolts=4, more=more, **LIKE) for more in ("", repaired))
        assert (verdicts(before)[0], verdicts(after)[0], after.faults) == ("fail", "pass", before.faults)
        assert verdicts(after)[-1] != "pass"
        assert site([[226, 231, 222, 228], *drawn(9), []], bolts=4, **LIKE).verdict == "pass"

    def test_a_fault_is_remembered_across_runs(self, site, tmp_path):
        for day, force_kN in ((1, 60.0), (2, 228.0)):
            readings = {"time_s": 0.0, "joint": "J0", "bolt": ["1", "2"], "axial_force_kN": [force_kN, 230.0]}
            info = RunInfo(kind="survey", started_utc=f"2025-01-0{day}T00:00:00+00:00")
            write_run(tmp_path / f"{day}.h5", info, readings=pd.DataFrame(readings))
        result = site([[]], bolts=2, axial_force={"data": ["1.h5", "2.h5"]})
        assert (result.verdict, result.faults["loose"]["found"]) == ("pass", 1)

    def test_an_upper_limit_displaces_an_earlier_reading_and_supports_no_pass(self, site):
        cells = drawn(6)
        joint = in_order(site(cells, bolts=4, more="J0,4,<180\n"))[0]
        assert joint.pf == pytest.approx(slips(sum(cells[0][:3]) + 180, 4), rel=1e-3)
        assert (joint.pf_upper, joint.verdict) == (pytest.approx(slips(sum(cells[0][:3]), 4), rel=1e-3), "undecided")

    def test_an_upper_limit_is_not_shown_as_a_reading(self, site):
        result = site(drawn(6), bolts=4, more="J0,4,<90\n")
        assert result.repairs[0]["found"] == "ineffective, < 90.00 kN"
        assert "&lt;90.0<" in page_html("", [result])

    def test_a_joint_that_passes_with_low_bolts_says_so_and_is_listed(self, site):
        result = site([[192, 195, 198, 200, 202, 204]] * 3, bolts=6)
        assert (result.verdict, len(result.revisit)) == ("pass", 3)
        assert result.revisit[0].finding == "6 of 6 below the design force"
        assert "pass with bolts below the design force: J0, J1, J2" in result.headlines()[0].text


@pytest.mark.parametrize(("joints", "passing"), [(["J1"] * 8, [1]), (["J1", "J2", "J3", "J4"] * 2, range(6))])
def test_a_k_from_one_joint_passes_no_other(site, joints, passing):
    k = [0.139, 0.141, 0.138, 0.142, 0.140, 0.143, 0.137, 0.141]
    pd.DataFrame({"joint": joints, "bolt": range(1, 9), "torque_coefficient": k}).to_csv("k.csv", index=False)
    torques = (np.array(drawn(6)) * 0.14 * 22).tolist()
    result = site(torques, heading="torque_Nm", torque_coefficient={"data": "k.csv", "measured_on_site": True})
    assert [index for index, each in enumerate(verdicts(result)) if each == "pass"] == list(passing)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_k_from_two_unlike_joints_overflows_no_bound(site):
    k = [0.119, 0.121, 0.118, 0.122, 0.160, 0.163, 0.157, 0.161]
    table = {"joint": ["J1"] * 4 + ["J2"] * 4, "bolt": range(1, 9), "torque_coefficient": k}
    pd.DataFrame(table).to_csv("k.csv", index=False)
    torques = (np.array(drawn(6)) * 0.14 * 22).tolist()
    result = site(torques, heading="torque_Nm", torque_coefficient={"data": "k.csv", "measured_on_site": True})
    assert result.verdict == "undecided" and result.pf_upper > 0.5


def test_a_gauge_s_uncertainty_reaches_the_bound(site):
    cells = drawn(4, mean=195.0, between=0.0, within=3.0)
    result = site(cells, bolts=4, forces={"uncertainty": "10 %"})
    joint, reads_high = in_order(result)[0], 1 + 0.05 * stats.norm.ppf(0.95)
    assert joint.pf == pytest.approx(slips(sum(cells[0]), 4), rel=1e-3)
    assert joint.pf_upper == pytest.approx(slips(sum(cells[0]) / reads_high, 4), rel=1e-3)
    assert (site(cells, bolts=4).verdict, result.verdict) == ("pass", "undecided")
    assert "forces_exact" not in codes(result.assumptions)


@pytest.mark.parametrize(("due", "reasons"), [("2025-12-31", []), ("2025-02-01", ["calibration_overdue"])])
def test_a_run_s_calibration_reaches_the_bound_and_the_verdict(site, tmp_path, due, reasons):
    gauge = {"format_version": 1, "sensor": "G7", "quantity": "axial_force", "date": "2025-01-01", "due": due}
    gauge |= {"reference_unit": "kN", "output_unit": "V", "range": [0, 400], "coefficients": [0, 0.01]}
    gauge |= {"uncertainty": [[0, 0], [400, 16]]}
    info = RunInfo(kind="survey", started_utc="2025-06-01T00:00:00Z", attachments={"calibration/f": json.dumps(gauge)})
    readings = {"time_s": [0.0], "joint": "J0", "bolt": "1", "channel": "f", "axial_force_kN": 220.0}
    write_run(tmp_path / "run.h5", info, readings=pd.DataFrame(readings))
    result = site([[]], bolts=1, axial_force="run.h5")
    assert result.joints[0].pf_upper == pytest.approx(slips(220 / (1 + 0.02 * stats.norm.ppf(0.95)), 1), rel=1e-3)
    assert (codes(result.reasons), "forces_exact" in codes(result.assumptions)) == (reasons, False)


def test_a_pass_on_a_prior_says_up_to_which_scatter_it_stands(site):
    mu = {"values": [0.47, 0.52, 0.49, 0.54, 0.48]}
    result = site(drawn(2), bolts=4, slip_coefficient=mu | {"prior": {"cov": 0.06, "degrees_of_freedom": 30}})
    (cov,) = [each.facts["cov"] for each in result.assumptions if each.code == "prior_limit"]
    fed_back = [site(drawn(2), bolts=4, slip_coefficient=mu | {"cov": each}).verdict for each in (cov, 1.1 * cov)]
    assert (result.verdict, fed_back) == ("pass", ["pass", "undecided"])


class TestReasons:
    @pytest.mark.parametrize(
        ("row", "code"),
        [
            ("J99,1,60,,", "joint_not_in_plan"),
            ("J0,9,220,,", "bolt_not_in_plan"),
            ("J0,5,OVLD,,", "unusable_reading"),
            ("J0,5,,228,", "torque_without_k"),
            ("J0,5,220,,check again", "unknown_status"),
        ],
    )
    def test_a_reading_that_cannot_be_used_or_placed_bars_a_pass_until_it_is_waived(self, site, row, code):
        cells = [[f"{force},," for force in own] for own in drawn(6)]
        given = {"heading": "axial_force_kN,torque_Nm,status", "more": f"{row}\n"}
        result = site(cells, **given)
        assert (result.verdict, codes(result.reasons), verdicts(result)[0]) == ("undecided", [code], "undecided")
        waived = site(cells, **given, waive={code: "checked by hand"})
        assert (set(verdicts(waived)), waived.verdict, waived.waived[0]["code"]) == ({"pass"}, "pass", code)
        assert any(result.reasons[0].sentence in each for each in site(cells, **given, target_pf=None).warnings)

    def test_a_reading_of_no_joint_bars_a_pass(self, site, tmp_path):
        readings = {"time_s": 0.0, "joint": ["J0", ""], "bolt": ["1", ""], "axial_force_kN": [230.0, 60.0]}
        write_run(tmp_path / "run.h5", RunInfo(kind="survey"), readings=pd.DataFrame(readings))
        assert codes(site([[]], bolts=1, axial_force="run.h5").reasons) == ["unplaced_reading"]

    def test_a_renumbered_plan_is_noticed(self, site, tmp_path):
        readings = {"time_s": 0.0, "joint": ["J0", "J1"], "bolt": "1", "position": "web", "axial_force_kN": 230.0}
        write_run(tmp_path / "run.h5", RunInfo(kind="survey"), readings=pd.DataFrame(readings))
        given = {"bolts": 1, "axial_force": {"data": "run.h5"}}
        assert site([[], []], columns={"position": "Web"}, **given).verdict == "pass"
        assert codes(site([[], []], columns={"position": ["web", "flange"]}, **given).reasons) == ["position_differs"]

    def test_a_doubt_about_the_plan_bars_a_pass(self, site):
        result = site(drawn(2), columns={"load (kN)": ["900", "#REF!"]})
        assert (result.verdict, verdicts(site(drawn(2), columns={"load (kN)": 900}))) == ("undecided", ["pass"] * 2)

    def test_a_journal_that_is_not_recovered_bars_a_pass(self, site, tmp_path):
        readings = {"time_s": [0.0], "joint": "J0", "bolt": "1", "axial_force_kN": 230.0}
        (tmp_path / "runs").mkdir()
        write_run(tmp_path / "runs" / "run.h5", RunInfo(kind="survey"), readings=pd.DataFrame(readings))
        (tmp_path / "runs" / "later.journal").write_bytes(b"")
        assert codes(site([[]], bolts=1, axial_force="runs").reasons) == ["unrecovered_journal"]

    def test_the_readings_may_be_a_data_frame(self, site):
        from_file = site(drawn(6))
        assert site(drawn(6), axial_force=pd.read_csv("readings.csv")).pf == from_file.pf


class TestLaws:
    @staticmethod
    def borderline(seed):
        """A site with joints on both sides of the target, some unmeasured, and now and then a fault."""
        rng = np.random.default_rng(seed)
        forces = drawn(7, 5, seed, mean=rng.uniform(195, 225), between=rng.uniform(0, 12), within=rng.uniform(5, 15))
        cells = [own[: rng.integers(1, 6)] for own in forces]
        if seed % 3 == 0:
            cells[0] = [*forces[0][:3], 70.0]
        return [*cells, []], {"bolts": int(rng.choice([5, 8, 20])), **LIKE}

    @staticmethod
    def check(results):
        passed = np.array([[each == "pass" for each in (*verdicts(result), result.verdict)] for result in results])
        assert not (passed[1:] & ~passed[:-1]).any()
        # No bound near the target falls by more than the noise of its integration, so no other target breaks it.
        upper = np.clip([[each.pf_upper for each in in_order(result)] for result in results], 1e-5, 0.05)
        assert (upper[1:] > 0.9 * upper[:-1]).all()

    @pytest.mark.parametrize("seed", range(6))
    def test_a_lower_lowest_reading_makes_nothing_pass(self, site, seed):
        cells, given = self.borderline(seed)
        lowest, joint, bolt = min((force, j, b) for j, own in enumerate(cells) for b, force in enumerate(own))
        results = []
        for force in sorted({min(lowest, each) for each in (lowest, lowest - 15, 103, 102, 0)}, reverse=True):
            cells[joint][bolt] = force
            results.append(site(cells, **given))
        self.check(results)

    @pytest.mark.parametrize("seed", range(6))
    def test_a_weaker_weakest_joint_makes_nothing_pass(self, site, seed):
        cells, given = self.borderline(seed)
        weakest = int(np.argmin([np.mean(own) for own in cells[:-1]]))
        forces, results = np.array(cells[weakest]), []
        for top in (forces.max(), 150, 106, 102, 40):
            cells[weakest] = forces * top / forces.max() if seed % 2 else forces - (forces.max() - top)
            results.append(site(cells, **given))
        self.check(results)

    def test_a_lower_reading_earns_nothing_by_making_the_joints_look_alike(self, site):
        others = [[212, 216, 210, 214], [215, 211, 213, 214], []]
        self.check([site([[228, 230, 226, lowest], *others], bolts=50, **LIKE) for lowest in (209, 190, 170)])

    def test_more_uncertainty_never_lowers_a_bound(self, site):
        for seed in range(2):
            cells, given = self.borderline(seed)
            results = [site(cells, forces={"uncertainty": each}, **given) for each in (0, 0.001, 0.02, 0.1)]
            upper = np.array([[result.pf_upper, *(j.pf_upper for j in in_order(result))] for result in results])
            assert (np.diff(upper, axis=0) >= 0).all()
            assert upper[-1, 1:].min() > upper[0, 1:].min()


class TestAdvice:
    """Each piece is followed. It is the third law too: what is printed as enough passes when it is fed back."""

    def test_more_bolts(self, site):
        cells = [[186, 192], *drawn(6)]
        joint = in_order(site(cells, bolts=40))[0]
        more = joint.remedies[0]["bolts"]
        assert (joint.verdict, joint.action) == ("undecided", f"measure {more} more of its bolts")
        assert site([[186, 192] * (1 + more // 2), *cells[1:]], bolts=40).verdict == "pass"

    def test_more_slip_tests_and_no_more_bolts_where_those_cannot_help(self, site):
        def study(n, cells):
            return site(cells, slip_coefficient={"mean": 0.45, "cov": 0.08, "n": n, "family": "normal"})

        result = study(5, drawn(4))
        assert {tuple(way) for each in result.joints for way in each.remedies} == {("slip_tests",)}
        assert set(verdicts(study(5, [own * 2 for own in drawn(4)]))) == {"undecided"}
        more = max(each.remedies[0]["slip_tests"] for each in result.joints)
        assert f"{more} more slip tests like those so far would settle" in page_html("Site", [result])
        assert study(5 + more, drawn(4)).verdict == "pass"

    def test_two_steps_together_where_neither_is_enough(self, site):
        def study(n, first):
            mu = {"mean": 0.45, "cov": 0.08, "n": n, "family": "normal"}
            return in_order(site([first, *drawn(2, within=25.0)], bolts=40, slip_coefficient=mu))[0]

        (way,) = study(5, [186, 192]).remedies
        assert (way["bolts"], study(5 + way["slip_tests"], [186, 192] * 20).verdict) == (38, "pass")
        assert {study(5, [186, 192] * 20).verdict, study(5 + way["slip_tests"], [186, 192]).verdict} == {"undecided"}

    def test_more_values_of_k(self, site):
        def study(n):
            k = {"mean": 0.14, "cov": 0.07, "n": n, "family": "normal", "measured_on_site": True}
            return site(
                (np.array(drawn(2, between=0)) * 0.14 * 22).tolist(), 4, heading="torque_Nm", torque_coefficient=k
            )

        more = max(each.remedies[0]["k_values"] for each in study(3).joints)
        assert (study(3).verdict, study(3 + more).verdict) == ("undecided", "pass")

    def test_a_better_gauge(self, site):
        cells = [[197, 199, 195, 197]]
        assert site(cells, 4, forces={"uncertainty": "10 %"}).joints[0].action == "halve the gauge's uncertainty"
        assert site(cells, 4, forces={"uncertainty": "5 %"}).verdict == "pass"

    @pytest.mark.parametrize(("force", "verdict"), [(160, "fail"), (187, "undecided")])
    def test_retightening(self, site, force, verdict):
        given = {"bolts": 4, "forces": {"uncertainty": "10 %"}}
        joint = site([[force] * 4, *drawn(3)], **given).joints[0]
        assert (joint.verdict, joint.action.split()[0]) == (verdict, "retighten")
        assert site([[1.1 * 205] * 4, *drawn(3)], **given).verdict == "pass"

    def test_retightening_is_not_offered_where_it_is_not_enough(self, site):
        given = {"bolts": 4, "load": {"value": "640 kN"}}
        assert site(drawn(1), **given).joints[0].action == "retightening is not enough"
        assert site([[1.1 * 205] * 4], **given).verdict == "fail"


def test_a_troubled_site_fits_one_screen(site, cli, tmp_path):
    cells = [[150, 160, 155, 149], [220, "loose", 215, "OVLD"], *drawn(30), *[[]] * 30]
    site(cells, more="J99,1,200\n")
    (tmp_path / "study.toml").write_text(
        'kind = "site"\nplan = "plan.csv"\nfaying_surfaces = 2\ntarget_pf = 1e-3\naxial_force = "readings.csv"\n'
        "slip_coefficient = { mean = 0.45, cov = 0.1 }\n"
        'design = { axial_force = "205 kN", slip_coefficient = 0.45, safety_factor = 1.6 }\n'
    )
    lines = cli("assess", tmp_path / "study.toml").out.splitlines()
    assert (len(lines) <= 25, max(map(len, lines)) <= 100) == (True, True)
    assert lines[1].startswith("FAIL")
    assert any(line.startswith("J0 ") and "retighten" in line for line in lines)


@pytest.mark.parametrize(
    ("name", "passing", "code"),
    [
        ("site-snug-joints", 8, "above_target"),
        ("site-snug-joints-110kN", 8, "above_target"),
        ("site-loose-bolts", 12, "above_target"),
        ("site-k-one-joint", 1, "k_from_one_joint"),
        ("site-weak-lot", 33, "lot_weaker"),
        ("site-lot-unmeasured", 32, "lot_not_sampled"),
    ],
)
def test_the_audited_sites_do_not_pass_even_if_the_rest_is_taken_as_alike(shared, name, passing, code):
    result = assess(shared / "review" / "verdicts" / name / "study.toml", **LIKE)
    assert (verdicts(result).count("pass"), code in codes(result.reasons)) == (passing, True)


class TestWhatCrewsDo:
    def again(self, forces):
        return "".join(f"J0,{bolt},{force}\n" for bolt, force in enumerate(forces, 1))

    @pytest.mark.parametrize("found", [[150, 155, 148, 160], [50, 55, 48, 60]])
    def test_retightening_only_the_sample_passes_no_joint(self, site, found):
        cells, tight = [found, *drawn(11)], self.again([230, 228, 233, 226])
        result = site(cells, bolts=40, more=tight)
        assert (verdicts(result)[0], in_order(result)[0].reasons) == ("undecided", ["sample_retightened"])
        assert verdicts(site(cells, bolts=40, more=tight, waive={"sample_retightened": "all 40 were"}))[0] == "pass"
        assert verdicts(site(cells, bolts=40, more=self.again([230] * 40)))[0] == "pass"

    def test_a_sound_bolt_may_be_read_twice(self, site):
        assert site([[225, 228, 231, 222], *drawn(11)], bolts=40, more=self.again([229])).verdict == "pass"

    def test_a_mistyped_force_carries_no_weak_joint(self, site):
        assert verdicts(site([[150, 155, 148, 150], *drawn(11)], bolts=4))[0] == "fail"
        assert in_order(site([[150, 155, 148, 510], *drawn(11)], bolts=4))[0].reasons == ["force_too_high"]

    @pytest.mark.parametrize(
        ("cell", "wanted"),
        [
            ("230,loose", ["noted_fault"]),
            (",head sheared off", ["noted_fault"]),
            ("230,NG", ["noted_fault"]),
            ("230,ボルト折損の疑い", ["noted_fault"]),
            ("230,not loose", []),
            ("230,ゆるみなし", []),
            (",no access", []),
        ],
    )
    def test_a_remark_against_a_bolt_is_not_passed_over(self, site, cell, wanted):
        cells = [[f"{force}," for force in joint] for joint in drawn(8)]
        assert codes(site(cells, heading="axial_force_kN,remarks", more=f"J0,5,{cell}\n").reasons) == wanted

    def test_a_result_has_its_parts_as_attributes(self, site):
        result = site(drawn(3))
        assert (len(result.plan.joints), result.keys.target_pf, len(result.bolts.force_kN)) == (3, 1e-3, 12)
        assert (result.model, result.forecast, result.reference_kN) == (result.today, None, 205)
        assert (result.risk.pf.max(), result.slip_coefficient.variable.mean) == (result.joints[0].pf, 0.45)

    def test_the_report_in_kips_and_japanese(self, site):
        cells = [[150, 155, "missing", 160], [226, 228, 20, 199], [], *drawn(8)]
        result = site(cells, columns={"lot": ["A"] * 6 + ["B"] * 5}, units="us", language="ja")
        page = re.sub("[0-9a-f]{64}", "", page_html("", [result]))
        assert (english_left(page), si_left(page)) == ([], [])
        assert "46.09 kip" in page  # 205 kN / 4.4482

    def test_the_bounds_cover_every_family_of_k(self, site):
        values = [0.128, 0.141, 0.133, 0.150, 0.122, 0.137]
        torques = [[round(force * 0.135 * 22) for force in joint] for joint in drawn(4)]

        def upper(**family):
            k = {"values": values, "measured_on_site": True, **family}
            return site(torques, heading="torque (N·m)", torque_coefficient=k).joints[0].pf_upper

        stated = [upper(family=name) for name in ("normal", "lognormal", "weibull", "gumbel")]
        assert upper() == pytest.approx(max(stated), rel=0.02)


class TestEarlierSurveys:
    @pytest.fixture
    def after(self, site, tmp_path):
        def run(before, now, first="2020-05-01", then=None, **keys):
            site(before)
            (tmp_path / "readings.csv").replace(tmp_path / "first.csv")
            forecast = {"earlier": {"data": "first.csv", "date": first}, "tightened": "2020-04-01", "date": then}
            return site(now, forces={"date": "2024-05-01"}, forecast=forecast, **keys)

        return run

    @pytest.mark.parametrize("now", [[], ["", "", "", "", 235, 240]])
    def test_weak_bolts_are_not_forgotten_by_leaving_them_out(self, after, now):
        result = after([*drawn(8, mean=238), [120, 125, 118, 130]], [*drawn(8), now], **LIKE)
        assert (verdicts(result), codes(result.reasons)) == (["pass"] * 8 + ["undecided"], ["weaker_before"])
        assert after(drawn(9, mean=238), [*drawn(8), now], **LIKE).verdict == "pass"

    def test_one_survey_given_twice_forecasts_nothing(self, after):
        assert codes(after(drawn(6), drawn(6), then="2090-01-01").reasons) == ["same_readings"]

    def test_surveys_in_the_wrong_order_are_refused(self, after):
        with pytest.raises(InputError, match=r"first\.csv, row 2 was measured after"):
            after(drawn(6, mean=140), drawn(6), first="2025-05-01")


class TestSizeOfK:
    K = (0.139, 0.141, 0.138, 0.142, 0.140, 0.143, 0.137, 0.141)
    TORQUES = (np.array(drawn(6)) * 0.14 * 22).tolist()

    @pytest.mark.parametrize(("size", "reasons"), [("M22", []), ("M16", ["other_bolt"])])
    def test_a_k_of_another_size_passes_no_joint(self, site, size, reasons):
        pd.DataFrame({"size": size, "torque_coefficient": self.K}).to_csv("k.csv", index=False)
        k = {"data": "k.csv", "measured_on_site": True}
        assert codes(site(self.TORQUES, heading="torque_Nm", torque_coefficient=k).reasons) == reasons

    def test_a_site_of_two_sizes_lends_neither_to_the_data_of_k(self, site):
        """K from the M20 bolts, worked out with the diameter of M22, would give forces that are 10 % too high."""
        measured = {"joint": ["J4", "J5"] * 4, "axial_force_kN": 180, "torque_Nm": np.array(self.K) * 180 * 20}
        pd.DataFrame(measured).to_csv("k.csv", index=False)
        plan = {"size": ["M22"] * 4 + ["M20"] * 2, "design_force (kN)": [205] * 4 + [165] * 2}
        study = {"heading": "torque_Nm", "columns": plan}
        k = {"data": "k.csv", "measured_on_site": True}
        with pytest.raises(InputError, match="needs the size of the bolt"):
            site([*self.TORQUES[:4], [], []], torque_coefficient=k, **study)
        result = site([*self.TORQUES[:4], [], []], torque_coefficient=k | {"bolt": "M22"}, **study)
        assert "other_bolt" in codes(result.reasons)

    def test_a_pass_that_rests_on_a_prior_for_k_says_how_far_it_holds(self, site):
        k = {"values": self.K[:4], "prior": {"cov": 0.02, "degrees_of_freedom": 30}, "measured_on_site": True}
        result = site(self.TORQUES, heading="torque_Nm", torque_coefficient=k)
        (limit,) = (each.facts["cov"] for each in result.assumptions if each.code == "prior_limit")
        known = {"values": self.K[:4], "measured_on_site": True}
        for cov, verdict in ((0.9 * limit, "pass"), (1.2 * limit, "undecided")):
            assert site(self.TORQUES, heading="torque_Nm", torque_coefficient=known | {"cov": cov}).verdict == verdict
