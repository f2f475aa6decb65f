import io
from datetime import datetime, time

import openpyxl
import pytest

from boltrig.daq.errors import InputError
from boltrig.daq.sources import ReadOptions, read_curves, read_source

BOLTS = [["Bolt", "Force (kN)"], [1, 200.5], [2, 1.234]]


@pytest.fixture
def book(tmp_path):
    def save(edit=None, **sheets):
        made = openpyxl.Workbook()
        made.remove(made.active)
        for name, rows in sheets.items():
            sheet = made.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(sheet)
        made.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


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
