"""Second clicks, re-hits and bounced keys never shift a reading unmarked, and a mark can be cleared."""

import pytest

from benchmarks._crew import RIGS, Crew
from benchmarks.clumsy import WRENCH_ALONE, campaign
from boltrig.app.surveying.correct import correct
from boltrig.app.surveying.ledger import Ledger
from boltrig.app.surveying.setup import prepare
from boltrig.app.surveying.summary import SurveyResult
from boltrig.daq.errors import InputError
from boltrig.daq.files import checksum
from boltrig.daq.sources import read_source
from boltrig.drivers.events import Notice, Quality


@pytest.fixture
def crew_with(tmp_path):
    plan = tmp_path / "plan.csv"
    plan.write_text("joint,bolts,position\nJ1,3,web\nJ2,1,flange\n", encoding="utf-8")
    return lambda rig: Crew(rig, plan, tmp_path / "runs")


def clicks(crew, *torques_Nm, apart_s=6, **keys):
    for torque_Nm in torques_Nm:
        crew.click(torque_Nm, **keys)
        crew.wait(apart_s)


def tighten(crew, force_kN):
    crew.move_lead(0)
    crew.wait(3)
    crew.wait(3, force_kN)


def counted(crew, column="torque_Nm"):
    """The value that counts for each bolt once the run is sealed, and the codes of the doubts."""
    crew.stop()
    table = read_source(crew.folder)
    rows = table.frame().dropna(subset=column).to_dict("records")
    values = {f"{row['joint']}/{row['bolt']}": round(row[column]) for row in rows}
    assert len(values) == len(rows)
    return values, [doubt.code for doubt in table.doubts]


def test_a_small_campaign_with_a_clumsy_operator():
    found = campaign(range(12))
    assert (found["lost"], found["wrong_unmarked"], found["undoubted"]) == (0, 0, 0)
    assert min(found[name] for name in ("double", "rehit", "pause", "kill", "copy", "marked")) > 0


def test_the_campaign_does_notice_a_shifted_reading(monkeypatch):
    monkeypatch.setitem(RIGS, "wrench", RIGS["wrench"] + '[pairing]\nrepeat_within = "0 s"\n')
    monkeypatch.setattr(Ledger, "question", lambda *_: None)
    assert campaign(range(2), ("wrench",))["wrong_unmarked"] > 0


class TestWrenchAlone:
    @pytest.fixture
    def crew(self, crew_with):
        """Reading 2 came 0.3 s after reading 1."""
        crew = crew_with("wrench")
        clicks(crew, 651, apart_s=0.3)
        clicks(crew, 655, 662, 154)
        return crew

    @pytest.mark.parametrize(
        ("typed", "expected", "doubts"),
        [
            ("?", {"J1/1": 651, "J1/2": 662, "J1/3": 154}, ["marked_reading"]),
            ("x", {"J1/1": 651, "J1/2": 662, "J1/3": 154}, []),
            ("c", {"J1/1": 655, "J1/2": 662, "J1/3": 154}, []),
            ("shift 2 +1: quick work", {"J1/1": 651, "J1/2": 655, "J1/3": 662, "J2/1": 154}, []),
            ("move 2 j2 1: out of order", {"J1/1": 651, "J1/2": 662, "J1/3": 154, "J2/1": 655}, []),
            ("move 2 J1 3: a slip", {"J1/1": 651, "J1/2": 662, "J1/3": 154}, ["shared_bolt"]),
        ],
    )
    def test_a_second_click_stays_with_its_bolt_until_the_operator_says(self, crew, typed, expected, doubts):
        crew.type(typed)
        shown = {f"{each.joint}/{each.bolt}": each.torque_Nm for each in crew.walk.board.visited()}
        assert (*counted(crew), shown) == (expected, doubts, expected)

    @pytest.mark.parametrize(
        "typed", ["shift 2 +2: why", "shift 2 +1", "move 2 J1 4: why", "x 3", "c 3", "g " + "9" * 5000]
    )
    def test_a_refused_correction_changes_nothing(self, crew, typed):
        crew.type(typed)
        assert (crew.walk.ledger.corrections, crew.walk.current.joint) == (0, "J2")

    def test_a_sealed_run_is_corrected_by_a_file_beside_it(self, crew, cli, tmp_path):
        run = crew.stop()
        before = checksum(run)
        assert "needs its plan" in cli("correct", run, "2-", "--shift", 1, "--reason", "quick").err
        done = cli("correct", run, "2-", "--shift", 1, "--reason", "quick", "--plan", tmp_path / "plan.csv")
        assert (done.status, "J2 bolt 1" in done.out, checksum(run)) == (0, True, before)
        assert counted(crew) == ({"J1/1": 651, "J1/2": 655, "J1/3": 662, "J2/1": 154}, [])
        assert read_source(crew.folder).labels("position") == ["web", "web", "web", "flange"]
        correct(run, 2, exclude=True, reason="a second click after all")
        correct(run, [3, 4], shift=-1, reason="back again", plan=tmp_path / "plan.csv")
        assert counted(crew) == ({"J1/1": 651, "J1/2": 662, "J1/3": 154}, [])
        crew.start()
        assert crew.walk.current.joint == "J2"
        crew.stop()

    def test_a_reading_past_the_end_stands_in_the_way_until_it_is_placed(self, crew_with, tmp_path):
        crew = crew_with("wrench")
        clicks(crew, 651, 655, 662, 673, 154)
        assert counted(crew)[1] == ["marked_reading", "unplaced_reading"]
        correct(crew.stop(), "2-", shift=-1, reason="a slow re-hit", plan=tmp_path / "plan.csv")
        correct(crew.stop(), 2, exclude=True, reason="a slow re-hit")
        assert counted(crew) == ({"J1/1": 651, "J1/2": 662, "J1/3": 673, "J2/1": 154}, [])

    def test_readings_after_a_lost_result_are_marked_until_they_are_shifted(self, crew_with):
        crew = crew_with("wrench")
        clicks(crew, 651)
        crew.pause()
        clicks(crew, 662)
        crew.resume(keeps_backlog=False)
        clicks(crew, 673, 154)
        assert [each["mark"] for each in crew.walk.ledger.doubtful] == ["after_gap"] * 2
        crew.type("shift 2 +1: one was missed")
        clicks(crew, 663)
        assert counted(crew) == ({"J1/1": 651, "J1/2": 663, "J1/3": 673, "J2/1": 154}, [])

    def test_a_gap_in_which_the_counter_lost_nothing_marks_nothing(self, crew_with):
        crew = crew_with("wrench")
        clicks(crew, 651)
        crew.pause()
        crew.wait(30)
        crew.resume(keeps_backlog=False)
        clicks(crew, 662)
        assert counted(crew) == ({"J1/1": 651, "J1/2": 662}, [])

    def test_an_aborted_rundown_takes_no_bolt_and_a_rejected_one_shows(self, crew_with):
        crew = crew_with("wrench")
        clicks(crew, 17.7, ok=False, aborted=True)
        clicks(crew, 154, ok=False, apart_s=20)
        clicks(crew, 662, ok=True)
        assert counted(crew) == ({"J1/1": 154, "J1/2": 662}, [])
        assert "154.0 N·m, REJECTED by the tool (NOK)  (reading 2)" in crew.screen.getvalue()
        assert "rejected 1 rundown" in read_source(crew.folder).warnings[0]

    def test_a_result_goes_to_the_bolt_that_the_tool_names(self, crew_with):
        crew = crew_with("wrench")
        clicks(crew, 651, joint="J2", bolt=1)
        clicks(crew, 662, 673, joint="J1", bolt=1)  # Its link was down, so it kept the name.
        assert counted(crew) == ({"J2/1": 651, "J1/1": 662}, ["marked_reading"])


class TestSlowRehits:
    """With a wrench alone. The plan has two joints of four bolts."""

    @pytest.fixture
    def crew_with(self, tmp_path):
        (tmp_path / "plan.csv").write_text("joint,bolts\nJ1,4\nJ2,4\n", encoding="utf-8")
        return lambda rig: Crew(rig, tmp_path / "plan.csv", tmp_path / "runs")

    @staticmethod
    def marked(crew):
        return [each["reading"] for each in crew.walk.ledger.doubtful]

    def test_a_campaign_in_one_sitting_leaves_none_unmarked(self):
        found = campaign(range(6), WRENCH_ALONE, slow_rehits=True, mishaps=("rehit",))
        assert (found["wrong"] > 0, found["wrong_unmarked"], found["lost"]) == (True, 0, 0)

    @pytest.mark.parametrize(
        ("results", "marked"),
        [
            ([(651, 12, {}), (655, 14, {}), (660, 11, {}), (662, 5, {}), (664, 12, {}), (650, 12, {})], [5, 6]),
            ([(651, 12, {}), (655, 14, {}), (660, 11, {}), (662, 6, {}), (664, 12, {}), (650, 12, {})], []),
            ([(651, 12, {}), (560, 8, {}), (640, 12, {})], [3]),
            ([(651, 12, {}), (560, 11, {}), (640, 12, {})], []),
            ([(651, 12, {}), (650, 8, {"ok": False}), (640, 12, {})], [3]),
            ([(651, 40, {"angle_deg": 400}), (655, 40, {"angle_deg": 3})], [2]),
            ([(651, 40, {"angle_deg": 4}), (655, 40, {"angle_deg": 0.2})], []),
        ],
        ids=["haste", "brisk", "low", "low at the usual pace", "rejected", "no turn", "small turns"],
    )
    def test_weak_signs_mark_all_from_there_on_and_one_key_clears_them(self, crew_with, results, marked):
        crew = crew_with("wrench")
        for torque_Nm, apart_s, keys in results:
            clicks(crew, torque_Nm, apart_s=apart_s, **keys)
        assert self.marked(crew) == marked
        crew.type("c")
        clicks(crew, 651)
        assert counted(crew)[1] == []

    @pytest.mark.parametrize("rig", WRENCH_ALONE)
    @pytest.mark.parametrize("typed", [("x 9 a stray click",), ("same 2", "same 4"), ("same 4", "same 2")])
    def test_results_past_the_end_put_all_in_doubt_until_the_re_hits_are_named(self, crew_with, rig, typed):
        crew = crew_with(rig)
        for torque_Nm in (651, 652, 661, 662, 670, 680, 610, 620, 630, 120):
            crew.click(torque_Nm) if rig == "wrench" else crew.type(f"{torque_Nm} N·m")
            crew.wait(6)
        assert self.marked(crew) == list(range(2, 11))
        for line in typed:
            crew.type(line)
        values, doubts = counted(crew)
        if len(typed) == 1:
            assert "marked_reading" in doubts
        else:
            in_order = [values[bolt] for bolt in sorted(values)]
            assert (in_order, doubts) == ([652, 662, 670, 680, 610, 620, 630, 120], [])
            assert crew.walk.last.state == "ineffective"

    @pytest.mark.parametrize("restarts", [False, True])
    def test_starting_a_joint_afresh_does_not_hide_the_loose_bolt_that_ran_into_it(self, crew_with, restarts):
        crew = crew_with("wrench")
        clicks(crew, 651, 655, 662, 648, 120)
        if restarts:
            crew.kill()
            crew.start()
        crew.type("g J2 1")
        clicks(crew, 660)
        assert "J2 has readings already" in crew.screen.getvalue()
        assert counted(crew)[1] == ["marked_reading"]

    def test_naming_the_re_hit_brings_the_loose_bolt_back(self, crew_with):
        crew = crew_with("wrench")
        clicks(crew, 651, 655, 662, 648, 120)
        crew.type("g J2 1")
        clicks(crew, 660)
        crew.type("same 2")
        assert counted(crew) == ({"J1/1": 655, "J1/2": 662, "J1/3": 648, "J1/4": 120, "J2/1": 660}, [])


class TestWithAGauge:
    def test_a_re_hit_replaces_the_force_of_its_own_bolt(self, crew_with):
        crew = crew_with("wrench and gauge")
        tighten(crew, 195)
        clicks(crew, 560, apart_s=9)
        crew.wait(1.5, 221)
        clicks(crew, 640, apart_s=9)
        tighten(crew, 90)
        clicks(crew, 260, apart_s=9)
        assert counted(crew, "axial_force_kN") == ({"J1/1": 221, "J1/2": 90}, [])

    @pytest.mark.parametrize("after_s", [0.3, 1.5, 10])
    def test_a_second_click_uses_up_no_bolt(self, crew_with, after_s):
        crew = crew_with("wrench and gauge")
        tighten(crew, 221)
        clicks(crew, 640, apart_s=after_s)
        clicks(crew, 645, apart_s=9)
        tighten(crew, 90)
        clicks(crew, 260, apart_s=9)
        assert counted(crew, "axial_force_kN") == ({"J1/1": 221, "J1/2": 90}, ["marked_reading"])

    def test_a_double_click_after_a_lost_bolt_does_not_vouch_for_the_gap(self, crew_with):
        crew = crew_with("wrench and gauge")
        crew.pause()
        clicks(crew, 640, apart_s=15)
        crew.resume(keeps_backlog=False)
        tighten(crew, 221)
        clicks(crew, 640, 645, apart_s=0.7)
        crew.wait(9)
        assert sorted(each["mark"] for each in crew.walk.ledger.doubtful) == ["after_gap", "repeat"]
        crew.stop()

    def test_haste_after_a_low_bolt_marks_nothing_if_the_lead_was_moved(self, crew_with):
        crew = crew_with("check by wrench and gauge")
        for force_kN in (190, 221):
            crew.move_lead(force_kN)
            crew.wait(2)
            clicks(crew, 640, apart_s=4)
        assert counted(crew, "axial_force_kN") == ({"J1/1": 190, "J1/2": 221}, [])

    def test_two_clicks_in_the_air_take_no_bolt(self, crew_with):
        crew = crew_with("wrench and gauge")
        crew.wait(10)
        clicks(crew, 640, 645, apart_s=1.5)
        tighten(crew, 221)
        clicks(crew, 640, apart_s=9)
        assert counted(crew, "axial_force_kN") == ({"J1/1": 221}, [])

    def test_a_bolt_whose_retake_is_excluded_is_to_do_again(self, crew_with):
        crew = crew_with("check by gauge")
        for typed in ("22 kN", "r typing error", "220 kN", "x 2 wrong bolt"):
            crew.wait(2)
            crew.type(typed)
        assert (crew.walk.current.bolt, counted(crew, "axial_force_kN")) == (1, ({}, []))

    def test_a_bolt_that_gave_no_force_is_passed_but_not_done(self, crew_with):
        crew = crew_with("check by wrench and gauge")
        crew.click(640)
        crew.wait(25, flag=Quality.OPEN_GAUGE)
        assert (crew.walk.current.bolt, crew.walk.board.remaining) == (2, 4)
        assert "That bolt is not done" in crew.screen.getvalue()
        crew.stop()

    def test_a_gauge_is_not_read_for_a_second_bolt_until_its_lead_has_been_off(self, crew_with):
        crew = crew_with("check by gauge")
        for force_kN in (221, 221.4, 90):
            crew.move_lead(force_kN)
            for _ in range(2):
                crew.wait(3)
                crew.type()
            crew.wait(3)
        assert counted(crew, "axial_force_kN") == ({"J1/1": 221, "J1/2": 221, "J1/3": 90}, [])
        assert crew.screen.getvalue().count("The lead has not been off") == 3

    def test_a_force_that_keeps_moving_is_not_saved(self, crew_with):
        crew = crew_with("check by gauge")
        crew.move_lead(100)
        crew.wait(2)
        crew.type()
        crew.wait(25, 200)  # 4 kN a second: within the spread of a steady second, but not within its drift.
        assert (crew.walk.recorder.readings, "the force is not steady" in crew.screen.getvalue()) == ([], True)
        crew.stop()

    def test_a_force_from_another_bolt_s_zero_does_not_move_with_its_reading(self, crew_with):
        crew = crew_with(RIGS["check by gauge"].replace('zero = "none"', ""))
        crew.wait(2)
        crew.walk.zero()
        crew.wait(2, 221)
        crew.wait(2)
        crew.type()
        crew.wait(3)
        assert crew.walk.last.force_kN == pytest.approx(221, abs=0.1)
        crew.type("move 1 J1 2: wrong bolt")
        assert (crew.walk.board.remaining, counted(crew, "axial_force_kN")[0]) == (4, {})


class TestTyping:
    def test_an_unreadable_line_of_a_keyed_gauge_may_have_been_a_bolt(self, crew_with):
        gauge = '[instruments.gauge]\ndriver = "line"\naddress = "keyboard"\nformat = "{value} {unit}"\n'
        channel = '[channels.force]\nsource = "gauge"\nquantity = "axial_force"\n'
        crew = crew_with(gauge + channel + RIGS["wrench that types"])
        crew.walk.station.sent["gauge"].append(Notice(5.0, "garbled", "203,5 kN"))
        crew.walk.step()
        assert crew.walk.recorder.turns.by_the_clock(1, 9.0)["mark"] == "after_gap"
        assert "results may be lost" in SurveyResult.of(crew.walk).failures[0]

    @pytest.mark.parametrize(
        ("rig", "typed", "refusal"),
        [
            ("wrench that types", "230.0", "may be a torque"),
            ("wrench and gauge", "230.0", "may be a torque"),
            ("wrench and gauge", "228 N·m", "has no K"),
            ("wrench that types", "6500 N·m", "cannot be right"),
        ],
    )
    def test_what_gives_no_sure_force_is_refused(self, crew_with, rig, typed, refusal):
        crew = crew_with(rig)
        crew.type(typed)
        assert (refusal in crew.screen.getvalue(), SurveyResult.of(crew.walk).readings) == (True, 0)

    def test_a_rig_can_say_that_no_wrench_types(self, crew_with):
        crew = crew_with(RIGS["wrench that types"] + "bare_numbers = true\n")
        crew.type("230")
        assert counted(crew, "axial_force_kN") == ({"J1/1": 230}, [])


def test_a_bolt_beyond_a_shortened_joint_stays_in_the_summary(crew_with, tmp_path):
    crew = crew_with("wrench")
    crew.walk.jump("J1", 3)
    crew.walk.enter("40 kN")
    crew.stop()
    (tmp_path / "plan.csv").write_text("joint,bolts\nJ1,2\n", encoding="utf-8")
    assert SurveyResult.of(crew_with("wrench").walk).states["ineffective"] == 1


def test_a_correction_needs_one_action_and_a_reason(crew_with):
    crew = crew_with("wrench")
    clicks(crew, 651)
    for keys, message in [
        ({"reason": " ", "exclude": True}, "Give the reason"),
        ({"reason": "a"}, "one of"),
        ({"reason": "a", "confirm": True}, "nothing to confirm"),
        ({"reason": "a", "to": "J2/1"}, "needs the survey's plan"),
    ]:
        with pytest.raises(InputError, match=message):
            correct(crew.stop(), 1, **keys)
    assert len(list(crew.folder.iterdir())) == 1


KEYED = '[instruments.meter]\ndriver = "line"\naddress = "sim"\nformat = "{a},{b}"\nunit = "kN"\nreadings = true\n'
FORCE_A, FORCE_B = (f'[channels.{name}]\nsource = "meter:{name}"\nquantity = "axial_force"\n' for name in "ab")


@pytest.mark.parametrize("second", ["wrench", FORCE_B], ids=["wrench", "channel"])
def test_a_rig_that_sends_two_readings_of_each_bolt_is_refused(rig, plan, second):
    prepare(rig(KEYED, FORCE_A), plan)
    with pytest.raises(InputError, match="each would take a bolt"):
        prepare(rig(KEYED, FORCE_A, second), plan)
