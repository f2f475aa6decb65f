"""Puts a station and a recorder together from a rig file, with the bolt mechanics that `daq` knows nothing of."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...analysis.bolts import Bolt, friction, torque_coefficient
from ...daq.recording.detector import Detector, Listener, Row
from ...daq.recording.pairing import Pairing
from ...daq.recording.recorder import Recorder
from ...daq.recording.station import Station
from ...daq.recording.zeroing import ZeroAtStart
from ...daq.rig.rig import Rig
from ...drivers.scenes import SceneBolt
from ..bolts import bolt_from_table
from .alarms import Alarms
from .typed import TypedValues

# Over d², this is about 2.5 % of a high-strength bolt's preload: 5 kN for an M20.
_MIN_FORCE_KN_PER_MM2 = 0.0125


def rig_bolt(rig: Rig) -> Bolt | None:
    """The bolt of the rig's `[bolt]` table, if it has one."""
    return None if rig.bolt is None else bolt_from_table(rig.bolt, rig.path)


def scene_bolt(bolt: Bolt | None) -> SceneBolt | None:
    """The same bolt for the simulators."""
    if bolt is None:
        return None
    known: dict[str, Any] = {"bearing_diameter_mm": bolt.bearing_diameter_mm}
    if thread := bolt.thread:
        known |= {"pitch_mm": thread.pitch_mm, "pitch_diameter_mm": thread.pitch_diameter_mm}
        known |= {"stress_area_mm2": bolt.stress_area_mm2, "flank_angle_deg": 2 * thread.half_angle_deg}
    if grade := bolt.grade:
        known |= {"yield_MPa": bolt.yield_stress_MPa, "tensile_MPa": grade.tensile_strength_MPa}
    return SceneBolt(bolt.diameter_mm, **known)


def make_station(rig: Rig, speed: float = 1.0) -> Station:
    """The rig's station, not yet connected. Simulators run `speed` times as fast as real time, or flat out at inf."""
    return Station(rig, speed, scene_bolt(rig_bolt(rig)))


def make_pairing(rig: Rig) -> Pairing:
    """The wrench-and-gauge pairing, with a least force that suits the rig's bolt."""
    bolt = rig_bolt(rig)
    return Pairing(_MIN_FORCE_KN_PER_MM2 * bolt.diameter_mm**2 if bolt else 1.0)


def rig_detectors(rig: Rig) -> list[Detector]:
    """What makes the readings of `record` on this rig."""
    if rig.test is not None:
        from .detectors import detector_for

        return [Alarms(rig), detector_for(rig)]
    return [Alarms(rig), ZeroAtStart(), make_pairing(rig), TypedValues(rig)]


def make_recorder(
    station: Station,
    folder: Path,
    *,
    detectors: Sequence[Detector] | None = None,
    listeners: Sequence[Listener] = (),
    kind: str = "record",
    details: Mapping[str, Any] | None = None,
) -> Recorder:
    """A recorder, not yet opened, that stores the bolt with the run and derives K and friction for each reading."""
    rig, bolt, stored = station.rig, rig_bolt(station.rig), dict(details or {})
    if bolt:
        stored["bolt"] = {
            "size": bolt.size,
            "grade": bolt.grade.name if bolt.grade else None,
            "diameter_mm": bolt.diameter_mm,
            "bearing_diameter_mm": bolt.bearing_diameter_mm,
        }
    return Recorder(
        station,
        folder,
        rig_detectors(rig) if detectors is None else detectors,
        listeners=listeners,
        derive=None if rig.test else lambda row: coefficients(bolt, row),  # A test takes its K from the curve.
        kind=kind,
        details=stored,
    )


def coefficients(bolt: Bolt | None, row: Row) -> Row:
    """K, and friction if the thread is known, of a wrench's reading. They are empty where a value is flagged."""
    if bolt is None or not {"torque_Nm", "force_at_torque_kN"} <= row.keys():
        return {}
    torque_Nm, force_kN = (float(row[name] or math.nan) for name in ("torque_Nm", "force_at_torque_kN"))
    derived: Row = {"torque_coefficient": float(torque_coefficient(bolt, torque_Nm, force_kN))}
    if bolt.thread:
        derived["friction"] = float(friction(bolt, torque_Nm, force_kN))
    return derived
