"""What a run is made of, whether it is still in a journal or already sealed."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .names import NEXT_STAGE as NEXT_STAGE, NO_TORQUE as NO_TORQUE

Cell = float | int | str | bool | None

OK = "ok"
"""The status of a reading with nothing wrong."""

ABORTED = "aborted"
"""The status of a rundown that the tool broke off."""

MARK, REPEAT, AFTER_GAP = "mark", "repeat", "after_gap"
"""The column that says why a reading's bolt is unsure: it may repeat the last one, or one may have gone unseen."""

AFTER_REHIT = "after_rehit"
"""The mark of a reading that went on to the next bolt, though it or one before it may be a re-hit."""

REPEAT_OF = "repeat_of"
"""The column that names the reading which a marked one may repeat."""

FIXED_COLUMNS = ("reading", "time_s", "joint", "bolt", "lot", "status", "flags")
"""The columns that every readings table has, in this order, before its quantities."""


def _new_id() -> str:
    return secrets.token_hex(8)


@dataclass(frozen=True)
class RunInfo:
    """What is known about a run as a whole."""

    kind: str = "record"
    """What made the run: record, survey, import, rescale or correction."""
    simulated: bool = False
    labels: Mapping[str, str] = field(default_factory=dict)
    """The user's free text, such as the operator and the lot."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Named JSON values. The recorder writes `bolt`, `instruments` and `rig_file`."""
    attachments: Mapping[str, str] = field(default_factory=dict)
    """Whole text files. The recorder writes `rig` and `calibration/<channel>`."""
    run_id: str = field(default_factory=_new_id)
    started_utc: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="milliseconds"))
    software: str = field(default_factory=lambda: f"boltrig {version('boltrig')}")

    @property
    def stem(self) -> str:
        """The run's file name without its suffix. Names sort by start, and never collide between crews."""
        return f"run-{datetime.fromisoformat(self.started_utc):%Y%m%d-%H%M%S}-{self.run_id[:8]}"

    def with_details(self, **details: Any) -> Self:
        """A copy with these details added."""
        return replace(self, details={**self.details, **details})


@dataclass(frozen=True)
class ChannelInfo:
    """One signal of a stream. `raw_unit` is None where no raw values are kept beside the scaled ones."""

    name: str
    quantity: str | None
    unit: str
    raw_unit: str | None = None


@dataclass(frozen=True)
class StreamInfo:
    """Channels that share their time stamps."""

    name: str
    channels: tuple[ChannelInfo, ...]


@dataclass(slots=True)  # Not frozen, which would triple the cost of making one for each block.
class Samples:
    """Rows of a stream. `values`, `flags` and `raw` have a column for each channel; a flag of 0 means good.

    For a `RunWriter`, a stream of one channel may give them as plain vectors.
    """

    time_s: NDArray[np.float64]
    values: NDArray[np.float64]
    flags: NDArray[np.uint8]
    raw: NDArray[np.float64] | None = None

    def __len__(self) -> int:
        return len(self.time_s)

    def rows(self, which: slice) -> Self:
        """Some of the rows."""
        raw = None if self.raw is None else self.raw[which]
        return type(self)(self.time_s[which], self.values[which], self.flags[which], raw)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """One block with the rows of all the parts, of which there is at least one."""
        raws = [part.raw for part in parts if part.raw is not None]
        return cls(
            np.concatenate([part.time_s for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.flags for part in parts]),
            np.concatenate(raws) if raws else None,
        )


@dataclass(frozen=True)
class Event:
    """Something that happened during a run: a gap, a reconnect, a zeroing, an exclusion, a note."""

    time_s: float
    kind: str
    message: str = ""
    source: str = ""
    """The instrument or channel concerned, if any."""
    data: Mapping[str, Any] = field(default_factory=dict)
