"""Recording from a rig file, and the commands around it: check, simulate, recover, devices and init."""
