"""The part of the survey's form that gives the joints: typed in sets of like ones, or as a sheet."""

import asyncio
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nicegui import ui

from ....analysis.bolts.layout import Layout
from ....analysis.errors import AnalysisError
from ....daq.errors import InputError
from ...surveying.plan import read_plan
from ...view.wording import fill
from ..lab.fields import whole_number
from ..workspace import safe_name
from .bolt_map import BoltMap, Face
from .forms import Choice, Picker, needed
from .language import Label
from .parts import box, button, text_field

_MOST_JOINTS, _MOST_BOLTS = 5000, 1000
_SHEETS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_CORNERS = {
    "top left": fill("Top left"),
    "top right": fill("Top right"),
    "bottom left": fill("Bottom left"),
    "bottom right": fill("Bottom right"),
}
_CLOCK = {"top": fill("Top"), "right": fill("Right"), "bottom": fill("Bottom"), "left": fill("Left")}


def joint_names(first: str, count: int) -> list[str]:
    """Names that count on from the first: G1-J08, G1-J09, G1-J10."""
    if count == 1:
        return [first]
    parts = re.fullmatch(r"(.*?)([0-9]{1,9})([^0-9]*)", first)
    if parts is None:
        return [f"{first} {number}" for number in range(1, count + 1)]
    head, digits, tail = parts.groups()
    return [f"{head}{int(digits) + step:0{len(digits)}}{tail}" for step in range(count)]


def _count(field: ui.input, most: int) -> int:
    return whole_number(field.props["aria-label"], needed(field), most)


class _Set:
    """Joints that are alike, with a picture of how their bolts are numbered."""

    def __init__(self, first_name: str) -> None:
        with box("group set") as self.element:
            with box("pair"):
                self._name = text_field(fill("Name of the first joint"), first_name)
                self._joints = text_field(fill("Number of such joints"), "1", numeric=True)
            self._position = text_field(
                fill("Where they are"), hint=fill("Such as web, or lower flange. It may stay empty.")
            )
            shapes = {"grid": fill("Rows and columns"), "circle": fill("A circle")}
            self._shape = Choice(fill("How the bolts stand"), shapes, "grid", changed=self._preview)
            with box("group") as self._grid:
                with box("pair"):
                    self._rows = text_field(fill("Rows"), numeric=True)
                    self._columns = text_field(fill("Columns"), numeric=True)
                self._corner = Choice(fill("Where bolt 1 is"), _CORNERS, "top left", changed=self._preview)
            with box("group") as self._circle:
                self._bolts = text_field(fill("Bolts on the circle"), numeric=True)
                self._clock = Choice(fill("Where bolt 1 is"), _CLOCK, "top", changed=self._preview)
            with box("group") as self._picture:
                self._map = BoltMap()
            with box("group") as self.sample_box:
                self._sample = text_field(fill("Bolts to measure in each joint"), numeric=True)
        for field in (self._rows, self._columns, self._bolts):
            field.on_value_change(self._preview)
        self._preview()

    def rows(self, *, sampled: bool) -> list[dict[str, Any]]:
        """Its rows of the plan."""
        layout = self._layout()
        row: dict[str, Any] = {"bolts": layout.bolts, "position": self._position.value, "first_bolt": layout.first}
        row |= {"shape": "circle"} if layout.is_circle else {"rows": layout.rows, "columns": layout.columns}
        if sampled:
            row["sample"] = _count(self._sample, layout.bolts)
        names = joint_names(needed(self._name), _count(self._joints, _MOST_JOINTS))
        return [{"joint": name, **row} for name in names]

    def _layout(self) -> Layout:
        if self._shape.value == "circle":
            return Layout.circle(_count(self._bolts, _MOST_BOLTS), self._clock.value or "")
        rows = _count(self._rows, _MOST_BOLTS)
        columns = _count(self._columns, _MOST_BOLTS // rows)
        return Layout.grid(rows * columns, rows, columns, self._corner.value or "")

    def _preview(self) -> None:
        self._grid.visible = self._shape.value == "grid"
        self._circle.visible = not self._grid.visible
        try:
            layout = self._layout()
        except InputError:
            self._picture.visible = False
            return
        self._picture.visible = True
        self._map.show(layout, [Face(current=bolt == 0) for bolt in range(layout.bolts)])


class JointsForm:
    """`sampled` is false where a code, and not the user, says how many bolts are tested."""

    def __init__(self) -> None:
        self._sampled = True
        self._sheet: tuple[str, bytes] | None = None
        self._source = Choice(
            "", {"typed": fill("Type them"), "sheet": fill("Upload a sheet")}, "typed", changed=self._arrange
        )
        with box("group") as self._typed:
            with box("group") as self._list:
                self._sets = [_Set("J1")]
            with box("choices"):
                button(fill("Add other joints"), self._add)
                self._remove_button = button(fill("Remove the last"), self._remove)
        picker = Picker(",".join(_SHEETS), self._take, self._refuse)
        with box("group") as self._uploaded:
            Label(
                fill(
                    'A CSV or Excel file with a row for each joint, in walking order. It needs the columns "joint" and '
                    '"bolts", and may have "sample", "position", "rows" and "columns".'
                )
            ).classes("note")
            picker.add_button(fill("Choose the sheet"))
            self._found, self._problem = Label().classes("heading"), Label().classes("problem")
        self._arrange()

    def set_sampled(self, sampled: bool) -> None:
        """Ask, or do not ask, for the size of the sample."""
        self._sampled = sampled
        self._arrange()

    def answer(self) -> list[dict[str, Any]] | tuple[str, bytes]:
        """The plan's rows, or the sheet's name and content."""
        if self._source.value == "typed":
            return [row for each in self._sets for row in each.rows(sampled=self._sampled)]
        if self._sheet is None:
            raise InputError(fill("Choose the sheet of joints, or type them."))
        return self._sheet

    def _arrange(self) -> None:
        self._typed.visible = self._source.value == "typed"
        self._uploaded.visible = not self._typed.visible
        self._remove_button.visible = len(self._sets) > 1
        for each in self._sets:
            each.sample_box.visible = self._sampled

    def _add(self) -> None:
        with self._list:
            self._sets.append(_Set(""))
        self._arrange()

    def _remove(self) -> None:
        if len(self._sets) > 1:
            self._sets.pop().element.delete()
        self._arrange()

    def _refuse(self, why: str) -> None:
        self._sheet, self._found.text, self._problem.text = None, "", why

    async def _take(self, name: str, data: bytes) -> None:
        def read() -> str:
            with sheet_file(sheet) as path:
                joints = read_plan(path).joints
            bolts = sum(each.bolts for each in joints)
            return fill("{name} has {joints} joints with {bolts} bolts.", name=name, joints=len(joints), bolts=bolts)

        ending = next((each for each in _SHEETS if name.lower().endswith(each)), ".csv")
        sheet = safe_name(name.rpartition(".")[0]) + ending, data
        try:
            self._found.text = await asyncio.to_thread(read)
        except (InputError, AnalysisError, OSError) as error:
            self._refuse(str(error))
        else:
            self._sheet, self._problem.text = sheet, ""


@contextmanager
def sheet_file(sheet: tuple[str, bytes]) -> Iterator[Path]:
    """An uploaded sheet as a file, for as long as it is read."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, sheet[0])
        path.write_bytes(sheet[1])
        yield path
