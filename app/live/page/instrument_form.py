"""The part of the survey's form that names an instrument, and tries it."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import tomli_w

from ....drivers.links.serial_port import local_ports
from ...recording.check import RigCheck, check_rig
from ...view.wording import fill
from .forms import Choice, needed
from .language import Label
from .parts import Hands, box, button, show_verdict, text_field

_WAIT_S = 20.0
_WRENCHES = {
    "tohnichi": fill("Tohnichi CEM3-G wrench"),
    "norbar": fill("Norbar NorTronic wrench"),
    "open-protocol": fill("Open Protocol controller"),
}
_METERS = {"line": fill("A meter that sends each force as a line")}
_KEYS: dict[str, dict[str, Any]] = {
    "tohnichi": {"unit": "N·m"},
    "line": {"format": "{value} {unit}", "readings": True},
}
_NOTES = {
    "tohnichi": fill("It must be set to {unit}.", unit="N·m"),
    "line": fill('Such as "{force:kN}".', force=215.3),
    "": fill("Read each value off the gauge."),
}


class InstrumentForm:
    """Offers the instruments that measure a `quantity`. Others, such as loggers, need a rig file of their own."""

    def __init__(self, hands: Hands, quantity: str) -> None:
        self._hands, self._quantity = hands, quantity
        self._name, offered = ("wrench", _WRENCHES) if quantity == "torque" else ("meter", _METERS)
        options = {"": fill("Values are typed"), **offered}
        self._driver = Choice(fill("How the values arrive"), options, "", notes=_NOTES, changed=self._arrange)
        with box("group") as self._details:
            hint = fill("Plug the instrument in, and give its port, such as COM3, or tcp://ADDRESS:PORT.")
            if ports := [port.address for port in local_ports()]:
                hint = fill("This computer has {ports:names}. On a network, write tcp://ADDRESS:PORT.", ports=ports)
            self._address = text_field(fill("Address of the instrument"), hint=hint)
            button(fill("Test the instrument"), self._test)
            self._outcome = box("group")
        self._arrange()

    def answers(self) -> dict[str, Any]:
        """The rig's instruments and channels."""
        if not (driver := self._driver.value):
            return {}
        instrument = {"driver": driver, "address": needed(self._address), **_KEYS.get(driver, {})}
        channel = {"source": self._name, "quantity": self._quantity}
        return {"instruments": {self._name: instrument}, "channels": {self._quantity: channel}}

    def _arrange(self) -> None:
        self._details.visible = bool(self._driver.value)
        self._outcome.clear()

    async def _test(self) -> None:
        self._say("note", fill("Listening for {seconds:.0f} seconds. Take one reading now.", seconds=_WAIT_S))
        await self._hands.do(lambda: _checked(self.answers()), self._show, partial(self._say, "problem"))

    def _say(self, classes: str, text: str) -> None:
        self._outcome.clear()
        with self._outcome:
            Label(text).classes(classes)

    def _show(self, result: RigCheck) -> None:
        self._say("note", fill("This was a simulator, and no real instrument.") if result.simulated else "")
        with self._outcome:
            for banner in result.headlines():
                show_verdict(banner)


def _checked(tables: dict[str, Any]) -> RigCheck:
    """What `boltrig check` says of a rig with only these tables."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "rig.toml")
        path.write_text(tomli_w.dumps(tables), encoding="utf-8")
        return check_rig(path, wait_s=_WAIT_S)
