import openpyxl
import pytest

from boltrig.daq.sources import ReadOptions, read_source


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes as a file and reads it: read("a,b\\n1,2\\n", decimal="comma")."""

    def save_and_read(content, name="sheet.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_source(path, ReadOptions(**options))

    return save_and_read


@pytest.fixture
def book(tmp_path):
    """Saves sheets of rows as a workbook, after `edit` has marked the last one."""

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
