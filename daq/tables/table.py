"""A table as every command sees it, whether it came from runs or from a user's own file."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..doubts import Doubt
from ..errors import InputError
from ..files import checksum
from ..phrases import phrase
from ..quantities import QUANTITIES
from ..units import is_unit_of, to_stored
from ..wording import did_you_mean, listed
from .cells.spelling import has_digit
from .column import EMPTY, Column
from .conditions import Conditions, parse_conditions
from .names import fold, has_factor, split_heading

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Origin:
    """A file that rows came from."""

    path: Path
    format: str
    """Such as run, text, xlsx, lvm, tdms, rexroth or open-protocol; or memory, for a DataFrame or an array."""
    part: str = ""
    """The sheet, group or stream, where the file has several."""
    simulated: bool = False
    bolt: Mapping[str, Any] = field(default_factory=dict)
    """The run's `[bolt]` table, where it has one."""
    run_id: str | None = None
    run_kind: str | None = None
    started_utc: str | None = None
    facts: Mapping[str, str] = field(default_factory=dict)
    """How the file was read, and the names and values that stand above its table."""
    digest: str | None = None
    """The SHA-256 of values that were never in a file. `path` is then only their name."""
    sideways: bool = False
    """Whether the file has a column for each row of the table."""
    calibrated: bool = True
    """False for a run that is known to use no calibration."""

    @cached_property
    def checksum(self) -> str:
        """The SHA-256 of the file, or of the values."""
        return self.digest or checksum(self.path)

    @property
    def name(self) -> str:
        """The file's name for a message."""
        return f'{self.path.name}, "{self.part}"' if self.part else self.path.name

    def place(self, number: int) -> str:
        """A row's name for a message."""
        if self.format == "run" and not self.part:
            return phrase("{source}, reading {number}", source=self.name, number=number)
        if self.sideways:
            return phrase("{source}, column {number}", source=self.name, number=number)
        return phrase("{source}, row {number}", source=self.name, number=number)


@dataclass(frozen=True)
class LeftOut:
    """A reading that does not count, and why. Cells are text, by each column's role or name."""

    place: str
    kind: str
    """One of excluded, retaken and measured twice."""
    reason: str
    cells: Mapping[str, str]
    kept_place: str | None = None
    kept_cells: Mapping[str, str] | None = None
    """The reading that counts instead, for a bolt measured twice."""

    @property
    def kind_in_words(self) -> str:
        """The kind as a phrase. It may have been read back from a file."""
        known = (phrase("excluded"), phrase("retaken"), phrase("measured twice"))
        return next((each for each in known if each == self.kind), self.kind)


class Folded(NamedTuple):
    """Where a column of a wide sheet went: to the rows of `values` that have `label` in the column `labels`."""

    values: str
    labels: str
    label: str


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length, with the file and the row that each row came from."""

    columns: tuple[Column, ...]
    origins: tuple[Origin, ...]
    row_numbers: NDArray[np.int32]
    """Each row's number in its file, as an editor or a spreadsheet shows it; in a run, the reading's number."""
    origin_index: NDArray[np.int32]
    """Each row's index into `origins`."""
    warnings: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    """Those of the warnings that stand in the way of a pass."""
    folded: Mapping[str, Folded] = field(default_factory=dict)
    """The columns of a wide sheet, by the names that they had there."""

    @classmethod
    def of(cls, columns: Sequence[Column], origin: Origin, rows: Any = None, warnings: Iterable[str] = ()) -> Self:
        """A table from one file. Its rows count from 1 unless their numbers are given."""
        numbers = np.arange(1, len(columns[0].raw) + 1) if rows is None else rows
        index = np.broadcast_to(np.int32(0), len(numbers))
        return cls(tuple(columns), (origin,), np.asarray(numbers, np.int32), index, tuple(warnings))

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def name(self) -> str:
        """The source's name for a message."""
        more = len(self.origins) - 1
        if not more:
            return self.origins[0].name
        return phrase("{names} and {count} more", names=self.origins[0].name, count=more)

    @property
    def simulated(self) -> bool:
        """Whether any of the files holds simulated data."""
        return any(origin.simulated for origin in self.origins)

    def place(self, row: int) -> str:
        """Where the row with this index stands in its file, such as `site.csv, row 14`."""
        return self.origins[int(self.origin_index[row])].place(int(self.row_numbers[row]))

    def place_of(self, column: Column) -> str:
        """Where a column stands, such as `site.csv, column "Force"`."""
        return phrase('{place}, column "{column}"', place=self.name, column=column.name)

    def find(self, name: str) -> Column | None:
        """The column with this name, heading, role or quantity, in any letter case; None if there is none."""
        wanted = fold(name)
        for matches in (
            lambda column: name == column.name,
            lambda column: name == column.heading,
            lambda column: wanted and wanted in (fold(column.name), fold(column.heading)),
            lambda column: wanted and wanted == fold(f"{column.name} {column.unit}"),
            lambda column: wanted in _aliases(column),
        ):
            found = [column for column in self.columns if matches(column)]
            if len(found) > 1:
                raise InputError(f'{self.name}: "{name}" may mean {_listed(found, "or")}. Name one of these.')
            if found:
                return found[0]
        return self._as_written(name)

    def _as_written(self, name: str) -> Column | None:
        """A wide sheet's own column, which is empty on the rows that came from the others."""
        written = next((each for each in self.folded if fold(each) in (fold(name), fold(split_heading(name)[0]))), None)
        if written is None or fold(self.folded[written].values) == fold(written):
            return None
        values, labels = self.find(self.folded[written].values), self.named(self.folded[written].labels)
        if values is None or labels is None:
            return None
        is_own = np.array(labels.labels(), dtype=object) == self.folded[written].label
        return replace(values, name=written, flags=np.where(is_own, values.flags, np.uint8(EMPTY)))

    def column(self, name: str) -> Column:
        """As `find`, but a column that is absent or cannot be used is an InputError."""
        column = self.find(name)
        if column is None:
            hint = did_you_mean(name, (each.name for each in self.columns))
            cure = hint or f"The columns are {_listed(self.columns)}."
            numbered = [each for each in self.columns if fold(each.name).rstrip("0123456789 ") == fold(name)]
            if len(numbered) > 1:  # the nearest name would be one of them alone
                cure = f"Choose {_listed(numbered, 'or')}; or pool them with `wide` (--wide bolts, --wide repeats)."
            raise InputError(f'{self.name} has no column "{name}". {cure}')
        if column.problem:
            raise InputError(column.problem)
        return column

    def columns_of(self, quantity: str) -> list[Column]:
        """Every column that holds this quantity."""
        return [column for column in self.columns if column.quantity == quantity]

    def with_role(self, role: str) -> Column | None:
        """The first column of labels with this role, if any."""
        return next((column for column in self.columns if column.role == role), None)

    def named(self, name: str) -> Column | None:
        """The column with exactly this name, if any."""
        return next((column for column in self.columns if column.name == name), None)

    def with_column(self, new: Column) -> Self:
        """The table with this column in place of the one of its name, or else added."""
        columns = tuple(new if column.name == new.name else column for column in self.columns)
        return replace(self, columns=columns if self.named(new.name) else (*columns, new))

    def without(self, unwanted: Column) -> Self:
        """The table less this column."""
        return replace(self, columns=tuple(column for column in self.columns if column is not unwanted))

    def has(self, quantity: str) -> bool:
        """Whether some column holds this quantity."""
        return bool(self.columns_of(quantity))

    def labels(self, name: str) -> list[str]:
        """A column's cells as text, to group by."""
        return self.column(name).labels()

    def pick(self, quantity: str | None = None, column: str | None = None, unit: str | None = None) -> Column:
        """A column of numbers, chosen by its quantity or its name, and converted to the quantity's stored unit.

        `unit` is for a column that states none. With neither quantity nor name, the table must have one column of
        numbers. A column of no known quantity keeps its own unit.
        """
        if quantity is not None and quantity not in QUANTITIES:
            raise InputError(f'"{quantity}" is not a quantity. Use one of {", ".join(QUANTITIES)}.')
        chosen = self.column(column if column is not None else self._only(quantity).name)
        where = self.place_of(chosen)
        if chosen.kind != "number":
            labels = chosen.labels()
            first = next((row for row, text in enumerate(labels) if text and not re.fullmatch(r"[1-9]\d*", text)), None)
            example = "" if first is None else f' ({self.place(first)} has "{labels[first]}")'
            raise InputError(f"{where} holds labels or dates, not measured values{example}. Choose another column.")
        quantity = quantity or chosen.quantity
        chosen = replace(chosen, quantity=quantity, unit=_settled_unit(chosen, quantity, unit, where))
        try:
            return chosen.stored()
        except InputError as error:
            raise InputError(f"{where}: {error}") from None

    def _only(self, quantity: str | None) -> Column:
        numbers = [column for column in self.columns if column.kind == "number"]
        found = self.columns_of(quantity) if quantity else numbers
        if len(found) == 1:
            return found[0]
        what = quantity or "the values"
        cure = f'Choose one with `map` (--map "NAME={quantity or "QUANTITY"}")'
        cure += ", or with `column` (--column NAME) where the command has it."
        if found:
            cure += " If they are bolts or repeats, pool them with `wide` (--wide bolts, --wide repeats)."
            raise InputError(f"{self.name}: {what} may be in {_listed(found, 'or')}. {cure}")
        if not numbers:
            raise InputError(f"{self.name} has no column of numbers. Its columns are {_listed(self.columns)}.")
        if quantity and sum(has_digit(each.name) for each in numbers) > 1:
            cure += " If they all hold it, put the values under one heading, with a row for each reading."
        raise InputError(f"{self.name}: no column is known to hold {what}. There are {_listed(numbers)}. {cure}")

    def take(self, rows: NDArray[Any] | slice) -> Self:
        """The table with these rows only, given as a mask, as indices or as a slice."""
        columns = tuple(column.take(rows) for column in self.columns)
        return replace(self, columns=columns, row_numbers=self.row_numbers[rows], origin_index=self.origin_index[rows])

    def where(self, conditions: Conditions) -> Self:
        """The rows that meet every condition: `{"Cycle": 1}`, `["Cycle=1"]`, or `["Cycle!=1"]` for the others.

        Several values for one column, as a list or as repeated conditions, keep the rows that have any of them.
        """
        table = self
        # Exclusions go first, since a value that another condition had removed would seem misspelt.
        for condition in sorted(parse_conditions(conditions), key=lambda each: not each.excludes):
            table = table.take(condition.mask(table.column(condition.column), self.name))
        return table

    def warned(self, *warnings: str) -> Self:
        """The table with these warnings added."""
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))

    def doubted(self, *doubts: Doubt) -> Self:
        """The table with these doubts added. Each is also a warning."""
        table = self.warned(*(doubt.warning for doubt in doubts))
        return replace(table, doubts=tuple(dict.fromkeys((*self.doubts, *doubts))))

    def noted(self, *notes: str | Doubt) -> Self:
        """The table with these warnings and doubts added, in their order."""
        table = self
        for note in notes:
            table = table.doubted(note) if isinstance(note, Doubt) else table.warned(note)
        return table

    def doubts_renamed(self, names: Mapping[str, str]) -> tuple[Doubt, ...]:
        """The doubts as they read once columns have these new names."""
        return tuple(
            replace(doubt, columns=tuple(dict.fromkeys(names.get(name, name) for name in doubt.columns)))
            for doubt in self.doubts
        )

    def doubts_about(self, columns: Iterable[Column]) -> tuple[Doubt, ...]:
        """The doubts that matter to a result which uses these columns and no others."""
        used = {column.name for column in columns}
        used |= {self.folded[name].values for name in used if name in self.folded}
        return tuple(doubt for doubt in self.doubts if not doubt.columns or used.intersection(doubt.columns))

    def bolts(self) -> list[tuple[dict[str, Any], NDArray[np.bool_]]]:
        """Each bolt that the source states, as the keys of a `[bolt]` table, with a mask of its rows.

        A row's own size and grade columns come before its run's bolt. Rows of unknown bolts have an empty table.
        """
        stated = {key: self.labels(key) for key in ("size", "grade") if self.with_role(key)}
        if not stated and len(self.origins) == 1 and len(self):  # a signal may have millions of rows
            return [(dict(self.origins[0].bolt), np.ones(len(self), dtype=bool))]
        groups: dict[str, tuple[dict[str, Any], NDArray[np.bool_]]] = {}
        for row, index in enumerate(self.origin_index.tolist()):
            own = {key: labels[row] for key, labels in stated.items() if labels[row]}
            bolt = dict(self.origins[index].bolt)
            bolt = (bolt if own.get("size") in (None, bolt.get("size")) else {}) | own
            if (key := repr(sorted(bolt.items()))) not in groups:
                groups[key] = bolt, np.zeros(len(self), dtype=bool)
            groups[key][1][row] = True
        return list(groups.values())

    def frame(self) -> "pd.DataFrame":
        """The values as a DataFrame, in each column's own unit."""
        import pandas as pd

        return pd.DataFrame({column.name: column.values for column in self.columns})


def _aliases(column: Column) -> list[str]:
    names = [column.role]
    if column.quantity in QUANTITIES:
        names += [column.quantity, QUANTITIES[column.quantity].column]
    return [fold(name) for name in names if name]


def _listed(columns: Sequence[Column], word: str = "and") -> str:
    names = [f'"{column.name}"' for column in columns[:20]] + (["more"] if len(columns) > 20 else [])
    return listed(names, word)


def _may_be_a_ton(unit: str) -> bool:
    """Among forces, the short ton is 8.9 kN and the long one 10.0."""
    return not is_unit_of(unit, "force") or 8.8 < to_stored(1.0, unit, "force") < 10


def _settled_unit(column: Column, quantity: str | None, given: str | None, where: str) -> str | None:
    kind = QUANTITIES[quantity].kind if quantity else None
    if given and (column.unit or "").lower().startswith("ton") and _may_be_a_ton(given):  # the user says which ton
        return given
    if given and column.unit and given != column.unit:
        both = kind and is_unit_of(given, kind) and is_unit_of(column.unit, kind)
        if not (kind and both and to_stored(1.0, given, kind) == to_stored(1.0, column.unit, kind)):
            raise InputError(
                f"{where} is in {column.unit}, but the unit was given as {given}. Leave out `unit` (--unit); or, if "
                f'the file is wrong, use `map` (--map "{column.name}={quantity or "QUANTITY"}:{given}").'
            )
    if quantity and not QUANTITIES[quantity].unit and not (column.unit or given) and has_factor(column.name):
        raise InputError(
            f"{where} has a factor in its heading, which may multiply or divide. Write the values in full, or give "
            "their unit with `map` (--map)."
        )
    if quantity and QUANTITIES[quantity].unit and not (column.unit or given):
        example = QUANTITIES[quantity].unit
        raise InputError(
            f'{where} has no unit. Give it with `unit` (--unit) or `map` (--map "{column.name}={quantity}:{example}"), '
            f'or write it in the heading, as in "{column.name} ({example})".'
        )
    return column.unit or given
