"""S-N curves in files: one that `fatigue fit` saved, or one that a user states in TOML."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field

from ...analysis.fatigue.curve import SNCurve
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.files import check_format_version
from ...daq.settings import Model, Stress, parse_toml, validate
from ...daq.text import read_text
from ..fitting.saved_text import with_phrases
from ..view.wording import fill, joined

FORMAT = "boltrig-sn-curve"
FORMAT_VERSION = 1

Positive = Annotated[float, Field(gt=0)]


@dataclass(frozen=True)
class Curves:
    """The curve to design with and, where it came from tests, their median curve and the stresses that they span."""

    name: str
    design: SNCurve
    median: SNCurve | None = None
    tested_MPa: tuple[float, float] | None = None
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    """Those of the warnings that stand in the way of a pass."""
    survival: float | None = None
    confidence: float | None = None
    """With which that share of the specimens outlasts a fitted design curve."""

    def extrapolation(self, amplitude_MPa: float) -> list[str]:
        """A warning if an amplitude lies above the tests."""
        if self.tested_MPa is None or amplitude_MPa <= self.tested_MPa[1] * (1 + 1e-9):
            return []
        return [
            fill(
                "The largest amplitude, {amplitude:MPa}, is above the highest that {name} was tested at "
                "({tested:MPa}), so its damage is extrapolated.",
                amplitude=amplitude_MPa,
                name=self.name,
                tested=self.tested_MPa[1],
            )
        ]


class StatedCurve(Model):
    """A design curve from a code or a maker: it reaches the amplitude `fatigue_limit` at `knee_cycles`."""

    slope: Annotated[float, Field(gt=0, le=100)]
    knee_cycles: Annotated[float, Field(ge=1)]
    fatigue_limit: Annotated[Stress, Field(gt=0)]

    def curves(self, name: str) -> Curves:
        """The curve under this name."""
        return Curves(name, SNCurve.from_knee(self.fatigue_limit, self.knee_cycles, self.slope))


class _SavedLine(Model):
    model_config = ConfigDict(extra="ignore")

    intercept: float
    slope: Positive
    fatigue_limit: Positive | None

    def curve(self) -> SNCurve:
        return SNCurve(self.intercept, self.slope, self.fatigue_limit)


class _SavedDesign(_SavedLine):
    survival: float | None = None
    confidence: float | None = None


class _Saved(_SavedLine):
    unit: str | None
    design: _SavedDesign
    tested: tuple[Positive, Positive]
    simulated: bool
    warnings: tuple[str, ...]
    doubts: tuple[Doubt, ...] = ()
    phrases: Any = None


def curve_json(curve: SNCurve) -> dict[str, Any]:
    """A curve as it is printed and saved."""
    return {
        "intercept": curve.intercept,
        "slope": curve.slope,
        "fatigue_limit": curve.fatigue_limit_MPa,
        "knee_cycles": curve.knee_cycles,
    }


def load_curves(path: Path | str) -> Curves:
    """Reads the JSON file of `fatigue fit -o`, or a TOML file with `slope`, `knee_cycles` and `fatigue_limit`."""
    path = Path(path)
    text = read_text(path)
    if path.suffix.lower() not in (".json", ".csv") and not text.lstrip().startswith("{"):
        return validate(StatedCurve, parse_toml(text, path), path).curves(path.name)
    saved = validate(_Saved, _known_format(text, path), path)
    if saved.unit != "MPa":
        raise InputError(
            f"{path} was fitted to stresses of unknown unit. Fit it again with a unit, such as --unit MPa (`unit`)."
        )
    warnings, doubts = with_phrases(saved.phrases, saved.warnings, saved.doubts)
    return Curves(
        name=path.name,
        design=saved.design.curve(),
        median=saved.curve(),
        tested_MPa=saved.tested,
        simulated=saved.simulated,
        warnings=tuple(joined([path.name, warning], ": ") for warning in warnings),
        doubts=tuple(replace(doubt, sentence=joined([path.name, doubt.sentence], ": ")) for doubt in doubts),
        survival=saved.design.survival,
        confidence=saved.design.confidence,
    )


def _known_format(text: str, path: Path) -> dict[str, Any]:
    cure = "Make one with `boltrig fatigue fit SOURCE -o curve.json`."
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not a whole S-N curve ({error.msg}). {cure}") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT or not isinstance(data.get("format_version"), int):
        raise InputError(f"{path} is not an S-N curve. {cure}")
    check_format_version(path, data["format_version"], FORMAT_VERSION)
    return data
