"""Jobs in a folder: where a new one goes, and which are offered again."""

import math
from functools import partial

import pytest

from boltrig.app.live.entry import entries, save_entry, save_line
from boltrig.app.live.saved_surveys import open_survey, saved_survey
from boltrig.app.live.workspace import Workspace, job_folders
from boltrig.app.view.display import Display
from boltrig.daq.errors import InputError

RIG = '[bolt]\nsize = "M22"\n[survey]\ndesign_force = "205 kN"\nunit = "kN"\n'


@pytest.fixture
def workspace(tmp_path):
    """With a typed survey of three bolts open and recording."""
    (tmp_path / "rig.toml").write_text(RIG, encoding="utf-8")
    (tmp_path / "plan.csv").write_text("joint,bolts\nJ1,3\n", encoding="utf-8")
    workspace = Workspace(tmp_path)
    workspace.open(partial(open_survey, tmp_path, None), start=True)
    yield workspace
    workspace.close()
    workspace.run()


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("../../up", "up"),
        ("/abs/path", "abs-path"),
        ("C:\\Users\\me", "C-Users-me"),
        ("..", "job"),
        ("nul", "nul-job"),
        ("a\0b\nc.", "a-b-c"),
        ("第２橋 G1", "第2橋-G1"),
        ("x" * 300, "x" * 40),
        ("Taken", "Taken-3"),
    ],
)
def test_whatever_is_typed_as_a_name_gives_an_unused_folder_beside_the_others(tmp_path, name, folder):
    (tmp_path / "Taken").mkdir()
    (tmp_path / "Taken-2").write_text("a user's file", encoding="utf-8")
    assert Workspace(tmp_path).new_folder(name) == tmp_path / folder


def test_a_recording_job_is_neither_left_nor_replaced(workspace, tmp_path):
    for action in (workspace.leave, partial(workspace.open, partial(open_survey, tmp_path, None))):
        with pytest.raises(InputError, match="Stop it first"):
            action()


def test_a_job_goes_on_at_its_bolt_and_a_value_for_another_is_refused(workspace, tmp_path):
    walk = workspace.session.job.walk
    (first,) = entries(walk)  # With no K, no torque is offered.
    save_entry(walk, first, "２２０", Display("us"))  # The rig names its gauge's unit.
    with pytest.raises(InputError, match="not saved"):
        save_entry(walk, first, "221", Display())
    workspace.session.stop()
    workspace.session.turn()
    workspace.leave()

    (folder,) = job_folders(tmp_path)
    workspace.open(saved_survey(folder, None).open, start=True)
    state = workspace.session.view.state
    assert (state.current.bolt, state.joints[0].bolts[0].force_kN, len(workspace.results)) == (2, 220, 1)


def test_the_simulators_speed_keeps_no_real_job_from_opening(workspace, tmp_path):
    assert open_survey(tmp_path, 10.0).state().planned == 3


def test_a_job_written_by_hand_keeps_its_runs_where_its_study_reads_them(starter, tmp_path):
    starter("survey")
    assert open_survey(tmp_path, math.inf).folder == tmp_path / "first"


@pytest.mark.parametrize(("arguments", "cure"), [(["rig.toml"], "-o DIR"), (["--plan", "plan.csv"], "belong to a rig")])
def test_half_of_the_arguments_are_refused(cli, arguments, cure):
    pytest.importorskip("nicegui", reason="NiceGUI is not installed")
    done = cli("serve", *arguments)
    assert (done.status, cure in done.err) == (2, True)


def test_a_torque_typed_past_the_last_bolt_is_kept_and_questioned(tmp_path):
    rig = RIG + "torque_coefficient = { mean = 0.13, cov = 0.05 }\n"
    (tmp_path / "rig.toml").write_text(rig, encoding="utf-8")
    (tmp_path / "plan.csv").write_text("joint,bolts\nJ1,1\n", encoding="utf-8")
    job = open_survey(tmp_path, None)
    job.start(())
    for line in ("650 Nm", "300 Nm"):
        save_line(job.walk, line)
    assert job.state().question.reading == 2
    assert job.seal().readings == 2
