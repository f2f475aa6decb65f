import pytest

import boltrig
from boltrig.analysis.bolts import Bolt
from boltrig.app.fitting.measurements import read_measurements
from boltrig.app.view.display import Display, showing
from boltrig.app.view.page import page_html
from boltrig.daq.errors import InputError
from boltrig.daq.store.hdf5 import write_run
from boltrig.daq.store.model import RunInfo

TIGHTENINGS = "Torque (N·m),Preload (kN)", "600,200", "600,250"


def test_friction_follows_iso_16047(table):
    found = read_measurements(table(*TIGHTENINGS), quantity="friction", bolt="M20")
    # M20 has P = 2.5 mm and d2 = 18.376 mm.
    arm_mm = 0.57735 * 18.376 + Bolt.of_size("M20").bearing_diameter_mm / 2
    assert found.sample.values == pytest.approx([(600 / force - 2.5 / 6.2832) / arm_mm for force in (200, 250)], 1e-4)


def test_k_takes_the_force_at_the_torque_and_each_rows_own_size(table):
    source = table("size,torque_Nm,force_at_torque_kN,axial_force_kN", "M20,600,200,190", "M16,320,100,95")
    assert read_measurements(source, quantity="torque_coefficient").sample.values == pytest.approx([0.15, 0.2])
    assert "M16, M20" in read_measurements(source, quantity="axial_force").warnings[0]


def test_rows_that_give_no_k_are_counted(table):
    source = table(*TIGHTENINGS, "600,0", "600,OVER", ",200")
    found = read_measurements(source, quantity="torque_coefficient", diameter="20 mm")
    assert found.sample.values == pytest.approx([0.15, 0.12])
    assert found.left_out == {"force not above zero": 1, "overload": 1, "missing": 1}
    assert any("3 rows are left out" in warning and "row 4" in warning for warning in found.warnings)


def test_a_slip_coefficient_needs_the_whole_joint(table):
    source = table("Slip load (kN),Preload (kN)", "400,200", "360,200")
    with pytest.raises(InputError, match="--faying-surfaces"):
        read_measurements(source, quantity="slip_coefficient")
    with pytest.raises(InputError, match="--bolt-count"):
        read_measurements(source, quantity="slip_coefficient", faying_surfaces=2)
    found = read_measurements(source, quantity="slip_coefficient", faying_surfaces=2, bolt_count=2)
    assert found.sample.values == pytest.approx([0.5, 0.45])


def test_forces_before_and_after_are_not_two_bolts(table):
    source = table("Slip load (kN),Preload before (kN),Preload after (kN)", "400,200,180", "360,200,185")
    with pytest.raises(InputError, match="may be in"):
        read_measurements(source, quantity="slip_coefficient", faying_surfaces=2)


def test_a_run_keeps_its_flags_its_mark_and_its_own_joints(tmp_path):
    for name in "ab":
        readings = [
            {"reading": i + 1, "joint": f"J{i // 2}", "axial_force_kN": 200.0 + i, "friction": 0.1} for i in range(4)
        ]
        readings.append({"reading": 5, "joint": "J1", "axial_force_kN": None, "flags": "axial_force_kN: clipped (999)"})
        write_run(tmp_path / f"{name}.h5", RunInfo(simulated=name == "b"), readings=readings)
    found = read_measurements(tmp_path, quantity="axial_force")
    assert (found.sample.n, found.sample.mean, found.left_out, found.simulated) == (8, 201.5, {"clipped": 2}, True)
    assert (found.by, len(set(found.sample.groups)), found.place(7)) == ("joint", 4, "b.h5, reading 4")
    assert read_measurements(tmp_path, quantity="axial_force", by="none").sample.groups is None
    with pytest.raises(InputError, match="holds friction, which is not slip_coefficient"):
        read_measurements(tmp_path, quantity="slip_coefficient", column="friction")


def test_inferred_forces_never_pass_as_measured(table):
    source = table("joint,axial_force_kN,inferred_force_kN", "A,200,", "B,210,", "C,,190", "D,,180")
    measured = read_measurements(source, quantity="axial_force")
    assert measured.sample.values.tolist() == [200, 210]
    assert "inferred from a torque, 2 in all" in measured.warnings[-1]
    assert "were inferred" in read_measurements(source, quantity="axial_force", column="inferred_force_kN").warnings[-1]


def test_bolt_one_of_two_joints_is_two_specimens(table):
    source = table("joint,bolt,axial_force_kN", "A,1,200", "A,1,201", "B,1,190", "B,1,191")
    assert read_measurements(source, specimen="bolt").sample.specimens.tolist() == ["A/1", "A/1", "B/1", "B/1"]


@pytest.mark.parametrize(("yes", "no"), [("1", "0"), ("TRUE", "false"), ("Censored", "Failed"), ("run-out", "")])
def test_ways_to_mark_a_censored_value(table, yes, no):
    found = read_measurements(table("life,mark", f"5,{no}", f"6,{no}", f"9,{yes}"), censored="mark")
    assert found.sample.censored.tolist() == [False, False, True]


def test_run_outs_and_counts_are_found_and_can_be_declined(table):
    source = table("life,result,count", "5,failure,1", "6,failure,2", "7,failure,0", "9,RunOut,10")
    found = read_measurements(source)
    assert (found.sample.n, found.sample.n_censored, len(found.warnings)) == (13, 10, 2)
    declined = read_measurements(source, column="life", censored="none", count="none")
    assert (declined.sample.n, declined.sample.n_censored, declined.warnings) == (4, 0, ())


def test_a_running_number_is_no_count(table):
    source = table("count,axial_force_kN", "1,200", "2,210", "3,190", "5,205")
    assert read_measurements(source, quantity="axial_force").sample.n == 4
    assert read_measurements(source, quantity="axial_force", where={"axial_force_kN": 205}).sample.n == 1


def test_summaries_in_japanese_with_the_unit_given(table):
    source = table("位置,ボルト数,平均値,標準偏差", "FU,12,20.1,1.8", "S,1,19.5,")
    found = read_measurements(source, quantity="axial_force", unit="tf")
    assert (found.sample.n, found.by) == (13, "位置")
    assert found.sample.sds == pytest.approx([1.8 * 9.80665, 0])


@pytest.mark.parametrize(
    "heading",
    [
        "lot,count,mean,std",
        "lot,No. of bolts,Average force [kN],SD [kN]",
        "lot,n_bolts,force_mean_kN,force_std",
        "lot,samples,Mean (kN),sigma (kN)",
        "lot,N,x̄ (kN),σ (kN)",
        "位置,測定本数,平均値(kN),標準偏差(kN)",
    ],
)
def test_ways_to_head_summaries(table, heading):
    found = read_measurements(table(heading, "A,12,201,18", "B,12,212,20"), quantity="axial_force", unit="kN")
    assert (found.sample.n, found.sample.sd) == (24, pytest.approx(((11 * 724 + 24 * 5.5**2) / 23) ** 0.5))


@pytest.mark.parametrize("heading", ["n,mean,std error", "n,mean,cov (%)", "n,mean,variance", "x,mean,sd"])
def test_means_do_not_pass_silently_as_single_values(table, heading):
    found = read_measurements(table(heading, "12,201,5", "12,212,6"), column="mean")
    assert found.sample.n == 2
    assert ["scatter within a row is left out" in warning for warning in found.warnings] == [True]


def test_the_quantity_picks_among_summaries(table):
    source = table("n,mean K,sd K,mean force (kN),sd force (kN)", "12,0.13,0.01,201,18")
    assert read_measurements(source, quantity="torque_coefficient").sample.sds.tolist() == [0.01]


def test_totals_are_told_from_groups(table):
    groups = "A,10,201,18", "B,10,203,20"
    assert read_measurements(table("lot,n,mean,sd", *groups, "C,20,202.5,15")).sample.n == 40
    assert read_measurements(table("lot,n,mean,sd", *groups, "A+B,20,202,18.5")).sample.n == 20
    rows = [f"{girder},{row}" for girder in "GH" for row in (*groups, "all,20,202,18.5")]
    found = read_measurements(table("girder,lot,n,mean,sd", *rows))
    assert (found.sample.n, found.by, found.sample.groups.tolist()) == (40, "row", ["2", "3", "5", "6"])


@pytest.mark.parametrize("name", ["n", "frequency", "count"])
def test_a_column_that_may_hold_counts_is_pointed_out(table, name):
    found = read_measurements(table(f"life,{name}", "5,1", "6,2", "7,3", "9,5"), column="life")
    assert (found.sample.n, f'--count "{name}"' in found.warnings[0]) == (4, True)


def test_times_to_failure_are_no_curve(table):
    assert read_measurements(table("time (s),censored", "1,0", "2,0", "3,1"), censored="censored").warnings == ()


@pytest.fixture
def two_sizes(tmp_path):
    for size, force in (("M20", 180.0), ("M22", 220.0)):
        readings = [{"reading": i, "axial_force_kN": force + i, "torque_coefficient": 0.13} for i in (1, 2)]
        info = RunInfo(labels={"operator": f"crew {size}"}, details={"bolt": {"size": size}})
        write_run(tmp_path / "runs" / f"{size}.h5", info, readings=readings)
    return tmp_path / "runs"


def test_pooled_runs_can_be_parted_by_what_their_files_know(two_sizes):
    pooled = read_measurements(two_sizes, quantity="axial_force")
    assert (pooled.bolt_sizes, '--where "size=M20"' in pooled.warnings[0]) == (("M20", "M22"), True)
    for condition in ("size=M20", "run=M20.h5", "operator=crew M20"):
        one = read_measurements(two_sizes, quantity="axial_force", where=condition)
        assert (one.sample.values.tolist(), one.bolt_sizes, one.warnings) == ([181, 182], ("M20",), ())
    parted = read_measurements(two_sizes, quantity="axial_force", by="size")
    assert (parted.sample.groups.tolist(), parted.warnings) == (["M20", "M20", "M22", "M22"], ())


def test_a_table_beside_runs_gets_its_k_worked_out(two_sizes, table):
    found = read_measurements([two_sizes, table(*TIGHTENINGS)], quantity="torque_coefficient", bolt="M20")
    assert found.sample.values == pytest.approx([0.13] * 4 + [0.15, 0.12])
    assert found.bolt_sizes == ("M20", "M22")


def test_each_file_gives_the_force_that_it_has(table):
    other = table("torque_Nm,force_at_torque_kN,axial_force_kN", "600,300,290", name="other.csv")
    found = read_measurements([table(*TIGHTENINGS), other], quantity="torque_coefficient", bolt=Bolt.of_size("M20"))
    assert (found.sample.values, found.bolt_sizes) == (pytest.approx([0.15, 0.12, 0.1]), ("M20",))


def test_a_bolt_of_no_joint_leaves_the_others_grouped(table):
    source = table("joint,axial_force_kN", "A,200", "A,201", "B,190", "B,191")
    found = read_measurements([source, table("axial_force_kN", "195", name="bench.csv")])
    assert found.sample.groups.tolist() == ["A", "A", "B", "B", "bench.csv, row 2"]


def test_other_groups_do_not_hide_the_joints_silently(table):
    source = table("lot,joint,axial_force_kN", "x,A,200", "x,A,201", "y,B,190", "y,B,191")
    assert '--specimen "joint"' in read_measurements(source, by="lot").warnings[0]
    assert read_measurements(source, by="lot", specimen="joint").warnings == ()


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (TIGHTENINGS, {"quantity": "torque_coefficient"}, "needs the size of the bolt.*--bolt M20"),
        (TIGHTENINGS, {}, r"Choose with --quantity \(torque, axial_force\)"),
        (("Torque (N·m),x", "1,2"), {"quantity": "friction", "bolt": "M20"}, "no column is known to hold axial_force"),
        (("preload", "200", "210"), {"quantity": "axial_force"}, "has no unit"),
        (("x,c", "1,0", "2,maybe"), {"censored": "c"}, 'row 3, column "c": "maybe" does not say'),
        (("x,c", "1,0", "2,?"), {"censored": "c"}, 'row 3, column "c"'),
        (("x,c", "1,0", "2,-1"), {"censored": "c"}, 'row 3, column "c"'),
        (("x,c", "1,1", "2,0.5"), {"count": "c"}, 'row 3, column "c": "0.5" is not a count'),
        (("n,mean,sd", ",20,1", "5,21,2"), {}, r"row 2.*count is missing. Write a whole number\.$"),
        (("n,mean,sd", "5,20,", "5,21,2"), {}, "row 2.*standard deviation is missing"),
        (("n,mean (kN),sd (%)", "5,20,10"), {"quantity": "axial_force"}, "is in %"),
        (("n,mean,sd", "5,20,1"), {"specimen": "n"}, "holds summaries"),
    ],
)
def test_bad_input_names_the_cause(table, lines, options, message):
    with pytest.raises(InputError, match=message):
        read_measurements(table(*lines), **options)


def test_friction_is_not_fitted_with_an_impossible_bearing(tmp_path, monkeypatch):
    boltrig.app.init("bench", tmp_path)
    rig = tmp_path / "rig.toml"
    rig.write_text(rig.read_text("utf-8").replace("[bolt]", '[bolt]\nbearing_diameter = "60 mm"'), "utf-8")
    with monkeypatch.context() as as_released:
        as_released.setattr(boltrig.Bolt, "bearing_fits", True)
        run = boltrig.record(rig, tmp_path / "runs", count=3).file
    with pytest.raises(InputError, match="does not fit"):
        boltrig.fit(run, quantity="friction")
    assert boltrig.fit(run, quantity="torque_coefficient").n == 3


def test_a_table_in_the_readers_unit_shows_each_figure_once_and_names_its_faults_in_japanese(table):
    found = boltrig.fit(table("Force (tf)", "22", "23", "OVER", "24", "21"), quantity="axial_force")
    with showing(Display("kgf", "ja")):
        page = page_html("", [found])
    assert page.count("22.50") == 1
    assert "過負荷：1" in page
