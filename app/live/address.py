"""Where the page listens, and the links that lead to it."""

import errno
import ipaddress
import socket

from ...daq.errors import InputError
from .guard import new_token


def listen(host: str, port: int) -> socket.socket:
    """A listening socket. Port 0 takes any that is free."""
    if not 0 <= port <= 65535:
        raise InputError(f"{port} is not a port. Give a number up to 65535, or 0 for any that is free.")
    if not host.strip():  # To a socket, no address means all of them.
        raise InputError("The host is empty. Give an address of this computer, or leave it out (`host`, --host).")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            raise InputError(f"Port {port} is in use, or not allowed. Give another (`port`, --port).") from None
        raise InputError(
            f'"{host}" is not an address of this computer. Correct it, or leave it out (`host`, --host).'
        ) from None


def token_for(address: str) -> str | None:
    """A new token, unless only this computer can reach that address."""
    return None if ipaddress.ip_address(address).is_loopback else new_token()


def links(address: str, port: int, token: str | None) -> list[str]:
    """The links to a page that listens there. For all addresses at once, one for each network of this computer."""
    addresses = _own_addresses() if ipaddress.ip_address(address).is_unspecified else [address]
    query = f"?token={token}" if token else ""
    hosts = [f"[{each}]" if ":" in each else each for each in addresses]
    return [f"http://{host}:{port}/{query}" for host in hosts]


def _own_addresses() -> list[str]:
    import ifaddr

    found = [each.ip for adapter in ifaddr.get_adapters() for each in adapter.ips if isinstance(each.ip, str)]
    return sorted(found, key=lambda each: (ipaddress.ip_address(each).is_loopback, each.startswith("169.254.")))
