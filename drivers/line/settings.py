"""The description of a text instrument, and the descriptions that come ready-made."""

from functools import cached_property
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..settings import Command, Settings, choices
from .protocol import RESULT_TEXTS, LineFormat

_CONVERTER_ENDS = (-8_388_608, 8_388_607)

PRESETS: dict[str, dict[str, object]] = {
    # Firmware 1.2, with or without its time stamp. Whatever follows the unit is left alone.
    "openscale": {
        "format": ["{},{value},{unit},{...}", "{value},{unit},{...}"],
        "restart_text": "Readings:",
        "overload_text": [f",{end}," for end in _CONVERTER_ENDS],
        # With raw readings on, it averages twice for each line, and pauses in mid-line: up to 64 samples of 0.1 s.
        "line_timeout_s": 7.0,
        "timeout_s": 15.0,
    },
    # Weighing indicators that begin a line with ST at rest, US while the load moves, and OL in overload.
    "indicator": {"format": "{},GS,{value}{unit}", "overload_text": ["OL,"]},
    # The basic example of Bogdan Necula's HX711 library. A steady -1 means that the data line is stuck.
    "hx711": {
        "format": "HX711 reading: {value}",
        "unit": "counts",
        "baud": 57600,
        "fault_text": ["HX711 not found"],
        "invalid_values": [-1],
        "clip_at": _CONVERTER_ENDS,
    },
    # The first two examples of SparkFun's NAU7802 library.
    "nau7802": {
        "format": ["Reading: {value}", "Reading: {value} {...}"],
        "unit": "counts",
        "baud": 115200,
        "fault_text": ["Scale not detected"],
        "clip_at": _CONVERTER_ENDS,
    },
}


class LineSettings(Settings):
    """If `format` lists several, the first to fit a line is kept."""

    preset: str | None = None
    format: tuple[str, ...] = Field(
        min_length=1, description=f'Add the shape of a line, such as "{{value}} kN", or a preset: {", ".join(PRESETS)}.'
    )
    decimal: Literal[".", ","] = "."
    units: dict[str, str] = Field(default_factory=dict)
    results: bool = False
    readings: bool = False
    ok_text: tuple[str, ...] = Field(default=("OK", "O", "OO", "PASS", "1"), min_length=1)
    setup: tuple[Command, ...] = ()
    query: Command | None = None
    ending: Command = "\r\n"
    interval_s: float = Field(default=0.1, ge=1e-5)
    fault_text: tuple[str, ...] = ()
    overload_text: tuple[str, ...] = ()
    restart_text: str | None = Field(default=None, min_length=1)
    invalid_values: tuple[float, ...] = ()
    line_timeout_s: float = Field(default=0.5, gt=0)
    spike_check: bool = True
    timeout_s: float = Field(default=5.0, gt=0)

    @field_validator("format", "setup", "fault_text", "overload_text", "ok_text", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value

    @model_validator(mode="before")
    @classmethod
    def _typed_values_are_readings(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if keys.get("address") == "keyboard" and not keys.get("results"):
            return {"readings": True} | keys
        return keys

    @property
    def sporadic(self) -> bool:
        """Whether lines come only when someone does something, so that silence is no fault."""
        return self.results or self.readings

    @cached_property
    def formats(self) -> list[LineFormat]:
        """The formats, ready for use."""
        return [LineFormat(template, self.decimal, RESULT_TEXTS if self.results else ()) for template in self.format]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        channels = self.formats[0].channels
        if any(other.channels != channels for other in self.formats):
            raise ValueError("every format must name the same numbers in the same order")
        if unknown := [name for name in self.units if name not in channels]:
            raise ValueError(
                f'units names "{unknown[0]}", which the format does not. {choices(unknown[0], channels)[:-1]}'
            )
        bare = [name for name in channels if name not in self.units and not (self.results and name == "angle")]
        if bare and self.unit is None and not all(each.has_unit for each in self.formats):
            raise ValueError(f'"{bare[0]}" has no unit. Add one, such as unit = "kN", or put {{unit}} into the format')
        if self.results and ("torque" not in channels or self.query):
            raise ValueError("results = true needs {torque} in the format, and no query")
        if self.readings and (self.results or self.query):
            raise ValueError("readings = true is for a gauge that sends by itself. Remove it, or results and query")
        return self
