"""What instruments report. All times are seconds on the rig's clock, and all values are as the instrument sent them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntFlag
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.uint8]
ResultKind: TypeAlias = Literal["tightening", "loosening", "other"]
NoticeKind: TypeAlias = Literal["connected", "disconnected", "gap", "garbled", "restart", "warning"]


class Quality(IntFlag):
    """Why a value is not a measurement. Run files store these bits, so their numbers never change."""

    GOOD = 0
    OVERLOAD = 1
    OPEN_GAUGE = 2
    CLIPPED = 4
    INVALID = 8
    SUSPECT = 16


@dataclass(frozen=True, eq=False)
class Samples:
    """A block of one channel's stream, in time order. A value whose flag is not 0 may be anything, NaN included."""

    channel: str
    unit: str
    times_s: Floats
    values: Floats
    flags: Flags


@dataclass(frozen=True)
class WrenchResult:
    """What a tool reports at the end of one operation.

    `torque` is a magnitude in `unit`, and `time_s` is when the report arrived. A `late` result was delayed, or
    fetched after a gap, so the force at `time_s` is not its force; `age_s` then estimates, to about a second, how
    long before `time_s` it happened. `ok` is the tool's own judgement and `label` its workpiece or tool ID.

    A rundown that the tool rejected has `ok` false, and is still a tightening. One that is also `aborted` was broken
    off, so its torque says nothing about the bolt. `joint` and `bolt` are set where the tool gave back an ID that
    `Connection.announce` had sent to it.
    """

    time_s: float
    torque: float
    unit: str
    kind: ResultKind = "tightening"
    id: int | None = None
    angle_deg: float | None = None
    ok: bool | None = None
    label: str = ""
    tool_time: str = ""
    late: bool = False
    age_s: float | None = None
    flags: Quality = Quality.GOOD
    details: Mapping[str, str | int | float] = field(default_factory=dict, hash=False)
    aborted: bool = False
    joint: str | None = None
    bolt: int | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """A curve that a tool kept of the result `result_id`. `offsets_s` count from the curve's first sample."""

    time_s: float
    result_id: int
    channel: str
    unit: str
    offsets_s: Floats
    values: Floats


@dataclass(frozen=True)
class Notice:
    """Something that happened to an instrument or its link.

    A gap lasts from `since_s` to `time_s`. It is `filled` if the instrument kept its data meanwhile and the driver
    fetches them; whatever then proves to be missing gets a gap of its own. `lost` counts the results that a
    wrench is known to have made in a gap, and that will not come.
    """

    time_s: float
    kind: NoticeKind
    message: str
    since_s: float | None = None
    filled: bool = False
    lost: int = 0


Event: TypeAlias = Samples | WrenchResult | Trace | Notice


def merged(events: Iterable[Event]) -> list[Event]:
    """Joins each channel's small blocks, without moving a sample across any other event."""
    groups: list[Event | list[Samples]] = []
    growing: dict[tuple[str, str], list[Samples]] = {}
    for event in events:
        if not isinstance(event, Samples):
            groups.append(event)
            growing = {}
        elif (key := (event.channel, event.unit)) in growing:
            growing[key].append(event)
        else:
            growing = {other: blocks for other, blocks in growing.items() if other[0] != event.channel}
            growing[key] = [event]
            groups.append(growing[key])
    return [joined(group) if isinstance(group, list) else group for group in groups]


def joined(blocks: list[Samples]) -> Samples:
    """Blocks of one channel, end to end."""
    if len(blocks) == 1:
        return blocks[0]
    return Samples(
        blocks[0].channel,
        blocks[0].unit,
        np.concatenate([block.times_s for block in blocks]),
        np.concatenate([block.values for block in blocks]),
        np.concatenate([block.flags for block in blocks]),
    )
