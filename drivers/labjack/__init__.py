"""LabJack T7, polled over Modbus TCP."""
