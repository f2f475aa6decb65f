"""Reads MATLAB's .mat files with SciPy. Each vector is a column, named as its variable is."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...phrases import phrase, template
from ...wording import first_few
from ..cells.dialect import MAX_COLUMNS
from ..column import Heading
from ..names import split_heading
from ..options import ReadOptions
from ..table import Origin, Table
from .memory import cells_of, table_of_cells


def read_matlab(path: Path, options: ReadOptions) -> Table:
    """The vectors of the commonest length, also from structs and the columns of matrices. Scalars become facts."""
    from scipy.io import loadmat

    try:
        with warnings.catch_warnings(action="ignore"):
            variables = dict(_flattened(loadmat(str(path), appendmat=False, simplify_cells=True)))
    except Exception as error:  # SciPy lets through whatever its unpacking raises
        raise InputError(f"{path.name} is not a readable MATLAB file ({error}). Save it again with -v7.") from None
    vectors = {name: each for name, each in variables.items() if each.ndim == 1 and len(each) > 1}
    if not vectors:
        raise InputError(
            f"{path.name} holds no vectors of values. A MATLAB table is not readable outside MATLAB: save it with "
            "writetable as CSV."
        )
    lengths = Counter(map(len, vectors.values()))
    rows = max(lengths, key=lambda length: length * lengths[length])
    columns = {name: each for name, each in vectors.items() if len(each) == rows}
    facts = {name: str(each) for name, each in variables.items() if each.ndim == 0 and len(str(each)) < 200}
    headings = [_heading(name, columns, facts) for name in columns]
    origin = Origin(path, "matlab", facts=facts)
    table = table_of_cells(headings, [cells_of(each) for each in columns.values()], origin, options)
    if others := [f'"{name}"' for name in variables if name not in columns and name not in facts]:
        wording = template("{source}: only vectors of {rows} values are read, and not {names}.")
        return table.warned(phrase(wording, source=path.name, rows=rows, names=first_few(others)))
    return table


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    for own_name, value in variables.items():
        name = prefix + own_name
        if own_name.startswith("__"):
            continue
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{name}.")
        elif isinstance(value, list):  # an array of structs has a field for each column
            if value and all(isinstance(each, Mapping) for each in value):
                fields = {key: np.array([each[key] for each in value], dtype=object) for key in value[0]}
                yield from _flattened(fields, f"{name}.")
        elif (array := np.asarray(value)).ndim == 2 and min(array.shape) <= MAX_COLUMNS:
            # Samples outnumber channels, whichever way the matrix is laid.
            channels = array.T if array.shape[0] >= array.shape[1] else array
            yield from ((f"{name} {number}", each) for number, each in enumerate(channels, 1))
        elif array.dtype.kind in "fiubUO":
            yield name, array


def _heading(name: str, columns: Mapping[str, Any], facts: Mapping[str, str]) -> Heading:
    """A field goes by its own name where that is unique. catman's exports keep the name and unit in a header."""
    if name.endswith("_Data") and (stated := facts.get(f"{name.removesuffix('_Data')}_Header.SignalName")):
        return Heading(stated, facts.get(f"{name.removesuffix('_Data')}_Header.Unit"), stated)
    field = name.rpartition(".")[2]
    text = field if sum(each.rpartition(".")[2] == field for each in columns) == 1 else name
    return Heading(*split_heading(text), text)
