"""Sets up a SCPI instrument and polls it."""

import re
from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ..dialogue import Dialogue
from ..driver import Driver
from ..errors import InstrumentError, LinkError, ProtocolError, printable, quoted
from ..port import Port
from ..rounds import Rounds
from ..settings import Command, Settings
from ..simulation.simulator import Simulator
from .error_queue import queued_errors
from .protocol import SKIPPED, parse_numbers, special_values

_ERRORS_EVERY_S = 5.0


class ScpiSettings(Settings):
    """`queries` maps a channel to its query. A reply of several numbers has their names, with commas, as its key.

    A field that is named `_` is skipped.
    """

    queries: dict[str, Command] = Field(
        min_length=1, description='Add each channel with its query, such as queries = { force = "READ?" }.'
    )
    units: dict[str, str] = Field(default_factory=dict)
    setup: tuple[Command, ...] = ()
    identity_query: Command = "*IDN?"
    error_query: Command = "SYST:ERR?"
    ending: Command = "\n"
    interval_s: float = Field(default=0.1, ge=0.001)
    spike_check: bool = True

    @property
    def replies(self) -> list[tuple[str, list[str]]]:
        """Each query, with the channels in its reply."""
        return [(query, [name.strip() for name in key.split(",")]) for key, query in self.queries.items()]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        names = [name for _, channels in self.replies for name in channels if name != SKIPPED]
        if len(set(names)) < len(names) or not (names and all(names)) or not all(self.queries.values()):
            raise ValueError("queries must name each channel once, and give it a query")
        if unknown := [name for name in self.units if name not in names]:
            raise ValueError(f'units names "{unknown[0]}", which queries does not. Correct one of them')
        if self.unit is None and (bare := [name for name in names if name not in self.units]):
            raise ValueError(
                f'"{bare[0]}" has no unit. Add the one that the instrument measures in, such as unit = "V"'
            )
        if asking := [command for command in self.setup if "?" in command]:
            raise ValueError(f'"{asking[0]}" in setup has a reply, which would be taken for a value. Remove it')
        return self


class Scpi(Driver[ScpiSettings]):
    """The set-up is sent on every new link, since the instrument may have restarted."""

    summary = "Any SCPI instrument that answers a query with numbers"
    settings_type = ScpiSettings
    tcp_port = 5025
    takes_visa = True

    def __init__(self, settings: ScpiSettings, channels: Sequence[str], port: Port) -> None:
        super().__init__(settings, channels, port)
        self._dialogue = Dialogue(port, settings.timeout_s, ending=settings.ending.encode("ascii"))
        self._rounds = Rounds(settings.interval_s)
        self._replies = [(query, names) for query, names in settings.replies if set(names) & set(channels)]

    @classmethod
    def channel_names(cls, settings: ScpiSettings) -> Sequence[str]:
        return [name for _, names in settings.replies for name in names if name != SKIPPED]

    @classmethod
    def unit(cls, settings: ScpiSettings, channel: str) -> str:
        return settings.units.get(channel) or settings.unit or ""

    @classmethod
    def checks_spikes(cls, settings: ScpiSettings) -> bool:
        return settings.spike_check

    @classmethod
    def is_polled(cls, settings: ScpiSettings) -> bool:
        return True

    @classmethod
    def simulator_type(cls) -> type[Simulator[ScpiSettings]]:
        from .simulator import ScpiSimulator

        return ScpiSimulator

    async def start(self) -> None:
        reply = await self._dialogue.greet(self.settings.identity_query or self._replies[0][0])
        if self.settings.identity_query:
            if not re.search(rb"[A-Za-z]{2}", reply) or reply.rstrip().endswith(b'"'):
                raise ProtocolError(f"{quoted(reply)} is a late reply, not an identity")
            self.identity = printable(reply)
        try:
            await self._errors()  # These are from before this recording.
        except (LinkError, ProtocolError) as error:
            raise LinkError(f'{error}. If it has no error queue, add error_query = ""') from error
        for command in self.settings.setup:
            self._dialogue.tell(command)
        if errors := await self._errors():
            raise InstrumentError(f"it refused the set-up: {'; '.join(errors)}. Correct setup in the rig file")
        await self._measure(strict=True)

    async def read(self) -> None:
        await self.tick(self.settings.interval_s)
        await self._measure()
        if self.port.now() >= self._checked_s + _ERRORS_EVERY_S:
            for error in await self._errors():
                self.notify("warning", f"The instrument reports: {error}.")

    async def _measure(self, *, strict: bool = False) -> None:
        replies = await self._dialogue.ask_each([query for query, _ in self._replies], self._rounds)
        for (_, names), (reply, time_s) in zip(self._replies, replies, strict=True):
            units = [None if name == SKIPPED else self.unit(self.settings, name) for name in names]
            values = parse_numbers(reply, units, strict=strict)
            flags, times_s = special_values(values), np.array([time_s])
            for index, (name, unit) in enumerate(zip(names, units, strict=True)):
                self.emit_samples(name, unit or "", times_s, values[index : index + 1], flags[index : index + 1])

    async def _errors(self) -> list[str]:
        self._checked_s = self.port.now()
        return await queued_errors(self._dialogue, self.settings.error_query) if self.settings.error_query else []
