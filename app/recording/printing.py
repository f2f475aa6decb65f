"""Shows a recording as it goes: a line for each reading, once that is safe on disk."""

import sys
from collections.abc import Mapping

from ...daq.quantities import QUANTITIES
from ...daq.recording.detector import Listener
from ...daq.store.model import OK, Cell, Event
from ..view import number
from ..view.json_lines import print_json
from ..view.terminal import say
from .summary import STATUS_MEANINGS, TROUBLE, event_text

_SHOWN = {
    "torque": "torque",
    "axial_force": "force",
    "load": "load",
    "torque_coefficient": "K",
    "friction": "μ",
    "thread_friction": "μ thread",
    "bearing_friction": "μ bearing",
    "slip_coefficient": "slip coefficient",
}


def reading_text(row: Mapping[str, Cell]) -> str:
    """A reading in one line."""
    parts = [f"{key} {row[key]}" for key in ("joint", "end", "bolt", "tightening") if row.get(key)]
    for name, label in _SHOWN.items():
        if isinstance(value := row.get(QUANTITIES[name].column), int | float):
            parts.append(f"{label} {number(value)} {QUANTITIES[name].unit}".strip())
    if (status := str(row["status"])) != OK:
        parts.append(f"{status} ({STATUS_MEANINGS[status]})" if status in STATUS_MEANINGS else status)
    return f"Saved {row['reading']:>3}:  {',  '.join(parts)}"


class TextPrinter(Listener):
    """For a person. An alarm rings the bell."""

    def reading(self, row: Mapping[str, Cell]) -> None:
        say(reading_text(row), "" if row["status"] == OK else "yellow")

    def event(self, event: Event) -> None:
        if event.kind == "alarm":
            say(f"ALARM. {event_text(event)}", "bold white on red")
            if sys.stdout.isatty():
                print("\a", end="", flush=True)
        elif event.kind in TROUBLE:
            say(event_text(event), "yellow")
        elif event.kind in ("started", "connected", "loosening"):
            say(f"{event.source}: {event.message}" if event.kind == "connected" else event.message, "dim")


class JsonPrinter(Listener):
    """For a program. Each line's `warnings` are the troubles since the line before; an alarm also goes to stderr."""

    def __init__(self) -> None:
        self._warnings: list[str] = []
        self._simulated = False

    def reading(self, row: Mapping[str, Cell]) -> None:
        print_json({**row, "simulated": self._simulated, "warnings": self._warnings})
        self._warnings = []

    def event(self, event: Event) -> None:
        if event.kind == "started":
            self._simulated = event.data["simulated"]
        elif event.kind in TROUBLE:
            self._warnings = [*self._warnings[-99:], event_text(event)]
        if event.kind == "alarm":
            say(f"ALARM. {event_text(event)}", stderr=True)
