"""Numbers, marks, labels, times, and what the headings mean."""

import numpy as np
import pytest

from boltrig.daq.errors import InputError
from boltrig.daq.tables.keys import ReaderKeys
from boltrig.daq.tables.meaning.curves import curves_of


def column_of(read, *cells, heading="Force (kN)", **options):
    return read(f"Bolt\t{heading}\n" + "".join(f"{n}\t{cell}\n" for n, cell in enumerate(cells, 1)), **options)


@pytest.mark.parametrize(
    "cell",
    ["-1234.5", "-1234,5", "-1,234.5", "-1.234,5", "-1 234,5", "-1\u202f234,5", "-1'234.5", "－１２３４．５", "−1234.5",
     "-1.2345E+0003", "-1,2345e+003", "-1.2345D+03", "- 1234.5", '"-1,234.5"', "-1234.5 kN"],
)  # fmt: skip
def test_spellings_of_a_number(read, cell):
    assert column_of(read, cell, "7").pick("axial_force").values.tolist() == [-1234.5, 7]


def test_a_lone_comma_before_three_digits_is_asked_about(read):
    with pytest.raises(InputError, match=r'row 2, column "Force": "1,234" may be 1234 or 1\.234.*--decimal'):
        column_of(read, "1,234", "987").pick("axial_force")
    assert column_of(read, "1,234", decimal="comma").pick().values[0] == 1.234
    assert column_of(read, "1,234", decimal="point").pick().values[0] == 1234
    assert column_of(read, "1,234", "0,987").pick().values[0] == 1.234


def test_a_separator_that_other_cells_settle_is_pointed_out(read):
    table = read("Torque (Nm);Force (N)\n600,5;197.400\n")
    assert (table.pick("axial_force").values[0], "--decimal" in table.warnings[0]) == (197.4, True)


@pytest.mark.parametrize("cell", ["21,3,4", "12,5", "ca. 200", "200²", "1_000", "200 mm", "2025-03-14", "(200)"])
def test_an_unreadable_cell_is_reported_with_its_row(read, cell):
    table = column_of(read, "200.5", cell, "201.5", "202.5")
    assert "row 3" in table.warnings[0]
    with pytest.raises(InputError, match="row 3"):
        table.pick("axial_force")


@pytest.mark.parametrize(
    ("cell", "fault"),
    [
        *[(cell, "overload") for cell in ("9.9E+37", "-9.90000E+37", "OVER", "-Over", "+++++++", "*****", "inf")],
        *[(cell, "no value") for cell in ("-1000000", "-9999", "NAN", "-", "－", "n/a", "#DIV/0!", "欠測")],
        ("BURNOUT", "open gauge"),
        ("Missing", "marked missing"),
        ("緩み", "marked loose"),
        ("", "missing"),
    ],
)
def test_a_mark_is_flagged_and_is_no_number(read, cell, fault):
    column = column_of(read, "200.5", cell, "201.5").pick("axial_force")
    assert (column.faults(), column.extremes(), bool(np.isnan(column.values[1]))) == ({fault: 1}, (200.5, 201.5), True)


def test_a_value_that_only_looks_like_a_code_stays(read):
    assert column_of(read, "-999000", "-1000000", heading="Force (N)").pick().faults() == {}
    assert column_of(read, "30", "1000000", heading="Cycles").pick().faults() == {}


def test_a_broken_gauge(read):
    assert column_of(read, "310", "1.7e6", heading="G1 (µε)").pick("strain").faults() == {"open gauge": 1}


@pytest.mark.parametrize(("noise", "digits", "clipped"), [(0.3, 3, 100), (0, 3, 0), (0.02, 0, 0)])
def test_only_a_noisy_signal_that_goes_still_at_its_peak_is_clipped(read, noise, digits, clipped):
    force = np.append(np.linspace(0, 88, 300) + np.random.default_rng(1).normal(0, noise, 300), [90] * 100)
    table = read("Time (s),Force (kN)\n" + "".join(f"{n},{value:.{digits}f}\n" for n, value in enumerate(force)))
    assert table.pick("axial_force").faults().get("clipped", 0) == clipped
    assert bool(table.warnings) == bool(clipped)


def curve_of(read, torque, force, digits):
    rows = (f"{n / 100},{a:.2f},{b:.{digits}f}\n" for n, (a, b) in enumerate(zip(torque, force, strict=True)))
    return read("Time (s),Torque (Nm),Force (kN)\n" + "".join(rows))


@pytest.mark.parametrize("name", ["raised by hand", "coarse display", "constant"])
def test_a_held_load_is_kept(read, name):
    random = np.random.default_rng(1)
    rise, digits = {
        "raised by hand": (np.cumsum(random.uniform(0, 3, 100)), 2),
        "coarse display": (np.linspace(0, 200, 300) + random.normal(0, 0.3, 300), 1),
        "constant": (np.full(100, 200.0), 1),
    }[name]
    force = np.append(rise, [rise.max()] * 50)
    table = curve_of(read, [600] * len(force), force, digits)
    assert table.pick("axial_force").valid.all()
    assert table.pick("torque").valid.all()
    assert any("held value" in warning for warning in table.warnings) == (name != "constant")


def test_a_force_that_stops_while_the_torque_climbs_is_clipped(read):
    torque = np.arange(400.0)
    table = curve_of(read, torque, np.minimum(torque / 3, 100), 3)
    assert table.pick("axial_force").faults() == {"clipped": 100}


@pytest.mark.parametrize(
    "stamp", ["2025/03/14 午後 1:00:05", "20250314T130005", "2025年3月14日 13時00分05秒", "1741957205", "1741957205000"]
)
def test_rarer_spellings_of_a_stamp(read, stamp):
    assert read(f"Timestamp,Load (kN)\n{stamp},1\n").labels("Timestamp") == ["2025-03-14 13:00:05"]


def test_a_column_of_microseconds_adds_to_the_stamps(read):
    table = read("Time,us,Load (kN)\n" + "".join(f"2025/03/14 09:00:00,{n * 250_000},{n}\n" for n in range(3)))
    assert curves_of(table)[0].time_s.tolist() == [0, 0.25, 0.5]


def test_a_step_with_no_unit_is_pointed_out(read):
    assert "no sure time step" in read("dt = 0.002\nForce (kN)\n1\n2\n").warnings[0]


def test_labels_stay_text(read):
    table = read('Joint,Bolt,Lot,Tag,Force (kN)\n1.10,007,2611-07,0012,200\n1.1,7,1E5,="0013",201\n')
    assert [each.labels() for each in table.columns[:4]] == [
        ["1.10", "1.1"],
        ["007", "7"],
        ["2611-07", "1E5"],
        ["0012", "0013"],
    ]
    assert table.where({"bolt": "007"}).pick("axial_force").values.tolist() == [200]
    assert len(table.where(["bolt=7", "bolt=007"])) == 2
    with pytest.raises(InputError, match="Choose from 007, 7"):
        table.where(["bolt=8"])


def test_optional_columns_are_not_filled_down(read):
    table = read("joint,size,sample,load (kN)\nJ1,M24,4,900\nJ2,,,900\n")
    assert (table.labels("size"), table.labels("sample")) == (["M24", ""], ["4", ""])


def test_a_bare_number_takes_no_unit_from_the_cells_around_it(read):
    with pytest.raises(InputError, match=r'row 2.*"6" is not a number with a unit'):
        read("joint,sample\nA,6\nB,10%\n").column("sample")


@pytest.mark.parametrize(
    "stamp",
    ["2025-03-14 21:26:53.5", "2025/3/14 21:26:53:500", "14.03.2025 21:26:53,5", "14/03/2025 21:26:53.500",
     "3/14/2025 9:26:53.5 PM", "14-Mar-2025 21:26:53.5", "March 14, 2025 21:26:53.5", "2025年3月14日 21:26:53.5",
     "2025-03-15T06:26:53.5+09:00", "2025-03-14T21:26:53.500000000Z", "'25-03-14 21:26:53.5"],
)  # fmt: skip
def test_spellings_of_a_stamp(read, stamp):
    assert column_of(read, stamp, heading="Time").labels("Time") == ["2025-03-14 21:26:53.500"]


def test_an_open_date_is_asked_about_but_blocks_only_itself(read):
    text = "Date,Force (kN)\n03/04/2025,200\n"
    table = read(text)
    assert (table.pick("axial_force").values[0], "--date-order" in table.warnings[0]) == (200, True)
    with pytest.raises(InputError, match="2025-04-03 or 2025-03-04"):
        table.labels("Date")
    assert read(text, date_order="mdy").labels("Date") == ["2025-03-04"]
    assert read(text + "13/04/2025,201\n").labels("Date") == ["2025-04-03", "2025-04-13"]
    assert read("Date,Force (kN)\n45730,200\n").labels("Date") == ["2025-03-14"]


@pytest.mark.parametrize(
    "text",
    [
        "Time (ms),Load (kN)\n0,1\n500,2\n1000,3\n",
        "Time,Load (kN)\n23:59:59.5,1\n00:00:00,2\n00:00:00.5,3\n",
        "Date,Time,Load (kN)\n2025-03-14,23:59:59.5,1\n2025-03-15,00:00:00,2\n2025-03-15,00:00:00.5,3\n",
        "Timestamp  Load (kN)\n2025-03-14 09:00:00  1\n2025-03-14 09:00:00.5  2\n2025-03-14 09:00:01  3\n",
        "Time,Load (kN)\n26:59.5,1\n27:00.0,2\n27:00.5,3\n",
        "# Sampling interval: 500 ms\nLoad (kN)\n1\n2\n3\n",
        "Sample rate,2,Hz\nLoad (kN),Slip (mm)\n1,0\n2,0\n3,0\n",
    ],
)
def test_ways_to_give_the_time(read, text):
    (curve,) = curves_of(read(text))
    assert (curve.time_s.tolist(), curve.table.pick("load").values.tolist()) == ([0, 0.5, 1], [1, 2, 3])


@pytest.mark.parametrize(
    ("heading", "quantity", "stored"),
    [
        ("Preload (lbf)", "axial_force", 0.0044482216152605),
        ("ボルト軸力tf", "axial_force", 9.80665),
        ("Axial Force K N", "axial_force", 1),
        ("Anzugsmoment [Nm]", "torque", 1),
        ("締付トルク（kgf・cm）", "torque", 0.0980665),
        ("torque_ft_lb", "torque", 1.3558179483314),
        ("Gewindemoment in Nm", "thread_torque", 1),
        ("Drehwinkel °", "angle", 1),
        ("すべり係数", "slip_coefficient", 1),
        ("K", "torque_coefficient", 1),
        ("Target force (kN)", None, 1),
        ("inferred_force_kN", None, 1),
        ("Force (mV)", None, 1),
        ("μ", None, 1),
    ],
)
def test_headings(read, heading, quantity, stored):
    column = column_of(read, "1", heading=heading).pick()
    assert (column.quantity, column.values[0]) == (quantity, pytest.approx(stored))


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("out_mV_per_V", "mV/V"),
        ("output_mV_V", "mV/V"),
        ("stress_N_mm2", "N/mm2"),
        ("cost_per_kg", None),
        ("force_std", None),
    ],
)
def test_a_quotient_spelt_with_underscores(read, heading, unit):
    assert column_of(read, "1", heading=heading).pick().unit == unit


def test_a_force_needs_a_unit_and_one_column(read):
    with pytest.raises(InputError, match=r"has no unit.*--unit"):
        column_of(read, "20", heading="Force").pick("axial_force")
    with pytest.raises(InputError, match="metric, a short or a long ton"):
        column_of(read, "20", heading="Force (ton)").pick("axial_force")
    with pytest.raises(InputError, match="is in kN, but the unit was given as tf"):
        column_of(read, "20").pick("axial_force", unit="tf")
    assert column_of(read, "20", heading="Force").pick("axial_force", unit="tf").values[0] == pytest.approx(196.133)
    two = "Force before (kN),Force after (kN)\n200,190\n"
    with pytest.raises(InputError, match=r'"Force before" or "Force after".*--map'):
        read(two).pick("axial_force")
    assert read(two, map=("Force after=axial_force",)).pick("axial_force").values[0] == 190


@pytest.mark.parametrize(
    ("entry", "message"),
    [("Kraft=torque:Nm", "no column"), ("Force=weight", "not a quantity"), ("Force=torque", "not a unit of torque")],
)
def test_a_wrong_map_is_refused(read, entry, message):
    with pytest.raises(InputError, match=message):
        column_of(read, "20", map=(entry,))


def test_the_keys_of_a_study_are_the_same_options():
    options = ReaderKeys(map={"Kraft": "axial_force:kN"}, decimal="comma", sheet=2).read_options()
    assert (options.map, options.decimal, options.sheet) == (("Kraft=axial_force:kN",), ",", "2")
