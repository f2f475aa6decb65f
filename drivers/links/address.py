"""Tells the kinds of address apart, and opens the link that an address names."""

from typing import Literal
from urllib.parse import urlsplit

from ..clock import Clock
from ..settings import Settings
from .base import Link

AddressKind = Literal["sim", "tcp", "visa", "serial"]


def kind_of(address: str) -> AddressKind:
    """Which link an address asks for. Raises ValueError, with the cure, for an address that fits none."""
    if address == "sim":
        return "sim"
    if address.lower().startswith("tcp://"):
        return "tcp"
    if "::" in address:
        return "visa"
    host, _, port = address.partition(":")
    if "://" in address or (port.isdigit() and "/" not in host) or address.replace(".", "").isdigit():
        raise ValueError(
            f'"{address}" is not an address. Write a serial port ("COM3", "/dev/ttyUSB0"), "tcp://host:port", '
            'a VISA resource or "sim"'
        )
    return "serial"


def host_and_port(address: str, default_port: int | None) -> tuple[str, int]:
    """Splits `tcp://host:port`. The port may be left out where the instrument has a usual one."""
    try:
        parts = urlsplit(address)
        host, port = parts.hostname, default_port if parts.port is None else parts.port
    except ValueError:
        host = port = None
    if not host or not port:
        raise ValueError(f'"{address}" needs a host and a port from 1 to 65535, as in "tcp://127.0.0.1:4001"')
    return host, port


def open_link(settings: Settings, clock: Clock, default_port: int | None) -> Link:
    """Opens a real link. Each library is imported only when an address needs it."""
    kind = kind_of(settings.address)
    if kind == "tcp":
        from .tcp import TcpLink

        return TcpLink(*host_and_port(settings.address, default_port), settings.timeout_s, clock)
    if kind == "visa":
        from .visa import VisaLink

        return VisaLink(settings, clock)
    from .serial_port import SerialLink

    return SerialLink(settings, clock)
