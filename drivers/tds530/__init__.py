"""TML TDS-530 data loggers."""
