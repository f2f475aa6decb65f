"""Shows a recording as it goes: a line for each reading, once that is safe on disk."""

from collections.abc import Callable, Mapping
from functools import partial

from ...daq.quantities import QUANTITIES
from ...daq.recording.detector import Listener
from ...daq.store.model import MARK, OK, Cell, Event
from ..view.json_lines import print_json
from ..view.wording import fill, joined, quantity, template
from .outlet import post, post_line, ring
from .summary import MARK_MEANINGS, STATUS_MEANINGS, TROUBLE, event_text, is_alarm

REJECTED = fill("REJECTED by the tool (NOK)")
_PLACES = {
    "joint": template("joint {name}"),
    "end": template("end {name}"),
    "bolt": template("bolt {name}"),
    "tightening": template("tightening {name}"),
}
_LABELS = {
    "torque": fill("torque"),
    "axial_force": fill("force"),
    "load": fill("load"),
    "torque_coefficient": "K",
    "friction": "μ",
    "thread_friction": fill("μ thread"),
    "bearing_friction": fill("μ bearing"),
    "slip_coefficient": fill("slip coefficient"),
    "temperature": fill("temperature"),
}
_CREEP = ((fill("creep load"), "creep_load_kN", "kN"), (fill("slip over the design life"), "creep_life_mm", "mm"))
# Beside K these need their full names, since K is not their ratio.
_LABELS_BESIDE_K = {"torque": fill("peak torque"), "axial_force": fill("settled force")}


def reading_parts(row: Mapping[str, Cell], force_text: Callable[[float], str] | None = None) -> list[str]:
    """A reading's labels, its figures, and whatever is wrong with it."""
    parts = [fill(words, name=row[key]) for key, words in _PLACES.items() if row.get(key)]
    parts += reading_figures(row, force_text)
    if (status := str(row["status"])) != OK:
        meaning = STATUS_MEANINGS.get(status)
        parts.append(fill("{status} ({meaning})", status=status, meaning=meaning) if meaning else status)
    if row.get("wrench_verdict") == "nok":
        parts.append(REJECTED)
    if row.get(MARK):
        parts.append(fill("MARKED: {meaning}", meaning=MARK_MEANINGS[str(row[MARK])]))
    return parts


def reading_figures(row: Mapping[str, Cell], force_text: Callable[[float], str] | None = None) -> list[str]:
    """A reading's good values, each with its name. `force_text` words the bolt's force in a crew's own unit."""
    labels = _LABELS if row.get("torque_coefficient") is None else _LABELS | _LABELS_BESIDE_K
    figures = []
    for name, label in labels.items():
        if figure := _figure(row, QUANTITIES[name].column, QUANTITIES[name].unit):
            if name == "axial_force" and force_text:
                figure = force_text(float(row[QUANTITIES[name].column] or 0.0))
            where = _where_k_was_read(row) if name == "torque_coefficient" else ""
            figures.append(joined([label, figure, where]))
    for label, column, unit in _CREEP:
        if figure := _figure(row, column, unit):
            figures.append(joined([label, figure]))
    return figures


def reading_text(row: Mapping[str, Cell]) -> str:
    """A reading in one line."""
    return fill("Saved {number:>3}:  {parts}", number=row["reading"], parts=joined(reading_parts(row), ",  "))


def alarm_text(event: Event) -> str:
    """An event at which the operator should stop and look."""
    return fill("ALARM. {event}", event=event_text(event))


def is_plain(row: Mapping[str, Cell]) -> bool:
    """Whether nothing about a reading needs the operator's attention."""
    return row["status"] == OK and row.get("wrench_verdict") != "nok" and not row.get(MARK)


def _figure(row: Mapping[str, Cell], column: str, unit: str) -> str:
    value = row.get(column)
    return quantity(value, unit) if isinstance(value, int | float) else ""


def _where_k_was_read(row: Mapping[str, Cell]) -> str:
    torque = _figure(row, "evaluation_torque_Nm", "N·m")
    force = _figure(row, "evaluation_force_kN", "kN") or _figure(row, "force_at_torque_kN", "kN")
    if torque and force:
        return fill("at {torque} and {force}", torque=torque, force=force)
    return fill("at {force}", force=force) if force else ""


class TextPrinter(Listener):
    """For a person. An alarm and a marked reading ring the bell."""

    def reading(self, row: Mapping[str, Cell]) -> None:
        post_line(reading_text(row), "" if is_plain(row) else "yellow")
        if row.get(MARK):
            ring()

    def event(self, event: Event) -> None:
        if is_alarm(event):
            post_line(alarm_text(event), "bold white on red")
            ring()
        elif event.kind in TROUBLE:
            post_line(event_text(event), "yellow")
        elif event.kind == "connected":
            post_line(f"{event.source}: {event.message}", "dim")
        elif event.kind in ("started", "loosening"):
            post_line(event.message, "dim")


class JsonPrinter(Listener):
    """For a program. Each line's `warnings` are the troubles since the line before; an alarm also goes to stderr."""

    def __init__(self) -> None:
        self._warnings: list[str] = []
        self._simulated = False

    def reading(self, row: Mapping[str, Cell]) -> None:
        post(partial(print_json, {**row, "simulated": self._simulated, "warnings": self._warnings}))
        self._warnings = []

    def event(self, event: Event) -> None:
        if event.kind == "started":
            self._simulated = event.data["simulated"]
        elif event.kind in TROUBLE:
            self._warnings = [*self._warnings[-99:], event_text(event)]
        if is_alarm(event):
            post_line(alarm_text(event), stderr=True)
            ring()
