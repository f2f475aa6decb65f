"""Rig files, units, the recorder, run files, and the tables that users bring."""
