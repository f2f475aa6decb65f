"""The one simulated world that all of a rig's simulators measure."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from ..errors import SettingsError
from ..registry import Instrument
from ..scenes import Scene, SceneBolt, make_scene
from ..settings import Table, choices, validated
from .faults import SENSOR_FAULTS, Fault
from .probe import Feed, Probe
from .wire import Wire


class _Simulation(Table):
    scene: str = "tightening"
    seed: int = Field(default=1, ge=0)
    faults: tuple[Fault, ...] = ()


@dataclass(frozen=True)
class World:
    """A scene, with the faults to inject and the seed of the sensors' noise."""

    scene: Scene
    seed: int = 1
    faults: tuple[Fault, ...] = ()

    def wire(self, instrument: Instrument, feeds: Mapping[str, Feed] | None = None) -> Wire:
        """A simulator of `instrument`, for `Connection` or `serve`. `feeds` says what each of its channels carries.

        A channel with no feed carries the signal of its own name if the scene has one, and else the axial force.
        """
        simulator_type = instrument.driver_type.simulator_type()
        if simulator_type is None:
            raise SettingsError(f'[instruments.{instrument.name}]: the driver "{instrument.driver}" has no simulator.')
        faults = [fault for fault in self.faults if fault.instrument in (None, instrument.name)]
        probes = {
            channel: self._probe(instrument, channel, (feeds or {}).get(channel), faults)
            for channel in (instrument.channels if instrument.streams else ())
        }
        try:
            simulator = simulator_type(instrument.settings, self.scene, probes)
        except SettingsError as error:
            raise SettingsError(f"[instruments.{instrument.name}]: {error}") from None
        return Wire(
            simulator, [fault for fault in faults if fault.kind not in SENSOR_FAULTS], self._rng(instrument.name)
        )

    def _probe(self, instrument: Instrument, channel: str, feed: Feed | None, faults: list[Fault]) -> Probe:
        signals = self.scene.signals
        feed = feed or Feed(channel if channel in signals else "axial_force")
        if feed.signal not in signals:
            raise SettingsError(
                f'[simulation]: the scene has no signal "{feed.signal}" for "{instrument.name}:{channel}". '
                f"It has: {', '.join(signals)}."
            )
        own = [fault for fault in faults if fault.kind in SENSOR_FAULTS and fault.channel in (None, channel)]
        unit = instrument.unit(channel) or signals[feed.signal]
        return Probe(self.scene, feed, unit, self._rng(f"{instrument.name}:{channel}"), own)

    def _rng(self, name: str) -> np.random.Generator:
        """Each name has a stream of its own, so adding a channel leaves the others' noise as it was."""
        return np.random.default_rng([self.seed, zlib.crc32(name.encode())])


def make_world(
    table: Mapping[str, object] | None = None, bolt: SceneBolt | None = None, instruments: Iterable[str] | None = None
) -> World:
    """The world that a `[simulation]` table describes: `scene`, `seed`, `faults`, and the scene's own keys.

    Args:
        table: Those keys. Without it, every one has its default.
        bolt: The bolt that the scene works on.
        instruments: The names of the rig's instruments. A fault that names any other is refused.
    """
    keys = dict(table or {})
    common = validated(
        _Simulation, {key: keys.pop(key) for key in _Simulation.model_fields if key in keys}, "simulation"
    )
    if instruments is not None:
        names = list(instruments)
        for name in (fault.instrument for fault in common.faults):
            if name is not None and name not in names:
                raise SettingsError(
                    f'[simulation], key "faults": there is no instrument "{name}". {choices(name, names)}'
                )
    return World(make_scene(common.scene, keys, bolt or SceneBolt(), common.seed), common.seed, common.faults)
