"""The saved fit: one JSON object, which `fit --json` prints too. docs/formats/fit.md describes it."""

import json
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.errors import AnalysisError
from ...analysis.stats.components import effective_n
from ...analysis.stats.factors import check_shares
from ...analysis.stats.groups import Comparison
from ...analysis.stats.likelihood import fit_family, point_estimate
from ...analysis.stats.sample import Sample
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.files import check_format_version, guarding, write_text
from ...daq.quantities import QUANTITIES
from ...daq.text import read_text
from ..view.json_lines import plain, result_object
from .doubts import HARMLESS_FAULTS
from .fitting import Fit
from .measurements import Measurements, SourceFile
from .saved_text import doubts_json, phrases_json, with_phrases

FORMAT = "boltrig fit"
FORMAT_VERSION = 2
_CURE = "Make one with `boltrig fit SOURCE -o FILE.json`."
# Version 1 kept no doubts. These are the fixed words by which its warnings named them.
_DOUBTS_OF_VERSION_1 = {
    "was due on": "calibration_overdue",
    "and it was used at": "calibration_out_of_range",
    "has the verdict": "calibration_not_passed",
    "was made from simulated data": "calibration_simulated",
    "boltrig recover": "journal_not_recovered",
    "left out of the fit (": "rows_not_used",
    "If these are repeats": "repeats_not_grouped",
    "Bolts of different sizes": "mixed_sizes",
    "holds a curve": "curve_not_tests",
    "These forces were inferred": "inferred_forces",
    "is fitted as one value": "means_as_values",
}
_SOURCE_KEYS = ("column", "written_unit", "derivation", "nominal_torque_coefficient", "by", "specimen")
_NO_FAULTS = (*HARMLESS_FAULTS, "excluded", "retaken", "measured twice")


def save_fit(fit: Fit, path: str | Path) -> None:
    """Writes a fit, whole or not at all. It replaces an earlier fit, but no other file.

    Args:
        fit: The result of `fit` or `load_fit`.
        path: The JSON file to write.
    """
    path = Path(path)
    if path.is_file() and path.stat().st_size and not is_saved_fit(path):
        raise InputError(f"{path} exists and is not a saved fit, so it is not replaced. Choose another name.")
    entries = [
        f"  {json.dumps(key)}: {json.dumps(value, ensure_ascii=False, allow_nan=False)}"
        for key, value in plain(result_object(fit)).items()
    ]
    # A fit that was loaded from this very file may be saved back to it.
    with guarding(fit.files_read - {path.absolute()}):
        write_text(path, "{\n" + ",\n".join(entries) + "\n}\n")


@guarding()
def load_fit(path: str | Path) -> Fit:
    """Reads a saved fit. It holds its sample, so the sources are not needed.

    Args:
        path: The JSON file that `boltrig fit -o` or `save_fit` wrote.
    """
    path = Path(path)
    try:
        data = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        where = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path}{where}: this is not JSON, so it is not a saved fit. {_CURE}") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f"{path} is not a saved fit. {_CURE}")
    try:
        check_format_version(path, data["format_version"], FORMAT_VERSION)
        return _fit_from(data)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks {error}. {_CURE}") from None
    except (AnalysisError, AttributeError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {str(error).rstrip('.')}. {_CURE}") from None


def fit_object(fit: Fit) -> dict[str, Any]:
    """All of a fit but its warnings and its simulated mark, which every result adds alike."""
    source, sample = fit.measurements, fit.sample
    distribution = fit.distribution
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "software_version": version("boltrig"),
        "quantity": fit.quantity,
        "unit": fit.unit,
        "n": fit.n,
        "mean": fit.mean,
        "sd": fit.sd,
        "n_censored": sample.n_censored,
        "effective_n": effective_n(sample),
        "family": fit.family,
        "family_stated": fit.family_stated,
        "distribution": {"parameters": distribution.parameters, "mean": distribution.mean, "sd": distribution.sd},
        "coverage": fit.coverage,
        "confidence": fit.confidence,
        "known_cov": fit.known_cov,
        "limits": _limits(fit, fit.family),
        "candidates": {name: _candidate(fit, name) for name in fit.candidates},
        "not_fitted": fit.not_fitted,
        **_grouping(fit),
        "outliers": [{"value": sample.values[at], "place": source.place(at)} for at in fit.screening.outliers],
        "drift": fit.screening.drift,
        "humps": fit.screening.humps,
        "display_step": fit.screening.display_step,
        **{key: getattr(source, key) for key in _SOURCE_KEYS},
        "bolt_sizes": source.bolt_sizes,
        "where": source.where,
        "left_out": source.left_out,
        "sources": source.sources,
        "source_warnings": source.warnings,
        "doubts": doubts_json(source.doubts),
        "phrases": phrases_json([*source.warnings, source.derivation or ""], source.doubts),
        "joints": source.joints,
        "lots": source.lots,
        "sensor_errors": dict(source.sensor_errors),
        "sample": {
            "values": sample.values,
            "counts": sample.counts.astype(np.int64) if sample.n > sample.values.size else None,
            "censored": sample.censored if sample.n_censored else None,
            "sds": sample.sds,
            "groups": sample.groups,
            "specimens": sample.specimens,
            **{key: getattr(sample, key) for key in ("at_most", "lots") if getattr(sample, key) is not None},
            "source_index": source.source_index,
            "rows": source.rows,
        },
    }


def family_rows(fit: Fit) -> list[dict[str, Any]]:
    """The families side by side, for a table. Every figure with a dimension is in `unit`."""
    rows = []
    for name, candidate in fit.candidates.items():
        member = point_estimate(name, fit.sample)
        row = {"family": name, "shown": name == fit.family, "allowed": candidate.allowed, "n": fit.n, "unit": fit.unit}
        row |= {"mean": float(member.mean), "sd": float(member.sd), "aicc": candidate.aicc}
        row["p_value"] = candidate.goodness.p_value if candidate.goodness else None
        limits = _limits(fit, name) or {}
        row |= {key: limits.get(key) for key in ("lower", "upper", "characteristic", "design")}
        row["two_sided_low"], row["two_sided_high"] = limits.get("two_sided", (None, None))
        rows.append(row)
    return rows


def is_saved_fit(path: Path) -> bool:
    """Whether the path is a file that starts as a saved fit does."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return f'"{FORMAT}"'.encode() in file.read(200).replace(b"\0", b"")  # PowerShell redirects in UTF-16


def _limits(fit: Fit, family: str) -> dict[str, Any] | None:
    if family not in fit.limits:
        return None
    return {
        key: getattr(fit.limits[family], key) for key in ("lower", "upper", "two_sided", "characteristic", "design")
    }


def _candidate(fit: Fit, family: str) -> dict[str, Any]:
    candidate = fit.candidates[family]
    return {
        "parameters": candidate.distribution.parameters,
        "intervals": fit.limits[family].parameters if family in fit.limits else None,
        "log_likelihood": candidate.log_likelihood,
        "aicc": candidate.aicc,
        "goodness_of_fit": candidate.goodness,
        "allowed": candidate.allowed,
        "limits": _limits(fit, family),
    }


def _grouping(fit: Fit) -> dict[str, Any]:
    groups, specimens = fit.groups, fit.specimens
    return {
        "groups": [{**asdict(each), "cov": each.cov} for each in groups.groups] if groups else None,
        "variance": _variance(groups or specimens),
        "differences": groups.differences if groups else None,
        "specimens": {"count": len(specimens.groups), "variance": _variance(specimens)} if specimens else None,
    }


def _variance(comparison: Comparison | None) -> dict[str, float] | None:
    if comparison is None or comparison.variance is None or comparison.anova is None:
        return None
    return {
        "mean": comparison.variance.mean,
        "between_sd": comparison.variance.between_sd,
        "within_sd": comparison.variance.within_sd,
        "correlation": comparison.variance.correlation,
        "anova_correlation": comparison.anova.correlation(),
        "p_value": comparison.anova.p_value,
    }


def _fit_from(data: dict[str, Any]) -> Fit:
    if data["format_version"] < 2:
        data = _from_version_1(data)
    held = data["sample"]
    if held["sds"] is None:
        labels = {key: held[key] for key in ("censored", "counts", "groups", "specimens")}
        sample = Sample.of(held["values"], at_most=held.get("at_most"), lots=held.get("lots"), **labels)
    else:
        counts = held["counts"] or [1] * len(held["values"])
        sample = Sample.of_summaries(counts, held["values"], held["sds"], groups=held["groups"], lots=held.get("lots"))
    sources = tuple(
        SourceFile(str(each["path"]), each["sha256"], each["format"], each["part"], each["run_id"], each["simulated"])
        for each in data["sources"]
    )
    warnings, doubts = with_phrases(
        data.get("phrases"),
        map(str, data["source_warnings"]),
        [Doubt(str(each["code"]), str(each["sentence"]), str(each["cure"])) for each in data["doubts"]],
    )
    described = {key: data[key] for key in _SOURCE_KEYS}
    if data["derivation"]:
        (described["derivation"],), _ = with_phrases(data.get("phrases"), [str(data["derivation"])], [])
    measurements = Measurements(
        sample=sample,
        quantity=data["quantity"],
        unit=data["unit"],
        sources=sources,
        source_index=np.asarray(held["source_index"], dtype=np.int32),
        rows=np.asarray(held["rows"], dtype=np.int32),
        bolt_sizes=tuple(map(str, data["bolt_sizes"])),
        where=tuple(data["where"]),
        left_out=dict(data["left_out"]),
        warnings=warnings,
        joints=tuple(map(str, data["joints"])),
        lots=tuple(map(str, data["lots"])),
        doubts=doubts,
        sensor_errors={str(sensor): float(error) for sensor, error in data["sensor_errors"].items()},
        **described,
    )
    _check(measurements, data)
    check_shares(data["coverage"], data["confidence"])
    family = fit_family(data["family"], sample).family
    return Fit(
        measurements,
        family,
        family_stated=bool(data["family_stated"]),
        coverage=data["coverage"],
        confidence=data["confidence"],
        known_cov=data["known_cov"],
    )


def _from_version_1(data: dict[str, Any]) -> dict[str, Any]:
    """The object as the present version has it, as far as the old one tells."""
    rows_matter = any(kind not in _NO_FAULTS for kind in data["left_out"])
    warnings, doubts, joints = [], [], []
    for warning in data["source_warnings"]:
        code = next((code for words, code in _DOUBTS_OF_VERSION_1.items() if words in warning), None)
        if warning.startswith("All the values are from one joint"):
            joints = ["unnamed"]
        elif code is None or (code == "rows_not_used" and not rows_matter):
            warnings.append(warning)
        else:
            doubt = Doubt(code, warning, "Mend that, and make the fit again.")
            doubts.append(asdict(doubt))
            warnings.append(doubt.warning)
    added = {"source_warnings": warnings, "doubts": doubts, "joints": joints, "lots": [], "sensor_errors": {}}
    return data | added


def _check(measurements: Measurements, data: dict[str, Any]) -> None:
    """Studies use the sample, so a figure that was edited by hand would be ignored without a word."""
    sample, quantity, index = measurements.sample, measurements.quantity, measurements.source_index
    if quantity is not None and (quantity not in QUANTITIES or QUANTITIES[quantity].unit != measurements.unit):
        raise ValueError(f'boltrig stores no quantity "{quantity}" in the unit "{measurements.unit}"')
    misses = abs(data["mean"] - sample.mean), abs(data["sd"] - sample.sd)
    if data["n"] != sample.n or not max(misses) <= 1e-6 * sample.sd + 1e-12 * abs(sample.mean):
        raise ValueError("its n, mean and sd are not those of its sample")
    has_a_row_each = index.shape == measurements.rows.shape == sample.values.shape
    if not has_a_row_each or not np.isin(index, range(len(measurements.sources))).all():
        raise ValueError("its rows do not match its sample and its sources")
    if data["simulated"] != measurements.simulated:
        raise ValueError("its simulated mark is not that of its sources")
