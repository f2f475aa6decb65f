"""The worked example: t0 = 33 898.3 ns, a = 0.6875 kN/ns, and 34 230.0 ns at 10 K warmer give 204.5 kN."""

import io

import pytest
from PIL import Image

from boltrig.app.calibration.sensors import calibrate_sensor
from boltrig.app.recording.init import init
from boltrig.app.reporting import report
from boltrig.app.studies import assess
from boltrig.app.studies.site.job import find_job, write_job
from boltrig.app.surveying.repairs import repairs_of
from boltrig.app.surveying.setup import prepare
from boltrig.app.surveying.walk import Walk
from boltrig.daq.errors import InputError
from boltrig.daq.store.run import Run

ANSWERS = {
    "structure": 'Mill "Race" 橋',
    "crew": "crew B",
    "size": "M22",
    "grade": "F10T",
    "design_force": "205 kN",
    "joints": [{"joint": "J1", "bolts": 4, "rows": 2, "first_bolt": "bottom right"}, {"joint": "J2", "bolts": "2"}],
    "measure": "time of flight",
    "gauge": "gauge 17",
    "gauge_accuracy": "3 %",
    "load_factor": "0.6875 kN/ns",
    "load_factor_uncertainty": "4 %",
    "faying_surfaces": "2",
    "target_pf": "1e-3",
    "slip_coefficient": "0.45",
    "slip_cov": "10 %",
    "slip_source": "the drawings",
    "load": "200 kN",
}
HEADINGS = "joint,bolt,time of flight (ns),temperature (°C),slack time (ns),slack temperature (°C)\n"
STATED = {"load_factor": "0.6875 kN/ns", "uncertainty": "3 %"}


@pytest.fixture
def job(tmp_path):
    return write_job(tmp_path, ANSWERS)


def walk_of(job, **options):
    return Walk(prepare(job.rig, job.plan, **options), job.runs)


def from_sheet(job, text, ultrasonic=STATED):
    job.rig.with_name("sheet.csv").write_text(text, encoding="utf-8")
    return assess(job.study, axial_force={"data": "sheet.csv", "ultrasonic": ultrasonic})


def test_a_typed_time_gives_the_examples_force_and_keeps_its_raw_values(job):
    with walk_of(job) as walk:
        with pytest.raises(InputError, match="temperature"):
            walk.enter("34230.0")
        walk.echoes.slack("33898.3 ns 20 °C")
        walk.enter("34.2300 µs 86 F")
    (row,) = Run(walk.recorder.close()).readings.to_dict("records")
    assert row["axial_force_kN"] == pytest.approx(204.5, abs=0.05)
    raw = [row[name] for name in ("time_of_flight_ns", "temperature_degC", "slack_time_ns", "slack_temperature_degC")]
    assert raw == pytest.approx([34230.0, 30, 33898.3, 20])
    assert assess(job.study).site.today.gauge_errors == {"the survey's gauge": pytest.approx(0.05)}


def test_a_reference_taken_by_slackening_may_come_in_a_later_sitting(job):
    with walk_of(job) as walk:
        walk.enter("34230.0 30 C")
        with pytest.raises(InputError, match="waits for its slack reading"):
            walk.enter("33898.3")
    with walk_of(job) as walk:
        assert walk.echoes.awaits_slack
        walk.echoes.slack("33898.3 20 C")
        assert (walk.last.force_kN, walk.current.bolt) == (pytest.approx(204.5, abs=0.05), 2)
        (repair,) = repairs_of(walk.board.visited(), walk.setup.plan)
    assert (repair.bolt, repair.where) == ("1", "row 2, column 2")
    assert "slackened" in repair.found
    result = assess(job.study)
    assert {"retightened", "retaken"} & {each.code for each in result.assumptions} == {"retightened"}
    assert not [each for each in result.warnings if "retaken" in each]
    result.save(job.study.with_name("site.html"), units="kgf", language="ja")
    assert "0.6875 kN/ns（指定値）" in job.study.with_name("site.html").read_text(encoding="utf-8")
    with Walk(prepare(job.rig, job.plan, earlier=[job.runs]), job.runs.with_name("later")) as walk:
        walk.enter("34230.0 20 C")
        assert walk.last.force_kN == pytest.approx(228.0, abs=0.05)


def test_a_temperature_holds_for_one_joint_and_a_wild_time_is_refused(job):
    with walk_of(job) as walk:
        walk.echoes.slack("33898.3 20 C")
        with pytest.raises(InputError, match="cannot be right"):
            walk.enter("43230")
        walk.jump("J2")
        assert walk.echoes.needs_temperature


def test_a_sheet_gives_the_same_force_and_its_uncertainty_widens_the_bounds(job):
    rows = HEADINGS + "".join(f"J1,{bolt},{34230 + 3 * (bolt - 1)},30,33898.3,20\n" for bolt in (1, 2, 3, 4))
    rows += "J2,1,34230,30,33898.3,20\nJ2,2,missing,,,\n"
    sure, unsure = (from_sheet(job, rows, STATED | {"uncertainty": each}) for each in ("1 %", "10 %"))
    assert sure.site.bolts.force_kN[0] == pytest.approx(204.5, abs=0.05)
    assert sure.site.bolts.state[-1] == "ineffective"
    assert unsure.joints[1].pf_upper > 2 * sure.joints[1].pf_upper


def test_a_sheet_with_no_temperature_or_no_reference_earns_nothing(job):
    with pytest.raises(InputError, match=r"row 3.*temperature"):
        from_sheet(job, HEADINGS + "J1,1,34230,30,33898.3,20\nJ1,2,34230,,33898.3,20\n")
    result = from_sheet(job, HEADINGS + "J1,1,34230,30,33898.3,20\nJ1,2,34230,30,,\n")
    assert "unusable_reading" in [each.code for each in result.reasons]
    with pytest.raises(InputError, match="load factor"):
        from_sheet(job, HEADINGS + "J1,1,34230,30,33898.3,20\n", None)


def test_elongations_in_inches(job):
    result = from_sheet(job, "joint,bolt,elongation (in)\nJ1,1,0.01\n", STATED | {"load_factor": "900 kN/mm"})
    assert result.site.bolts.force_kN[0] == pytest.approx(0.254 * 900)


@pytest.mark.parametrize("slack_ns", [0, 33000])
def test_the_load_factor_from_a_calibration_on_stretches_or_whole_times(job, slack_ns):
    table = job.rig.with_name("bolts.csv")
    table.write_text("force (kN),time (ns)\n" + "".join(f"{68.75 * i},{slack_ns + 100 * i}\n" for i in range(5)))
    calibrate_sensor(table, reference="force", output="time", reference_uncertainty="2 %").save(
        table.with_suffix(".json")
    )
    result = from_sheet(job, HEADINGS + "J1,1,34230,30,33898.3,20\n", {"calibration": "bolts.json"})
    assert result.site.bolts.force_kN[0] == pytest.approx(204.5, abs=0.05)
    assert result.site.today.gauge_errors == {"the survey's gauge": pytest.approx(0.02, rel=0.05)}


def test_the_report_names_the_job_and_shows_its_photo_once(job):
    photo = io.BytesIO()
    Image.new("RGB", (3000, 2000), "grey").save(photo, "PNG")
    with walk_of(job) as walk:
        walk.enter("230 kN")
        walk.mark("J2", 2, "missing")
        assert (walk.current.joint, walk.current.bolt) == ("J1", 2)
        walk.attach_photo(photo.getvalue(), "j2", 2, "<b>gone</b>")
        with pytest.raises(InputError, match="no whole JPEG"):
            walk.attach_photo(photo.getvalue()[:200], "J1")
    page = report([job.runs], job.rig.with_name("site.html"), studies=[job.study]).file.read_text(encoding="utf-8")
    once = ["橋", "crew B", "M22 F10T", "gauge 17", "1 typed in by the crew", "the drawings", "fit a new bolt"]
    once += ["data:image/jpeg", "J2 bolt 2: &lt;b&gt;gone", "Approved by", walk.recorder.close().name + "</td>"]
    assert {text: page.count(text) for text in once} == dict.fromkeys(once, 1)
    changed = walk.recorder.close().read_bytes().replace(b"<b>gone", b"<b>fine")
    walk.recorder.close().with_name("changed.h5").write_bytes(changed)
    with pytest.raises(InputError, match="changed since"):
        Run(job.runs / "changed.h5")


@pytest.mark.parametrize(
    "change",
    [
        {"slip_source": " "},
        {"load": ""},
        {"load_factor": "900 kN/mm"},
        {"joints": [{"joint": "J", "bolts": 9, "rows": 2, "columns": 3}]},
    ],
)
def test_a_form_that_is_refused_writes_nothing(tmp_path, change):
    with pytest.raises(InputError):
        write_job(tmp_path, ANSWERS | change)
    assert not list(tmp_path.iterdir())


def test_the_starting_files_pass_nothing_until_their_examples_are_struck_out(tmp_path):
    init("inspection", tmp_path)
    job = find_job(tmp_path)
    with walk_of(job) as walk:
        while walk.place:
            walk.enter(str(250 + walk.place.bolt % 5))
    assert [each.code for each in assess(job.study).reasons] == ["example_values"]
    assert assess(job.study, examples=[]).verdict == "pass"


def test_a_reference_stays_with_its_own_bolt(job):
    with walk_of(job) as walk:
        walk.echoes.slack("33898.3 20 C")
        walk.enter("34230")
        walk.ledger.move(1, "J1", 3, "wrong bolt")
        assert walk.board.joint(0).bolts[2].force_kN is None
        walk.jump("J1", 2)
        walk.enter("34200")
        walk.echoes.slack("33880")
        walk.ledger.move(3, "J1", 4, "wrong bolt")
        assert walk.board.joint(0).bolts[3].force_kN == pytest.approx(220)
        walk.mark("J1", 1, "missing")
        assert {place.bolt: echo.value for place, echo in walk.echoes.references.items()} == {4: 33880}
    assert {place.bolt: echo.value for place, echo in walk_of(job).echoes.references.items()} == {4: 33880}


def test_an_overdue_calibration_of_the_walk_stands_against_a_pass(tmp_path):
    readings = {"force (kN)": [0, 100, 200, 300], "stretch (mm)": [0, 0.1, 0.2, 0.3]}
    fitted = calibrate_sensor(readings, reference="force", output="stretch", reference_uncertainty="1 %")
    fitted.save(tmp_path / "bolts.json", date="2020-01-01")
    (tmp_path / "slack.csv").write_text("joint,bolt,slack elongation (mm)\nj1,01,0.02\n")
    method = {"measure": "elongation", "load_factor": "", "calibration": "bolts.json", "references": "slack.csv"}
    job = write_job(tmp_path, ANSWERS | method)
    with walk_of(job) as walk:
        walk.enter("0.25")
        assert walk.last.force_kN == pytest.approx(230)
    assert "calibration_overdue" in [each.code for each in assess(job.study).reasons]
