"""The pages of the test bench: its home, its forms, and the screen of a lot or a calibration."""
