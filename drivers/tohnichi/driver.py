"""Listens to a Tohnichi wrench. Nothing is ever sent to it."""

from collections import deque
from collections.abc import Sequence
from typing import Literal, Self

from pydantic import model_validator

from ..driver import Driver
from ..errors import ProtocolError
from ..events import WrenchResult
from ..lines import LineSplitter
from ..port import Port
from ..settings import Settings
from ..simulation.simulator import Simulator
from ..tool_clock import ToolClock
from .protocol import Record, parse_record

# Fewer than the counter holds, so that a wrench with a stopped clock cannot repeat a record by chance.
_REMEMBERED = 500


class TohnichiSettings(Settings):
    """`format` is the one set on the wrench. Both are always understood, but M-3 needs `unit`."""

    format: Literal["M-3", "M3+ID"] = "M-3"

    @model_validator(mode="after")
    def _has_unit(self) -> Self:
        if self.format == "M-3" and self.unit is None:
            raise ValueError(
                'M-3 records carry no unit. Add the one that the wrench shows, such as unit = "N·m", '
                'or set the wrench to M3+ID and add format = "M3+ID"'
            )
        return self


class Tohnichi(Driver[TohnichiSettings]):
    """One result for each record. The wrench's counter shows records that were lost or repeated."""

    summary = "Tohnichi CEM3-G torque wrench (M-3 and M3+ID records)"
    settings_type = TohnichiSettings

    def __init__(self, settings: TohnichiSettings, channels: Sequence[str], port: Port) -> None:
        super().__init__(settings, channels, port)
        self._tool_clock = ToolClock()
        self._recent: deque[Record] = deque(maxlen=_REMEMBERED)
        self._last_s = 0.0

    @classmethod
    def channel_names(cls, settings: TohnichiSettings) -> Sequence[str]:
        return ("torque", "angle")

    @classmethod
    def unit(cls, settings: TohnichiSettings, channel: str) -> str | None:
        return "deg" if channel == "angle" else settings.unit

    @classmethod
    def gives_results(cls, settings: TohnichiSettings) -> bool:
        return True

    @classmethod
    def simulator_type(cls) -> type[Simulator[TohnichiSettings]]:
        from .simulator import TohnichiSimulator

        return TohnichiSimulator

    async def start(self) -> None:
        self._lines = LineSplitter(keep_tail=True)

    async def read(self) -> None:
        chunk = await self.port.receive()
        for line in self._lines.feed(chunk.data):
            try:
                record, before = parse_record(line)
            except ProtocolError:
                self.garbled(line)
                continue
            if before.strip():
                self.garbled(before)
            if record in self._recent:
                self.notify("warning", f"The wrench sent its record {record.counter} again. It is kept once.")
            else:
                self._take(record, chunk.end_s)
        if endless := self._lines.take_overflow():
            self.garbled(endless)

    def _take(self, record: Record, time_s: float) -> None:
        self._check_counter(record.counter)
        self._recent.append(record)
        self._last_s = time_s
        unit = record.unit or self.settings.unit or ""
        if not unit:
            message = f"The wrench sent {record.torque:g} with no unit. Set it to M3+ID, or add unit to the rig file."
            self.notify("warning", message)
        delay_s = self._tool_clock.delay_s(record.stamp, time_s)
        self.emit(
            WrenchResult(
                time_s,
                record.torque,
                unit,
                kind="loosening" if record.anticlockwise else "tightening",
                id=record.counter,
                angle_deg=record.angle_deg,
                ok=set(record.judgement) == {"O"} if record.judgement else None,
                label=record.label,
                tool_time=record.stamp.isoformat() if record.stamp else "",
                late=delay_s is not None,
                age_s=delay_s,
            )
        )

    def _check_counter(self, counter: int) -> None:
        if not self._recent or (last := self._recent[-1].counter) == counter:
            return
        if counter > last + 1:
            message = f"The wrench's counter went from {last} to {counter}: {counter - last - 1} did not arrive."
            self.notify("gap", f"{message} Look in the wrench's memory.", self._last_s)
        elif counter < last and not (last == 999 and counter <= 1):
            self.notify("restart", f"The wrench's counter went back from {last} to {counter}.")
