"""The limits of the standards: the shipped ones, with a user's own laid over them."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from ...analysis.acceptance.rules import Limit
from ...daq.errors import InputError
from ...daq.settings import Model, read_toml, validate
from ...daq.units import from_stored, parse_value
from ...daq.wording import did_you_mean

_KINDS = {"": "ratio", "rpm": "ratio", "%": "ratio", "mm": "length", "kN": "force", "N·m": "torque"}
_KINDS |= {"°C": "temperature", "deg": "angle"} | dict.fromkeys(("s", "min", "days", "years"), "duration")
AGREED_LIMITS = "agreed-limits.toml"
"""The file that the page writes beside a lot's runs. It holds for them wherever no other is named."""
_BOUNDS = ("min", "max", "value")


class _Override(Model):
    min: str | float | None = None
    max: str | float | None = None
    value: str | float | None = None


def _number(written: str | float, unit: str) -> float:
    """A bound in the unit that its limit is shown in."""
    if unit == "%" and "%" not in str(written):
        raise InputError(f'{written} has no unit. Write it in quotes as a percentage, such as "5 %".')
    kind = _KINDS[unit]
    stored = parse_value(str(written).removesuffix("rpm") if unit == "rpm" else written, kind)
    if unit == "%" or kind == "duration":  # These are not shown in their stored units.
        return float(f"{from_stored(stored, unit, kind):.12g}")
    return stored


def _bounds(entry: Mapping[str, Any], unit: str) -> dict[str, Any]:
    bounds: dict[str, Any] = {key: _number(entry[key], unit) for key in _BOUNDS if entry.get(key) is not None}
    return bounds | {"written": str(entry["value"]) if unit == "kN" and "value" in entry else ""}


@cache
def _shipped() -> dict[str, dict[str, Any]]:
    return tomllib.loads(files(__package__).joinpath("limits.toml").read_text(encoding="utf-8"))


def shipped_labels() -> list[str]:
    """The label of every limit. The catalogue takes them from the same file."""
    return [limit["label"] for table in _shipped().values() for limit in table.values()]


def load_limits(standard: str, path: Path | None = None) -> dict[str, Limit]:
    """A standard's limits by name. The file at `path` overrides some, and those are marked as the user's."""
    limits = {
        name: Limit(name, **entry | _bounds(entry, entry.get("unit", "")))
        for name, entry in _shipped()[standard].items()
    }
    overrides = {} if path is None else read_toml(path)
    for table, entries in overrides.items():
        _require_known(table, _shipped(), f"{path}", "standard")
        if not isinstance(entries, dict):
            raise InputError(f"{path}, {table}: a value stands where a table belongs. Write [{table}] above its keys.")
        for name, entry in entries.items():
            _require_known(name, _shipped()[table], f"{path}, {table}", "limit")
            if table == standard:
                limits[name] = _overridden(limits[name], entry, f"{path}", f"{table}.{name}")
    return limits


def _require_known(name: str, known: Mapping[str, Any], where: str, what: str) -> None:
    if name not in known:
        cure = did_you_mean(name, known) or f"Use one of {', '.join(known)}."
        raise InputError(f'{where}: "{name}" is not a known {what}. {cure}')


def _overridden(limit: Limit, entry: Any, path: str, key: str) -> Limit:
    takes = "value" if limit.value is not None else "min or max"
    given = validate(_Override, entry, path, key).model_dump(exclude_none=True) if isinstance(entry, dict) else {}
    if not given or any(bound not in takes for bound in given):
        raise InputError(
            f"{path}, {key}: this takes {takes}. Write it as {limit.name} = {{ {takes.split()[-1]} = … }}."
        )
    try:
        changed = replace(limit, basis="user", shipped=limit, **_bounds(given, limit.unit))
    except InputError as error:
        raise InputError(f"{path}, {key}: {error}") from None
    if changed.min is not None and changed.max is not None and changed.min > changed.max:
        raise InputError(f"{path}, {key}: min ({changed.min:g}) is above max ({changed.max:g}). Give both.")
    if changed.value is not None and changed.value <= 0 and not limit.name.startswith("rounding"):
        raise InputError(f"{path}, {key}: the value must be above zero.")
    return changed
