"""Wires a rig's channels to a simulated scene, through the inverse of each channel's scaling."""

from ...drivers.registry import Instrument
from ...drivers.scenes import SceneBolt
from ...drivers.simulation.probe import Feed
from ...drivers.simulation.wire import Wire
from ...drivers.simulation.world import World, make_world
from .rig import Channel, Rig, naming


def rig_world(rig: Rig, bolt: SceneBolt | None = None) -> World:
    """The world of the rig's `[simulation]` table. Several gauges take the bolts of the default scene in turn."""
    table = dict(rig.simulation)
    if table.get("scene", "tightening") == "tightening" and len(rig.gauges) > 1:
        table.setdefault("gauges", len(rig.gauges))
    with naming(rig.path):
        return make_world(table, bolt, rig.instruments)


def rig_wire(rig: Rig, world: World, instrument: Instrument) -> Wire:
    """The simulator of one of the rig's instruments."""
    signals = _signals(rig, world)
    own = (channel for channel in rig.streamed if channel.instrument is instrument)
    with naming(rig.path):
        return world.wire(instrument, {channel.input: _feed(rig, channel, signals[channel.name]) for channel in own})


def _signals(rig: Rig, world: World) -> dict[str, str]:
    """The scene's signal for each channel: the one it names, or else its quantity, numbered where there are several."""
    signals = {channel.name: channel.table.signal or channel.quantity for channel in rig.streamed}
    for number, gauge in enumerate(rig.gauges if len(rig.gauges) > 1 else (), 1):
        if not gauge.table.signal and (numbered := f"axial_force:{number}") in world.scene.signals:
            signals[gauge.name] = numbered
    return signals


def _feed(rig: Rig, channel: Channel, signal: str) -> Feed:
    unit = channel.instrument.unit(channel.input)
    if unit is None:
        return Feed(signal)
    scaling = channel.scaling(unit)
    if any(other.thermal and other.thermal.source == channel.name for other in rig.streamed) and channel.unit == "µε":
        return Feed(signal, lambda values: scaling.raw(0 * values))  # A dummy gauge carries no load.
    return Feed(signal, scaling.raw)
