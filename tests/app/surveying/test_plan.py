import datetime

import pytest

from boltrig.analysis.bolts import Bolt
from boltrig.app.surveying.criteria import Limits, joint_criteria, unchecked_warnings
from boltrig.app.surveying.plan import bolt_label, read_plan
from boltrig.daq.errors import InputError


@pytest.fixture
def plan_of(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "plan.csv").write_bytes(text.encode(encoding))
        return read_plan(tmp_path / "plan.csv")

    return read


def test_every_column(plan_of):
    plan = plan_of(
        "joint,bolts,sample,position,method,lot,size,grade,load (tf),design force (kN),faying surfaces,tightened\n"
        "01,12,4,web,torque wrench,007,M22,F10T,100,205,1,2025-03-14\n"
        "1.10,8,,,,,,,,,,\n"
    )
    full, bare = plan.joints
    assert (full.name, full.bolts, full.sample, full.position, full.lot, full.size) == (
        "01",
        12,
        4,
        "web",
        "007",
        "M22",
    )
    assert (full.load_kN, full.design_force_kN, full.faying_surfaces) == (pytest.approx(980.665), 205, 1)
    assert full.tightened == datetime.date(2025, 3, 14)
    assert (bare.name, bare.sample, bare.load_kN, bare.tightened) == ("1.10", 8, None, None)
    assert plan.warnings == ()


def test_a_japanese_sheet(plan_of):
    plan = plan_of(
        "継手,ボルト本数,抽出数,位置,設計荷重(t)\r\n上フランジ,２４,6,G1,120\r\nウェブ,36,6,G1,80\r\n", "cp932"
    )
    assert [(each.name, each.bolts, each.sample) for each in plan.joints] == [("上フランジ", 24, 6), ("ウェブ", 36, 6)]
    assert plan.joints[0].load_kN == pytest.approx(1176.798)


def test_shares_and_units_in_the_cells(plan_of):
    plan = plan_of("joint,bolts,sample,load\nA,24,10%,1200 kN\nB,30,10 %,100 tf\nC,8,,200 kip\nD,8,0 %,\n")
    assert [each.sample for each in plan.joints] == [3, 3, 8, 0]
    assert [each.load_kN for each in plan.joints] == [1200, pytest.approx(980.665), pytest.approx(889.644), None]


def test_a_misspelt_column_is_pointed_out(plan_of):
    assert '"lod" is not used' in plan_of("joint,bolts,lod\nJ1,8,900\n").warnings[0]


def test_a_spreadsheet_s_error_in_a_load_is_pointed_out(plan_of):
    assert 'row 3, column "load" holds no value' in plan_of("joint,bolts,load (kN)\nJ1,8,900\nJ2,8,#REF!\n").warnings[0]


def test_names_match_whatever_their_width_and_case(plan_of):
    assert plan_of("joint,bolts\nJ1,8\nJ2,8\n").index(" ｊ２") == 1
    assert [bolt_label(text) for text in ("０３", "3.0", "10", "0", "A1", "3.5")] == ["3", "3", "10", "0", "A1", "3.5"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("joint,sample\nJ1,4\n", 'no column "bolts"'),
        ("joint,bolts\nJ1,8\nj1,8\n", 'row 3: the joint "j1" is also in plan.csv, row 2'),
        ("joint,bolts\nJ1,8\nJ2,7.5\n", 'row 3, column "bolts": "7.5" is not a whole number'),
        ("joint,bolts,lot\nJ1,8,A\nJ2,,A\n", 'row 3: give the number of bolts of "J2"'),
        ("joint,bolts,sample\nJ1,8,9\n", "9 cannot be sampled"),
        ("joint,bolts,load\nJ1,8,900\n", "has no unit"),
        ("joint,bolts,load (kN)\nJ1,8,-900\n", "not above zero"),
    ],
)
def test_mistakes_name_their_place(plan_of, text, message):
    with pytest.raises(InputError, match=message):
        plan_of(text)


def test_each_size_has_its_own_design_force(plan_of):
    plan = plan_of("joint,bolts,size,design force (kN)\nA,8,M22,\nB,8,M20,\nC,8,,\nD,8,M24,240\n")
    found = joint_criteria(plan, Bolt.of_size("M22", "F10T"), 200, Limits(low="180 kN", high="140 %"), "it")
    assert [each.design_force_kN for each in found] == [200, 165, 200, 240]
    assert (found[1].ineffective_kN, found[1].low_kN, found[1].high_kN) == pytest.approx((82.5, 180, 231))
    assert ["M20 F10T, 165 kN" in each for each in unchecked_warnings(found)] == [True]
    with pytest.raises(InputError, match="several bolts"):
        joint_criteria(plan, None, 200, Limits(), "it")
    with pytest.raises(InputError, match="out of order"):
        joint_criteria(plan, Bolt.of_size("M22", "F10T"), 200, Limits(low=0.4), "it")


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("Abutment,12\nPier,36", ["Abutment", "Pier"]),
        ("橋台,12", ["橋台"]),
        ("Max,12", ["Max"]),
        ("Abutment,12\nTotal,48", ["Abutment"]),
    ],
)
def test_no_row_is_lost_but_a_total_that_adds_up(tmp_path, rows, names):
    (tmp_path / "plan.csv").write_text(f"joint,bolts\nJ1,12\nJ2,12\nJ3,12\n{rows}\n", encoding="utf-8")
    assert [joint.name for joint in read_plan(tmp_path / "plan.csv").joints] == ["J1", "J2", "J3", *names]
