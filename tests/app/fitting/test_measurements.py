import pytest

from boltrig.analysis.bolts import Bolt
from boltrig.app.fitting.measurements import read_measurements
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
        (("n,mean,sd", "5,20,", "5,21,2"), {}, "row 2.*standard deviation is missing"),
        (("n,mean (kN),sd (%)", "5,20,10"), {"quantity": "axial_force"}, "is in %"),
        (("n,mean,sd", "5,20,1"), {"specimen": "n"}, "holds summaries"),
    ],
)
def test_bad_input_names_the_cause(table, lines, options, message):
    with pytest.raises(InputError, match=message):
        read_measurements(table(*lines), **options)
