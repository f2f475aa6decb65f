"""Rig files: which instruments stand on the bench, and how their signals become forces and torques."""
