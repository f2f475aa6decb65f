"""Keysight 34970A, 34972A and DAQ970A scanning loggers, measuring DC volts."""
