"""The time of each published case, with stated and with measured inputs."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from boltrig.app.studies import assess

from .harness import Figure, best_seconds

_STEEL = "21000 kgf/mm²"
CASES: list[dict[str, Any]] = [
    {
        "kind": "torque-window",
        "torque_error": "50 kgf·cm",
        "torque": "800 kgf·cm",
        "required_force": "457 kgf",
        "bolt": {"size": "M16", "yield_stress": "4000 kgf/cm²", "bearing_diameter": "20.8 mm"},
        "torque_coefficient": {"mean": 0.151, "sd": 0.018},
    },
    {
        "kind": "ellipse",
        "torque_tolerance": 0.15,
        "bolt": {"size": "M12", "grade": "10.9"},
        "torque_coefficient": {"min": 0.14, "max": 0.22},
    },
    {
        "kind": "endurance",
        "bolts": 2,
        "axial_force": "15 tf",
        "slip_coefficient": 0.459,
        "plates": {
            "outer_thickness": "9 mm",
            "inner_thickness": "14 mm",
            "inner_net_area": "595 mm²",
            "yield_stress": "53.9 kgf/mm²",
            "fatigue_limit": "14.3 kgf/mm²",
        },
        "load": {"mean": "10 tf", "amplitude": "8 tf"},
    },
    {
        "kind": "flange",
        "bolts": 36,
        "bolt_circle": "1350 mm",
        "bolt": {
            "size": "W3/4",
            "modulus": _STEEL,
            "shank_length": "10 mm",
            "grip_length": "34 mm",
            "nut_width": "32 mm",
            "yield_stress": "30 kgf/mm²",
            "fatigue_limit": "3.35 kgf/mm²",
        },
        "axial_force": "4581.6 kgf",
        "flange": {"outer_diameter": "1500 mm", "thickness": "12 mm", "hole_diameter": "20 mm", "modulus": _STEEL},
        "gasket": {"thickness": "15 mm", "modulus": "0.79 kgf/mm²"},
        "shaft": {
            "inner_diameter": "1200 mm",
            "outer_diameter": "1212 mm",
            "height": "32.5 m",
            "shaft_weight": "9 tf",
            "top_weight": "4 tf",
            "eccentricity": "500 mm",
            "pressure": "2.4 kgf/cm²",
            "sway": "50 mm",
        },
    },
]
_FIVE = np.array([0.98, 1.01, 1.06, 0.95, 1.00])
MEASURED: dict[str, dict[str, Any]] = {
    "torque-window": {"torque_coefficient": 0.151 * _FIVE},
    "ellipse": {"torque_coefficient": 0.18 * _FIVE},
    "endurance": {"slip_coefficient": 0.459 * _FIVE, "axial_force": {"values": 15 * _FIVE, "unit": "tf"}},
    "flange": {"axial_force": {"values": 4581.6 * _FIVE, "unit": "kgf"}},
}


def _whole(case: dict[str, Any]) -> None:
    result = assess(case)
    result.to_json()
    result.sections()


def run() -> Iterator[Figure]:
    """Each time is the best of five, so that imports do not count."""
    for case in CASES:
        kind = case["kind"]
        stated, measured = best_seconds(partial(_whole, case), partial(_whole, case | MEASURED[kind]))
        yield Figure(f"{kind}: the published case", stated, "s", at_most=0.2)
        yield Figure(f"{kind}: five measured values, bounds over three families", measured, "s", at_most=0.2)
