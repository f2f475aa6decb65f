"""Any instrument that sends lines of text, described in the rig file."""
