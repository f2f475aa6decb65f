"""What `record` returns: the sealed run, and all that went wrong in it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...daq.quantities import QUANTITIES
from ...daq.store.model import ABORTED, AFTER_GAP, AFTER_REHIT, MARK, NEXT_STAGE, NO_TORQUE, OK, REPEAT, Event
from ...daq.store.run import Run
from ...daq.tables.run_doubts import run_failures
from ...daq.tables.runs import exclusions
from ...daq.wording import first_few
from ...drivers.scenes import Scene
from ...drivers.scenes.tightening import Tightening
from ..result import BaseResult
from ..view import Section
from ..view.wording import fill, joined, plural, template

if TYPE_CHECKING:
    import pandas as pd

TROUBLE = (
    "alarm",
    "calibration",
    "disconnected",
    "flagged",
    "gap",
    "garbled",
    "restart",
    "retightened",
    "unreadable",
    "warning",
)
"""The kinds of event that the operator must know of."""

STATUS_MEANINGS = {
    "no_force_change": fill("the wrench reported, but no gauge's force rose"),
    "no_torque": fill("the force rose, but the wrench did not report"),
    "unsettled": fill("the bolt was disturbed, or the run ended, before its force had settled"),
    "late": fill("the wrench's result came too late to be matched with a force"),
    "ambiguous": fill("more than one bolt or result could be meant"),
    "still_rising": fill("the wrench reported in the middle of a pull"),
    "no_zero": fill("the gauge had not been seen at rest before the tightening"),
    "gap": fill("the gauge's data are missing"),
    "overload": fill("the sensor was overloaded"),
    "open_gauge": fill("the gauge's circuit was open"),
    "clipped": fill("the signal was at the end of its range"),
    "invalid": fill("the instrument gave no valid value"),
    "suspect": fill("the instrument's value was implausible"),
    "unknown_unit": fill("the wrench's unit is not one of torque"),
    "zero_shift": fill("the rig was off zero before or after the test"),
    "evaluation_force_not_reached": fill("the force stayed below the one at which K is evaluated"),
    "no_slip": fill("the specimen was unloaded before it slipped"),
    "no_preload": fill("no force was seen in the specimen's bolts"),
    "incomplete": fill("the recording was cut short before the force was known"),
    ABORTED: fill("the tool broke the rundown off"),
    "wrong_zero": fill("the force was counted from another bolt's zero"),
}
MARK_MEANINGS = {
    REPEAT: fill("it may be a second click or a re-hit, and does not count"),
    AFTER_GAP: fill("a bolt may have been done unseen before it"),
    AFTER_REHIT: fill("it or one before it may be a re-hit, so it may be of an earlier bolt"),
}
_NAMED_EVENTS = 3
_NAMED_READINGS = 10


def event_text(event: Event) -> str:
    """An event in one line."""
    names_its_source = event.kind in ("disconnected", "flagged") or "cause" in event.data
    source = "" if names_its_source else event.source
    return fill("At {time_s:.1f} s: {message}", time_s=event.time_s, message=joined([source, event.message], ": "))


def is_alarm(event: Event) -> bool:
    """Whether the operator should stop and look: at an alarm, and when a wrench's result was or may have been lost."""
    return event.kind == "alarm" or bool(event.data.get("lost") or event.data.get("may_be_a_result"))


def run_warnings(run: Run, troubles: Sequence[Event] = ()) -> list[str]:
    """A run's troubles and marked readings, each kind in a few lines."""
    counts: Counter[str] = Counter()
    warnings = []
    for event in sorted(troubles or run.events_of(*TROUBLE), key=lambda event: event.time_s):
        counts[event.kind] += 1
        if counts[event.kind] <= _NAMED_EVENTS:
            warnings.append(event_text(event))
    warnings += [
        fill('The run has {count} more events of the kind "{kind}".', count=count - _NAMED_EVENTS, kind=kind)
        for kind, count in counts.items()
        if count > _NAMED_EVENTS
    ]
    for status, numbers in run.readings.groupby("status", sort=False)["reading"]:
        if status != OK:
            named = ", ".join(map(str, numbers[:_NAMED_READINGS])) + (", ..." if len(numbers) > _NAMED_READINGS else "")
            fault = joined([str(status), STATUS_MEANINGS.get(str(status), "")], ": ")
            if len(numbers) == 1:
                warnings.append(fill("Reading {numbers} is marked {fault}.", numbers=named, fault=fault))
            else:
                facts = {"count": len(numbers), "numbers": named, "fault": fault}
                warnings.append(fill("{count} readings ({numbers}) are marked {fault}.", **facts))
    warnings += _label_warnings(run.readings)
    if NEXT_STAGE in run.readings:
        warnings.append(
            fill("Some bolts were tightened in stages, each with a reading. A fit takes the last of each bolt.")
        )
    return warnings


def _numbers_where(readings: "pd.DataFrame", column: str, value: str) -> list[str]:
    if column not in readings:
        return []
    return [str(number) for number in readings["reading"][readings[column] == value]]


def _label_warnings(readings: "pd.DataFrame") -> list[str]:
    warnings = []
    if rejected := _numbers_where(readings, "wrench_verdict", "nok"):
        sentence = plural(
            len(rejected),
            "The tool rejected {count} rundown (NOK): reading {numbers}.",
            "The tool rejected {count} rundowns (NOK): reading {numbers}.",
        )
        warnings.append(fill(sentence, count=len(rejected), numbers=first_few(rejected)))
    for mark, meaning in MARK_MEANINGS.items():
        if marked := _numbers_where(readings, MARK, mark):
            sentence = template("Reading {numbers}: {meaning}. Confirm, shift or exclude it with `boltrig correct`.")
            warnings.append(fill(sentence, numbers=first_few(marked), meaning=meaning))
    return warnings


@dataclass(frozen=True, repr=False)
class Recording(BaseResult):
    """A finished recording. `scene` is the truth behind it, if it was simulated in memory."""

    run: Run
    count: int | None = None
    """How many readings were asked for."""
    scene: Scene | None = None
    troubles: Sequence[Event] = ()
    """As they were noted, so that they can be shown in any units and language. The run has them in English and SI."""
    verdict = None

    @property
    def file(self) -> Path:
        """The sealed HDF5 file."""
        return self.run.path

    @property
    def simulated(self) -> bool:
        """Whether any instrument was a simulator."""
        return self.run.simulated

    @cached_property
    def failures(self) -> list[str]:
        """How an instrument or the disk failed it. With any, the command's exit status is 3."""
        return run_failures(self.run)

    @cached_property
    def warnings(self) -> list[str]:
        """What went wrong."""
        warnings, made = run_warnings(self.run, self.troubles), len(self.run.readings)
        if self.count and made < self.count:
            warnings.append(
                fill("The recording ended with {made} of the {count} readings asked for.", made=made, count=self.count)
            )
        if {"torque_Nm", "force_at_torque_kN"} <= set(self.run.readings) and "bolt" not in self.run.info.details:
            warnings.append(
                fill("The rig has no [bolt] table, so the run holds no K. Add one, or give the bolt to `fit`.")
            )
        return warnings + self.failures

    def true_values(self) -> "pd.DataFrame":
        """The simulator's own values for each reading, under the readings' column names. Tightening scene only."""
        import pandas as pd

        if not isinstance(self.scene, Tightening):
            raise ValueError("Only a recording of the simulated tightening scene has true values.")
        index = (self.run.readings["time_s"].to_numpy() // self.scene.options.cycle_s).astype(int)
        bolts = self.scene.bolts(int(index.max(initial=0)) + 1)[index]
        columns = (quantity.column for quantity in QUANTITIES.values())
        return pd.DataFrame({column: getattr(bolts, column) for column in columns if hasattr(bolts, column)})

    def frame(self) -> "pd.DataFrame":
        """The run's readings."""
        return self.run.readings.copy()

    def _save_table(self, path: Path) -> None:
        # An export, since that carries the run's doubts and which readings do not count.
        from ..exchange.exporting import export

        export(self.file, path)

    def to_json(self) -> dict[str, Any]:
        """The last line of `record --json`."""
        readings = self.run.readings
        return {
            "file": self.file,
            "run_id": self.run.info.run_id,
            "readings": len(readings),
            "statuses": dict(Counter(readings["status"])),
            "samples": sum(stream.rows for stream in self.run.streams.values()),
            "failures": self.failures,
        }

    def sections(self) -> Sequence[Section]:
        """The file, and the mean and scatter of each quantity over the readings that a fit takes."""
        from .report import recording_sections

        return recording_sections(self)

    def finished_readings(self) -> "pd.DataFrame":
        """The readings that show how a tightening ended."""
        readings = self.run.readings
        excluded = [number for run_id, number, _ in exclusions(self.run) if run_id == self.run.info.run_id]
        kept = ~readings["status"].isin([NO_TORQUE, ABORTED]) & ~readings["reading"].isin(excluded)
        if NEXT_STAGE in readings:
            kept &= readings[NEXT_STAGE].isna()
        if MARK in readings:
            kept &= readings[MARK] != REPEAT
        return readings[kept]
