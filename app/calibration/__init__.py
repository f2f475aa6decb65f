"""Calibrations of sensors and wrenches: from a table or on the rig, their files, and rescaled runs."""
