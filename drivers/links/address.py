"""Tells the kinds of address apart, and opens the link that an address names."""

import re
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from ..clock import Clock
from ..settings import Settings
from .base import Link
from .tcp import TcpLink

AddressKind = Literal["sim", "tcp", "visa", "serial", "keyboard", "file", "replay", "library"]

_VISA_SOCKET = re.compile(r"TCPIP\d*::\[?(.+?)\]?::(\d+)::SOCKET", re.IGNORECASE)


def kind_of(address: str) -> AddressKind:
    """Which link an address asks for. Raises ValueError, with the cure, for an address that fits none."""
    if address == "sim":
        return "sim"
    if address == "keyboard":
        return "keyboard"
    if address.startswith("file:"):
        return "file"
    if address.startswith("replay:"):
        return "replay"
    if address == "local" or address.startswith("grpc://"):
        return "library"
    if address.lower().startswith("tcp://"):
        return "tcp"
    if "::" in address:
        return "visa"
    host, _, port = address.partition(":")
    if "://" in address or (port.isdigit() and "/" not in host) or address.replace(".", "").isdigit():
        raise ValueError(
            f'"{address}" is not an address. Write a serial port ("COM3", "/dev/ttyUSB0"), "tcp://host:port", '
            'a VISA resource, "keyboard", "file:PATH", "replay:FILE" or "sim"'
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


def named_file(address: str, folder: Path) -> Path:
    """The file of `file:PATH` or `replay:FILE`."""
    kind, _, name = address.partition(":")
    if not name.strip():
        raise ValueError(f'"{address}" names no file. Write it after the colon, as in "{kind}:wrench.txt"')
    return folder / name.strip()


def open_link(settings: Settings, clock: Clock, default_port: int | None) -> Link:
    """Opens a port or a socket. Each library is imported only when an address needs it."""
    kind = kind_of(settings.address)
    if kind == "tcp":
        return TcpLink(*host_and_port(settings.address, default_port), settings.timeout_s, clock)
    # pyvisa-py would keep a surplus line out of sight, and hand it to the next query.
    if plain_socket := _VISA_SOCKET.fullmatch(settings.address):
        return TcpLink(plain_socket[1], int(plain_socket[2]), settings.timeout_s, clock)
    if kind == "visa":
        from .visa import VisaLink

        return VisaLink(settings, clock)
    from .serial_port import SerialLink

    return SerialLink(settings, clock)
