"""Reading a long workbook beside python-calamine, and tiny workbooks that span a whole sheet."""

import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from python_calamine import CalamineWorkbook

from benchmarks.harness import Figure, best_seconds, in_new_process
from boltrig.daq.sources import read_source

ROWS = 100_000
STRUCK_EVERY = 5000


def write_book(path: Path, header: list[str], rows: list[list[object]], last_format: str = "") -> Path:
    """A sheet with one row in so many struck through."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(header)
    for number, row in enumerate(rows, 1):
        cells = [WriteOnlyCell(sheet, value) for value in row]
        if last_format:
            cells[-1].number_format = last_format
        for cell in cells if number % STRUCK_EVERY == 0 else ():
            cell.font = Font(strike=True)
        sheet.append(cells)
    book.save(path)
    return path


def _beside_calamine(path: Path, what: str) -> Iterator[Figure]:
    def peer() -> object:
        return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()

    peer_s, read_s = best_seconds(peer, lambda: read_source(path))
    yield Figure(f"python-calamine, {ROWS} rows {what}", peer_s, "s")
    yield Figure(f"read {what}, against python-calamine", read_s / peer_s, "times", at_most=3)
    struck = ROWS // STRUCK_EVERY
    yield Figure(f"struck rows left out, {what}", ROWS - len(read_source(path)), at_least=struck, at_most=struck)


def write_tiny(path: Path, far_cell: str = "", merged: str = "") -> Path:
    """Six bolts, and a space in a far cell or a merged range."""
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    for row in [["Bolt", "Force (kN)"], *([bolt, 200 + bolt] for bolt in range(1, 7))]:
        sheet.append(row)
    if far_cell:
        sheet[far_cell] = " "
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    # openpyxl would make every cell of the range.
    ranges = f'<mergeCells><mergeCell ref="{merged}"/></mergeCells>' if merged else ""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(b"</sheetData>", f"</sheetData>{ranges}".encode()))
    return path


def _shown(path: Path, what: str) -> Iterator[Figure]:
    seconds, peak_mb = in_new_process(f"from boltrig.app.cli import run; assert run(['show', {str(path)!r}]) == 0")
    yield Figure(f"show, {what}", seconds, "s", at_most=2)
    yield Figure(f"peak memory, {what}", peak_mb, "MB", at_most=300)


def run() -> Iterator[Figure]:
    values = np.random.default_rng(1).normal([600, 200, 90], 9, (ROWS, 3)).round(2).tolist()
    names = ["Torque (N·m)", "Axial force (kN)", "Angle (deg)"]
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "book.xlsx"
        samples = [[number / 100, *row] for number, row in enumerate(values)]
        yield from _beside_calamine(write_book(path, ["Time (s)", *names], samples), "of samples")
        in_per_cent = write_book(path, ["Time (s)", *names[:2], "Share"], samples, "0.0%")
        yield from _beside_calamine(in_per_cent, "with a column in per cent")
        bolts = [[f"J{number // 20}", number % 20 + 1, *row] for number, row in enumerate(values)]
        yield from _beside_calamine(write_book(path, ["Joint", "Bolt", *names], bolts), "of bolts")
        for cell in ("Z1048576", "XFD1048576"):
            yield from _shown(write_tiny(path, far_cell=cell), f"a space in {cell}")
        yield from _shown(write_tiny(path, merged="C1:Z1048576"), "C1:Z1048576 merged")
