import math
import re
from itertools import combinations

import pytest

from boltrig.analysis.bolts.layout import Layout
from boltrig.app.evaluating import evaluate
from boltrig.app.reporting import report
from boltrig.app.surveying.correct import correct
from boltrig.app.surveying.setup import prepare
from boltrig.app.surveying.walk import Walk
from boltrig.app.surveying.wording import instruction, next_text
from boltrig.daq.errors import InputError

from ..left_over import english_left, si_left

FIVE = ["410 Nm", "430 Nm", "440 Nm", "455 Nm", "470 Nm"]
# Invented for these tests. It is not Annex M.
SEQUENCE = "n,accept,reject\n2,,2\n5,0,2\n8,,3\n11,1,3\n16,2,3\n"


@pytest.fixture
def judge(tmp_path):
    def judge(standard, heading, cells, bolts="", **options):
        rows = "".join(f"J1,{bolt},{bolts},{cell}\n" for bolt, cell in enumerate(cells, 1))
        (tmp_path / "sheet.csv").write_text(f"joint,bolt,bolts,{heading}\n{rows}", encoding="utf-8")
        return evaluate(tmp_path / "sheet.csv", standard, **options)

    return judge


def codes(result):
    return [each.code for each in result.reasons]


def actions(result):
    return {each["bolt"]: each["action"] for each in result.specimens if each["action"]}


def test_a_rotation_far_from_its_joints_mean_is_replaced(judge):
    result = judge("jass6-rotation", "rotation (deg)", [60, 65, 70, 55, 110, 60])
    assert (result.verdict, actions(result)) == ("fail", {"5": "replace"})
    assert (result.joints[0]["low"], result.joints[0]["high"]) == (40, 100)


@pytest.mark.parametrize(
    ("heading", "cells", "options", "verdict", "wanted"),
    [
        ("rotation (°)", [40, 70, 100], {}, "pass", {}),
        ("rotation (°)", [40, 70, 100], {"bolts": 4}, "undecided", {}),
        ("rotation (°)", [40, "", 70], {}, "undecided", {}),
        ("rotation (°)", [0, 0], {}, "fail", {"1": "replace", "2": "replace"}),
        ("rotation (°)", [60, "missing", 70], {}, "fail", {"2": "replace"}),
        ("rotation (°)", [85, 120, 155], {"method": "nut-rotation"}, "fail", {"1": "turn_on", "3": "replace"}),
        ("rotation (°)", [60, 80], {"method": "nut-rotation", "bolt": "M12"}, "pass", {}),
        (
            "rotation (°),pintail,co-rotation",
            ["60,off,no", "60,on,no", "60,off,yes"],
            {},
            "fail",
            {"2": "replace", "3": "replace"},
        ),
    ],
)
def test_the_rotation_check(judge, heading, cells, options, verdict, wanted):
    result = judge("jass6-rotation", heading, cells, **options)
    assert (result.verdict, actions(result)) == (verdict, wanted)


def test_a_rotation_needs_its_unit(judge):
    with pytest.raises(InputError, match="no unit"):
        judge("jass6-rotation", "rotation", [60, 70])


@pytest.mark.parametrize(
    ("torques", "verdict", "further"),
    [
        ([585, 650, 715, 640], "pass", 0),
        ([650] * 3, "undecided", 1),
        ([650, 570, 650, 650], "undecided", 8),
        ([650] * 4 + [570], "undecided", 7),
        ([650, 570] + [650] * 10, "undecided", 0),
        ([650, 570] + [650] * 9 + [720], "fail", 24),
    ],
)
def test_the_bridge_sample_is_doubled_after_a_miss(judge, torques, verdict, further):
    result = judge("jp-bridge-torque", "torque (N·m)", torques, 36, set_torque="650 N·m")
    assert (result.verdict, result.joints[0]["further"]) == (verdict, further)


def test_a_sample_of_an_unknown_group_does_not_pass(judge):
    assert codes(judge("jp-bridge-torque", "torque (N·m)", [650] * 4, set_torque="650 N·m")) == ["group_size_unknown"]


def test_arbitration_tests_two_of_fourteen_and_then_all(judge):
    held = judge("rcsc-arbitration", "moved", ["no", "no"], 14, arbitration_torques=FIVE)
    assert (held.verdict, held.joints[0]["torque_Nm"]) == ("pass", pytest.approx(441.7, abs=0.05))
    moved = judge("rcsc-arbitration", "torque (Nm),moved", ["442,no", "442,yes"], 14, arbitration_torques=FIVE)
    assert (moved.verdict, moved.joints[0]["further"]) == ("fail", 12)
    too_gentle = judge("rcsc-arbitration", "torque (Nm),moved", ["442,no", "400,no"], 14, arbitration_torques=FIVE)
    assert codes(too_gentle) == ["sample_unfinished"]


@pytest.mark.parametrize(
    ("tested", "bad", "sampling"),
    [(5, (), "accepted"), (15, (4, 8), "open"), (16, (4, 8), "accepted"), (12, (2, 6, 12), "rejected")],
)
def test_a_sequential_plan_is_the_users_own(judge, tmp_path, tested, bad, sampling):
    (tmp_path / "plan.csv").write_text(SEQUENCE)
    cells = [16 if bolt in bad else 15 for bolt in range(1, tested + 1)]
    result = judge("en-1090-inspection", "movement (deg)", cells, 100, sequence=tmp_path / "plan.csv")
    assert result.joints[0]["sampling"] == sampling
    if not bad:
        result.save(tmp_path / "page.html")
        page = (tmp_path / "page.html").read_text(encoding="utf-8")
        assert "a sample of 5 would still miss them 59 %" in page
        assert "15 deg †" in page
        assert "no_sequential_plan" in codes(judge("en-1090-inspection", "movement (deg)", cells, 100))


def test_a_relaxed_limit_stands_in_the_headline(judge, tmp_path):
    (tmp_path / "lax.toml").write_text('[jass6-rotation]\ntolerance = { value = "45 deg" }\n')
    result = judge("jass6-rotation", "rotation (deg)", [60, 65, 70, 55, 110, 60], limits=tmp_path / "lax.toml")
    assert "on terms other than" in result.headlines()[0].text


def test_the_walk_draws_further_bolts_and_a_repair_does_not_take_them_back(rig, tmp_path):
    (tmp_path / "plan.csv").write_text("joint,bolts,rows\nJ1,36,4\nJ2,8,2\n")
    keys = 'inspection = { standard = "jp-bridge-torque", set_torque = "650 N·m", unit = "N·m" }'
    setup, runs = prepare(rig(survey=keys), tmp_path / "plan.csv"), tmp_path / "runs"
    with Walk(setup, runs) as walk:
        first = set(walk.board.route)
        walk.enter("57")
        walk.ledger.exclude(1, "mistyped")
        assert (len(first), set(walk.board.route)) == (5, first)
        for torque in ("650", "650", "650", "570"):
            walk.enter(torque)
        assert (walk.board.remaining, walk.current.joint, first < set(walk.board.route)) == (9, "J1", True)
        walk.retake("retightened")
        walk.enter("650")
    assert codes(evaluate(runs, "jp-bridge-torque")) == ["sample_unfinished", "not_inspected"]
    with Walk(setup, runs) as walk:
        assert walk.board.remaining == 9
        while walk.place:
            walk.enter("660")
    assert report([runs], tmp_path / "site.html").verdict == "pass"


@pytest.mark.parametrize(
    ("keys", "good", "miss", "further"),
    [
        ('standard = "jass6-rotation"', "60", "pintail", 0),
        (f'standard = "rcsc-arbitration", arbitration_torques = {FIVE}', "held", "moved", 18),
        ('standard = "en-1090-inspection", sequence = "steps.csv"', "5", "20", 6),
    ],
)
def test_each_code_is_walked_to_its_verdict(rig, tmp_path, keys, good, miss, further):
    (tmp_path / "plan.csv").write_text("joint,bolts\nJ1,20\n")
    (tmp_path / "steps.csv").write_text(SEQUENCE)
    setup = prepare(rig(survey=f"inspection = {{ {keys} }}"), tmp_path / "plan.csv")
    standard, runs = setup.inspection.code.name, tmp_path / "runs"
    with Walk(setup, runs) as walk:
        sample = len(walk.board.route)
        walk.enter(miss)
        missed = walk.last_place.bolt
        assert len(walk.board.route) == sample + further
        while walk.place:
            walk.enter(good)
    result = evaluate(runs, standard)
    assert (result.verdict != "pass", result.joints[0]["faulty"]) == (True, [str(missed)])
    with Walk(setup, runs) as walk:
        walk.jump("J1", missed)
        walk.enter(good)
    assert evaluate(runs, standard).verdict == "pass"


@pytest.fixture
def walk_by(rig, tmp_path):
    def walk_by(keys, plan):
        (tmp_path / "plan.csv").write_text(plan, encoding="utf-8")
        return Walk(prepare(rig(survey=f"inspection = {{ {keys} }}"), tmp_path / "plan.csv"), tmp_path / "runs")

    return walk_by


@pytest.mark.parametrize(
    ("keys", "typed"),
    [
        ('standard = "jass6-rotation", method = "nut-rotation"', "40"),
        ('standard = "jp-bridge-torque", set_torque = "650 N·m"', "500 N·m"),
    ],
)
def test_a_plan_does_not_hide_what_the_walks_rig_said(walk_by, tmp_path, keys, typed):
    with walk_by(keys, "joint,bolts\nJ1,3\n") as walk:
        while walk.place:
            walk.enter(typed)
    assert evaluate(walk.folder, walk.setup.inspection.code.name, plan=tmp_path / "plan.csv").verdict == "fail"


def test_the_report_gives_the_reason_for_each_bolt_that_stays_skipped(walk_by, tmp_path):
    with walk_by('standard = "jp-bridge-torque", set_torque = "650 N·m"', "joint,bolts\nJ1,20\n") as walk:
        walk.skip("behind the stiffener")
        walk.skip("wet paint")
        walk.retake()
        while walk.place:
            walk.enter("650 N·m")
    page = report([walk.folder], tmp_path / "site.html").file.read_text(encoding="utf-8")
    assert ("behind the stiffener" in page, "wet paint" in page) == (True, False)


def test_a_joints_own_method_comes_before_that_of_all(judge):
    cells = [f"torshear,{angle}" for angle in (90, 90, 90, 150)]  # The last is 45° from their mean.
    assert judge("jass6-rotation", "method,rotation (deg)", cells, method="nut-rotation").verdict == "fail"


def test_an_undated_good_test_does_not_repair_a_later_miss(tmp_path):
    (tmp_path / "sheet.csv").write_text("joint,bolt,bolts,date,torque (Nm)\nJ1,1,1,,650\nJ1,1,1,2026-03-02,400\n")
    assert evaluate(tmp_path / "sheet.csv", "jp-bridge-torque", set_torque="650 N·m").verdict == "fail"


def test_the_crew_is_told_each_joints_own_arbitration_torque(walk_by):
    keys = f'standard = "rcsc-arbitration", arbitration_torques = {FIVE}'
    with walk_by(keys, "joint,bolts,set torque (N·m)\nJ1,6,900\nJ2,4,\n") as walk:
        said = instruction(walk) + next_text(walk)
        assert ("900.0 N·m" in said, "441" in said) == (True, False)
        walk.jump("J2")
        assert "441.7 N·m" in next_text(walk)


def test_no_reading_is_shifted_along_an_order_that_the_walk_did_not_take(walk_by, tmp_path):
    with walk_by('standard = "jp-bridge-torque", set_torque = "650 N·m"', "joint,bolts\nJ1,36\n") as walk:
        second = walk.board.route[1]
        walk.enter("650 N·m")
        walk.ledger.shift(1, None, 1, "a bolt was missed")
        assert walk.last_place == second
        walk.enter("500 N·m")
        with pytest.raises(InputError, match="its order has changed"):
            walk.ledger.shift(2, None, 1, "a bolt was missed")
    with pytest.raises(InputError, match="Move each reading"):
        correct(walk.recorder.close(), 1, shift=1, reason="a bolt was missed", plan=tmp_path / "plan.csv")


def test_a_rotation_is_shifted_by_one_bolt_whatever_the_plans_sample(walk_by, tmp_path):
    with walk_by('standard = "jass6-rotation"', "joint,bolts,sample\nJ1,36,2\n") as walk:
        walk.enter("60")
    result = correct(walk.recorder.close(), 1, shift=1, reason="a bolt was missed", plan=tmp_path / "plan.csv")
    assert result.corrections[0].labels["bolt"] == "2"


def test_a_plan_does_not_hide_what_the_sheet_says_of_a_joint(judge, tmp_path):
    plan = tmp_path / "plan.csv"
    plan.write_text("joint,bolts\nJ1,2\n")
    assert judge("jass6-rotation", "method,rotation (deg)", ["nut rotation,40"] * 2, plan=plan).verdict == "fail"
    torques = "jp-bridge-torque", "set torque (N·m),torque (N·m)", ["900,650"] * 2
    assert judge(*torques, plan=plan, set_torque="650 N·m").verdict == "fail"
    plan.write_text("joint,bolts,set torque (N·m)\nJ1,2,650\n")
    with pytest.raises(InputError, match="Correct one of the two"):
        judge(*torques, plan=plan)
    with pytest.raises(InputError, match="is not known"):
        judge("jass6-rotation", "method,rotation (deg)", ["by angle,40"] * 2)


@pytest.mark.parametrize(
    ("heading", "cells", "wanted"),
    [
        ("torque (N·m)", ["<500", 650, 650], "unusable_reading"),
        ("torque (N·m),moved", ["650,no"] * 2, "not_inspected"),
        ("torque (N·m),remarks", ["650,", "650,共回り"], "noted_fault"),
    ],
)
def test_what_may_hide_a_miss_gives_no_pass(judge, heading, cells, wanted):
    assert codes(judge("jp-bridge-torque", heading, cells, 20, set_torque="650 N·m")) == [wanted]


def test_a_bolt_that_the_joint_does_not_have_stands_for_none(tmp_path):
    (tmp_path / "sheet.csv").write_text("joint,bolt,bolts,movement (deg)\nJ1,1,2,<5\nJ1,9,2,3\n")
    assert codes(evaluate(tmp_path / "sheet.csv", "en-1090-inspection")) == ["bolt_not_in_plan"]


def test_the_report_in_foot_pounds_and_japanese(judge, tmp_path):
    result = judge("jp-bridge-torque", "torque (N·m)", [650, 570, "missing", 650], 36, set_torque="650 N·m")
    result.save(tmp_path / "page.html", units="us", language="ja")
    page = re.sub("[0-9a-f]{64}", "", (tmp_path / "page.html").read_text(encoding="utf-8"))
    assert (english_left(page), si_left(page)) == ([], [])
    assert "420.4 " in page  # 570 N·m / 1.3558


def test_layouts():
    web = Layout.grid(60, 12, None, "bottom left", by_column=True)
    assert (web.columns, web.row_and_column(41)) == (5, (8, 4))  # three columns of 12, then the fifth from the bottom
    assert Layout.circle(8, "right", anticlockwise=True).angle_deg(3) == 0
    for bolts in (1, 2, 3, 8, 60):
        circle = Layout.circle(bolts)
        assert all(max(abs(a.x - b.x), abs(a.y - b.y)) >= 1 for a, b in combinations(circle.spots, 2))
        assert all(0 <= each.x <= circle.width - 1 + 1e-9 and math.isfinite(each.y) for each in circle.spots)
