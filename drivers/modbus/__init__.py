"""Load-cell transmitters and other instruments on Modbus RTU or Modbus TCP."""
