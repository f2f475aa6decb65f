"""Forms that hold more than readings: design values, dates, changes of unit, and rows that run out of width."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from boltrig.app import fit
from boltrig.daq import Column, InputError, ReadOptions, Table, read_source
from boltrig.daq.tables.layout.captions import with_captions

LONG = "Joint,Bolt,Type,Axial force (kN)\n" + "".join(
    f"{joint},{bolt},Design,205\n{joint},{bolt},Measured,{force}\n"
    for joint, forces in {"J1": (221, 228, 190), "J2": (219, 231, 224)}.items()
    for bolt, force in enumerate(forces, 1)
)
WITH_DESIGN_ROWS = [
    LONG,
    "Joint,Kind,Bolt 1 (kN),Bolt 2 (kN),Bolt 3 (kN)\nJ1,Design,205,205,205\nJ1,Measured,221,228,190\n"
    "J2,Design,205,205,205\nJ2,Measured,219,231,224\n",
    "Joint,,1,2,3\nJ1,Design force (kN),205,205,205\n,Measured force (kN),221,228,190\n"
    "J2,Design force (kN),205,205,205\n,Measured force (kN),219,231,224\n",
    "軸力測定表,単位:kN\n継手,区分,No.1,No.2,No.3\nJ1,設計値,205,205,205\n,実測値,221,228,190\n"
    "J2,設計値,205,205,205\n,実測値,219,231,224\n",
    "Joint J1\nBolt,1,2,3\nDesign force (kN),205,205,205\nMeasured force (kN),221,228,190\n\n"
    "Joint J2\nBolt,1,2,3\nDesign force (kN),205,205,205\nMeasured force (kN),219,231,224\n",
]


@pytest.mark.parametrize("text", WITH_DESIGN_ROWS)
def test_design_rows_are_no_readings_and_still_name_their_joint(read, text):
    table = read(text)
    assert table.pick("axial_force").values.tolist() == [221, 228, 190, 219, 231, 224]
    assert table.with_role("joint").labels() == ["J1"] * 3 + ["J2"] * 3
    assert table.with_role("bolt").labels() == ["1", "2", "3"] * 2
    assert any("left out" in each for each in table.warnings)


def test_rows_that_may_be_wanted_stay(read, tmp_path):
    assert len(read("Type,Axial force (kN)\nDesign A,200\nDesign B,210\nOld,190\n")) == 3
    (tmp_path / "long.csv").write_text(LONG, encoding="utf-8")
    groups = fit(tmp_path / "long.csv", quantity="axial_force", by="Type").to_json()["groups"]
    assert [each["name"] for each in groups] == ["Design", "Measured"]


def test_sideways_rows_go_on_below(read):
    table = read(
        "Bolt,1,2,3\nTorque (Nm),600,601,602\nAxial force (kN),221,228\n\n"
        "Bolt,4,5,6\nTorque (Nm),603,604,605\nAxial force (kN),219,231,224\n"
        "Bolt,7\nTorque (Nm),606\nAxial force (kN),180\n"
    )
    assert table.with_role("bolt").labels() == list("1234567")
    np.testing.assert_equal(table.pick("axial_force").values, [221, 228, np.nan, 219, 231, 224, 180])


@pytest.mark.parametrize("above", ["Joint: {joint}\nUnit: {unit}", "Joint {joint} ({unit})"])
def test_blocks_in_unlike_units_are_refused(read, above):
    def sheet(*units):
        heads = (above.format(joint=f"J{number}", unit=unit) for number, unit in enumerate(units, 1))
        return "\n".join(f"{head}\nBolt,Axial force\n1,22\n2,23\n3,24\n" for head in heads)

    assert len(read(sheet("kN", "kN"))) == 6
    with pytest.raises(InputError, match="the unit changes from kN to tf"):
        read(sheet("kN", "tf"))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Joint,Bolt,Axial force\n,,kN\nJ1,1,221\nJ1,2,228\n,,tf\nJ2,1,22.3\nJ2,2,23.5\n", "table_left_out"),
        ("Joint,Bolt 1 (kN),Bolt 2 (kN),Bolt 3 (kN)\nJ1,221,228,190\n2025-09-14,211,218,180\n", "odd_row"),
    ],
)
def test_a_new_row_of_units_or_a_date_among_joints_is_doubted(read, text, code):
    assert code in [each.code for each in read(text).doubts]


def test_broken_is_a_mark_among_numbers_and_a_word_elsewhere(read):
    table = read("Bolt,Force (kN),Broken,Pintail\n1,broken,no,broken\n2,200,no,broken\n3,210,no,broken\n")
    assert table.pick("axial_force").faults() == {"marked missing": 1}
    assert (table.column("Broken").labels(), table.column("Pintail").labels()) == (["no"] * 3, ["broken"] * 3)


def test_a_frames_statistics_are_no_readings():
    frame = pd.DataFrame({"Force (kN)": [221.0, 228, 190]})
    with pytest.raises(InputError, match="its rows are statistics"):
        read_source(frame.describe())
    frame.loc["mean"] = frame.mean()
    assert read_source(frame).pick("axial_force").values.tolist() == [221, 228, 190]


def test_the_stem_of_numbered_columns_is_not_taken_for_one_of_them(read):
    table = read("Force (kN),Output 1 (mV/V),Output 2 (mV/V)\n0,0.001,0.002\n100,1.001,1.003\n")
    with pytest.raises(InputError, match=r'"Output 1" or "Output 2".*--wide repeats'):
        table.column("Output")


def test_a_log_with_no_captions_costs_no_memory_for_them(read):
    rows = 100_000
    origin = read("Force (kN)\n1\n2\n").origins[0]
    table = Table.of([Column.of_numbers("Force", np.zeros(rows))], origin, np.arange(rows, dtype=np.int32))
    tracemalloc.start()
    with_captions(table, [], [1], ReadOptions())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows


def test_a_stated_unit_says_which_ton_and_cannot_replace_it(read):
    table = read("Force (ton)\n20\n21\n")
    assert table.pick("axial_force", unit="tf").values == pytest.approx([196.133, 205.94], abs=0.01)
    with pytest.raises(InputError, match="is in ton, but the unit was given as kN"):
        table.pick("axial_force", unit="kN")
