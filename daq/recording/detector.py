"""What a recorder can be given: detectors, which make readings, and listeners, which show them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...drivers.events import Quality, WrenchResult
from ..store.layout import fault_name
from ..store.model import ABORTED, Cell, Event
from ..units import is_unit_of, to_stored
from .channel import Signal

if TYPE_CHECKING:
    from .recorder import Recorder

Row = dict[str, Cell]


@dataclass(frozen=True)
class Result:
    """A wrench's result, with the name of its instrument."""

    instrument: str
    sent: WrenchResult
    range_Nm: float = math.inf
    """The most that the wrench can measure, by the rig file."""

    @property
    def torque_Nm(self) -> float | None:
        """None if its unit is not one of torque."""
        if not is_unit_of(self.sent.unit, "torque"):
            return None
        return to_stored(self.sent.torque, self.sent.unit, "torque")

    @property
    def time_s(self) -> float:
        """When it happened, as well as that is known."""
        return self.sent.time_s - (self.sent.age_s or 0.0)

    @property
    def is_untimed(self) -> bool:
        """Whether it came late, by nobody knows how much."""
        return self.sent.late and self.sent.age_s is None

    @property
    def fault(self) -> str:
        """Why its torque is no measurement; empty if it is one."""
        if self.sent.aborted:
            return ABORTED
        if self.sent.flags != Quality.GOOD:
            return fault_name(self.sent.flags)
        if self.torque_Nm is None:
            return "unknown_unit"
        if self.torque_Nm > self.range_Nm:
            return fault_name(Quality.OVERLOAD)
        return ""

    def columns(self) -> Row:
        """Its part of a reading. What the wrench does not send is left out."""
        sent = self.sent
        torque_Nm = sent.torque if self.torque_Nm is None else self.torque_Nm
        columns: Row = {"time_s": self.time_s, "torque_Nm": torque_Nm, "angle_deg": sent.angle_deg}
        verdict = {True: "ok", False: "nok", None: None}[sent.ok]
        columns |= {"wrench_id": sent.id, "wrench_verdict": verdict, "wrench_label": sent.label or None}
        return {name: value for name, value in columns.items() if value is not None}


class Detector:
    """Turns signals and results into readings and events, through `self.recorder`. Override what you need.

    All that it is given is already in the journal. Instruments deliver late and out of step with one another, so
    go by time stamps: within one channel they only rise.
    """

    recorder: "Recorder"

    @property
    def pending(self) -> bool:
        """Whether a run that has its count of readings should go on, because the last is still being added to."""
        return False

    def start(self, recorder: "Recorder") -> None:
        """The instruments are connected, and the journal is open."""
        self.recorder = recorder

    def signal(self, signal: Signal) -> None:
        """A block of one channel has arrived."""

    def result(self, result: Result) -> None:
        """A wrench has reported, loosenings included. It is acknowledged once this has returned and all is synced."""

    def tick(self, now_s: float) -> None:
        """All that had arrived by `now_s` has been passed on."""

    def finish(self) -> None:
        """The run is ending: complete what can be completed."""


class Listener:
    """Is told what has been recorded, from the recorder's thread, at the end of each step. Override what you need."""

    def reading(self, row: Mapping[str, Cell]) -> None:
        """A reading is complete, and safe on disk."""

    def event(self, event: Event) -> None:
        """An event was noted."""

    def signal(self, signal: Signal) -> None:
        """A block of one channel has arrived."""
