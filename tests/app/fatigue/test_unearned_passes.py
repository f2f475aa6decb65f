"""Records and tests that would give too long a life."""

import numpy as np
import pandas as pd
import pytest

from boltrig.app import fatigue_damage, fit_sn_curve, import_files
from boltrig.daq import InputError, ReadOptions

STEPS = np.arange(200)
STRESS = 600 + 5 * np.sin(STEPS)
TESTS = pd.DataFrame(
    {"Stress amplitude (MPa)": [120, 120, 90, 90, 60, 60], "Cycles": [61e3, 88e3, 151e3, 204e3, 52e4, 71e4]}
)


def reasons(record, tests=TESTS, **options):
    found = fatigue_damage(pd.DataFrame(record), fit_sn_curve(tests), life="1 h", **options)
    return [each.code for each in found.reasons]


def test_a_life_does_not_rest_on_a_guessed_unit_of_time():
    record = {"Time": STEPS, "Stress (MPa)": STRESS}
    assert reasons(record) == ["time_unit_guessed"]
    assert reasons(record, reader=ReadOptions(map=["Time=time:s"])) == []


@pytest.mark.parametrize(("mean_MPa", "found"), [(1000, []), (2000, ["stress_beyond_bolt"])])
def test_a_stress_that_breaks_any_bolt_does_not_pass(mean_MPa, found):
    assert reasons({"Time (s)": STEPS, "Stress (MPa)": STRESS - 600 + mean_MPa}) == found


def test_run_outs_that_are_the_shorter_tests_hold_back_a_pass():
    marked = TESTS.assign(censored=[1, 1, 0, 0, 0, 0])
    assert reasons({"Time (s)": STEPS, "Stress (MPa)": STRESS}, marked) == ["run_outs_swapped"]


def saved(path, record):
    pd.DataFrame(record).to_csv(path, index=False)
    return path


def judged(sources, curve=None):
    return fatigue_damage(sources, curve or fit_sn_curve(TESTS), life="1 h")


@pytest.mark.parametrize(
    ("times", "code"),
    [
        ({"Time": STEPS}, "time_unit_guessed"),
        ({"Time (s)": STEPS // 4}, "repeated_times"),
        ({"Time (s)": np.where(STEPS == 50, np.nan, STEPS)}, "row_left_out"),
        ({"Time (s)": STEPS.reshape(-1, 8)[:, [0, 4, 1, 2, 3, 5, 6, 7]].ravel()}, "times_out_of_order"),
    ],
)
def test_faulty_times_hold_back_a_pass_before_and_after_an_import(tmp_path, times, code):
    file = saved(tmp_path / "log.csv", times | {"Stress (MPa)": STRESS})
    import_files(file, tmp_path / "runs")
    for source in (file, tmp_path / "runs"):
        assert [each.code for each in judged(source).reasons] == [code]


def test_a_file_or_a_stress_that_is_passed_over_holds_back_a_pass(tmp_path):
    known = saved(tmp_path / "a.csv", {"Time (s)": STEPS, "Stress (MPa)": STRESS})
    unknown = saved(tmp_path / "b.csv", {"Time (s)": STEPS, "Ch1": STRESS, "Ch2": STRESS})
    assert [each.code for each in judged([known, unknown]).reasons] == ["record_not_counted"]
    both = {"Time (s)": STEPS, "Axial force (kN)": STRESS / 4, "Stress B (MPa)": STRESS}
    assert reasons(both, bolt="M20") == ["channel_not_counted"]


def test_a_verdict_says_which_records_are_one_bolt_and_how_sure_its_curve_is(tmp_path):
    files = [saved(tmp_path / f"{n}.csv", {"Time (s)": STEPS, "Stress (MPa)": STRESS + n}) for n in (1, 2)]
    fit_sn_curve(TESTS, survival=0.5, confidence=0.75).save(tmp_path / "curve.json")
    assumed = {each.code: each.sentence for each in judged(files, tmp_path / "curve.json").assumptions}
    assert "one_bolt" in assumed
    assert assumed["fitted_curve"].startswith("With 75 % confidence, 50 % of specimens")
    assert "one_bolt" not in [each.code for each in judged(files[0]).assumptions]


def test_imports_of_one_file_in_different_units_are_not_taken_for_copies(tmp_path):
    file = saved(tmp_path / "log.csv", {"Time (s)": STEPS, "F": STRESS})
    for unit in ("N", "kN"):
        import_files(file, tmp_path / unit, bolt="M20", reader=ReadOptions(map=[f"F=axial_force:{unit}"]))
    with pytest.raises(InputError, match="disagree"):
        judged([tmp_path / "N", tmp_path / "kN"])


def headed(heading):
    return TESTS.set_axis([f"{heading} (MPa)", "Cycles"], axis=1)


@pytest.mark.parametrize("heading", ["Stress Δσ", "Delta sigma", "Sr", "σ_r", "応力幅", "Spannungsschwingbreite"])
def test_ranges_are_not_taken_for_amplitudes(heading):
    with pytest.raises(InputError, match="seems to hold ranges"):
        fit_sn_curve(headed(heading))


@pytest.mark.parametrize(
    ("heading", "first_MPa", "codes"),
    [
        *((heading, 120, ["peaks_as_amplitudes"]) for heading in ("σmax", "Smax", "Upper stress", "上限応力")),
        *((heading, 120, ["means_as_amplitudes"]) for heading in ("Mean stress", "σmin")),
        *((heading, 120, []) for heading in ("Sa", "Δσ/2", "応力振幅")),
        ("Stress p-p", 60, []),
    ],
)
def test_what_a_heading_says_of_its_stresses_is_heeded(heading, first_MPa, codes):
    curve = fit_sn_curve(headed(heading))
    assert (curve.tests.amplitudes[0], [doubt.code for doubt in curve.doubts]) == (first_MPa, codes)


def test_longest_lives_that_merely_tie_hold_back_a_pass():
    record, tied = {"Time (s)": STEPS, "Stress (MPa)": STRESS}, TESTS.replace({52e4: 71e4})
    assert reasons(record, tied) == ["run_outs_guessed"]
    assert not fit_sn_curve(tied, run_out=71e4).doubts


def test_whole_seconds_suffice_for_a_long_record():
    samples = np.arange(1200)
    record = {"Time (s)": samples // 10, "Stress (MPa)": 600 + 5 * np.sin(samples)}
    found = fatigue_damage(pd.DataFrame(record), fit_sn_curve(TESTS), life="1 h")
    assert (found.verdict, found.duration_s) == ("pass", 119)


def test_a_record_that_runs_backwards_is_told_to_be_sorted():
    with pytest.raises(InputError, match="oldest first"):
        reasons({"Time (s)": STEPS[::-1], "Stress (MPa)": STRESS})


def test_a_misspelt_rule_or_model_is_refused():
    with pytest.raises(ValueError, match="no rule"):
        reasons({"Time (s)": STEPS, "Stress (MPa)": STRESS}, rule="Elementary")
    with pytest.raises(InputError, match="no model"):
        fit_sn_curve(TESTS, model="Line")


def test_a_channel_keeps_the_attributes_of_the_first_release():
    [channel] = judged(pd.DataFrame({"Time (s)": range(5), "Stress (MPa)": [0.0, 300, 0, 300, 0]})).channels
    assert channel.history.cycles.counts.sum() == channel.history.records[0].counts.sum() == 2
    assert "extrapolated" in channel.warnings()[0]
