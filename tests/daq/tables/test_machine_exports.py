"""Layouts as testing machines, loggers and published tables have them, with values of our own."""

import pytest

from boltrig.app.fatigue.specimens import read_tests
from boltrig.daq.tables.meaning.curves import curves_of, holds_curves
from boltrig.daq.tables.repeats import latest_per_bolt

SAMPLES = "".join(f",{step / 50},{step / 100},{step * 3}\n" for step in range(8))
LIVES = "Stress amplitude (MPa),Cycles to failure,Run-out cycles\n120,110000,\n80,700000,\n50,{},5000000\n"
QDAS = "K0100 2\nK2002/1 Torque\nK2142/1 Nm\nK2002/2 Preload\nK2142/2 kN\n"


def codes(table):
    return [doubt.code for doubt in table.doubts]


def test_a_number_before_the_names_starts_a_specimen(read):
    table = read("".join(f"{n},Time,Displacement,Force\n,(s),(mm),(kN)\n{SAMPLES}\n" for n in (1, 2)))
    assert [curve.table.pick("load").values[-1] for curve in curves_of(table)] == [21, 21]


def test_facts_above_a_curve_are_not_its_header(read):
    facts = "Specimen ID,A1\nPre-load,2,N\nTest time,Standard travel,Standard force\ns,mm,kN\n"
    table = read(facts + SAMPLES.replace("\n,", "\n")[1:])
    assert table.pick("load").values.tolist() == [0, 3, 6, 9, 12, 15, 18, 21]


def test_a_table_of_statistics_is_not_the_main_one(read):
    results = ";Fmax;Rm\n;kN;MPa\nProbe 1;331,2;1093\nProbe 2;335,2;1101\nProbe 3;329,1;1085\n\n"
    table = read(results + "Serie;Fmax;Rm\nn = 3;kN;MPa\nx;331,8;1093\ns;3,1;8\nν [%];0,93;0,73\n")
    assert table.column("Fmax").values.tolist() == [331.2, 335.2, 329.1]


def test_a_qdas_attribute_goes_to_the_value_that_it_numbers(read):
    table = read("K0100 1\nK2002/1 Torque\nK2142/1 Nm\nK0001/1/1 55\nK0001/1/2 100\nK0002/1/1 290\n")
    assert table.labels("Torque") == ["", "100"]


def test_a_qdas_go_no_go_check_gives_its_count_of_faults(read):
    table = read("K0100 2\nK2002/1 Torque\nK2002/2 Gauge\nK2004/2 1\n95.5\x140\x0f100000\x142\x140\x140\n")
    assert table.labels("Gauge") == ["2"]


@pytest.mark.parametrize(
    ("rest", "doubts"),
    [("", []), ("K0001/1 102\n", ["shifted_cells"]), ("K1001/1 A\nK1001/2 B\n", ["shifted_cells"])],
)
def test_qdas_values_that_may_not_belong_together_are_doubted(read, rest, doubts):
    assert codes(read(QDAS + "K0001/1 100\nK0001/2 30\n" + rest)) == doubts


KINDS = "Joint,Bolt,Kind,Force (kN)\n"


@pytest.mark.parametrize(
    "text",
    [
        KINDS + "".join(f"J1,{n},Drawing,205\nJ1,{n + 3},Gauge,{180 + n}\n" for n in (1, 2, 3)),
        KINDS + "J1,1,Gauge,181\nJ1,1,Drawing,205\nJ1,2,Gauge,150\nJ1,2,Drawing,165\n",
        KINDS + "J1,,Drawing,205\nJ1,1,Gauge,181\nJ1,2,Gauge,183\n",
        "Kind,Force (kN)\nDrawing,205\nMeasured,181\nMeasured,183\n",
        "ID,Force (kN)\nDrawing,205\nA1,181\nA2,183\nA3,187\n",
        "Joint,Bolt 1 (kN),Bolt 2 (kN),Bolt 3 (kN)\nDrawing,205,205,165\nJ1,181,183,151\nJ2,183,187,152\n",
    ],
)
def test_design_rows_under_any_word_are_doubted(read, text):
    assert codes(read(text)) == ["odd_row"]


def test_other_words_and_a_retest_are_not_doubted(read):
    assert codes(read(KINDS + "J1,1,Web,181\nJ1,2,Web,150\nJ1,3,Flange,190\nJ1,4,Flange,192\nJ1,2,Web,185\n")) == []


@pytest.mark.parametrize(
    "text",
    [
        "Bolt,Force (kN),Check\n1,221,Measured\n2,150,Below target\n3,222,Measured\n4,140,Retest required\n",
        "ボルト,軸力 (kN),判定\n1,221,測定済\n2,150,規格外\n3,222,測定済\n4,140,目標未達\n",
        "Force (kN),Status\n221,OK\n150,Below spec\n222,OK\n140,Out of tolerance\n",
        "Result,Force (kN)\nOK,221\nBelow minimum,150\nWithin spec,222\nTarget missed,140\n",
        "Bolt,Status,Force (kN)\n1,OK,221\n2,Min,150\n3,Nominal,222\n4,下限,140\n",
        "Probe,Kraft (kN)\nMuster 1,221\nMuster 2,150\nMuster 3,222\nMuster 4,140\n",
    ],
)
def test_a_word_about_a_reading_does_not_make_it_a_target_a_total_or_an_example(read, text):
    assert read(text).pick("axial_force").values.tolist() == [221, 150, 222, 140]


def test_an_excluded_specimen_is_left_out_but_a_cross_on_a_form_is_doubted(read):
    rows = "X 1,100\n2,331\nX 3,120\n4,329\n"
    table = read("Results Table 1\n,Maximum Force\n,(kN)\n" + rows)
    assert (table.pick("axial_force").values.tolist(), codes(table)) == ([331, 329], [])
    assert "excluded" in table.warnings[0]
    table = read("Bolt,Force (kN)\n" + rows)
    assert (len(table), codes(table)) == (4, ["odd_row"])


@pytest.mark.parametrize("stamp", ["2025/03/14 09:{:02}", "09:{:02}", "09:26", "2025/03/14 09:26:{:02}"])
def test_stamps_that_lost_their_last_digits_are_doubted(read, stamp):
    rows = "".join(f"{stamp.format(step // 20)},{step * 3},{step * 9}\n" for step in range(60))
    table = read("Time,Force (kN),Torque (Nm)\n" + rows)
    assert holds_curves(table)
    assert codes(curves_of(table)[0].table) == ["repeated_times"]


def test_a_wrenchs_log_with_no_seconds_is_still_no_curve(read):
    rows = "".join(f"2025/03/14 09:{26 + step // 5},{600 + step * 7 % 11}\n" for step in range(30))
    assert not holds_curves(read("Time,Torque (Nm)\n" + rows))


def test_each_of_a_loggers_fault_codes_is_flagged(read):
    assert read("Force (kN)\n200\n-7999\n210\n-6999\n9999\n").labels("Force") == ["200", "", "210", "", ""]
    assert read("Force (N)\n-5000\n-7999\n-6999\n-99999\n").labels("Force") == ["-5000", "-7999", "-6999", ""]


def test_a_limit_is_converted_from_the_unit_beside_it(read):
    force = read("Bolt,Force,Unit\n1,200,kN\n2,210,kN\n3,<5,tf\n").pick("axial_force")
    assert force.raw[force.at_most] == pytest.approx([5 * 9.80665])


def test_a_void_reading_is_found_in_any_column_of_notes(read):
    assert codes(read("Force (kN),Temp (°C),Operator,Note\n221,20,JS,\n260,,JS,void\n222,,JS,\n")) == ["odd_row"]


@pytest.mark.parametrize(("date", "doubts"), [("", ["guessed_label"]), ("2025-04-10", [])])
def test_a_retest_with_no_date_is_not_dropped_in_silence(read, date, doubts):
    table = read(f"Joint,Bolt,Date,Force (kN)\nJ1,1,2024-04-10,200\nJ1,2,2024-04-10,201\nJ1,1,{date},120\n")
    assert codes(latest_per_bolt(table)) == doubts


def test_planned_rows_are_left_out(read):
    table = read("Joint,Bolt,Kind,Force (kN)\nJ1,1,計画,205\nJ1,1,実測,181\n")
    assert table.pick("axial_force").values.tolist() == [181]


def test_run_outs_may_have_their_own_column_of_cycles(read):
    unset = dict.fromkeys(("stress", "cycles", "censored", "run_out", "unit", "bolt"))
    tests = read_tests(read(LIVES.format("")), ranges=False, **unset)
    assert (tests.cycles.tolist(), tests.run_out.tolist()) == ([110_000, 700_000, 5_000_000], [False, False, True])


def test_a_limit_beside_a_life_does_not_replace_it(read):
    assert read(LIVES.format("3000000")).column("Cycles to failure").values[-1] == 3_000_000


def test_a_half_width_degree_sign_is_one(read):
    table = read("番号,日付 時間,ms,CH1,CH2\nNO.,Time,ms,kN,ﾟC\n1,2022/9/27 9:55:01,0,5.5,-  3.5\n".encode("cp932"))
    assert table.pick("temperature", "CH2").values.tolist() == [-3.5]
