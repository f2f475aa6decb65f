"""The torque coefficient with which a check torque becomes a force."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...analysis.bolts import Bolt
from ...daq.errors import InputError
from ..inputs.reading import Input, read_input


def read_k(table: Any, path: Path, bolt: Bolt | None) -> tuple[Input, bool | None]:
    """A `torque_coefficient` table as an input, and what its key `measured_on_site` says."""
    declared = table.get("measured_on_site") if isinstance(table, Mapping) else None
    if declared is not None:
        table = {key: value for key, value in table.items() if key != "measured_on_site"}
        if not isinstance(declared, bool):
            raise InputError(f"{path}, torque_coefficient.measured_on_site: write true or false, with no quotes.")
    k = read_input(table, "torque_coefficient", path, bolt=bolt, correlated=True)
    if k.variable.best.is_fixed:
        raise InputError(f"{path}, torque_coefficient: K always scatters. Give its mean with cov, or a fit or data.")
    if declared and k.variable.n is None:
        raise InputError(f"{path}, torque_coefficient: a measured K comes from some number of bolts. Add it as n.")
    return k, declared
