"""Lots and calibrations as the page's forms begin them, with no browser."""

import json
import math
import shutil
import tomllib

import pytest

pytest.importorskip("tomli_w", reason="the extra `ui` is not installed")

from boltrig.app import evaluate
from boltrig.app.live.lab import rigs
from boltrig.app.live.lab.folder import Lab
from boltrig.app.live.lab.lot import LotJob
from boltrig.app.live.lab.lot_form import begin_lot
from boltrig.app.live.lab.sensor import SensorJob
from boltrig.app.live.lab.wrench import WrenchJob
from boltrig.app.view.display import Display
from boltrig.daq.errors import InputError
from boltrig.daq.rig.rig import load_rig, parse_rig
from boltrig.daq.store.run import Run


@pytest.fixture
def lab(tmp_path):
    rigs.use_simulated(lab := Lab(tmp_path, speed=math.inf), "bench")
    return lab


def lot(lab, **answers):
    return LotJob(lab, begin_lot(lab, {"lot": "A", **answers}))


def work(job, until=lambda: False, each=lambda: None):
    """Runs the job, and seals its run unless `until` comes first."""
    if not job.begun:
        job.start([])
    for _ in range(3000):
        job.recorder.station.wait()
        job.step()
        each()
        if job.finished:
            job.seal()
        if job.finished or until():
            return job.state()
    raise AssertionError("the job did not end")


def test_a_lot_with_a_retake_an_exclusion_and_a_second_sitting(lab):
    job, drawn = lot(lab, size="M16", customer="Bridge works"), []

    def draw():
        job._redraw_s = 0.0
        drawn.append(job.state())

    work(job, lambda: len(job.recorder.readings) == 2 and not drawn[-1].busy, draw)
    state = job.state()
    assert (state.done, state.planned, state.provisional, state.banner.verdict) == (2, 5, True, "undecided")
    assert "The lot has 2 of its 5 planned specimens." in [each.sentence for each in state.banner.reasons]
    # Fp,C = 0.7 · 1000 MPa · 157 mm², and K is the ratio of the two figures beside it.
    k, torque_Nm, force_kN = map(float, state.rows[0].cells[1:4])
    assert force_kN == pytest.approx(110, abs=0.11)
    assert k == pytest.approx(torque_Nm / (force_kN * 16), rel=1e-3)
    assert sorted(line.slope for line in state.charts[0].lines if line.slope) == pytest.approx([1 / 3.68, 1 / 1.6])
    # The curve grows while the nut is turned, and no loosening is ever drawn.
    curves = [each.charts[0].present[0] for each in drawn if each.charts[0].present]
    assert len({round(curve[-1][1], -1) for curve in curves}) > 2
    assert all(min(x for x, _ in curve) > 0 and curve[-1][1] > 0.9 * max(y for _, y in curve) for curve in curves)
    assert len(state.charts[0].earlier) == 1

    with pytest.raises(InputError, match="Only the latest"):
        job.exclude(state.rows[1].key, "Tool slipped", retake=True)
    job.exclude(state.rows[0].key, "Tool slipped", retake=True)
    state = work(job)
    assert [row.cells[0] for row in state.rows] == ["5", "4", "3", "2", "2", "1"]
    assert (state.banner.verdict, state.provisional, state.complete) == ("pass", False, True)

    job.exclude(state.rows[2].key, "Damaged <b>specimen</b>")
    again = LotJob(lab, job.folder)
    assert (again.state().done, again.state().banner.verdict) == (4, "undecided")
    state = work(again)
    assert [row.mark for row in state.rows] == ["pass"] * 3 + ["skipped", "pass", "skipped", "pass"]
    assert (state.rows[0].cells[0], len(state.charts[1].earlier)) == ("6", 4)
    assert [each.facts["n"] for each in state.banner.assumptions if each.code == "readings_excluded"] == [2]
    wanted = ("Bridge works", "Tool slipped", "Damaged &lt;b&gt;specimen", ", settled force ")
    page = again.certificate(Display()).read_text(encoding="utf-8")
    assert [text for text in wanted if text not in page] == []


def test_stopping_while_a_lot_passes_earns_no_pass(lab):
    job = lot(lab, standard="rcsc", size="3/4-10 UNC", grade="A325", sample="4")
    work(job, lambda: len(job.recorder.readings) == 3 and not job._tests.pending)
    job.seal()
    assert [each.code for each in evaluate([job.folder]).decision.reasons] == ["sample_incomplete"]


def test_a_specimen_outside_an_agreed_limit_is_marked_at_once(lab):
    job = lot(lab, standard="iso-16047", **{"limit.friction.max": "0.05"})
    state = work(job, lambda: job.recorder.readings)
    job.seal()
    assert (state.rows[0].mark, state.banner.verdict, job.state().banner.verdict) == ("fail", "fail", "fail")
    assert evaluate([job.folder]).verdict == "fail"  # A terminal needs no reminder of what was agreed.


def test_rotational_capacity_waits_for_the_threads(lab):
    job = lot(lab, standard="rocap", size="7/8-9 UNC", grade="A325", bolt_length="4 in")
    state = work(job)
    assert (state.banner.verdict, [line.x for line in state.charts[0].lines if line.x]) == ("undecided", [360])
    job.note_threads("intact")
    assert job.state().banner.verdict == "pass"
    with pytest.raises(InputError, match="has been decided"):
        job.add_specimen()


def test_a_grade_with_no_known_rotation_is_turned_by_the_agreed_one(lab):
    answers = {"standard": "rocap", "size": "3/4-10 UNC", "grade": "A490", "bolt_length": "3 in"}
    with pytest.raises(InputError, match="No rotation is known"):
        lot(lab, **answers)
    job = lot(lab, **answers, **{"limit.rotation_a490.min": "240 deg"})
    assert [row.mark for row in work(job).rows] == ["pass", "pass"]
    job.note_threads("intact")
    assert job.state().banner.verdict == "pass"


def test_a_slip_test_in_another_size(tmp_path):
    rigs.use_simulated(lab := Lab(tmp_path, speed=math.inf), "slip")
    job = lot(lab, size="M16")
    assert job.rig.channels["bolt_1"].table.section.diameter == 16
    state = work(job, lambda: job.recorder.readings)
    assert (state.done, len(state.charts[0].present)) == (1, 2)
    assert [float(row.cells[3]) for row in state.rows] == pytest.approx([110, 110], rel=0.04)
    job.seal()
    job.exclude(state.rows[0].key, "Wrong set-up")
    assert [row.mark for row in job.state().rows] == ["skipped"] * 2


def test_no_value_of_the_rig_outlives_its_size(lab, root):
    text = (root / "configs/bench/rig.toml").read_text(encoding="utf-8").replace("# evaluation_f", "evaluation_f")
    text = text.replace('# bearing_diameter = "… mm"', 'bearing_diameter = "25.5 mm"').replace("# clamp_l", "clamp_l")
    lab.add_rig("mine", text)
    tables = tomllib.loads((begin_lot(lab, {"lot": "A", "size": "M16"}) / "rig.toml").read_text(encoding="utf-8"))
    assert tables["bolt"] == {"size": "M16", "grade": "10.9"}
    assert not tables["test"].keys() & {"evaluation_force", "clamp_length", "temperature"}
    assert "lubrication" not in tables["run"]


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({"lot": " "}, '"Lot" is empty'),
        ({"size": "M16", "bearing_diameter": "60 mm"}, "bearing"),
        ({"clamp_length": "60"}, "Clamp length: "),
        ({"sample": "2.5"}, "whole number"),
        ({"size": "M36"}, "beyond the 350.0 kN"),
        ({"system": "HV"}, "clamp length"),
        ({"standard": "rcsc"}, "no minimum pretension"),
    ],
)
def test_a_refused_lot_leaves_no_file(lab, answers, message):
    with pytest.raises(InputError, match=message):
        lot(lab, **answers)
    assert [path.name for path in lab.folder.iterdir()] == ["simulated-bench.toml"]


def test_names_stay_in_the_folder_and_replace_nothing(lab):
    names = [
        begin_lot(lab, {"lot": name}).relative_to(lab.folder).as_posix() for name in ("../A", "a", "NUL", "継手 7")
    ]
    assert names == ["lots/A", "lots/a-2", "lots/NUL-job", "lots/継手-7"]
    (lab.folder / "simulated-slip.toml").write_text("mine", encoding="utf-8")
    rigs.use_simulated(lab, "slip")
    assert (lab.rig.path.name, (lab.folder / "simulated-slip.toml").read_text()) == ("simulated-slip-2.toml", "mine")
    with pytest.raises(InputError, match="cannot be the logo"):
        lab.add_logo("logo.png", b"no picture")
    assert lab.logo is None


def test_an_own_rig_from_the_form(tmp_path):
    answers = {"first.driver": "gsv", "first.address": "sim", "first.settings": 'model = "gsv-8", unit = "mV/V"'}
    answers["first.settings"] += ", rate_Hz = 100"
    for name, number, capacity in (("torque", "1", "1000 N·m"), ("force", "2", "30 tf")):
        answers |= {f"{name}.input": number, f"{name}.output": "2 mV/V", f"{name}.capacity": capacity}
    rigs.use_own(lab := Lab(tmp_path, speed=math.inf), answers)
    assert load_rig(tmp_path / "my-bench.toml").channels["force"].range == pytest.approx(294.2, abs=0.01)
    job = lot(lab, size="M20", grade="10.9", sample="1")
    assert work(job).banner.verdict == "undecided"
    job.add_specimen()
    assert work(job).done == 2


def test_a_sensor_calibration_reaches_the_lots_of_its_own_input(lab):
    job = SensorJob(lab, {"sensor": "LC-07", "steps": "3", "series": "1", "reference_uncertainty": "0.1 %"})
    state = work(job)
    assert (state.done, len(state.charts[1].dots), lab.calibration_in_use("force")) == (7, 7, None)
    job.save()
    # The simulated cell gives 1.2 % more than its 2 mV/V at 350 kN.
    assert lab.calibrations()[0][1].coefficients[1] == pytest.approx(1.012 * 2 / 350, rel=1e-3)
    tested = lot(lab, sample="1")
    work(tested)
    assert list(Run(next(tested.folder.glob("*.h5"))).calibrations) == ["force"]
    lab.rig = parse_rig(lab.rig.text.replace("amplifier:3", "amplifier:5"), lab.rig.path)
    assert lab.calibration_in_use("force") is None


def test_the_latest_calibration_is_used_whatever_the_times_of_its_files(lab):
    job = SensorJob(lab, {"sensor": "new", "steps": "3", "series": "1"})
    work(job)
    job.save()
    old = shutil.copytree(job.folder, job.folder.with_name("old"), copy_function=shutil.copy) / "calibration.json"
    old.write_text(json.dumps(json.loads(old.read_bytes()) | {"date": "2020-01-01"}), encoding="utf-8")
    assert len(lab.calibrations()) == 2
    assert lab.calibration_in_use("force").parent == job.folder


def test_a_torque_sensor_against_confirmed_and_typed_loads(lab):
    job = SensorJob(lab, {"channel": "torque", "sensor": "T1", "steps": "2", "series": "1", "reference": ""})
    loads = iter(["", "0.65 kN·m", "", "", ""])
    state = work(job, each=lambda: job.asks and job.confirm(next(loads)))
    assert [float(row.cells[1]) for row in state.rows] == [0, 650, 1300, 650, 0]


@pytest.mark.parametrize(("bias", "verdict"), [(0.01, "pass"), (0.06, "fail")])
def test_a_wrench_is_read_at_its_first_peak_and_a_hurried_pull_is_repeated(lab, bias, verdict):
    job = WrenchJob(lab, {"sensor": "W1", "minimum": "60 N·m", "maximum": "300 N·m", "temperature": "22 °C"})
    job._rig.simulation.update(hurried=[2], wrench_bias=bias)
    state = work(job)
    rows = state.rows[::-1]
    assert [float(row.cells[2]) for row in rows] == pytest.approx(job.recorder.station.world.scene.clicks_Nm, rel=3e-3)
    assert [float(row.cells[4]) for row in rows] == pytest.approx([2.5, 0.3, *[2.5] * 14], abs=0.11)
    assert [row.mark for row in rows] == [verdict, "skipped", *[verdict] * 14]
    ((_, saved),) = lab.calibrations()
    assert (state.banner.verdict, saved.verdict, saved.simulated) == (verdict, verdict, True)
