"""The demo: the whole job on simulators."""
