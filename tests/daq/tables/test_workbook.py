import io
import re
import zipfile
from datetime import datetime, time

import numpy as np
import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from boltrig.daq.errors import InputError
from boltrig.daq.sources import ReadOptions, read_curves, read_source

BOLTS = [["Bolt", "Force (kN)"], [1, 200.5], [2, 1.234]]


def test_finds_the_sheet_and_the_header_row(book):
    path = book(Notes=[["Read me"], ["Version", 2]], Data=[[], [None, "Survey"], [], *[[None, *row] for row in BOLTS]])
    table = read_source(path)
    assert (table.pick("axial_force").values.tolist(), table.place(0)) == ([200.5, 1.234], 'book.xlsx, "Data", row 5')


def test_two_sheets_with_tables_are_asked_about(book):
    path = book(J1=BOLTS, J2=[BOLTS[0], [1, 190]])
    with pytest.raises(InputError, match=r'"J1", "J2".*--sheet'):
        read_source(path)
    with pytest.raises(InputError, match='no sheet "J3"'):
        read_source(path, ReadOptions(sheet="J3"))
    assert [len(read_source(path, ReadOptions(sheet=sheet))) for sheet in ("j2", "1")] == [1, 2]
    assert read_source(path, ReadOptions(sheet="all")).labels("sheet") == ["J1", "J1", "J2"]


def test_merged_cells(book):
    rows = [
        ["Joint", "Bolt", "Axial force (kN)", None, "Load (kN)"],
        [None, None, "before", "after", None],
        ["J1", 1, 200, 190, 900],
        [None, 2, 201, 191, None],
        [2, 1, 202, 192, 800],
        [None, 2, 203, 193, None],
    ]
    areas = ("A1:A2", "B1:B2", "C1:D1", "E1:E2", "A3:A4", "A5:A6", "E3:E4", "E5:E6")
    table = read_source(book(lambda sheet: [sheet.merge_cells(area) for area in areas], Data=rows))
    assert table.labels("joint") == ["J1", "J1", "2", "2"]
    assert table.pick(column="Axial force after").values.tolist() == [190, 191, 192, 193]
    assert table.labels("load") == ["900", "", "800", ""]


def test_number_formats_give_leading_zeros_and_units(book):
    def formats(sheet):
        sheet["A2"].number_format, sheet["B2"].number_format = "000", '0.0" tf"'

    table = read_source(book(formats, Data=[["Bolt", "Force"], [7, 20]]))
    assert (table.labels("bolt"), table.pick("axial_force").values[0]) == (["007"], pytest.approx(196.133))


def test_a_formula_that_was_never_calculated_is_reported(book):
    table = read_source(book(Data=[*BOLTS, [3, "=B2+1"]]))
    with pytest.raises(InputError, match=r"row 4.*formula with no saved result"):
        table.pick("axial_force")
    assert len(read_source(book(Data=[*BOLTS, ["Average", "=AVERAGE(B2:B3)"]])).pick("axial_force").values) == 2


def test_text_with_a_decimal_comma_beside_true_numbers(book):
    assert read_source(book(Data=[*BOLTS, [3, "199,5"]])).pick().values.tolist() == [200.5, 1.234, 199.5]


def test_date_and_time_cells(book):
    rows = [
        ["Date", "Time", "Load (kN)"],
        [datetime(2025, 3, 4), time(23, 59, 59), 1],
        [datetime(2025, 3, 5), time(0, 0, 1), 2],
    ]
    (curve,) = read_curves(book(Data=rows))
    assert (curve.time_s.tolist(), curve.table.labels("Date")) == ([0, 2], ["2025-03-04", "2025-03-05"])


def test_hidden_rows_are_pointed_out(book):
    table = read_source(book(lambda sheet: setattr(sheet.row_dimensions[2], "hidden", True), Data=BOLTS))
    assert (len(table), "hidden" in table.warnings[0]) == (2, True)


def test_an_average_with_no_saved_result_is_quoted_by_its_label(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["Bolt", "Force (kN)"], [1, 200], [2, 202], ["Average", "=AVERAGE(B2:B3)"]):
        book.active.append(row)
    book.save(file)
    assert 'row 4: "Average" is left out' in read(file.getvalue()).warnings[0]


def strike(*cells):
    return lambda sheet: [setattr(sheet[cell], "font", Font(strike=True)) for cell in cells]


def rewritten(path, old, new):
    """The workbook with what openpyxl cannot write, such as a formula's saved result."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, re.sub(old, new, content) if "worksheets" in name else content)
    return path


def test_what_is_struck_through_does_not_count(book):
    rows = [
        ["Joint", "Bolt", "Force (kN)", "Note"],
        ["J1", 1, 200],
        ["J2", 1, 999, "retaken"],
        [None, 1, 190],
        [None, 2, 888],
    ]
    table = read_source(book(strike("A3", "B3", "C3", "C5"), Data=rows))
    assert (table.labels("joint"), table.labels("Force")) == (["J1", "J2", "J2"], ["200", "190", ""])
    assert read_source(book(strike("A3"), Data=rows)).doubts[0].code == "struck_label"


def test_a_hidden_column_is_a_doubt_for_its_users_alone(book):
    rows = [["Bolt", "Force (kN)", "Torque (Nm)"], [1, 200, 600]]
    table = read_source(book(lambda sheet: setattr(sheet.column_dimensions["B"], "hidden", True), Data=rows))
    assert [len(table.doubts_about([table.pick(each)])) for each in ("axial_force", "torque")] == [1, 0]


def test_a_merged_setting_holds_for_each_bolt(book):
    rows = [["Bolt", "Torque (Nm)", "Force (kN)"], [1, 600, 200], [2, None, 201], [3, None, 202]]
    assert read_source(book(lambda sheet: sheet.merge_cells("B2:B3"), Data=rows)).labels("Torque") == ["600", "600", ""]


def test_per_cent_is_read_as_it_is_shown(book):
    table = read_source(
        book(lambda sheet: setattr(sheet["B2"], "number_format", "0%"), Data=[["Bolt", "Left (%)"], [1, 0.92]])
    )
    assert table.pick().values[0] == pytest.approx(92)


def test_formulas_on_unfilled_rows_are_no_readings(book):
    rows = [
        ["Bolt", "Strain (µε)", "Force (kN)"],
        [1, 2600, 200],
        [2, 0, "=B3/13"],
        [3, None, "=B4/13"],
        [4, None, "=B5/13"],
    ]
    path = rewritten(book(Data=rows), rb"<v ?/>|<v></v>", b"<v>0</v>")
    path = rewritten(
        rewritten(path, rb"<f>B4/13", rb'<f t="shared" ref="C4:C5" si="0">B4/13'),
        rb"<f>B5/13</f>",
        b'<f t="shared" si="0"/>',
    )
    table = read_source(path)
    assert (table.labels("Force"), "rows 4, 5: unfilled" in table.warnings[0]) == (["200", "0", "", ""], True)
    elsewhere = rewritten(book(Data=[*BOLTS, [3, "=Raw!B4"]]), rb"<v ?/>|<v></v>", b"<v>0</v>")
    assert [each.code for each in read_source(elsewhere).doubts] == ["unfilled_rows"]


def test_an_error_in_a_cell_is_flagged(book):
    assert read_source(book(Data=[*BOLTS, [3, "#DIV/0!"]])).pick().faults() == {"no value": 1}


@pytest.mark.parametrize("far", ["Z1048576", "XFD1048576"])
def test_a_far_cell_and_a_huge_merge_change_nothing(book, far):
    path = book(lambda sheet: sheet.__setitem__(far, " "), Data=[[], ["Survey"], [], *BOLTS])
    merge = b'</sheetData><mergeCells><mergeCell ref="C1:Y1048576"/></mergeCells>'
    table = read_source(rewritten(path, b"</sheetData>", merge))
    assert (table.labels("Force"), table.row_numbers.tolist()) == (["200.5", "1.234"], [5, 6])


def test_a_long_sheet_reads_as_a_short_one_does(book, monkeypatch):
    rows = [
        ["Joint", "Bolt", "Date", "Force (kN)"],
        *([f"J{n // 8}", n % 8, datetime(2025, 3, 1 + n % 9), 200.5 + n] for n in range(400)),
    ]
    rows[150][3], rows[180][3], rows[210], rows[240] = "<50", None, ["Average", None, None, 210], ["rain"]
    path = book(strike("A271", "B271", "C271", "D271"), Data=rows)
    short = read_source(path)
    monkeypatch.setattr("boltrig.daq.tables.readers.sheet_table.STRETCH_ROWS", 25)
    long = read_source(path)
    assert (long.frame().equals(short.frame()), long.warnings, len(long)) == (True, short.warnings, 397)
    assert long.row_numbers.tolist() == short.row_numbers.tolist()


@pytest.mark.parametrize(
    ("heading", "value", "number_format", "fault"),
    [
        ("Force (kN)", 50_000, "#,##0.0,", None),
        ("Force", 50_000, '0," kN"', None),
        ("Force (kN)", 50, '"<"0', "at most"),
    ],
)
def test_a_format_may_drop_thousands_or_show_a_limit(book, heading, value, number_format, fault):
    def edit(sheet):
        sheet["B2"].number_format = number_format

    force = read_source(book(edit, Data=[["Bolt", heading], [1, value]])).pick("axial_force")
    assert (force.raw.tolist(), force.faults()) == ([50], {fault: 1} if fault else {})


def test_a_long_column_keeps_the_unit_of_each_cell(book):
    def edit(sheet):
        for number in range(2, 4502):
            sheet.cell(number, 2).number_format = '0" N"' if number == 3000 else '0" kN"'

    forces = read_source(book(edit, Data=[["Bolt", "Force"], *([n, 200] for n in range(4500))])).pick("axial_force")
    assert (forces.values[2998], np.count_nonzero(forces.values == 200)) == (0.2, 4499)


def test_text_that_is_struck_inside_its_cell(book):
    def edit(sheet):
        sheet["B3"] = CellRichText(TextBlock(InlineFont(strike=True), "99"))

    table = read_source(book(edit, Data=[["Bolt", "Force (kN)"], [1, 201], [2, 99], [3, 203]]))
    assert table.pick("axial_force").valid.tolist() == [True, False, True]
