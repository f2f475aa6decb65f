"""What lies behind the page, with no browser and on a virtual clock."""

import errno
import math
import socket

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from boltrig.app.live import serving
from boltrig.app.live.bench import BenchJob
from boltrig.app.live.running_fit import running_fit
from boltrig.app.live.session import Session
from boltrig.app.live.signals import thinned
from boltrig.app.live.survey import SurveyJob
from boltrig.app.live.workspace import Workspace
from boltrig.app.surveying.setup import prepare
from boltrig.app.surveying.survey import survey
from boltrig.app.view.display import Display
from boltrig.daq.errors import InputError, StorageError
from boltrig.daq.rig.rig import load_rig
from boltrig.daq.sources import read_source
from boltrig.daq.store import journal
from boltrig.drivers.errors import InstrumentError

from ..left_over import english_left


def do(session, action=lambda: None):
    future = session.ask(action)
    session.turn()
    return future.result(0)


def end(session):
    workspace = Workspace(None)
    workspace.session = session
    workspace.close()
    workspace.run()


def until(session, condition):
    for _ in range(400):
        do(session)
        if condition(session.view):
            return session.view
    pytest.fail("it never happened")


@pytest.fixture
def started():
    sessions = []

    def start(job):
        sessions.append(session := Session(job))
        do(session, session.start)
        return session

    yield start
    for session in sessions:
        session.stop()


@pytest.fixture
def wrench_rig(root, tmp_path):
    def load(more=""):
        text = (root / "configs" / "demo-bench.toml").read_text(encoding="utf-8")
        (tmp_path / "rig.toml").write_text(text + more, encoding="utf-8")
        return load_rig(tmp_path / "rig.toml")

    return load


def test_a_retake_takes_the_place_of_the_bolt_and_leaves_the_fit(started, wrench_rig, tmp_path):
    session = started(job := BenchJob(wrench_rig("[numbering]\nbolts_per_joint = 2\n"), tmp_path / "runs", math.inf))
    until(session, lambda view: view.state.moment[0] == 2 and not view.state.busy)
    with pytest.raises(InputError, match="reason"):
        do(session, lambda: job.retake(" "))
    do(session, lambda: job.retake("slipped"))
    view = until(session, lambda view: view.state.moment[0] == 4)
    do(session, session.stop)
    table = read_source(tmp_path / "runs")
    assert list(zip(table.labels("joint"), table.labels("bolt"), strict=True)) == [
        ("J1", "1"),
        ("J1", "2"),
        ("J2", "1"),
    ]
    facts = dict(view.state.fits[0].facts)
    assert facts["Readings"] == "3"
    assert float(facts["Mean"]) == pytest.approx(table.pick("torque_coefficient").values.mean(), abs=5e-5)


def test_no_zero_is_taken_in_the_middle_of_a_test(started, wrench_rig, tmp_path):
    session = started(job := BenchJob(wrench_rig(), tmp_path / "runs", math.inf))
    until(session, lambda view: view.state.busy)
    with pytest.raises(InputError, match="under way"):
        do(session, lambda: job.zero("force"))


def test_a_lost_instrument_shows_and_its_last_number_does_not(started, wrench_rig, tmp_path):
    fault = '[[simulation.faults]]\nkind = "cut"\ninstrument = "logger"\nat_s = 12\nduration_s = 20\n'
    session = started(BenchJob(wrench_rig(fault), tmp_path / "runs", math.inf))
    until(session, lambda view: float(view.readouts[0].value or 0) > 200)
    view = until(session, lambda view: ("logger", "lost") in view.instruments)
    assert (view.readouts[0].value, view.readouts[0].problem) == (None, "no signal")
    seen = [each.number for each in view.messages]
    until(session, lambda view: view.readouts[0].value and len(view.messages) > len(seen))
    do(session, lambda: session.dismiss(seen))
    assert seen
    assert min(each.number for each in session.view.messages) > max(seen)


def test_a_tight_bolt_shows_a_force_only_with_its_own_zero(started, starter, tmp_path):
    survey(starter("survey"), tmp_path / "plan.csv", tmp_path / "first", count=1)
    setup = prepare(tmp_path / "later.toml", tmp_path / "plan.csv", [tmp_path / "first"])
    session = started(job := SurveyJob(setup, tmp_path / "later", (), math.inf))
    do(session, job.walk.take)
    until(session, lambda view: view.state.last)
    do(session)
    assert session.view.readouts[0].problem == "no zero"
    do(session, job.walk.retake)
    shown = until(session, lambda view: view.readouts[0].value).readouts[0].value
    assert float(shown) == pytest.approx(job.walk.last.force_kN, abs=1)


def test_forces_show_in_the_crews_unit(started, starter, tmp_path):
    rig = starter("survey")
    rig.write_text(rig.read_text(encoding="utf-8").replace('unit = "kN"', 'unit = "tf"'), encoding="utf-8")
    session = started(job := SurveyJob(prepare(rig, tmp_path / "plan.csv"), tmp_path / "first", (), math.inf))
    do(session, job.walk.take)
    view = until(session, lambda view: view.state.last)
    force_tf = job.walk.last.force_kN / 9.80665
    assert (float(view.readouts[0].value), view.readouts[0].unit) == (pytest.approx(force_tf, abs=0.1), "tf")
    assert view.curves[0].lines["force"][1][-1] == pytest.approx(force_tf, abs=0.1)
    do(session, lambda: job.walk.enter("25"))
    mean, unit = dict(session.view.state.fits[0].facts)["Mean"].split()
    assert (float(mean), unit) == (pytest.approx((force_tf + 25) / 2, abs=0.005), "tf")


def test_after_a_disk_failure_a_survey_goes_on_and_the_failure_is_still_raised(started, starter, tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    job = SurveyJob(prepare(starter("survey"), tmp_path / "plan.csv"), tmp_path / "first", (), math.inf)
    session = started(job)
    do(session, lambda: job.walk.enter("220 kN"))
    with monkeypatch.context() as patch:
        patch.setattr(journal, "_flush_to_disk", fail)
        assert not until(session, lambda view: "No space left" in view.failure).recording
    with pytest.raises(InputError, match="Press Start"):
        do(session, session.need_recording)
    do(session, session.start)
    assert (session.view.recording, session.view.failure) == (True, "")
    assert session.view.state.done == 1
    with pytest.raises(StorageError, match="No space left"):
        end(session)
    assert [each.suffix for each in (tmp_path / "first").iterdir()] == [".h5", ".h5"]


def test_a_bench_run_that_was_killed_is_recovered(wrench_rig, tmp_path):
    killed = Session(BenchJob(wrench_rig(), tmp_path / "runs", math.inf))
    do(killed, killed.start)
    until(killed, lambda view: view.state.last)
    killed.job.recorder.writer.abandon()
    (message,) = Session(BenchJob(wrench_rig(), tmp_path / "runs", math.inf)).view.messages
    assert ("recovered" in message.text, len(read_source(tmp_path / "runs"))) == (True, 1)


@pytest.fixture
def typed_survey(tmp_path):
    def job(keys='design_force = "20.9 tf"\nunit = "tf"'):
        (tmp_path / "rig.toml").write_text(f'[bolt]\nsize = "M22"\n[survey]\n{keys}\n', encoding="utf-8")
        (tmp_path / "plan.csv").write_text("joint,bolts\n甲,4\n", encoding="utf-8")
        return SurveyJob(prepare(tmp_path / "rig.toml", tmp_path / "plan.csv"), tmp_path / "runs", (), 1.0)

    return job


def test_after_a_kill_the_crew_reads_in_japanese_what_was_kept(typed_survey):
    killed = Session(typed_survey())
    do(killed, killed.start)
    do(killed, lambda: killed.job.walk.enter("23"))
    killed.job.recorder.writer.abandon()
    view = Session(typed_survey()).view
    assert (view.state.last.name, view.state.last.text) == ("甲 bolt 1", "23.00 tf")
    assert [english_left(Display(language="ja").text(each.text)) for each in view.messages] == [[]]


@pytest.mark.parametrize("force", ["205 tf", "205 kip"])
def test_kilonewtons_under_another_unit_are_no_design_force(typed_survey, force):
    with pytest.raises(InputError, match="would break any M22 bolt"):  # F10T breaks at 303 kN.
        typed_survey(f'design_force = "{force}"')


def test_a_time_in_microseconds_is_not_taken_for_nanoseconds(started, typed_survey):
    keys = 'design_force = "205 kN"\n[survey.ultrasonic]\nload_factor = "0.6875 kN/ns"\nuncertainty = "3 %"'
    walk = started(typed_survey(keys)).job.walk
    with pytest.raises(InputError, match=r"34\.2 ns is no time of flight"):
        walk.enter("34.2 ns 20 C")
    walk.enter("34.2 us 20 C")
    assert walk.last.echo.value == pytest.approx(34200)


def test_a_bench_confirms_a_marked_reading(started, tmp_path):
    text = '[instruments.wrench]\ndriver = "tohnichi"\naddress = "keyboard"\nformat = "BTLA"\n'
    text += '[numbering]\nbolts_per_joint = 4\n[pairing]\nrepeat_within = "10 min"\n'
    (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
    session = started(BenchJob(load_rig(tmp_path / "rig.toml"), tmp_path / "runs", 1.0))
    wrench = session.job.recorder.station.connections["wrench"]
    for count, torque in ((1, 651), (2, 700)):
        wrench.type_line(f"00{count}\t{torque}.0\tnm\tO\t123456A\t26/07/18\t17'24'5{count}")
        until(session, lambda view, count=count: view.state.last and view.state.last.name == f"Reading {count}")
    assert (session.view.state.question.reading, session.view.state.last.word) == (2, "flagged")
    do(session, lambda: session.job.confirm(2))
    assert (session.view.state.question, session.view.state.last.word) == (None, "saved")
    assert [each.word for each in session.view.state.recent] == ["left out"]
    session.stop()
    table = read_source(tmp_path / "runs")
    assert (table.named("torque_Nm").values.tolist(), table.doubts) == ([700], ())


def test_an_instrument_that_does_not_answer_is_shown_and_makes_no_file(started, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        text = f'[instruments.wrench]\ndriver = "open-protocol"\naddress = "{address}"\n'
        (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
        session = started(BenchJob(load_rig(tmp_path / "rig.toml"), tmp_path / "runs", 1.0))
    assert (session.view.recording, session.view.simulated, address in session.view.failure) == (False, False, True)
    with pytest.raises(InstrumentError):
        end(session)
    assert not (tmp_path / "runs").exists()


def test_a_fault_in_an_action_leaves_the_recording_alone(started, wrench_rig, tmp_path):
    session = started(BenchJob(wrench_rig(), tmp_path / "runs", math.inf))
    with pytest.raises(ZeroDivisionError):
        do(session, lambda: 1 / 0)
    assert until(session, lambda view: view.state.last).recording


def test_thinning_keeps_a_spike_and_a_fault():
    times_s, values = np.arange(60_000) / 1000, np.zeros(60_000)
    values[[12_345, 23_456, 34_567]] = 9, -7, np.nan
    kept_s, kept = thinned(times_s, values, 0.2)
    assert len(kept) < 1000
    assert kept_s[kept != 0].tolist() == [12.345, 23.456, 34.567]


def test_the_running_interval_is_students_and_widens_for_joints():
    values = [201.0, 203.0, 202.0, 222.0, 220.0, 221.0]

    def interval(groups):
        return [
            float(end) for end in dict(running_fit("", values, groups, "").facts)["Its 95 % interval"].split(" to ")
        ]

    assert interval(list("abcdef")) == pytest.approx(stats.t.interval(0.95, 5, 211.5, stats.sem(values)), abs=0.05)
    assert interval(list("aaabbb")) == pytest.approx(stats.t.interval(0.95, 1, 211.5, 9.5), rel=0.03)
    assert "Its 95 % interval" not in dict(running_fit("", values, list("abcdef"), "", inferred=1).facts)


@given(st.lists(st.tuples(st.sampled_from([0.0, 200.0, 200.0, 210.0]), st.sampled_from("abc")), max_size=6))
def test_no_handful_of_readings_breaks_the_fit(readings):
    fit = running_fit("", [value for value, _ in readings], [group for _, group in readings], "kN")
    assert fit.facts[0] == ("Readings", str(len(readings)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "runs", "--joint", "J1"], "Give its plan"),
        (["-o", "plan.csv"], "is a file"),
        (["-o", "runs", "--speed", "inf"], "infinite speed"),
        (["-o", "runs", "--plan", "plan.csv", "--joint", "J99"], 'no joint "J99"'),
        (["-o", "runs", "--plan", "plan.csv", "--study", "study.toml"], "does not include runs"),
    ],
)
def test_bad_input_is_refused_before_the_page_is_up(cli, starter, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(serving, "find_spec", lambda name: name)
    done = cli("serve", starter("survey"), "--port", 0, *arguments)
    assert (done.status, message in done.err) == (2, True)


def test_without_nicegui_it_says_how_to_install_it(cli, starter, tmp_path, monkeypatch):
    monkeypatch.setattr(serving, "find_spec", lambda name: None)
    done = cli("serve", starter("bench"), "-o", tmp_path / "runs")
    assert (done.status, 'pip install ".[ui]"' in done.err) == (2, True)


def test_the_joints_to_revisit_are_the_studys_and_new_findings_join_them(starter, tmp_path):
    rig = starter("survey")
    survey(rig, tmp_path / "plan.csv", tmp_path / "first")
    setup = prepare(load_rig(rig), tmp_path / "plan.csv")
    session = Session(job := SurveyJob(setup, tmp_path / "first", (), math.inf, tmp_path / "study.toml"))
    before = session.view.state.revisits
    assert (before.verdict, [each.joint for each in before.visits][:2]) == ("", ["J4", "J3"])  # as planted in the rig
    do(session)
    judged = session.view.state.revisits
    assert (judged.verdict, judged.visits[0].joint, judged.visits[0].text) == (
        "fail",
        "J3",
        "6 of 6 below the design force: retighten",
    )

    do(session, session.start)
    do(session, lambda: (job.walk.jump("J2", 1), job.walk.mark_current("missing")))
    during = session.view.state.revisits
    assert (during.outdated, during.verdict) == (True, "")
    assert (during.visits[0].joint, during.visits[1:]) == ("J2", judged.visits)

    (tmp_path / "study.toml").write_text("kind = ", encoding="utf-8")
    do(session, session.stop)
    assert (session.view.state.revisits.verdict, "study.toml" in session.view.state.revisits.text) == ("", True)
