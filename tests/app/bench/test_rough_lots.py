"""Lots as laboratories really test them: with ratchets, bolts that break, dead channels and untidy sheets."""

import json

import numpy as np
import pytest

from boltrig.analysis.bolts import Bolt
from boltrig.app import calibrate_sensor, evaluate, record, report
from boltrig.daq.errors import InputError

HV = {"bolt": "M20", "grade": "10.9", "system": "HV", "clamp_length": "60 mm"}
ROCAP = {"bolt": "7/8-9 UNC", "grade": "A325", "bolt_length": "4 in", "threads": "intact"}
ANNEX_G = {"bolt": "M20", "grade": "10.9"}
# Fp,C at 100°, and again at 345°.
DUCTILE = ([0, 100, 125, 170, 235, 290, 345, 400], [0, 171.5, 212, 232, 238, 222, 171.5, 125])


def ratcheted(table, stroke_deg, last_deg=380, *, breaks_at=np.inf, frozen_from=np.inf, encoder=1, undone=0):
    """One bolt, in strokes with a rest between them. `undone` is the sign that a loosening's signals have."""
    steps = [(0.0, 0.0)] * 20
    for start in range(0, last_deg, stroke_deg):
        stop = min(start + stroke_deg, last_deg)
        steps += [(angle, 1.0) for angle in np.arange(start, stop + 0.1, 0.5)] + [(stop, 0.0)] * 20
    angle, pulled = np.array(steps).T
    force = np.where(angle < breaks_at, np.interp(angle, *DUCTILE), 0.0)
    torque = 2.5 * force * pulled
    if undone:
        left = np.linspace(force[-1], 0, 100)
        angle = np.append(angle, last_deg + undone * (force[-1] - left) / 1.715)
        torque, force = np.append(torque, undone * 2 * left), np.append(force, left)
    force = force + np.random.default_rng(1).normal(0, 0.05, len(force))
    if (angle > frozen_from).any():
        force[angle > frozen_from] = force[angle > frozen_from][0] - 0.5
    rows = np.column_stack([np.arange(len(angle)) / 20, encoder * angle, torque, force]).round(3)
    return table("Time (s),Angle (deg),Torque (Nm),Force (kN)", rows.tolist())


@pytest.mark.parametrize(("stroke_deg", "undone"), [(15, 0), (45, -1), (60, 1), (90, 0)])
def test_a_ratchet_goes_on_past_the_peak(table, stroke_deg, undone):
    (specimen,) = evaluate(ratcheted(table, stroke_deg, undone=undone), "en-14399", **HV).rows()
    assert specimen["angle_to_drop_deg"] == pytest.approx(245, abs=1)


def test_a_bolt_that_breaks_in_a_fresh_stroke_fails(table):
    result = evaluate(ratcheted(table, 60, breaks_at=243), "en-14399", **HV)
    assert (result.verdict, result.rows()[0]["angle_to_drop_deg"]) == ("fail", pytest.approx(143, abs=1))


@pytest.mark.parametrize("last_deg", [110, 290])
def test_a_loosening_with_no_signs_adds_no_angle(table, last_deg):
    (specimen,) = evaluate(ratcheted(table, 60, last_deg, undone=1), "en-14399", **HV).rows()
    assert specimen["angle_past_preload_deg"] == pytest.approx(last_deg - 100, abs=1)


def test_a_frozen_force_shows_no_ductility(table):
    (specimen,) = evaluate(ratcheted(table, 380, frozen_from=190), "en-14399", **HV).rows()
    assert specimen["angle_past_preload_deg"] == pytest.approx(90, abs=1)


def test_a_dead_encoder_is_named(table):
    assert evaluate(ratcheted(table, 380, encoder=0), "en-14399", **HV).rows()[0]["status"] == "no_angle_change"


@pytest.mark.parametrize(("breaks_at", "verdict"), [(np.inf, "pass"), (300, "undecided")])
def test_a_broken_assembly_is_not_intact(table, breaks_at, verdict):
    result = evaluate(ratcheted(table, 320, 320, breaks_at=breaks_at), "rocap", **ROCAP | {"bolt_length": "3 in"})
    assert {rule["rule"]: rule["verdict"] for rule in result.to_json()["rules"]}["threads"] == verdict


def test_a_remark_on_the_threads_is_not_overruled(table):
    header = "Assembly,Torque (ft-lb),Tension (kip),Rotation (deg),Force at rotation (kip),Threads"
    rows = [("A", 500, 41, 360, 50, "ok"), ("B", 500, 41, 360, 50, "")]
    assert [each.name for each in evaluate(table(header, rows), "rocap", **ROCAP).lot.specimens] == ["A", "B"]
    with pytest.raises(InputError, match=r'row 4, column "Threads": "nut seized"'):
        evaluate(table(header, [*rows, ("C", 500, 41, 360, 50, "nut seized")]), "rocap", **ROCAP)


def test_a_failure_cannot_hide_under_a_used_name(table):
    rows = [(name, 0.125, 238, 250) for name in "12345"] + [("5", 0.125, 238, 150)]
    result = evaluate(table("Specimen,K,Ultimate force (kN),Δθ2 (deg)", rows), "en-14399", **HV)
    assert [reason.code for reason in result.reasons] == ["repeated_name"]


def test_a_verdict_on_chosen_rows_says_so(table):
    sheet = table("K,Remark", [(0.125, "good")] * 5 + [(0.3, "bad")])
    result = evaluate(sheet, "jis-b1186", where=["Remark=good"])
    assert 'The rows with "Remark=good"' in result.banner().assumptions[0].sentence


def test_k_at_a_tenth_of_the_force_earns_no_class(table):
    sheet = table("Torque (Nm),Force (kN)", [(torque, 20) for torque in (57, 58, 56, 57, 59)])
    result = evaluate(sheet, "jis-b1186", bolt="M22", grade="F10T")
    assert [reason.code for reason in result.reasons] == ["other_evaluation_force"]


def logbook(table, readings):
    rows = [(name, days, 290, slip) for name in "abc" for days, slip in readings]
    return table("Specimen,Time (days),Load (kN),Slip (mm)", rows, "log.csv")


@pytest.mark.parametrize(
    ("readings", "life_mm"),
    [
        ([(1, 0.11), (10, 0.18), (99, 0.25), (100, 0.25)], 0.25 + 0.07 * np.log10(182.6)),
        ([(1, 0.2), (10, 0.31), (50, 0.29), (100, 0.29)], 0.31),
    ],
)
def test_two_like_readings_do_not_end_the_creep(table, readings, life_mm):
    result = evaluate(logbook(table, readings), "en-1090-g", **ANNEX_G)
    assert result.to_json()["figures"]["creep_life_mm"] == pytest.approx(life_mm, abs=0.002)


def test_a_certificate_takes_slip_loads_with_no_preload_beside_them(table, tmp_path):
    slips = table("Specimen,Slip load (kN)", [(row // 2, 350 + row) for row in range(10)])
    sources = [slips, logbook(table, [(1, 0.11), (100, 0.14)])]
    (banner,) = report(sources, tmp_path / "a.html", standards=["en-1090-g"], **ANNEX_G).headlines()
    assert banner.text == "The surface meets class B of EN 1090-2, Annex G."


def test_a_run_with_an_impossible_bearing_gives_all_else(rig, tmp_path, monkeypatch):
    path = rig('size = "M20"', 'size = "M20"\nbearing_diameter = "60 mm"')
    with pytest.raises(InputError, match="does not fit"):
        record(path, tmp_path / "runs", count=1)
    with monkeypatch.context() as as_released:
        as_released.setattr(Bolt, "bearing_fits", True)
        record(path, tmp_path / "runs", count=1)
    result = evaluate(tmp_path / "runs")
    assert {"torque_coefficient", "thread_friction"} == {
        name for name in result.rows()[0] if name.endswith(("coefficient", "friction"))
    }
    assert any("cannot fit M20" in warning for warning in result.warnings)
    with pytest.raises(InputError, match="does not fit"):
        evaluate(tmp_path / "runs", bearing_diameter="60 mm")


def test_a_sensor_certificate_in_kip_has_its_equation_in_kip(table, tmp_path):
    sheet = table("Reference (kN),Output (mV/V)", [(load, load / 200) for load in (0, 100, 200, 300, 200, 100, 0)])
    saved = calibrate_sensor(sheet, reference="Reference", output="Output").save(tmp_path / "cell.json")
    report(saved.file, tmp_path / "cell.html", units="us")
    page = (tmp_path / "cell.html").read_text(encoding="utf-8")
    assert "67.44 kip" in page
    assert "0.02224110808" in page  # 4.4482216 kN to the kip, over 200
    assert json.loads(saved.file.read_text(encoding="utf-8"))["reference_unit"] == "kN"
