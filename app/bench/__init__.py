"""The lab bench: calibration, torque-tension and slip tests, verdicts on lots, and the certificate."""
