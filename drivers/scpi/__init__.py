"""Any SCPI instrument that answers a query with numbers, described in the rig file."""
