"""Remembers the results that were handed on, to know their repeats and whether they are on disk."""

from dataclasses import dataclass

from ..events import WrenchResult
from .results import Result


@dataclass(eq=False)
class Entry:
    """A result, and the event that it was handed on as."""

    result: Result
    event: WrenchResult | None
    saved: bool = False
    acknowledged: bool = False


class Ledger:
    """The results of one recording."""

    def __init__(self) -> None:
        self._by_id: dict[int, list[Entry]] = {}

    def original(self, result: Result) -> Entry | None:
        """The entry that `result` repeats, if there is one."""
        for entry in self._by_id.get(result.id, ()):
            # With no ID and no clock, two bolts can give the same frame. Only what is unacknowledged is sent again.
            if result.repeats(entry.result) and not (result.is_anonymous and entry.acknowledged):
                return entry
        return None

    def add(self, result: Result, event: WrenchResult | None) -> Entry:
        """Enters a new result. One that was not handed on has no event, and nothing to wait for."""
        entry = Entry(result, event, saved=event is None)
        self._by_id.setdefault(result.id, []).append(entry)
        return entry

    def mark_saved(self, event: WrenchResult) -> None:
        """Notes that a result is on disk."""
        for entry in self._by_id.get(event.id or 0, ()):
            entry.saved |= entry.event is event or entry.event == event
