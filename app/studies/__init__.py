"""Studies: a TOML file, or the same keys from Python, in; a result with its verdict out."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from ...daq.files import guarding
from ...daq.wording import did_you_mean

if TYPE_CHECKING:
    from ..result import BaseResult
    from .site.result import SiteResult
    from .slip.study import SlipAssessment

KINDS = ("slip", "torque-window", "ellipse", "endurance", "flange", "site")
"""The kind `a-b` is the module `a_b.study` of this package, which has `assess(data, path)`."""


Study = Path | str | Mapping[str, Any] | None


@overload
def assess(study: Study = None, /, *, kind: Literal["slip"], **keys: Any) -> SlipAssessment: ...
@overload
def assess(study: Study = None, /, *, kind: Literal["site"], **keys: Any) -> SiteResult: ...
@overload
def assess(study: Study = None, /, **keys: Any) -> BaseResult: ...
@guarding()
def assess(study: Study = None, /, **keys: Any) -> BaseResult:
    """Runs a study: a TOML file, a dictionary with the same keys, keyword arguments, or one of the first two changed.

    A keyword replaces the key or the whole table of that name. A random input may also be given as the result of
    `fit`, or as a single value::

        assess("joint.toml", bolts=10)
        assess(kind="slip", bolts=8, faying_surfaces=2, axial_force=forces, slip_coefficient=slips, load="900 kN")

    Paths in a file are relative to that file. With no file, they are relative to the working folder.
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
        result: BaseResult = importlib.import_module(f".{kind.replace('-', '_')}.study", __name__).assess(data, path)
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
