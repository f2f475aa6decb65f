"""Byte streams to instruments: serial ports, TCP sockets, VISA resources, and simulators in memory."""
