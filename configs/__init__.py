"""Commented rig, plan and study files for `init` and `demo`."""
