"""Reads a text instrument that streams, answers a query, or sends a line for each bolt."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from ..dialogue import Dialogue
from ..driver import Driver
from ..errors import LinkError, ProtocolError, likely_cause, printable, quoted
from ..events import Flags, Floats, Quality, WrenchResult
from ..port import Port
from ..result_counter import ResultCounter
from ..simulation.simulator import Simulator
from ..text_stream import TextStream, TimedLines
from ..wire_units import standard_unit, torque_unit
from .protocol import Parsed
from .settings import PRESETS, LineSettings


class Line(Driver[LineSettings]):
    """Opening its port restarts an Arduino, so the text that comes before the first value is passed over."""

    summary = "Any instrument that sends lines of text (presets: indicators, OpenScale, HX711, NAU7802)"
    settings_type = LineSettings
    presets = PRESETS

    def __init__(self, settings: LineSettings, channels: Sequence[str], port: Port) -> None:
        super().__init__(settings, channels, port)
        self._dialogue = Dialogue(port, settings.timeout_s, ending=settings.ending.encode("ascii"))
        self._unit = settings.unit
        self._fault_texts = {text.encode(): Quality.OPEN_GAUGE for text in settings.fault_text}
        self._fault_texts |= {text.encode(): Quality.OVERLOAD for text in settings.overload_text}
        self._counter = ResultCounter()
        self.counts_results = all("id" in each.texts for each in settings.formats)
        self._ever_read = self._reading = False

    @classmethod
    def channel_names(cls, settings: LineSettings) -> Sequence[str]:
        return sorted(settings.formats[0].channels, key=lambda name: not (settings.results and name == "torque"))

    @classmethod
    def unit(cls, settings: LineSettings, channel: str) -> str | None:
        return settings.units.get(channel, "deg" if settings.results and channel == "angle" else settings.unit)

    @classmethod
    def gives_results(cls, settings: LineSettings) -> bool:
        return settings.results

    @classmethod
    def checks_spikes(cls, settings: LineSettings) -> bool:
        return settings.spike_check and not settings.readings

    @classmethod
    def gives_readings(cls, settings: LineSettings) -> bool:
        return settings.readings

    @classmethod
    def only_listens(cls, settings: LineSettings) -> bool:
        return settings.query is None and not settings.setup

    @classmethod
    def is_polled(cls, settings: LineSettings) -> bool:
        return not cls.only_listens(settings)

    @classmethod
    def simulator_type(cls) -> type[Simulator[LineSettings]]:
        from .simulator import LineSimulator

        return LineSimulator

    async def start(self) -> None:
        if not self._reading:  # The format that fitted is kept, unless the last link brought nothing that did.
            self._formats = self.settings.formats
        self._stream = self.text_stream = self._new_stream()
        self._reading, self._value_s, self._misfit = self.settings.sporadic, self.port.now(), b""
        self._dropped_stump = False
        for command in self.settings.setup:
            self._dialogue.tell(command)
        if self.settings.query is not None:
            await self.port.collect()
            reply = await self._dialogue.greet(self.settings.query)
            self._take(TimedLines([reply], np.array([self._dialogue.answered_s])))
        while not self._reading:
            await self.read()

    def _new_stream(self) -> TextStream:
        settings = self.settings
        if settings.sporadic:  # No result may be dropped unseen, and a new socket begins with a whole one.
            return TextStream(self.port.now() if self.port.serial else None, settings.line_timeout_s, keep_first=True)
        if self.port.whole_lines:
            return TextStream(None)
        # After a break in a stream, even a quiet line may be in mid-line.
        opened_s = math.inf if self._ever_read else self.port.now()
        marked = all(line_format.has_start_mark for line_format in self._formats)
        return TextStream(opened_s, settings.line_timeout_s, keep_first=marked)

    async def read(self) -> None:
        settings = self.settings
        if settings.query is not None:
            await self.tick(settings.interval_s)
            self._misfit, reply = b"", await self._dialogue.ask(settings.query)
            self._take(TimedLines([reply], np.array([self._dialogue.answered_s])))
            if self._misfit:
                raise ProtocolError(f"its reply {quoted(reply)} does not fit the format. Correct the format")
            return
        until_s = math.inf if settings.sporadic else self._value_s + settings.timeout_s
        self._take(self._stream.feed(await self.port.receive(until_s)))
        if not settings.sporadic and self.port.now() >= self._value_s + settings.timeout_s:
            raise LinkError(self._why_no_value())

    def _why_no_value(self) -> str:
        misfit = self._misfit or self._stream.take_rest()
        if not misfit:
            return "no line came. Check the cable, the baud rate, and that it is set to send"
        cause = f"its lines, such as {quoted(misfit)}, do not fit. {likely_cause(misfit)}"
        if self._dropped_stump:
            return f"{cause} If it pauses in the middle of a line, raise line_timeout_s"
        return cause

    def _take(self, batch: TimedLines) -> None:
        if batch.dropped:
            self._dropped_stump = True
            self._reject(batch.dropped)
        if not batch.lines:
            return
        parsed = self._parse(batch.lines)
        faulty = {place for text in self._fault_texts for place, line in enumerate(batch.lines) if text in line}
        if len(parsed.places) == len(batch.lines) and not faulty:
            self._take_fitting(parsed, batch.times_s, batch.doubtful)
            return
        fitting = set(parsed.places) - faulty
        for fits, group in groupby(range(len(batch.lines)), key=fitting.__contains__):
            places = list(group)
            if fits:
                run = self._parse([batch.lines[place] for place in places])
                self._take_fitting(run, batch.times_s[places], batch.doubtful and places[0] == 0)
            else:
                for place in places:
                    self._take_other(batch.lines[place], float(batch.times_s[place]))

    def _parse(self, lines: list[bytes]) -> Parsed:
        for line_format in self._formats:
            if (parsed := line_format.parse(lines)).places:
                self._formats = [line_format]
                break
        return parsed

    def _take_fitting(self, parsed: Parsed, times_s: Floats, doubtful: bool) -> None:
        flags = np.zeros(len(times_s), np.uint8)
        flags[0] = Quality.SUSPECT if doubtful and not self._formats[0].has_start_mark else Quality.GOOD
        start = 0
        for spelling, count in _runs(parsed.units) or [(None, len(times_s))]:
            part, start = slice(start, start + count), start + count
            if spelling is not None:
                text = spelling.decode("utf-8", "replace")
                unit = standard_unit(text)
                if unit is None and text != self.settings.unit:
                    self._reject(spelling)
                    continue
                self._unit = unit or text
            values = {name: column[part] for name, column in parsed.values.items()}
            self._emit(
                values, {name: column[part] for name, column in parsed.texts.items()}, times_s[part], flags[part]
            )

    def _take_other(self, line: bytes, time_s: float) -> None:
        if self.settings.restart_text and self.settings.restart_text.encode() in line:
            if self._ever_read:
                self.notify("restart", "The instrument has restarted, and may have taken a new zero.")
        elif faults := [fault for text, fault in self._fault_texts.items() if text in line]:
            nothing = {channel: np.array([np.nan]) for channel in self._formats[0].channels}
            # Among results, only a line that has the shape of one stands for a bolt.
            parsed = self._parse([line])
            if self.settings.results and not parsed.places:
                self._reject(line)
            else:
                if parsed.units and self._unit is None:  # It may be overloaded from its first line on.
                    self._unit = standard_unit(parsed.units[0].decode("utf-8", "replace"))
                self._emit(nothing, parsed.texts, np.array([time_s]), np.array(faults[:1], np.uint8))
        else:
            self._reject(line)

    def _reject(self, data: bytes) -> None:
        self._misfit = data
        if self._reading:
            self.garbled(data)

    def _emit(
        self, values: dict[str, Floats], texts: Mapping[str, Sequence[bytes]], times_s: Floats, flags: Flags
    ) -> None:
        self._reading = self._ever_read = True
        self._value_s, self._misfit = self.port.now(), b""
        if self.settings.results:
            for index, time_s in enumerate(times_s.tolist()):
                angle_deg = abs(float(values["angle"][index])) if "angle" in values else None
                said = {name: printable(column[index]) for name, column in texts.items()}
                self._emit_result(time_s, float(values["torque"][index]), angle_deg, said, Quality(int(flags[index])))
            return
        for channel in self.channels:
            marks = flags.copy()
            for invalid in self.settings.invalid_values:
                marks[values[channel] == invalid] = Quality.INVALID
            if unit := self.settings.units.get(channel, self._unit):
                self.emit_samples(channel, unit, times_s, values[channel], marks)
            elif self.settings.readings:
                self.notify("garbled", "A reading was a fault, and named no unit. Take it again.")

    def _emit_result(
        self, time_s: float, torque: float, angle_deg: float | None, said: dict[str, str], flag: Quality
    ) -> None:
        unit = self.settings.units.get("torque", self._unit) or ""
        if self._formats[0].has_unit and torque_unit(unit) is None:
            self.notify("garbled", f"The tool sent {torque:g} {unit}, which is not a torque. Set it to a torque unit.")
            return
        if not flag and (not math.isfinite(torque) or torque in self.settings.invalid_values):
            flag = Quality.INVALID
        loosening = torque < 0 and not flag & Quality.INVALID
        counter = None
        if said.get("id", "").isdecimal() and len(said["id"]) < 16:
            counter = int(said["id"])
            self.events.extend(self._counter.follow(counter, time_s))
        self.emit(
            WrenchResult(
                time_s,
                abs(torque),
                unit,
                kind="loosening" if loosening else "tightening",
                id=counter,
                angle_deg=angle_deg,
                ok=said["ok"] in self.settings.ok_text if said.get("ok") else None,
                label=said.get("label", ""),
                flags=flag,
            )
        )


def _runs(spellings: Sequence[bytes]) -> list[tuple[bytes | None, int]]:
    """Each unit with how many lines in a row have it."""
    if spellings and spellings.count(spellings[0]) == len(spellings):
        return [(spellings[0], len(spellings))]
    return [(spelling, len(list(group))) for spelling, group in groupby(spellings)]
