"""A study's inputs: what stands against them, what they assume, and what Python may give for them."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import boltrig
from boltrig.analysis import Sample
from boltrig.app import load_fit
from boltrig.app.inputs.reading import read_input
from boltrig.daq.errors import InputError
from boltrig.daq.files import files_read, guarding

SLIPS = [0.47, 0.52, 0.49, 0.54, 0.48]
LOTS = ["A,0.50", "B,0.56", "C,0.45", "A,0.51", "B,0.55", "C,0.46", "A,0.49", "B,0.57", "C,0.44"]


@pytest.fixture
def read(tmp_path):
    def read(given, quantity="slip_coefficient"):
        return read_input(given, quantity, tmp_path / "study.toml")

    return read


def codes(items):
    return [each.code for each in items]


@pytest.mark.parametrize(
    ("given", "assumed", "against"),
    [
        ({"values": SLIPS}, [], []),
        ({"value": 0.45}, ["stated_value"], []),
        ({"mean": 0.45, "cov": 0.1}, ["stated_distribution"], []),
        ({"values": SLIPS, "family": "normal", "cov": 0.06}, ["stated_family", "known_cov"], []),
        ({"values": SLIPS, "cov": 0.01}, ["known_cov"], ["cov_contradicted"]),
        ({"values": SLIPS, "prior": {"cov": 0.08, "degrees_of_freedom": 10}}, ["prior"], []),
        ({"values": SLIPS, "uncertainty": "5 %"}, ["uncertainty"], []),
        ({"values": [1.5, 1.6, 1.7]}, [], ["unusual_mean"]),
        (
            {"values": stats.lognorm(0.5, scale=0.4).ppf(np.linspace(0.005, 0.995, 80)), "family": "normal"},
            ["stated_family"],
            ["family_contradicted"],
        ),
    ],
)
def test_what_is_assumed_and_what_stands_in_the_way(read, given, assumed, against):
    found = read(given)
    assert (codes(found.assumptions), codes(found.reasons)) == (assumed, against)
    assert all(0 < len(each.sentence) <= 90 for each in found.assumptions)


def test_forces_are_assumed_exact_unless_their_uncertainty_is_known(read):
    forces = {"values": [200, 210, 220], "unit": "kN"}
    assert codes(read(forces, "axial_force").assumptions) == ["forces_exact"]
    stated = read(forces | {"uncertainty": "5 %"}, "axial_force")
    assert (codes(stated.assumptions), stated.to_json()["uncertainty"]) == (["uncertainty"], pytest.approx(0.05))


def test_a_summary_covers_the_families_that_its_values_do(read):
    summary = read({"mean": np.mean(SLIPS), "sd": np.std(SLIPS, ddof=1), "n": 5})
    assert summary.variable.families == read(SLIPS).variable.families == ("normal", "lognormal", "weibull")
    assert "gumbel" in read([0.13, 0.14, 0.16], "torque_coefficient").variable.families


def test_one_low_reading_rules_out_no_long_upper_tail(read):
    values = stats.norm(0.15, 0.01).ppf(np.linspace(0.02, 0.98, 25))
    before = read(values, "torque_coefficient").variable.families
    values[0] = 0.1
    assert "gumbel" in before
    assert set(before) <= set(read(values, "torque_coefficient").variable.families)


@pytest.mark.parametrize("heading", ["lot", "Batch", "batch no"])
def test_lots_group_the_sample_unless_the_user_says_otherwise(read, table, heading):
    path = table(f"{heading},slip_coefficient", *LOTS)
    assert boltrig.fit(path).groups.variance.correlation > 0.9
    assert read({"data": path}).variable.sample.groups.tolist() == list("ABC") * 3
    assert read({"data": path, "by": "none"}).variable.sample.groups is None
    assert codes(read({"data": path, "where": {heading: "A"}}).assumptions) == ["one_lot"]


def test_lots_still_count_where_joints_are_the_groups(read, table, tmp_path):
    rows = [f"J{index},{row}{digit}" for index, row in enumerate(LOTS) for digit in (1, 6)]
    path = table("joint,lot,slip_coefficient", *rows)
    boltrig.fit(path).save(tmp_path / "fit.json")
    both, saved, joints = (
        np.quantile(read(given).variable.draws("normal", 0).sd, 0.95)
        for given in ({"data": path}, {"fit": "fit.json"}, {"data": path, "by": "joint"})
    )
    assert saved == both > 2 * joints


@pytest.mark.parametrize(
    ("lines", "against", "assumed"),
    [
        (["axial_force_kN", "200", "210", "OVER", "205"], ["rows_not_used"], []),
        (["bolt,axial_force_kN", "1,200", "2,210", "3,", "4,205"], [], []),
        (["bolt,axial_force_kN", "1,200", "1,201", "2,210", "2,211"], ["repeats_not_grouped"], []),
        (["lot,bolt,axial_force_kN", "A,1,200", "B,1,201", "A,2,210", "B,2,211"], [], []),
        (["size,axial_force_kN", "M20,180", "M22,210", "M22,205"], ["mixed_sizes"], []),
        (["joint,axial_force_kN", "J1,200", "J1,210", "J1,205"], [], ["one_joint"]),
    ],
)
def test_doubts_reach_a_study_from_data_and_from_a_fit(read, table, tmp_path, lines, against, assumed):
    path = table(*lines)
    fit = boltrig.fit(path, quantity="axial_force")
    fit.save(tmp_path / "fit.json")
    for given in ({"data": path}, {"fit": "fit.json"}, fit):
        found = read(given, "axial_force")
        assert (codes(found.reasons), codes(found.assumptions)) == (against, [*assumed, "forces_exact"])


def test_a_fit_from_python_guards_its_sources(read, table):
    path = table("slip_coefficient", *map(str, SLIPS))
    fit = boltrig.fit(path)
    with guarding():
        read(fit)
        assert path in files_read()


def test_an_old_fits_overdue_calibration_is_a_reason(read, root, tmp_path):
    old = json.loads((root / "fixtures/formats/fit-1.json").read_text(encoding="utf-8"))
    old["source_warnings"] = ['a.h5: The calibration of "gauge" was due on 2020-01-06, and it was used on 2024-01-01.']
    (tmp_path / "old.json").write_text(json.dumps(old), encoding="utf-8")
    assert "calibration_overdue" in codes(read({"fit": "old.json"}, "axial_force").reasons)


def test_a_file_of_format_2_opens_whole(root):
    loaded = load_fit(root / "fixtures/formats/fit-2.json")
    assert loaded.sample.values[loaded.sample.left_censored].tolist() == [150]
    assert (loaded.measurements.lots, codes(loaded.measurements.doubts)) == (("A", "B"), ["rows_not_used"])


def test_cells_with_a_limit_are_censored_on_their_own_side(table):
    fit = boltrig.fit(table("axial_force_kN", "200", "<150", "210", ">230", "190", "215"))
    expected = stats.norm.fit(stats.CensoredData([200, 210, 190, 215], left=[150], right=[230]))
    assert (fit.distribution.mean, fit.distribution.sd) == pytest.approx(expected, rel=1e-4)
    assert fit.measurements.doubts == ()


def test_earlier_campaigns_are_pooled(read, tmp_path):
    earlier = [[0.40, 0.44, 0.47, 0.43], [0.55, 0.50, 0.58, 0.52, 0.60, 0.54]]
    boltrig.fit(earlier[0], quantity="slip_coefficient").save(tmp_path / "2025.json")
    found = read(
        {"values": SLIPS, "prior": {"fits": ["2025.json", boltrig.fit(earlier[1], quantity="slip_coefficient")]}}
    )
    first, second = (stats.variation(each, ddof=1) for each in earlier)
    assert found.to_json()["prior"] == pytest.approx(
        {"cov": np.sqrt((3 * first**2 + 5 * second**2) / 8), "degrees_of_freedom": 8}
    )
    assert found.variable.mean == pytest.approx(np.mean(SLIPS))
    for given in (
        {"values": SLIPS, "prior": {"fits": ["2025.json"] * 2}},
        {"fit": "2025.json", "prior": {"fits": ["2025.json"]}},
    ):
        with pytest.raises(InputError, match="counted already"):
            read(given)


def test_a_contradicted_prior_is_dropped_with_a_warning(read):
    found = read({"values": SLIPS, "prior": {"cov": 0.02, "degrees_of_freedom": 30}})
    assert (found.variable.prior, found.assumptions) == (None, ())
    assert "the prior is dropped" in found.warnings[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"values": SLIPS, "prior": {"cov": 0.08}}, "prior: a prior takes one of two forms"),
        ({"values": SLIPS, "prior": {"cov": 8, "degrees_of_freedom": 10}}, "write 0.08"),
        ({"values": SLIPS, "cov": 0.1, "prior": {"cov": 0.08, "degrees_of_freedom": 10}}, "Remove cov or prior"),
        ({"mean": 0.5, "cov": 0.1, "prior": {"cov": 0.08, "degrees_of_freedom": 10}}, "Add n"),
        ({"values": SLIPS, "uncertainty": 5}, 'uncertainty = "5 %"'),
        (stats.uniform(0.4, 0.1), "slip_coefficient: scipy's uniform"),
    ],
)
def test_bad_keys_name_the_cure(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(keys)


def test_values_in_memory_fit_and_serve_as_inputs(read):
    tonnes = np.array([20, 21, 23.0])
    frame = pd.DataFrame({"Axial force (tf)": tonnes})
    series = frame.iloc[:, 0]
    fits = [boltrig.fit(each, quantity="axial_force", unit="tf") for each in (tonnes, list(tonnes), Sample.of(tonnes))]
    fits += [boltrig.fit(each, quantity="axial_force") for each in (frame, series)]
    inputs = [read(each, "axial_force").variable for each in (frame, series, {"data": tonnes, "unit": "tf"})]
    assert [each.mean for each in (*fits, *inputs)] == pytest.approx([9.80665 * tonnes.mean()] * 8)
    assert fits[0].frame().set_index("family").loc["normal", "sd"] == pytest.approx(9.80665 * tonnes.std(ddof=1))
    assert read(stats.weibull_min(12, scale=0.5)).variable.best.a == pytest.approx(12)


@pytest.mark.parametrize(("low", "high"), [(195, None), (None, 205), (185, 215)])
def test_values_cut_off_at_a_gauges_range_earn_no_pass(read, low, high):
    forces = stats.norm(200, 30).ppf(np.linspace(0.01, 0.99, 40))
    assert not read({"values": forces, "unit": "kN"}, "axial_force").reasons
    cut = read({"values": np.clip(forces, low, high), "unit": "kN"}, "axial_force")
    piles = [each.facts["value"] for each in cut.reasons if each.code == "values_at_limit"]
    assert piles == [end for end in (low, high) if end]


@pytest.mark.parametrize(
    ("keys", "is_hidden"),
    [
        ({}, False),
        ({"by": "joint"}, False),
        ({"by": "sheet"}, False),
        ({"by": "side"}, True),
        ({"by": "side", "correlation": 0.9}, True),
        ({"by": "side", "specimen": "joint"}, True),
        ({"by": "side", "specimen": "joint", "correlation": 0.9}, False),
    ],
)
def test_other_groups_do_not_hide_the_joints(tmp_path, keys, is_hidden):
    forces = np.repeat([190, 215, 200, 180, 205], 4) + np.resize([1.5, -2, 0.5], 20)
    frame = pd.DataFrame({"joint": np.repeat(list("ABCDE"), 4), "side": ["L", "R"] * 10, "Force (kN)": forces})
    frame["sheet"] = frame["joint"] + ".csv"
    found = read_input({"data": frame, **keys}, "axial_force", tmp_path / "study.toml", correlated=True)
    assert ("joints_not_grouped" in codes(found.reasons)) == is_hidden


@pytest.mark.parametrize("splices", [list("abcabc"), list("abcdef")])
def test_joints_that_two_columns_name_are_grouped(splices):
    forces = np.repeat([190, 235, 200, 180, 225, 210], 8) + np.resize([1.5, -2, 0.5], 48)
    names = {"Connection": np.repeat(["G1", "G2"], 24), "Splice": np.repeat(splices, 8)}
    study = {"kind": "slip", "bolts": 8, "faying_surfaces": 2, "slip_coefficient": 0.45, "load": "1200 kN"}
    two, one = (
        boltrig.assess(study, axial_force={"data": pd.DataFrame(each | {"Force (kN)": forces})}, target_pf=1e-3)
        for each in (names, {"Joint": np.repeat(range(6), 8)})
    )
    assert two.verdict != "pass"
    assert two.pf_upper == pytest.approx(one.pf_upper)


def test_a_dead_gauge_does_not_double_a_slip_coefficient_unnoticed(read):
    frame = pd.DataFrame({"Slip load (kN)": [400, 410, 385], "Bolt force 1 (kN)": 200, "Bolt force 2 (kN)": 198})
    assert not read({"data": frame, "faying_surfaces": 2}).reasons
    frame["Bolt force 2 (kN)"] = 0.3
    assert codes(read({"data": frame, "faying_surfaces": 2}).reasons) == ["slack_bolt"]
    with pytest.raises(InputError, match="1 or more"):
        boltrig.fit(frame, quantity="slip_coefficient", faying_surfaces=2, bolt_count=0)


@pytest.mark.parametrize(("keys", "against"), [({"bolt": "M20"}, ["size_overruled"]), ({"diameter": "22 mm"}, [])])
def test_a_bolt_that_the_data_contradict_is_a_reason(read, keys, against):
    frame = pd.DataFrame({"size": "M22", "Torque (Nm)": [600, 610, 590], "Force (kN)": [200, 195, 207]})
    assert codes(read({"data": frame, **keys}, "torque_coefficient").reasons) == against


@pytest.mark.parametrize(
    ("named", "right", "wrong"),
    [
        *((named, "M22", "M20") for named in ("22", "F10T M22", "Ｓ10Ｔ Ｍ22×80", "HV M22", "22 x 20")),
        *((named, "7/8-9 UNC", "3/4-10 UNC") for named in ("7/8", "7/8 x 3")),
    ],
)
def test_a_size_as_sheets_write_it_contradicts_only_another_bolt(read, named, right, wrong):
    frame = pd.DataFrame({"size": named, "Torque (Nm)": [600, 610, 590], "Force (kN)": [200, 195, 207]})
    assert not read({"data": frame, "bolt": right}, "torque_coefficient").reasons
    assert codes(read({"data": frame, "bolt": wrong}, "torque_coefficient").reasons) == ["size_overruled"]


def test_a_path_is_taken_as_data_or_as_a_fit(read, table, tmp_path):
    path = table("Force (kN)", "200", "210", "226")
    boltrig.fit(path).save(tmp_path / "force.json")
    for given in (path, tmp_path / "force.json"):
        assert read(given, "axial_force").variable.mean == pytest.approx(212)


def test_a_missing_mark_or_a_masked_value_is_refused():
    for marks in ([0, np.nan, 1], ["no", "no", "yes"], [False, None, True]):
        with pytest.raises(ValueError, match="censoring mark"):
            Sample.of([1, 2, 3], censored=marks)
    assert Sample.of([1, 2, 3], censored=[0, 0.0, 1]).n_censored == 1
    with pytest.raises(ValueError, match="missing"):
        Sample.of(np.ma.masked_equal([1, 2, -999], -999))
