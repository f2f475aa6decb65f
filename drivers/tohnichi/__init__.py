"""Tohnichi CEM3-G digital torque wrenches."""
