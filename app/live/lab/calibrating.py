"""What the calibrations of a sensor and of a wrench share on the page."""

from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...view.display import Display
from ...view.wording import fill
from ..workspace import unused
from .fields import Answers, Field, Group
from .folder import CALIBRATION, Lab, Tables, with_calibration
from .screen import LabJob


def certificate_group(fields: Sequence[Field]) -> Group:
    """These questions on the reference, with those that every certificate answers."""
    traceability = Field("traceability", fill("Its serial number and certificate"), example="RC-1, 26-114")
    due = Field("due", fill("Next calibration due, if not in a year"), example="2028-03-31")
    return Group(fill("Reference"), [*fields, traceability, due])


def calibration_tables(lab: Lab, given: Answers, names: Sequence[str]) -> Tables:
    """The rig in use, cut down to these channels. The last of them measures with its newest calibration."""
    tables, rig = lab.tables(), lab.bench
    thermals = [thermal.source for name in names if (thermal := rig.channels[name].thermal)]
    channels = {name: tables["channels"][name] for name in (*names, *thermals)}
    if names[-1] != given.get("channel") and (path := lab.calibration_in_use(names[-1])):
        with_calibration(channels[names[-1]], path)
    used = {rig.channels[name].instrument.name for name in channels}
    return {
        **{key: tables[key] for key in ("units", "language") if key in tables},
        "run": {key: given[key] for key in ("laboratory", "operator") if key in given},
        "instruments": {name: table for name, table in tables["instruments"].items() if name in used},
        "channels": channels,
    }


def calibration_page(lab: Lab, folder: Path, display: Display) -> Path:
    """Write the certificate of the calibration in that folder."""
    from ...reporting import report

    return report(
        [folder / CALIBRATION],
        unused(folder, "certificate", ".html"),
        logo=lab.logo,
        units=display.units,
        language=display.language,
    ).file


class CalibrationJob(LabJob):
    """`given` are the answers of its form."""

    def __init__(self, lab: Lab, folder: Path, given: Answers) -> None:
        super().__init__(lab, folder)
        self.given, self.title = given, given["sensor"]

    @property
    def is_saved(self) -> bool:
        """Whether the calibration file has been written."""
        return (self.folder / CALIBRATION).exists()

    @abstractmethod
    def save(self) -> None:
        """Write the calibration file."""

    def particulars(self) -> dict[str, Any]:
        """What the certificate says besides the figures."""
        given = self.given
        conditions = ", ".join(given[key] for key in ("temperature", "conditions") if key in given)
        named = {key: given.get(key) for key in ("sensor", "due", "traceability", "laboratory", "operator")}
        return {**named, "conditions": conditions}

    def certificate(self, display: Display) -> Path:
        """Write the certificate, and first the calibration file if that is still to do."""
        if not self.is_saved:
            self.save()
        return calibration_page(self.lab, self.folder, display)
