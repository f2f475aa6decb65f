"""Calibration of force sensors and torque tools, and machine capability."""
