"""Reads LabVIEW's two formats: .lvm text and binary TDMS."""

import logging
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...doubts import Doubt
from ...errors import InputError
from ...phrases import phrase
from ...text import open_text
from ..cells.dialect import Context
from ..cells.spelling import decimal_signs
from ..column import Column
from ..meaning.quantities import role_of
from ..names import split_heading, unique_name
from ..options import ReadOptions
from ..table import Origin, Table
from .channels import add_axis, padded
from .delimited import read_delimited
from .parts import asked_parts, several_parts

_SPELT_OUT = {"Volts": "V", "Newtons": "N", "Deg C": "°C", "Deg F": "°F", "Pounds": "lbf", "Strain": "strain"}

Fields = dict[str, list[str]]


class _Headers:
    """Takes the file's header and each segment's out of the stream of rows."""

    def __init__(self) -> None:
        self.file: Fields = {}
        self.segments: dict[int, Fields] = {}
        self._open: Fields | None = self.file
        self._special = False

    def keeps(self, number: int, cells: list[str]) -> bool:
        key = cells[0].strip()
        if self._special or key == "***Start_Special***":
            self._special = key != "***End_Special***"
            return False
        if self._open is None and key in ("Channels", "Notes", "Test_Name"):
            self._open = self.segments[number] = {}
        if self._open is None:
            return True
        if key == "***End_of_Header***":
            self._open = None
        elif key:
            self._open[key] = [cell.strip() for cell in cells[1:]]
        return False


def read_lvm(path: Path, options: ReadOptions) -> Table:
    """A measurement file, with units from its header, and times from X0 and Delta_X where it has no X column."""
    with open_text(path, options.encoding) as stream:
        start = stream.read(2000)
    delimiter = "," if "\nSeparator,Comma" in start else "\t"
    decimal = None
    if "Decimal_Sep" in start:
        decimal = "comma" if f"Decimal_Separator{delimiter}," in start else "point"
    headers = _Headers()
    stated = replace(options, delimiter=options.delimiter or delimiter, decimal=options.decimal or decimal)
    table = read_delimited(path, stated, headers.keeps)
    units = next(iter(headers.segments.values()), {}).get("Y_Unit_Label", [])
    if any(each.get("Y_Unit_Label", units) != units for each in headers.segments.values()):
        raise InputError(f"{path.name}: its segments have different units. Save each segment as a file of its own.")
    columns: list[Column] = []
    taken = {column.name for column in table.columns}
    for column, unit in zip(table.columns, ["", *units, *[""] * len(table.columns)], strict=False):
        if column.heading != "X_Value":
            columns.append(replace(column, unit=column.unit or _SPELT_OUT.get(unit, unit) or None))
        elif (axis := _x_axis(column, table, headers, bool(columns))) is not None:
            add_axis(columns, axis, taken)
    facts = {name: values[0] for name in ("Operator", "Date", "Time") if (values := headers.file.get(name))}
    origin = replace(table.origins[0], format="lvm", facts={**table.origins[0].facts, **facts})
    return replace(table, columns=tuple(columns), origins=(origin,))


def _x_axis(column: Column, table: Table, headers: _Headers, has_axis: bool) -> Column | None:
    first = next(iter(headers.segments.values()), {})
    if first.get("X_Dimension", ["Time"])[:1] not in (["Time"], [""], []):
        return column
    if column.valid.any():
        return replace(column, unit="s", quantity="time")
    steps = {step for step in first.get("Delta_X", []) if step}
    if has_axis or not steps:
        return None
    counts = zip(first["Delta_X"], first.get("Samples", []), strict=False)
    if len(steps) > 1 and len({step for step, samples in counts if samples not in ("", "0")}) > 1:
        raise InputError(f"{table.name}: its channels have different steps and no X column. Save it with one for each.")
    stated = [
        value for each in headers.segments.values() for key in ("X0", "Delta_X") for value in each.get(key, [])[:1]
    ]
    if any(value and not decimal_signs(value) for value in stated):
        raise InputError(f"{table.name}: X0 or Delta_X is not a number. Save the file again from LabVIEW.")
    times, next_s = np.full(len(table), np.nan), -np.inf
    starts = np.searchsorted(table.row_numbers, [*headers.segments, table.row_numbers[-1] + 1])
    for fields, start, stop in zip(headers.segments.values(), starts, starts[1:], strict=False):
        x0, step = (
            float((fields.get(key) or first.get(key) or ["0"])[0].replace(",", ".") or 0) for key in ("X0", "Delta_X")
        )
        # Segments that each restart at zero follow one another.
        times[start:stop] = max(x0, next_s) + step * np.arange(stop - start)
        next_s = max(x0, next_s) + step * (stop - start)
    return Column.of_numbers(column.name, times, "s", "time")


def read_tdms(path: Path, options: ReadOptions) -> list[Table]:
    """The scaled channels of a TDMS file: a table for each group that was asked for."""
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)
    try:
        with TdmsFile.open(path) as file:
            groups = {group.name: group for group in file.groups() if any(map(len, group.channels()))}
            names = asked_parts(path, list(groups), options.sheet, "group")
            if not names:
                raise InputError(f"{path.name} is a TDMS file with no values. Record or copy it again.")
            if len(names) > 1 and options.sheet is None:
                raise several_parts(path, names, "group")
            tables = [_group_table(path, groups[name], len(groups) > 1, options) for name in names]
            if not file.file_status.incomplete_final_segment and _ends_with_a_segment(path):
                return tables
            sentence = phrase("{source} is cut short; its last values are lost.", source=path.name)
            cut = Doubt("cut_short", sentence, phrase("Copy it again if you can."))
            return [table.doubted(cut) for table in tables]
    except InputError:
        raise
    except Exception as error:  # npTDMS raises plain Exception, among others
        raise InputError(f"{path.name} is a damaged TDMS file ({error}). Copy it again from its source.") from None


def _ends_with_a_segment(path: Path) -> bool:
    """npTDMS passes over a last segment that is cut before its data, so the segments' own lengths are added up."""
    size, end = path.stat().st_size, 0
    with path.open("rb") as file:
        while end < size:
            file.seek(end)
            lead_in = file.read(28)
            if len(lead_in) < 28:
                return False
            is_big_endian = lead_in[4] & 0x40
            end += 28 + struct.unpack_from(">Q" if is_big_endian else "<Q", lead_in, 12)[0]
    return end == size


def _group_table(path: Path, group: Any, is_one_of_many: bool, options: ReadOptions) -> Table:
    channels = [channel for channel in group.channels() if len(channel)]
    Context(path.name, options).check_width(len(channels))
    rows = max(map(len, channels))
    columns: list[Column] = []
    taken: set[str] = set()
    for channel in channels:
        properties = channel.properties
        if "wf_increment" in properties and properties.get("wf_xunit_string", "s") in ("s", ""):
            times = properties.get("wf_start_offset", 0.0) + properties["wf_increment"] * np.arange(len(channel))
            add_axis(columns, padded("Time", times, rows, "s", "time"), taken)
        name, unit = split_heading(channel.name)
        stated = str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "")
        unit = _SPELT_OUT.get(stated, stated) or unit
        column = padded(unique_name(name, unit, taken), channel[:], rows, unit, None)
        if role := role_of(name, unit):
            column = Column.of_labels(column.name, column.labels(), role)
        columns.append(replace(column, heading=channel.name))
    return Table.of(columns, Origin(path, "tdms", group.name if is_one_of_many else "", facts={"Group": group.name}))
