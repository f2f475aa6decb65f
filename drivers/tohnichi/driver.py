"""Listens to a Tohnichi wrench. Nothing is ever sent to it."""

from collections import deque
from collections.abc import Sequence
from typing import Literal, Self

from pydantic import model_validator

from ..driver import Driver
from ..errors import ProtocolError
from ..events import WrenchResult
from ..port import Port
from ..result_counter import ResultCounter
from ..settings import Settings
from ..simulation.simulator import Simulator
from ..text_stream import TextStream
from ..tool_clock import ToolClock
from .protocol import Record, parse_record

# Fewer than the counter holds, so that a wrench with a stopped clock cannot repeat a record by chance.
_REMEMBERED = 500


class TohnichiSettings(Settings):
    """`format` is the one set on the wrench. All are always understood, but M-3 needs `unit`."""

    format: Literal["M-3", "M3+ID", "BTLA"] = "M-3"

    @model_validator(mode="after")
    def _has_unit(self) -> Self:
        if self.format == "M-3" and self.unit is None:
            raise ValueError(
                'M-3 records carry no unit. Add the one that the wrench shows, such as unit = "N·m", '
                'or set the wrench to M3+ID and add format = "M3+ID". For a wrench that types, add format = "BTLA"'
            )
        return self


class Tohnichi(Driver[TohnichiSettings]):
    """One result for each record. The wrench's counter shows records that were lost or repeated."""

    summary = "Tohnichi CEM3-G torque wrench (M-3 and M3+ID records), and the CEM3-BTLA that types"
    settings_type = TohnichiSettings

    def __init__(self, settings: TohnichiSettings, channels: Sequence[str], port: Port) -> None:
        super().__init__(settings, channels, port)
        self._tool_clock = ToolClock()
        self._recent: deque[Record] = deque(maxlen=_REMEMBERED)
        self._counter = ResultCounter()
        self.counts_results = True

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
    def only_listens(cls, settings: TohnichiSettings) -> bool:
        return True

    @classmethod
    def simulator_type(cls) -> type[Simulator[TohnichiSettings]]:
        from .simulator import TohnichiSimulator

        return TohnichiSimulator

    async def start(self) -> None:
        self._stream = self.text_stream = TextStream(None, marked=True)

    async def read(self) -> None:
        chunk = await self.port.receive()
        batch = self._stream.feed(chunk)
        if batch.dropped:
            self.garbled(batch.dropped)
        for line in batch.lines:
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

    def _take(self, record: Record, time_s: float) -> None:
        self.events.extend(self._counter.follow(record.counter, time_s))
        self._recent.append(record)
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
