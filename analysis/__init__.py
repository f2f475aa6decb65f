"""Arrays to numbers: bolt mechanics, curves, fits, calibration and reliability."""
