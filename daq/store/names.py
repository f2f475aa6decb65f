"""The words in a run's readings that a fit looks for. They stand apart, so that fitting a table loads no more."""

NO_TORQUE = "no_torque"
"""The status of a rise in force for which the rig's wrench sent no result."""

NEXT_STAGE = "next_stage"
"""The column that names the reading in which the same bolt was tightened further."""
