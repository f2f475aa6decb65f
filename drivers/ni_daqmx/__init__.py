"""NI 9237 and 9219 bridge modules, through NI-DAQmx."""
