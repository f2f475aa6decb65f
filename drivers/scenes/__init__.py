"""Scenes: what really happens on a simulated rig, as true signals and wrench results against time.

The scene `a-b` is the module `a_b` of this package, whose function `make(options, bolt, seed)` returns a `Scene`.
"""

import importlib
import math
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import SettingsError
from ..events import Floats, ResultKind
from ..settings import choices


@dataclass(frozen=True)
class SceneBolt:
    """The bolt that a scene works on; by default an M20 of grade F10T. What is left as None follows from the rest."""

    diameter_mm: float = 20.0
    pitch_mm: float | None = None
    pitch_diameter_mm: float | None = None
    stress_area_mm2: float | None = None
    bearing_diameter_mm: float | None = None
    flank_angle_deg: float = 60.0
    yield_MPa: float = 900.0
    tensile_MPa: float = 1000.0


@dataclass(frozen=True)
class SceneResult:
    """What the wrench shows at the end of an operation, its own error included. `torque_Nm` is a magnitude."""

    time_s: float
    torque_Nm: float
    angle_deg: float = 0.0
    kind: ResultKind = "tightening"
    ok: bool = True
    label: str = ""
    #: How long the operation took, for tools that send its curve.
    duration_s: float = 0.0


@dataclass(frozen=True)
class Sensor:
    """How well a signal is sensed, in the signal's unit: noise on each sample, and the spread of channels' zeros."""

    noise_sd: float = 0.0
    zero_sd: float = 0.0


class Scene(ABC):
    """The truth behind a simulation. It may be asked about any time, in any order, and always answers the same."""

    #: The unit of each signal, by its name. These are the stored units: kN, N·m, mm, deg, °C and µε.
    signals: Mapping[str, str]
    #: When nothing more will happen.
    end_s: float = math.inf

    @abstractmethod
    def signal(self, name: str, times_s: Floats) -> Floats:
        """The true values of a signal."""

    def results(self, start_s: float, end_s: float) -> list[SceneResult]:
        """The wrench's results after `start_s` and up to `end_s`, in time order."""
        return []

    def sensor(self, name: str) -> Sensor:
        """The errors that each channel adds to a signal."""
        return Sensor()

    def sensed(self, name: str, times_s: Floats) -> Floats:
        """The signal with the errors that are part of the scene, such as the new zero of each gauged bolt."""
        return self.signal(name, times_s)


def scene_names() -> list[str]:
    """The names that `[simulation] scene` takes."""
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"]


def make_scene(name: str, options: Mapping[str, object], bolt: SceneBolt, seed: int) -> Scene:
    """The scene of that name, with its own keys of the `[simulation]` table."""
    if name not in scene_names():
        raise SettingsError(f'[simulation], key "scene": there is no scene "{name}". {choices(name, scene_names())}')
    scene: Scene = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").make(options, bolt, seed)
    return scene
