"""A Tohnichi CEM3-G that sends a record for each result of the scene."""

from ..scenes import SceneResult
from ..simulation.simulator import Simulator
from ..wire_units import torque_unit
from .driver import TohnichiSettings


class TohnichiSimulator(Simulator[TohnichiSettings]):
    """Shows four digits, as the wrench does."""

    def power_on(self) -> None:
        self.reports_results = True
        self._counter = 0
        self._unit = self.settings.unit or "N·m"
        self.in_unit(0.0, self._unit)

    def report(self, result: SceneResult) -> None:
        self._counter = self._counter % 999 + 1
        torque = _four_digits(self.in_unit(result.torque_Nm, self._unit))
        fields = [torque]
        unit = (torque_unit(self._unit) or "").replace("·", "").lower()
        if self.settings.format == "BTLA":
            fields = [f"{self._counter:03d}", torque, f"{unit:<5}", "O " if result.ok else "H ", "000001S"]
            self.send("\t".join([*fields, f"{self.tool_time():%y/%m/%d\t%H'%M'%S}\r\n"]).encode())
            return
        if self.settings.format == "M3+ID":
            sign = "-" if result.kind == "loosening" else "+"
            angle = f"{sign}{min(round(result.angle_deg), 999):03d}"
            label = result.label.encode("ascii", "replace").decode().replace(",", " ") or "SIM0001"
            fields = [sign + torque, f"{unit:<5}", angle, "deg", "OO" if result.ok else "HO", f"{label:<7.7}"]
        self.send(f"RE,{self._counter:03d},{','.join(fields)},{self.tool_time():%y/%m/%d,%H:%M:%S}\r\n".encode())


def _four_digits(torque: float) -> str:
    if torque >= 999.95:
        return f"{torque:.0f}."
    return f"{torque:05.1f}" if torque >= 99.995 else f"{torque:05.2f}"
