"""Bolt mechanics: threads, grades, specified tensions, and the relation of torque to force."""

from .bolt import Bolt
from .grades import Grade, find_grade
from .tensions import Tension
from .threads import Thread, parse_thread
from .torque import (
    bearing_friction,
    coefficient_from_friction,
    force_from_torque,
    friction,
    friction_from_coefficient,
    stress_factor,
    thread_friction,
    thread_torque_from_force,
    torque_coefficient,
    torque_from_force,
    yield_force,
)

__all__ = [
    "Bolt",
    "Grade",
    "Tension",
    "Thread",
    "bearing_friction",
    "coefficient_from_friction",
    "find_grade",
    "force_from_torque",
    "friction",
    "friction_from_coefficient",
    "parse_thread",
    "stress_factor",
    "thread_friction",
    "thread_torque_from_force",
    "torque_coefficient",
    "torque_from_force",
    "yield_force",
]
