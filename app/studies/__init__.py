"""Studies: a TOML file, or the same keys from Python, in; a result with its verdict out."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from ...daq.files import guarding
from ...daq.wording import did_you_mean

if TYPE_CHECKING:
    from .result import StudyResult
    from .site.study import SiteResult
    from .slip.study import SlipAssessment

KINDS = ("slip", "torque-window", "ellipse", "endurance", "flange", "site")
"""The kind `a-b` is the module `a_b.study` of this package, which has `assess(data, path)`."""


Study = Path | str | Mapping[str, Any] | None


@overload
def assess(study: Study = None, /, *, kind: Literal["slip"], **keys: Any) -> SlipAssessment: ...
@overload
def assess(study: Study = None, /, *, kind: Literal["site"], **keys: Any) -> SiteResult: ...
@overload
def assess(study: Study = None, /, **keys: Any) -> StudyResult: ...
@guarding()
def assess(study: Study = None, /, **keys: Any) -> StudyResult:
    """Works out a joint's chance of failure with its 95 % bounds, and judges it against a target.

    Examples::

        assess("joint.toml")
        assess("joint.toml", bolts=10, waive={"rows_left_out": "They are the foreman's notes."})
        assess(kind="slip", bolts=8, faying_surfaces=2, target_pf=1e-3, load="900 kN",
               axial_force={"mean": "225 kN", "cov": 0.08}, slip_coefficient=[0.47, 0.52, 0.49, 0.54, 0.48])

    Args:
        study: A TOML file, or a dictionary with the same keys. Paths in a file are relative to that file, and any
            others to the working folder.
        **keys: The study's keys. Each replaces the key or the whole table of that name in `study`.

    Keyword Args:
        kind: "slip", "torque-window", "ellipse", "endurance", "flange" or "site". `boltrig init studies` writes
            commented examples with the keys of each.
        name: The heading of the result.
        target_pf: The highest chance of failure that is accepted.
        waive: For the code of a reason against a pass, why it does not matter here. It adds to the study's own.
        bolts: For slip, the bolts on one side of the splice.
        ineffective_bolts: For slip, how many of them carry no force.
        faying_surfaces: 1 for a lap joint, 2 for a double cover.
        axial_force: The force of one bolt in service. Like `slip_coefficient` and `load`, it is a random input: a
            value such as "225 kN", a list of measured values, the result of `fit`, a distribution, or a dictionary
            with `mean` and `cov`, `values` and `unit`, `fit` or `data`, and perhaps `family`, `prior` or `uncertainty`.
        design: For slip, the design's `axial_force`, `slip_coefficient` and `safety_factor`. They give the load if
            there is none.
        bolt: Its `size` and `grade`, for the code check and the proof load.
        codes: For slip, what EN 1993-1-8 and AISC 360 need: `holes`, `en_class`, `aisc_class` and `fillers`.

    Returns:
        A result with `verdict`, `reasons`, `assumptions`, `pf`, `pf_upper` and `pf_lower`. Every other key of its JSON
        is an attribute too, and `frame()`, `figures()` and `save(path)` give its table, plots and page.

    Raises:
        InputError: The study or its data cannot be used. The message names the key and the cure.
    """
    from ...analysis.errors import AnalysisError
    from ...daq.errors import InputError
    from ...daq.settings import read_toml

    path = Path(study) if isinstance(study, Path | str) else Path("study")
    written = read_toml(path) if isinstance(study, Path | str) else study or {}
    data = _changed(written, keys)
    kind = data.get("kind")
    if kind not in KINDS:
        raise InputError(f"{path}, kind: {_unknown_kind(kind)}")
    try:
        result: StudyResult = importlib.import_module(f".{kind.replace('-', '_')}.study", __name__).assess(data, path)
    except AnalysisError as error:
        raise InputError(f"{path}: {error}") from None
    return result


def _changed(written: Mapping[str, Any], keys: dict[str, Any]) -> dict[str, Any]:
    """The study with the caller's keys in place of its own. Waivers are added to its own."""
    waivers = keys.pop("waive", None)
    data = {**written, **keys}
    if waivers:
        own = data.get("waive", {})
        both_are_tables = isinstance(own, Mapping) and isinstance(waivers, Mapping)
        data["waive"] = {**own, **waivers} if both_are_tables else waivers
    return data


def _unknown_kind(kind: object) -> str:
    choices = ", ".join(KINDS)
    if kind is None:
        return (
            f'this key is missing, so this may not be a study. Put kind = "slip" first; the kinds are {choices}. '
            "`boltrig init studies` writes examples."
        )
    return f'"{kind}" is not a kind of study. ' + (did_you_mean(str(kind).lower(), KINDS) or f"Use one of {choices}.")
