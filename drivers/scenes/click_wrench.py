"""A click wrench on its tester, for a guided calibration. It is pulled whenever the guide asks for a setting."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from ..events import Floats
from ..settings import Table, validated
from . import Scene, SceneBolt, Sensor

_HURRIED_S = 0.3


class Options(Table):
    """The keys of `[simulation]` for this scene. Pulls are numbered from 1."""

    wrench_bias: float = Field(default=0.01, ge=-0.5, le=0.5)
    wrench_cov: float = Field(default=0.005, ge=0, le=0.1)
    rise_s: float = Field(default=2.5, gt=0)
    hurried: tuple[int, ...] = ()
    noise_Nm: float = Field(default=0.02, ge=0)


class ClickWrench(Scene):
    """The signal `torque` is the tester's. `clicks_Nm` has the true first peak of each pull so far."""

    def __init__(self, options: Options, seed: int) -> None:
        self.options = options
        self.signals = {"torque": "N·m"}
        self.clicks_Nm: list[float] = []
        self._rng = np.random.default_rng([seed, 0])
        self._corners_s, self._corners_Nm = [0.0], [0.0]

    def pull(self, time_s: float, setting_Nm: float) -> None:
        """Begin a pull. After the click, the hand goes on to a second and higher peak before it lets go."""
        options = self.options
        click_Nm = setting_Nm * (1 + options.wrench_bias + options.wrench_cov * float(self._rng.standard_normal()))
        self.clicks_Nm.append(click_Nm)
        rise_s = _HURRIED_S if len(self.clicks_Nm) in options.hurried else options.rise_s
        course = ((0.5, 0.0), (1.0, 0.8), (rise_s, 1.0), (0.005, 0.85), (0.2, 1.08), (0.4, 0.0))
        corner_s = max(time_s, self._corners_s[-1])
        for lasts_s, share in course:
            corner_s += lasts_s
            self._corners_s.append(corner_s)
            self._corners_Nm.append(share * click_Nm)

    def signal(self, name: str, times_s: Floats) -> Floats:
        """The true torque."""
        return np.interp(times_s, self._corners_s, self._corners_Nm)

    def sensor(self, name: str) -> Sensor:
        """The tester is noisy."""
        return Sensor(self.options.noise_Nm)


def make(options: Mapping[str, object], bolt: SceneBolt, seed: int) -> ClickWrench:
    """The scene that these keys of `[simulation]` describe."""
    return ClickWrench(validated(Options, options, "simulation"), seed)
