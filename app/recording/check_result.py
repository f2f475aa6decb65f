"""What `check` found out about a rig."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...analysis.verdicts import Assumption, Decision, Reason
from ..result import BaseResult
from ..view import Banner, Section, Verdict
from ..view.wording import worded
from . import check_report
from .serial_search import SerialSettings

_FAILING = ("disconnected", "garbled", "bad_result", "bad_channel")


@dataclass(frozen=True)
class ChannelCheck:
    """What one channel showed: `value` and `noise` are the mean and the standard deviation of its last second."""

    name: str
    quantity: str
    unit: str
    state: str
    """`ok`, `silent`, or the fault of its last samples."""
    value: float | None = None
    noise: float | None = None
    raw: float | None = None
    raw_unit: str = ""
    rate_Hz: float | None = None


@dataclass(frozen=True, repr=False)
class RigCheck(BaseResult):
    """The state of a rig. It passes if every instrument gave a good value, and nothing went wrong meanwhile."""

    instruments: dict[str, dict[str, Any]]
    channels: Sequence[ChannelCheck]
    warnings: Sequence[str]
    simulated: bool
    findings: Sequence[Reason] = ()
    """What stands in the way of a pass, not yet in words."""
    idle_simulators: Sequence[str] = ()
    """The simulated wrenches that nobody works in this scene until a walk asks for it."""
    serial_settings: Mapping[str, SerialSettings] = field(default_factory=dict)
    """For each garbled instrument that other settings could read, those settings."""

    @property
    def decision(self) -> Decision:
        """A fault fails the rig. An instrument that was not heard leaves it undecided."""
        failed = any(reason.code in _FAILING for reason in self.findings)
        assumed = tuple(Assumption("idle_simulator", facts={"name": name}) for name in self.idle_simulators)
        return worded(Decision("fail" if failed else "pass", tuple(self.findings), assumed), check_report.WORDS)

    @property
    def faults(self) -> list[str]:
        """What keeps it from passing."""
        return [reason.sentence.rstrip(".") for reason in self.reasons]

    @property
    def verdict(self) -> Verdict:
        """Whether the rig is ready to record."""
        return self.decision.verdict

    def headlines(self) -> list[Banner]:
        """The verdict with its reasons."""
        return [check_report.headline(self)]

    def table_rows(self) -> Sequence[Mapping[str, Any]]:
        """A row for each streamed channel, or else for each instrument."""
        instruments = [{"name": name, **each} for name, each in self.instruments.items()]
        return [vars(channel) for channel in self.channels] or instruments

    def to_json(self) -> dict[str, Any]:
        """What `check --json` prints."""
        return {
            "verdict": self.verdict,
            "instruments": self.instruments,
            "channels": self.channels,
            "serial_settings": self.serial_settings,
        }

    def sections(self) -> Sequence[Section]:
        """The instruments, the channels and the verdict."""
        return check_report.sections(self)
