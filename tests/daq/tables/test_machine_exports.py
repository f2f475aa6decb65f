"""Layouts as testing machines, loggers and published tables have them, with values of our own."""

import pytest

from boltrig.app.fatigue.specimens import read_tests
from boltrig.daq.tables.meaning.curves import curves_of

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


@pytest.mark.parametrize(("first", "doubts"), [((205, 205, 205), ["odd_row"]), ((205, 204, 205), [])])
def test_design_rows_under_any_word_are_doubted(read, first, doubts):
    rows = "".join(f"J1,{n},Drawing,{force}\nJ1,{n},Gauge,{180 + n}\n" for n, force in enumerate(first, 1))
    assert codes(read("Joint,Bolt,Kind,Force (kN)\n" + rows)) == doubts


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
