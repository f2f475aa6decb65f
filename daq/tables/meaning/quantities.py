"""Which quantity or label each column holds: from its heading, or from the user's `--map`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ...errors import InputError
from ...phrases import phrase, template
from ...quantities import QUANTITIES
from ...units import is_unit_of, to_stored
from ..column import Column
from ..names import (
    canonical_quantity,
    fold,
    has_factor,
    is_unit,
    meaning,
    mentions,
    mentions_any,
    split_heading,
    vocabulary,
)

_OPEN_KINDS = {"force": "force", "stress": "stress", "travel": "length", "crosshead": "length"}
_BY_UNIT_ALONE = ("torque", "strain", "temperature", "cycles")
_SYMBOLS = {"t": "time", "F": "force", "FV": "axial_force", "Fv": "axial_force", "FM": "axial_force"}


@lru_cache(maxsize=8192)
def role_of(name: str, unit: str | None = None) -> str | None:
    """The role of a column of labels, such as "bolt" for "Bolt No." or "ボルト番号"; None for any other column."""
    if unit:
        return None
    # The corner of a wide sheet names its rows and then its columns, as in "Joint\Bolt".
    rows, *columns = re.split(r"[\\＼]", name)
    if columns and role_of(rows) and role_of(columns[0]):
        return role_of(rows)
    words = fold(name)
    stems = [
        words.removesuffix(ending).strip() for ending in vocabulary("words")["numbering"] if words.endswith(ending)
    ]
    roles = (meaning("roles", stem) for stem in (words, *stems, *(stem.removesuffix("n") for stem in stems)))
    return next((role for role in roles if role), "label" if words.endswith(" id") else None)


@lru_cache(maxsize=8192)
def named_quantity(name: str, unit: str | None = None) -> str | None:
    """The quantity that a name stands for, or one of the words that other columns settle: force, stress, travel."""
    name = re.sub(r" - \w+ sample rate", "", name)  # catman's name for a time channel
    if exact := canonical_quantity(name) or meaning("quantities", name):
        return exact
    if mentions_any(name, "words", "not_measured"):
        return None
    if ": " in name and (under_a_group := meaning("quantities", name.rpartition(": ")[2])):
        return under_a_group
    found = [
        (len(phrase), quantity)
        for quantity, phrases in vocabulary("quantities").items()
        for phrase in phrases
        if len(phrase) > 1 and phrase not in ("last", "moment") and mentions(name, phrase)
    ]
    numbered = meaning("quantities", re.sub(r"\d+|\b[a-z]\b|\bch\b", "", fold(name)))
    for _, quantity in sorted(found, reverse=True):
        kind = _kind(quantity)
        needs_no_unit = quantity == numbered or kind == "ratio" or name.endswith(("力", "force"))
        if is_unit_of(unit, kind) if unit else needs_no_unit:
            return quantity
    return None


def _kind(quantity: str) -> str:
    return _OPEN_KINDS.get(quantity) or QUANTITIES[quantity].kind


@lru_cache(maxsize=8192)
def is_known(heading: str) -> bool:
    """Whether a cell reads like a heading that we understand."""
    name, unit = split_heading(heading)
    if len(heading) > 80 or not name or (is_unit(heading) and heading[0] in "(["):
        return False
    return bool((unit and name != unit) or role_of(name) or named_quantity(name) or meaning("words", name) == "date")


def recognised(columns: Sequence[Column]) -> list[Column]:
    """The columns, each with the quantity that its heading names and its unit allows."""
    names = [_named(column) or _beside_its_target(column, columns) for column in columns]
    roles = {column.role for column in columns}
    is_tightened = bool({"torque", "angle"} & set(names)) or "bolt" in roles
    is_pulled = bool({"slip", "travel", "crosshead", "stress"} & set(names)) and not is_tightened
    is_machine_log = "time" in names and bool({"travel", "crosshead"} & set(names))
    if is_pulled and is_machine_log and not {"force", "load"} & set(names):
        names = [_as_machine_load(column, name) for column, name in zip(columns, names, strict=True)]
    has_load = bool({"force", "load"} & set(names))
    settled = {
        "force": "load" if is_pulled or ("axial_force" in names and "slip_coefficient" in names) else "axial_force",
        "stress": "stress_amplitude" if "cycles" in names else None,
        "travel": "slip" if has_load and "slip" not in names else None,
        # A crosshead's travel takes in the stretch of the plates and the machine, so any gauge comes before it.
        "crosshead": "slip" if has_load and not {"slip", "travel"} & set(names) and "bolt" not in roles else None,
    }
    names = [settled.get(name or "", name) for name in names]
    for quantity in _BY_UNIT_ALONE:
        if quantity not in names or quantity in ("strain", "temperature"):
            names = [name or _by_unit(column, quantity) for name, column in zip(names, columns, strict=True)]
    return [replace(column, quantity=name) for column, name in zip(columns, names, strict=True)]


def _beside_its_target(column: Column, columns: Sequence[Column]) -> str | None:
    """In "Specified tension (kips), Actual (kips)", only the target says what was measured."""
    if not column.unit or meaning("words", column.name) != "reading":
        return None
    targets = [
        each for each in columns if each.unit == column.unit and mentions_any(each.name, "words", "not_measured")
    ]
    is_preload = any(mentions_any(each.name, "quantities", "axial_force") for each in targets)
    is_only_one = all(_named(each) not in ("axial_force", "force") for each in columns)
    return "axial_force" if is_preload and is_only_one and is_unit_of(column.unit, "force") else None


def _as_machine_load(column: Column, name: str | None) -> str | None:
    """A testing machine calls its own load "Axial Force", beside its "Axial Displacement"."""
    is_axial = name == "axial_force" and any(mentions(column.name, word) for word in ("axial", "axialkraft"))
    return "load" if is_axial and not mentions(column.name, "bolt") else name


def _named(column: Column) -> str | None:
    if column.kind != "number" or column.quantity:
        return column.quantity
    has_own_name = not column.heading or has_factor(column.heading)
    name = named_quantity(column.name if has_own_name else split_heading(column.heading)[0], column.unit)
    if name is None and column.name == column.unit:
        name = next((word for word in ("stress", "cycles") if is_unit_of(column.name, _kind(word))), None)
    if name is None and column.unit:
        name = _SYMBOLS.get(column.name)
    if name and column.unit and not is_unit_of(column.unit, _kind(name)):
        # "Force (V)" is a raw signal. "Force (ton)" is a force, whose unit will be asked for.
        return name if column.unit.lower().startswith("ton") and _kind(name) == "force" else None
    return name


def _by_unit(column: Column, quantity: str) -> str | None:
    unit = column.unit
    if column.kind != "number" or not unit or unit in ("%", "mm/mm", "ppm", "nm", "回", "K", "k", "F", "C"):
        return None
    if mentions_any(column.name, "words", "not_measured"):
        return None
    return quantity if is_unit_of(unit, QUANTITIES[quantity].kind) else None


class Assignment(NamedTuple):
    """One `--map` entry. `target` is a quantity, a role, or "none"."""

    column: str
    target: str
    unit: str | None

    def names(self, name: str, heading: str) -> bool:
        """Whether the entry is for the column with this name and heading."""
        return self.column in (name, heading) or fold(self.column) in {fold(name), fold(heading)} - {""}


def assignments(entries: Sequence[str]) -> list[Assignment]:
    """Parses and checks entries `COLUMN=QUANTITY[:UNIT]`."""
    parsed = []
    for entry in entries:
        column, _, rest = entry.rpartition("=")
        target, _, unit = (part.strip() for part in rest.partition(":"))
        target = canonical_quantity(target) or target.lower()
        if not column.strip():
            raise InputError(f'`map` (--map) "{entry}" names no column. Write it like "Kraft=axial_force:kN".')
        if target not in (*QUANTITIES, *vocabulary("roles"), "none"):
            raise InputError(
                f'`map` (--map) "{entry}": "{target}" is not a quantity. Use one of {", ".join(QUANTITIES)}; '
                "for labels joint, bolt, lot, specimen, size, grade or label; or none."
            )
        if unit and target in QUANTITIES:
            try:
                to_stored(1.0, unit, QUANTITIES[target].kind)
            except InputError as error:
                raise InputError(f'`map` (--map) "{entry}": {error}') from None
        parsed.append(Assignment(column.strip(), target, unit or None))
    return parsed


def assigned(columns: Sequence[Column], entries: Sequence[Assignment], source: str) -> tuple[list[Column], list[str]]:
    """The columns as the user mapped them, and warnings. A mapped column displaces those that were only recognised."""
    chosen: dict[int, Assignment] = {}
    for entry in entries:
        found = [index for index, column in enumerate(columns) if entry.column == column.name]
        found = found or [index for index, column in enumerate(columns) if entry.names(column.name, column.heading)]
        if len(found) > 1:
            options = " or ".join(f'"{columns[index].name}"' for index in found)
            raise InputError(f'{source}: `map` (--map) "{entry.column}" may mean {options}. Name one of these.')
        if found and chosen.get(found[0], entry) != entry:
            raise InputError(f'{source}: column "{entry.column}" is mapped twice, in different ways. Keep one.')
        chosen |= dict.fromkeys(found, entry)
    taken = {entry.target for entry in chosen.values()} - {"label", "note"}
    result, warnings = [], []
    for index, column in enumerate(columns):
        if index not in chosen:
            quantity = None if column.quantity in taken else column.quantity
            result.append(replace(column, quantity=quantity, role=None if column.role in taken else column.role))
            continue
        result.append(_assign(column, chosen[index], source))
        if column.unit and result[-1].unit != column.unit and column.kind == result[-1].kind:
            wording = template('{source}, column "{column}" states {unit}, but is read in {read_in}.')
            warnings.append(
                phrase(wording, source=source, column=column.name, unit=column.unit, read_in=result[-1].unit)
            )
    return result, warnings


def _assign(column: Column, entry: Assignment, source: str) -> Column:
    if entry.target == "none":
        return replace(column, quantity=None, role=None, unit=entry.unit or column.unit)
    if entry.target not in QUANTITIES:
        return replace(Column.of_labels(column.name, column.labels(), entry.target), heading=column.heading)
    where, unit = f'{source}, column "{column.name}"', entry.unit or column.unit
    if column.kind != "number" and entry.target != "time":
        raise InputError(f"{where} holds no numbers, so it cannot be {entry.target}. Map another column.")
    if unit and column.kind == "number":
        try:
            to_stored(1.0, unit, QUANTITIES[entry.target].kind)
        except InputError as error:
            cure = f'State it with `map` (--map "{column.name}={entry.target}:UNIT").'
            raise InputError(f"{where}: {error} {cure}") from None
    return replace(column, quantity=entry.target, role=None, unit=unit, unit_guessed=False)
