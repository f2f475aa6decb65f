"""Mark-10 force and torque gauges."""
