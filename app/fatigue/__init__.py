"""The `fatigue` command: S-N curves from tests, the damage of a recorded force, and new against used bolts."""
