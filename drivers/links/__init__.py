"""Byte streams to instruments: serial ports, TCP sockets, VISA resources, the keyboard, and growing files."""
