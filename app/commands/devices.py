"""`boltrig devices`."""

from .common import Json, finish


def command(json: Json = False) -> None:
    """List this computer's serial ports, and the drivers."""
    from ..recording.devices import list_devices

    finish(list_devices(), json)
