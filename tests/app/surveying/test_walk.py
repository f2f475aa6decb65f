import io
import math
import shutil
import subprocess
import sys

import pytest

from boltrig.app.fitting.measurements import read_measurements
from boltrig.app.studies import assess
from boltrig.app.surveying.setup import prepare
from boltrig.app.surveying.survey import _Operator, survey
from boltrig.app.surveying.walk import Walk
from boltrig.daq.errors import InputError
from boltrig.daq.rig.rig import Rig
from boltrig.daq.sources import read_source
from boltrig.daq.store.run import Run
from boltrig.drivers.scenes import SceneBolt
from boltrig.drivers.scenes.site import Options, Site

K = "torque_coefficient = { mean = 0.125, cov = 0.06, n = 10 }"


def walk_of(rig, plan, folder, **options):
    return Walk(prepare(rig, plan, options.pop("earlier", ())), folder, **options)


def take(walk):
    walk.take()
    while walk.busy:
        walk.wait()
        walk.step()
    return walk.last


def names(bolts):
    return [(each.joint, each.bolt) for each in bolts]


def truth(bolts, **options):
    scene = Site(Options(**options), SceneBolt(22, bearing_diameter_mm=27.7), seed=1)
    return [scene.true_bolt(each.joint, str(each.bolt)) for each in bolts]


class TestUnattended:
    def test_every_sampled_bolt_gets_its_own_true_force(self, rig, plan, tmp_path):
        weak = {"J1/2": 0.3, "J1/3": 0.75}
        done = survey(
            rig("wrench", "gauge", simulation='scene = "site"\nweak = {"J1/2" = 0.3, "J1/3" = 0.75}'),
            plan,
            tmp_path / "a",
        )
        assert names(done.bolts)[:3] == [("J1", 1), ("J1", 2), ("J1", 3)]
        assert (done.readings, done.remaining, done.simulated) == (5, 0, True)
        assert [each.force_kN for each in done.bolts] == pytest.approx(
            [t.force_kN for t in truth(done.bolts, weak=weak)], abs=0.3
        )
        assert [each.state for each in done.bolts[1:3]] == ["ineffective", "low"]

    def test_json_has_a_line_a_reading_and_then_the_file(self, cli, rig, plan, tmp_path):
        done = cli("survey", rig("wrench", "gauge"), plan, "-o", tmp_path / "a", "--json", "--joint", "継手2")
        *readings, last = done.lines
        assert [(each["reading"], each["joint"], each["position"]) for each in readings] == [
            (n, "継手2", "flange") for n in (1, 2)
        ]
        assert Run(last["file"]).readings["axial_force_kN"].tolist() == [each["axial_force_kN"] for each in readings]
        assert done.status == 0

    def test_a_later_survey_takes_each_gauge_s_zero_from_the_first(self, rig, plan, tmp_path):
        scene = 'scene = "site"\nage_days = {}'
        first = survey(rig("gauge", simulation=scene.format(0)), plan, tmp_path / "a")
        survey(rig("gauge", simulation=scene.format(30)), plan, tmp_path / "b", earlier=[tmp_path / "a"])
        third = survey(rig("gauge", simulation=scene.format(400)), plan, tmp_path / "c", earlier=[tmp_path / "b"])
        assert names(third.bolts) == names(first.bolts)
        expected = [each.force_kN for each in truth(third.bolts, age_days=400)]
        assert [each.force_kN for each in third.bolts] == pytest.approx(expected, abs=0.15)
        assert all(each.force_kN < each.earlier_force_kN for each in third.bolts)

    def test_a_later_survey_passes_over_a_bolt_that_the_first_did_not_gauge(self, rig, plan, tmp_path):
        with walk_of(rig("gauge"), plan, tmp_path / "a", speed=math.inf) as walk:
            walk.mark_current("missing")
            take(walk)
        later = survey(rig("gauge"), plan, tmp_path / "b", earlier=[tmp_path / "a"])
        assert [each.status for each in later.bolts] == ["skipped", "ok", *["skipped"] * 3]
        assert "4 of 5" in later.warnings[0]

    def test_a_tight_bolt_with_no_zero_gets_no_force(self, rig, plan, tmp_path):
        with pytest.raises(InputError, match="No zero is kept"):
            survey(rig("gauge", survey='work = "check"'), plan, tmp_path / "a")

    def test_a_check_torque_beside_a_gauge_measures_the_site_s_k(self, rig, plan, tmp_path):
        survey(rig("gauge"), plan, tmp_path / "a")
        later = rig("wrench", "gauge", simulation='scene = "site"\nage_days = 400')
        done = survey(later, plan, tmp_path / "b", earlier=[tmp_path / "a"])
        expected = [each.torque_coefficient for each in truth(done.bolts, age_days=400)]
        assert Run(done.file).readings["torque_coefficient"].tolist() == pytest.approx(expected, rel=0.02)

    def test_an_inferred_force_is_marked_and_no_fit_takes_it_for_a_measured_one(self, rig, plan, tmp_path):
        done = survey(rig("wrench", survey=K), plan, tmp_path / "a")
        row = Run(done.file).readings.iloc[0]
        assert (row["force_source"], done.bolts[0].inferred) == ("inferred", True)
        assert row["inferred_force_kN"] == pytest.approx(row["torque_Nm"] / (0.125 * 22))
        assert row["inferred_sd_kN"] == pytest.approx(0.06 * row["inferred_force_kN"])
        assert "Old bolts turn harder" in done.warnings[0]
        with pytest.raises(InputError, match="axial_force"):
            read_measurements(tmp_path / "a", quantity="axial_force")

    def test_a_study_judges_an_inferred_force_afresh(self, rig, plan, tmp_path):
        done = survey(rig("wrench", survey=K, simulation='weak = {"J1/2" = 0.3}'), plan, tmp_path / "a")
        result = assess(
            kind="site",
            plan=plan,
            faying_surfaces=2,
            axial_force=tmp_path / "a",
            slip_coefficient={"mean": 0.45, "cov": 0.1},
            torque_coefficient={"mean": 0.125, "cov": 0.06},
            load={"value": "100 kN"},
            limits={"ineffective": "10 %"},
        )
        assert (done.bolts[1].state, result.exclusions) == ("ineffective", [])

    def test_a_plan_with_other_bolts_than_the_rig_s_gets_warnings(self, rig, plan):
        assert prepare(rig("gauge"), plan).warnings == ()
        plan.write_text("joint,bolts,size\nJ1,4,M20\n", encoding="utf-8")
        section, design = prepare(rig("gauge"), plan).warnings
        assert ("bolts of M20" in section, "wrong force" in section, "205 kN" in design) == (True, True, True)

    def test_a_click_with_no_force_does_not_shift_the_bolts_after_it(self, rig, plan, tmp_path):
        done = survey(rig("wrench", "gauge", simulation="no_force = [2]"), plan, tmp_path / "a")
        rows = Run(done.file).readings
        assert rows[["bolt", "status"]].to_numpy().tolist()[:4] == [
            ["1", "ok"],
            ["2", "no_force_change"],
            ["2", "ok"],
            ["3", "ok"],
        ]
        assert [each.kind for each in read_source(tmp_path / "a").left_out] == ["retaken"]

    def test_a_faulty_gauge_gives_no_force_and_the_walk_ends(self, rig, plan, tmp_path):
        fault = '[[simulation.faults]]\nkind = "overload"\nat_s = 20\nduration_s = 1e6'
        done = survey(rig("wrench", "gauge", simulation=fault), plan, tmp_path / "a")
        assert [each.status for each in done.bolts] == ["ok", *["overload"] * 4]
        assert [each.force_kN for each in done.bolts[1:]] == [None] * 4

    def test_a_real_lead_is_read_once_for_each_time_that_it_is_plugged_in(self, rig, plan, tmp_path, monkeypatch):
        unplugged = '[[simulation.faults]]\nkind = "open-gauge"\nat_s = 30\nduration_s = 3'
        washer = rig("gauge", 'zero = "none"', simulation=f"cycle_s = 200\n{unplugged}")
        with walk_of(washer, plan, tmp_path / "a", speed=math.inf) as walk:
            monkeypatch.setattr(Rig, "in_memory", False)
            operator = _Operator(walk)
            for second in range(60):
                if second > 15:
                    operator.act()
                walk.wait()
                walk.step()
        assert [row["time_s"] < 30 for row in walk.recorder.readings] == [True, False]


class TestResuming:
    def test_it_goes_on_where_it_stopped(self, rig, plan, tmp_path):
        path, folder = rig("wrench", "gauge"), tmp_path / "a"
        counts = [survey(path, plan, folder, count=count).readings for count in (2, None, None)]
        table = read_source(folder)
        assert (counts, len(table), table.left_out) == ([2, 3, 0], 5, ())

    def test_it_stays_at_the_joint_that_the_crew_went_to(self, rig, plan, tmp_path):
        with walk_of(rig(), plan, tmp_path / "a") as walk:
            walk.jump("継手2")
            walk.enter("220 kN")
            expected = walk.current
        assert walk_of(rig(), plan, tmp_path / "a").current == expected
        assert expected.joint == "継手2"

    def test_a_kill_loses_no_reading_that_was_shown(self, rig, plan, tmp_path):
        path, folder = rig(), tmp_path / "a"
        command = [
            sys.executable,
            "-u",
            "-c",
            "from boltrig.app.cli import main; main()",
            "survey",
            path,
            plan,
            "-o",
            folder,
        ]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            process.stdin.write(b"221 kN\n222 kN\n")
            process.stdin.flush()
            assert any(b"222.0 kN" in line for line in process.stdout)
            process.kill()
        walk = walk_of(path, plan, folder)
        assert [each.force_kN for each in walk.board.visited()] == [221, 222]
        assert (walk.current.bolt, "cut short" in walk.warnings[0]) == (3, True)

    def test_a_bolt_whose_reading_was_cut_short_is_asked_for_again(self, rig, plan, tmp_path):
        path = rig("wrench", "gauge")
        walk = walk_of(path, plan, tmp_path / "a", speed=math.inf).__enter__()
        walk.take()
        while not walk.recorder.writer.readings:
            walk.wait()
            walk.step()
        walk.recorder.writer.abandon()
        again = walk_of(path, plan, tmp_path / "a")
        assert (again.current.bolt, again.current.status) == (1, "incomplete")
        assert "slacken it first" in again.warnings[-1]

    def test_so_is_one_that_was_stopped_in_the_middle_of_its_pull(self, rig, plan, tmp_path):
        path = rig("wrench", "gauge")
        with walk_of(path, plan, tmp_path / "a", speed=math.inf) as walk:
            walk.take()
            walk.recorder.run(duration_s=8)
        again = walk_of(path, plan, tmp_path / "a").current
        assert (again.bolt, again.status, again.force_kN) == (1, "no_torque", None)

    def test_crews_merge_by_copying_and_a_clash_is_shown(self, rig, plan, tmp_path):
        for crew, values in (("a", ["210 kN", "211 kN"]), ("b", ["230 kN"])):
            with walk_of(rig(), plan, tmp_path / crew) as walk:
                for value in values:
                    walk.enter(value)
        shutil.copytree(tmp_path / "b", tmp_path / "a" / "crew b")
        walk = walk_of(rig(), plan, tmp_path / "a")
        assert [each.force_kN for each in walk.board.visited()] == [230, 211]
        assert "measured twice" in walk.warnings[0]

    def test_a_rehearsal_is_never_continued_for_real(self, rig, plan, tmp_path):
        survey(rig("wrench"), plan, tmp_path / "a", count=1)
        with pytest.raises(InputError, match="holds simulated readings"), walk_of(rig(), plan, tmp_path / "a"):
            pass
        with pytest.raises(InputError, match="folder of its own"):
            walk_of(rig(), plan, tmp_path / "a", earlier=[tmp_path / "a"])


class TestActions:
    def test_typed_values_are_judged_at_once(self, rig, plan, tmp_path):
        with walk_of(rig(survey=f'unit = "tf"\n{K}'), plan, tmp_path / "a") as walk:
            for text in ("22", "２００ kN", "61 kip", "100 kN", "62 kgf·m"):
                walk.enter(text)
        bolts = list(walk.board.visited())
        assert [each.state for each in bolts] == ["fine", "low", "high", "ineffective", "fine"]
        assert [bolts[0].force_kN, bolts[4].force_kN] == pytest.approx([215.7463, 62 * 9.80665 / 2.75])

    @pytest.mark.parametrize(
        ("action", "message"),
        [
            (lambda walk: walk.enter("220"), "Type the unit"),
            (lambda walk: walk.enter("220 tf"), "cannot be right"),
            (lambda walk: walk.enter("-5 kN"), "below zero"),
            (lambda walk: walk.enter("5 mm"), "force"),
            (lambda walk: walk.skip(" "), "reason"),
            (lambda walk: walk.retake(), "no reading"),
            (lambda walk: walk.jump("J7"), 'no joint "J7"'),
            (lambda walk: walk.jump("J1", 4), "no bolt 4"),
            (lambda walk: walk.take(), "No gauge"),
            (lambda walk: walk.zero(), "nothing to zero"),
        ],
    )
    def test_a_refused_action_changes_nothing(self, rig, plan, tmp_path, action, message):
        with walk_of(rig(), plan, tmp_path / "a") as walk, pytest.raises(InputError, match=message):
            action(walk)
        assert (walk.recorder.readings, walk.current.bolt) == ([], 1)

    def test_a_retake_replaces_a_reading_of_an_earlier_sitting(self, rig, plan, tmp_path):
        with walk_of(rig(), plan, tmp_path / "a") as walk:
            walk.enter("22 kN")
        with walk_of(rig(), plan, tmp_path / "a") as walk:
            walk.retake("typing error")
            walk.enter("220 kN")
            walk.retake()
            walk.skip("")
            assert walk.current.bolt == 2
        table = read_source(tmp_path / "a")
        assert table.pick("axial_force").values.tolist() == [220]
        assert [(each.kind, each.reason) for each in table.left_out] == [("retaken", "typing error")]

    def test_nothing_moves_the_walk_while_a_reading_is_under_way(self, rig, plan, tmp_path):
        with walk_of(rig("wrench", "gauge"), plan, tmp_path / "a", speed=math.inf) as walk:
            walk.take()
            with pytest.raises(InputError, match="under way"):
                walk.mark_current("missing")

    def test_a_zero_taken_by_hand_is_kept_for_a_later_sitting(self, rig, plan, tmp_path):
        # In this scene the bolt is slack for 3 s, and tight from 10 s on.
        path = rig("gauge", survey='work = "check"', simulation="cycle_s = 200\nzero_offset = 0.05")
        with walk_of(path, plan, tmp_path / "a", speed=math.inf) as walk:
            walk.recorder.run(duration_s=2)
            walk.zero()
        with walk_of(path, plan, tmp_path / "a", speed=math.inf) as walk:
            walk.recorder.run(duration_s=20)
            assert take(walk).force_kN == pytest.approx(walk.station.world.scene.bolts(1).axial_force_kN[0], abs=0.2)


def test_a_channel_s_alarm_sounds_in_a_survey(cli, rig, plan, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n"))
    assert "ALARM" in cli("survey", rig("gauge", 'alarm = "100 kN"'), plan, "-o", tmp_path / "a").out
    assert walk_of(rig(), plan, tmp_path / "a").holds_simulated


def test_the_terminal_takes_every_command(cli, rig, plan, tmp_path, monkeypatch):
    keys = [
        "",
        "r slipped",
        "",
        "s",
        "足場なし",
        "m",
        "n [red]rust",
        "l gone",
        "what",
        "g 継手2 8",
        "21 tf",
        "j J1",
        "q",
        "m",
    ]
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join(keys)))
    done = cli("survey", rig("wrench", "gauge"), plan, "-o", tmp_path / "a")
    run = Run(next((tmp_path / "a").iterdir()))
    assert run.readings[["bolt", "status", "reason"]].to_numpy().tolist() == [
        ["1", "ok", ""],
        ["1", "ok", "slipped"],
        ["2", "skipped", "足場なし"],
        ["3", "missing", ""],
        ["8", "ok", ""],
    ]
    notes = [(each.data["joint"], each.message) for each in run.events if each.kind == "note"]
    assert notes == [("継手2", "[red]rust"), ("J1", "gone")]
    for text in ("Next: J1 bolt 1, web", "INEFFECTIVE J1 bolt 3: missing", "not a command", "Fine from 205.0 kN"):
        assert text in done.out
