"""Later records about a reading: it is confirmed, moved to another bolt, or excluded. The reading itself stays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from .model import Event

CONFIRMATION, MOVE, EXCLUSION = KINDS = ("confirmation", "move", "exclusion")
"""The kinds of their events."""
CORRECTION_RUN = "correction"
"""The kind of a run that holds nothing but such records."""
PLACE_CONFIRMED = "place_confirmed"
"""The kind of event by which an operator says which bolt is next, after a gap."""


@dataclass(frozen=True)
class Correction:
    """One such record."""

    kind: str
    run_id: str
    reading: int
    reason: str
    labels: Mapping[str, str] = field(default_factory=dict)
    """For a move: the new joint and bolt, and what the plan says of them."""
    faults: Mapping[str, str] = field(default_factory=dict)
    """For a move: the values that hold only for the bolt that the reading was taken for, by column."""
    keeps_mark: bool = False
    """For a move: the reading only went along with others, and is as doubtful as before."""

    @classmethod
    def of(cls, event: Event, own_run_id: str) -> Self:
        """The record that an event of the run with that ID holds."""
        data = event.data
        run_id = data.get("run_id") or own_run_id
        of_a_move = {key: data[key] for key in ("labels", "faults", "keeps_mark") if key in data}
        return cls(event.kind, run_id, data["reading"], event.message, **of_a_move)

    def data(self) -> dict[str, Any]:
        """The data of its event."""
        data: dict[str, Any] = {"run_id": self.run_id, "reading": self.reading}
        if self.kind == MOVE:
            data |= {"labels": dict(self.labels), "faults": dict(self.faults), "keeps_mark": self.keeps_mark}
        return data
