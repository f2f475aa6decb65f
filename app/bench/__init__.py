"""Torque-tension and slip tests: their specimens, verdicts on lots, and the certificate."""
