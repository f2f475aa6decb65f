"""The whole job on simulators, with what was found set beside the simulators' truth."""

from collections.abc import Callable, Sequence
from contextvars import Context
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from ...daq.errors import InputError
from ...daq.files import guarding, write_text
from ...daq.quantities import QUANTITIES
from ...drivers.scenes.slip_test import SlipTests
from ...drivers.scenes.tightening import Tightening
from ..fitting.fitting import Fit, fit
from ..fitting.saved import is_saved_fit, load_fit, save_fit
from ..recording.record import record
from ..recording.summary import Recording
from ..result import BaseResult
from ..studies import assess
from ..studies.slip.study import SlipAssessment
from ..view import Banner, Cell, Section
from ..view.json_lines import result_object
from ..view.page import write_page
from . import report

# For each rig: how many readings to record, and the quantities to fit.
_CAMPAIGNS = {
    "bench": (30, ("torque_coefficient", "friction")),
    "site": (96, ("axial_force",)),
    "slip": (20, ("slip_coefficient",)),
}
_STUDY = "joint"


@dataclass(frozen=True, eq=False)
class Finding:
    """A fit, and the mean and standard deviation of the population that the simulator drew from."""

    campaign: str
    fit: Fit
    true_mean: float
    true_sd: float

    def row(self) -> list[Cell]:
        """The fitted and the true values, side by side."""
        return report.finding_row(self)


@dataclass(frozen=True, eq=False, repr=False)
class Demo(BaseResult):
    """What the demo made. It judges nothing itself: the joint's verdict is in `assessment`."""

    report: Path
    runs: Sequence[Path]
    findings: Sequence[Finding]
    assessment: SlipAssessment
    simulated = True
    verdict = None
    warnings = ()
    one_screen = True

    def to_json(self) -> dict[str, Any]:
        """The files, the fitted and true values, and the assessment."""
        fits = [
            {key: getattr(each.fit, key) for key in ("quantity", "unit", "n", "mean", "sd")}
            | {"true_mean": each.true_mean, "true_sd": each.true_sd}
            for each in self.findings
        ]
        return {"file": self.report, "runs": self.runs, "fits": fits, "assessment": result_object(self.assessment)}

    def sections(self) -> list[Section]:
        """The summary that heads the report."""
        return report.sections(self, self.report.parent / f"{_STUDY}.toml")

    def headlines(self) -> list[Banner]:
        """The joint's verdict."""
        return self.assessment.headlines()


@guarding()
def demo(folder: Path | str = "boltrig-demo", *, progress: Callable[[float], None] | None = None) -> Demo:
    """Records simulated runs into `folder`, fits them, assesses a joint and writes `report.html`.

    Args:
        folder: Where the files go. An edited rig or study in it, or a real fit, is never replaced.
        progress: Is given the share done, from 0 to 1.
    """
    folder = Path(folder)
    _check_fits(folder)
    _copy_starting_files(folder)
    runs, findings = [], []
    for done, (campaign, (count, quantities)) in enumerate(_CAMPAIGNS.items(), start=1):
        recording = record(folder / f"{campaign}.toml", folder / f"{campaign}-runs", count=count)
        runs.append(recording.file)
        for quantity in quantities:
            fitted = fit(recording.file, quantity=quantity)
            save_fit(fitted, folder / f"{quantity}.json")
            findings.append(Finding(campaign, fitted, *_true_moments(recording, quantity)))
        if progress:
            progress(done / (len(_CAMPAIGNS) + 1))
    result = Demo(folder / "report.html", runs, findings, assess(folder / f"{_STUDY}.toml", kind="slip"))
    write_page(result.report, "boltrig demo", [result, result.assessment, *(each.fit for each in findings)])
    return result


def _check_fits(folder: Path) -> None:
    for path in (folder / f"{quantity}.json" for _, quantities in _CAMPAIGNS.values() for quantity in quantities):
        if path.exists() and not _is_simulated_fit(path):
            raise InputError(f"{path} is not the demo's own file. Move it, or choose another folder.")


def _is_simulated_fit(path: Path) -> bool:
    """It is read outside the demo's job, which could not replace a file that it had read."""
    return is_saved_fit(path) and Context().run(load_fit, path).simulated


def _copy_starting_files(folder: Path) -> None:
    shipped = files("boltrig.configs")
    texts = {
        folder / f"{name}.toml": (shipped / f"demo-{name}.toml").read_text(encoding="utf-8")
        for name in (*_CAMPAIGNS, _STUDY)
    }
    made_before = any(path.exists() for path in texts)
    if (folder / "report.html").exists() and not made_before:
        raise InputError(f"{folder} holds a report.html that the demo would replace. Choose another folder.")
    for path, text in texts.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise InputError(f"{path} differs from the demo's own file. Move it, or choose another folder.")
    for path, text in texts.items():
        write_text(path, text)


def _true_moments(recording: Recording, quantity: str) -> tuple[float, float]:
    scene = recording.scene
    if isinstance(scene, SlipTests):
        return scene.options.slip_coefficient, scene.options.slip_coefficient * scene.options.slip_coefficient_cov
    assert isinstance(scene, Tightening)
    moments = scene.population()[QUANTITIES[quantity].column]
    return moments.mean, moments.sd
