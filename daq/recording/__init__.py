"""Recording: live channels, the recorder, and the pairing of wrench results with bolt forces."""
