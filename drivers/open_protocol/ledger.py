"""Remembers the results that were handed on, to know their repeats and whether they are on disk."""

from dataclasses import dataclass

from ..events import WrenchResult
from .results import Result


@dataclass(eq=False)
class Entry:
    """A result, and the event that it was handed on as."""

    result: Result
    event: WrenchResult
    saved: bool = False


class Ledger:
    """The results of one recording."""

    def __init__(self) -> None:
        self._by_id: dict[int, list[Entry]] = {}

    def original(self, result: Result) -> Entry | None:
        """The entry that `result` repeats, if there is one."""
        return next((entry for entry in self._by_id.get(result.id, ()) if result.repeats(entry.result)), None)

    def add(self, result: Result, event: WrenchResult) -> Entry:
        """Enters a new result."""
        entry = Entry(result, event)
        self._by_id.setdefault(result.id, []).append(entry)
        return entry

    def mark_saved(self, event: WrenchResult) -> None:
        """Notes that a result is on disk."""
        for entry in self._by_id.get(event.id or 0, ()):
            entry.saved |= entry.event == event
