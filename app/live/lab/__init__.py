"""The bench as a test program: lots and calibrations that begin with a form, and end in a certificate."""
