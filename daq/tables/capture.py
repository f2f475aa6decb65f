"""Reads Open Protocol results that were saved as they came from a controller, a message to a line."""

import re
from pathlib import Path

import numpy as np

from ...drivers.errors import ProtocolError
from ...drivers.open_protocol.framing import Framer, Mid
from ...drivers.open_protocol.results import Result, parse_result
from ..errors import InputError
from ..text import opened
from .column import Column
from .marks import LEFT_OUT
from .runs import signal_column
from .table import Origin, Table


def read_capture(path: Path) -> Table:
    """A row for each result. Before revision 3 a result states no unit, which `--map` must then give."""
    results: dict[int, Result] = {}
    with opened(path) as file:
        lines = re.split(rb"\0?\r?\n|\0", file.read())
    for number, line in enumerate(lines, 1):
        try:
            messages = list(Framer().feed(line + b"\0"))
            if line.strip() and not messages:
                raise ProtocolError("the message is cut short")
            if messages and messages[0].mid in (Mid.RESULT, Mid.STORED_RESULT):
                results[number] = parse_result(messages[0])
        except ProtocolError as error:
            raise InputError(f"{path.name}, row {number}: {error}. Remove that line, or capture it again.") from None
    found = list(results.values())
    if len(units := {each.unit for each in found}) != 1:
        raise InputError(f"{path.name} must hold tightening results in one unit. Save a file for each unit.")
    torques = np.array([each.torque for each in found])
    stamps = np.array([each.stamp for each in found], "M8[us]")
    columns = [
        Column.of_labels("id", [str(each.id) for each in found], "label"),
        Column("date", stamps, np.isnat(stamps).astype(np.uint8)),
        signal_column("torque", torques, np.array([each.flags for each in found], np.uint8), units.pop(), "torque"),
        Column.of_numbers("angle", [each.angle_deg for each in found], "deg", "angle"),
        Column.of_labels("result", [{True: "OK", False: "NOK", None: ""}[each.ok] for each in found]),
        Column.of_labels(LEFT_OUT, ["" if each.kind == "tightening" else f"excluded: {each.kind}" for each in found]),
    ]
    return Table.of(columns, Origin(path, "open-protocol"), list(results))
