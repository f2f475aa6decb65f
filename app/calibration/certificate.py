"""The certificate of a calibration, from its file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from pydantic import TypeAdapter

from ...analysis.acceptance.decision import decide
from ...analysis.acceptance.rules import Judgement, Limit, Rule
from ...analysis.acceptance.torque_tool import Tool, iso_6789, scale_range_Nm
from ...analysis.calibration.sensor import SensorFit, Step, returning_rows
from ...analysis.calibration.wrench import WrenchPoint
from ...analysis.verdicts import Decision, Verdict
from ...daq.calibrations import Calibration, load_calibration
from ...daq.errors import InputError
from ...daq.files import checksum
from ...daq.text import read_text
from ..bench.limits import load_limits
from ..bench.wording import in_words
from ..result import BaseResult
from ..view import Banner, Section
from ..view.display import Display
from ..view.wording import fill
from .sensors import SensorCalibration
from .wording import as_phrase
from .wrenches import WrenchCalibration


@dataclass(frozen=True, eq=False, repr=False)
class CalibrationCertificate(BaseResult):
    """A calibration as its file keeps it. `provenance` has the laboratory, the conditions and the traceability."""

    calibration: Calibration
    result: SensorCalibration | WrenchCalibration
    provenance: Mapping[str, str]
    file: Path
    sha256: str

    @property
    def warnings(self) -> Sequence[str]:
        """Those of the calibration, and what the certificate lacks."""
        lacking = fill("No reference standard is named, so this calibration is not traceable.")
        return [*map(as_phrase, self.result.warnings), *([] if "traceability" in self.provenance else [lacking])]

    @property
    def simulated(self) -> bool:
        """Whether the readings were simulated."""
        return self.calibration.simulated

    @property
    def decision(self) -> Decision | None:
        """A wrench's. A sensor is not judged."""
        return self.result.decision

    @property
    def verdict(self) -> Verdict | None:
        """A wrench's. A sensor is not judged."""
        return self.result.verdict

    def headlines(self) -> list[Banner]:
        """A wrench's verdict."""
        return self.result.headlines()

    def table_rows(self) -> Sequence[Mapping[str, Any]]:
        """A row for each load or torque."""
        return self.result.table_rows()

    def to_json(self) -> dict[str, Any]:
        """What `calibrate` printed, with the sensor, its dates and its provenance."""
        named = self.calibration.model_dump(mode="json", include={"kind", "sensor", "date", "due"})
        return {**self.result.to_json(), **named, "provenance": self.provenance, "file": self.file}

    def sections(self) -> list[Section]:
        """What was calibrated, the results, the traceability, and lines to sign on."""
        from .report import certificate_sections

        return certificate_sections(self)


def is_calibration(path: Path) -> bool:
    """Whether a file is meant to be a calibration."""
    if path.suffix.lower() != ".json" or not path.is_file():
        return False
    try:
        data = json.loads(read_text(path))
    except (ValueError, RecursionError):
        return False
    return isinstance(data, dict) and {"format_version", "sensor"} <= data.keys()


def calibration_certificate(path: Path, units: str | None = None) -> CalibrationCertificate:
    """The certificate of a file that `calibrate` wrote, in these units."""
    calibration = load_calibration(path)
    try:
        result = _wrench(calibration) if calibration.kind == "wrench" else _sensor(calibration)
        provenance = TypeAdapter(dict[str, str]).validate_python(calibration.results.get("provenance", {}))
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{path} does not hold the readings of its calibration, so it has no certificate. "
            "Use the one that it was copied from, or make the file with `boltrig calibrate`."
        ) from None
    result = replace(result, display=Display(units))
    return CalibrationCertificate(calibration, result, provenance, path, checksum(path))


def _sensor(calibration: Calibration) -> SensorCalibration:
    kept = calibration.results
    references, outputs = np.array(kept["readings"], dtype=float).T
    fit = SensorFit(
        coefficients=calibration.coefficients,
        coefficient_sds=tuple(kept["coefficient_sds"]),
        residual_sd=kept["residual_sd"],
        references=references,
        residuals=outputs - polynomial.polyval(references, calibration.coefficients),
        returning=returning_rows(references),
        steps=TypeAdapter(tuple[Step, ...]).validate_python(kept["steps"]),
        non_linearity_percent=kept["non_linearity_percent"],
        hysteresis_percent=kept["hysteresis_percent"],
        repeatability_percent=kept["repeatability_percent"],
    )
    return SensorCalibration(
        fit=fit,
        outputs=outputs,
        reference_unit=calibration.reference_unit,
        output_unit=calibration.output_unit,
        reference_uncertainty_percent=kept["reference_uncertainty_percent"],
        sources=kept["sources"],
        warnings=kept["warnings"],
        simulated=calibration.simulated,
    )


def _wrench(calibration: Calibration) -> WrenchCalibration:
    kept = calibration.results
    tool = Tool.named(kept["tool"])
    with_capability = [each | {"capability": None if each["cm"] is None else each} for each in kept["points"]]
    points = TypeAdapter(list[WrenchPoint]).validate_python(with_capability)
    judgement = Judgement([_rule(each) for each in kept["rules"]])
    if "decision" in kept:
        decision = _as_phrases(TypeAdapter(Decision).validate_python(kept["decision"]))
    else:
        # A file from before verdicts had reasons does not say what limits it relaxed, so it must also pass afresh.
        scale_Nm = scale_range_Nm(np.array([point.target_Nm for point in points]), None, None)
        afresh = decide(iso_6789(tool, points, scale_Nm, load_limits("iso-6789")))
        decision = in_words(decide(judgement).adding(afresh.reasons))
    return WrenchCalibration(
        tool, points, judgement, kept["sources"], kept["warnings"], calibration.simulated, decision
    )


def _as_phrases(decision: Decision) -> Decision:
    reasons = [replace(each, sentence=as_phrase(each.sentence), cure=as_phrase(each.cure)) for each in decision.reasons]
    assumptions = [replace(each, sentence=as_phrase(each.sentence)) for each in decision.assumptions]
    return replace(decision, reasons=tuple(reasons), assumptions=tuple(assumptions))


def _rule(kept: Mapping[str, Any]) -> Rule:
    limit = Limit(kept["rule"], kept["label"], kept["basis"], unit=kept["unit"], **kept["limit"])
    return Rule(limit, tuple(dict.fromkeys(kept["range"] or ())), kept["verdict"], note=as_phrase(kept["note"]))
