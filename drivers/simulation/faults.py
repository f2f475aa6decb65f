"""Faults that a simulation injects, as `[[simulation.faults]]` describes them."""

from typing import Literal

from pydantic import Field

from ..events import Quality
from ..settings import Table

#: The faults of a sensor, and the state that each puts its channel in.
SENSOR_FAULTS = {"overload": Quality.OVERLOAD, "open-gauge": Quality.OPEN_GAUGE, "clipped": Quality.CLIPPED}
#: The faults that strike the first message sent at or after their time.
MESSAGE_FAULTS = ("cut", "garbage", "late-reply", "half-reply")


class Fault(Table):
    """One fault, from `at_s` for `duration_s`, of one instrument or of all.

    `byte` is the place in the message at which it is cut, split or spoilt, by default its middle. A cut keeps that
    many bytes from the start or, if negative, from the end. `channel` narrows a sensor's fault to one channel.
    """

    kind: Literal[
        "cut",
        "garbage",
        "late-reply",
        "half-reply",
        "endless-line",
        "silence",
        "unplug",
        "restart",
        "overload",
        "open-gauge",
        "clipped",
    ]
    at_s: float = Field(ge=0)
    duration_s: float = Field(default=5.0, ge=0)
    instrument: str | None = None
    channel: str | None = None
    byte: int | None = None

    @property
    def end_s(self) -> float:
        """When the fault is over."""
        return self.at_s + self.duration_s
