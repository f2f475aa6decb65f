"""Reads the tightening curves that Rexroth's controllers save as JSON."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...text import read_text
from ..column import Column
from ..options import ReadOptions
from ..table import Origin, Table

_FACTS = {"result": "Result", "date": "Date", "prg name": "Program", "id code": "ID code", "tool serial": "Tool"}


def read_rexroth(path: Path, options: ReadOptions) -> Table:
    """The points of all steps in order, each with the name of its step."""
    try:
        record = json.loads(read_text(path, options.encoding))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path.name} is not complete JSON ({error}). Copy it again from its source.") from None
    if not isinstance(record, dict) or "tightening steps" not in record:
        raise InputError(f"{path.name} is JSON, but not a Rexroth tightening curve. Save its data as CSV.")
    try:
        columns = _columns(record)
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{path.name}: the tightening steps have no curve, or their time, angle and torque values do not match. "
            "Set the controller to send the graph with each result."
        ) from None
    facts = {label: str(record[key]) for key, label in _FACTS.items() if key in record}
    return Table.of(columns, Origin(path, "rexroth", facts=facts))


def _columns(record: dict[str, Any]) -> list[Column]:
    steps = [step for step in record["tightening steps"] if step.get("graph", {}).get("time values")]
    counts = [len(step["graph"]["time values"]) for step in steps]
    columns = []
    for quantity, unit in (("time", "s"), ("angle", "deg"), ("torque", record.get("torque unit"))):
        parts = [step["graph"][f"{quantity} values"] for step in steps]
        if list(map(len, parts)) != counts:
            raise ValueError(quantity)
        columns.append(Column.of_numbers(quantity, np.concatenate(parts, dtype=float), unit and str(unit), quantity))
    names = [str(step.get("name") or number) for number, step in enumerate(steps, 1)]
    return [*columns, Column.of_labels("step", np.repeat(np.array(names, dtype=object), counts), "label")]
