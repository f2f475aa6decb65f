"""Limits, rules and verdicts: what every standard is made of."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays import Array
from ..bolts import Bolt
from ..verdicts import WORST_FIRST, Verdict, worst_verdict

Basis = Literal["standard", "secondary", "unchecked", "boltrig", "user"]

_ROUNDING = 1e-9  # a value typed as 0.16 must not fail a limit of 0.16 through the last bit of a division


@dataclass(frozen=True)
class Limit:
    """A range that a value must lie in, or a constant (`value`) that a standard uses."""

    name: str
    label: str
    basis: Basis
    """Where the figure was seen: in the standard, in another publication or nowhere; or whose choice it is."""
    min: float | None = None
    max: float | None = None
    value: float | None = None
    unit: str = ""
    condition: bool = False
    """Whether it is about the test and not the bolts. A missed condition leaves the lot undecided, not failed."""

    @property
    def constant(self) -> float:
        """The constant, for a limit that is one."""
        assert self.value is not None, self.name
        return self.value

    @property
    def is_bounded(self) -> bool:
        """False for a constant, and for a limit that is left to be agreed."""
        return self.min is not None or self.max is not None

    def holds(self, value: float) -> bool:
        """Whether the value lies in the range, ends included."""
        slack = _ROUNDING * abs(value)
        return (self.min is None or value >= self.min - slack) and (self.max is None or value <= self.max + slack)


Limits = Mapping[str, Limit]


@dataclass(frozen=True)
class Rule:
    """A limit applied to a lot. `values` is one number, or the lowest and highest of several."""

    limit: Limit
    values: tuple[float, ...]
    verdict: Verdict | None
    """None for a rule that the data say nothing about, and that the verdict does not need."""
    grade: str = ""
    """The class that the rule belongs to; empty if it holds for all."""
    note: str = ""


@dataclass(frozen=True)
class Lot:
    """Results with a row for each test, in columns named as in a run's readings."""

    specimens: Sequence[str]
    """The specimen of each row. Rows of one specimen stand in the order they were taken."""
    columns: Mapping[str, Array]
    bolt: Bolt | None = None
    faulty: frozenset[str] = frozenset()
    """The columns in which some NaN stands for a value that was measured but cannot be used."""

    def __getitem__(self, column: str) -> Array:
        return self.columns.get(column, np.full(len(self.specimens), np.nan))

    def has(self, column: str) -> bool:
        """Whether any row has a value in the column."""
        return bool(len(valid(self[column])))

    def first_tests(self) -> "Lot":
        """The first row of each specimen. Tightening one bolt five times does not make five specimens."""
        rows = np.sort(np.unique(np.array(self.specimens, dtype=str), return_index=True)[1])
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Lot([self.specimens[row] for row in rows], columns, self.bolt, self.faulty)


@dataclass(frozen=True)
class Figure:
    """A result that a standard asks for."""

    name: str
    label: str
    value: float
    unit: str = ""


@dataclass(frozen=True)
class Judgement:
    """Every rule of a standard, and the figures behind them."""

    rules: Sequence[Rule]
    figures: Sequence[Figure] = ()
    constants: Sequence[Limit] = ()
    """The constants that were used."""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @property
    def classes(self) -> dict[str, Verdict]:
        """The verdict for each class, the common rules included."""
        grades = dict.fromkeys(rule.grade for rule in self.rules if rule.grade)
        return {grade: _all_of(rule for rule in self.rules if rule.grade in ("", grade)) for grade in grades}

    def verdict(self, grade: str | None = None) -> Verdict:
        """The verdict for one class, or else for whichever class the lot does best in."""
        classes = self.classes
        if not classes:
            return _all_of(self.rules)
        if grade:
            return classes[grade]
        return max(classes.values(), key=WORST_FIRST.index)


def _all_of(rules: Iterable[Rule]) -> Verdict:
    return worst_verdict(rule.verdict for rule in rules) or "pass"


def valid(values: Array) -> Array:
    """The values that are numbers."""
    return values[~np.isnan(values)]


def mean_and_sd(values: Array) -> tuple[float, float]:
    """The mean and the n − 1 standard deviation of the valid values; NaN where there are too few."""
    known = valid(values)
    mean = float(known.mean()) if len(known) else np.nan
    sd = float(known.std(ddof=1)) if len(known) > 1 else np.nan
    return mean, sd


def share(part: float, whole: float) -> float:
    """One value over another, or NaN if that one is not above zero, as when a dead sensor filled the column."""
    return part / whole if whole > 0 else np.nan


def check(limit: Limit, value: float, grade: str = "", *, enough: bool = True, note: str = "") -> Rule:
    """A rule on one value. A statistic of too few specimens (`enough` is false) decides nothing."""
    if np.isnan(value):
        return Rule(limit, (), "undecided", grade, note or ("no value" if enough else "too few specimens"))
    if not enough:
        return Rule(limit, (value,), "undecided", grade, "too few specimens")
    if limit.holds(value):
        return Rule(limit, (value,), "pass", grade)
    return Rule(limit, (value,), "undecided" if limit.condition else "fail", grade, note)


def check_each(limit: Limit, values: Array, grade: str = "", *, optional: bool = False) -> Rule:
    """A rule on every specimen. One outside fails it however few there are, and one without a value leaves it open.

    An `optional` rule is judged on the values that there are, and not at all if there are none.
    """
    known = valid(values)
    if not len(known):
        return Rule(limit, (), None if optional else "undecided", grade, "not measured")
    shown = tuple(dict.fromkeys((float(known.min()), float(known.max()))))
    if not limit.is_bounded:
        return Rule(limit, shown, None, grade, "no limit was agreed")
    rule = Rule(limit, shown, "pass", grade)
    if outside := sum(not limit.holds(value) for value in known.tolist()):
        return replace(
            rule, verdict="undecided" if limit.condition else "fail", note=f"{outside} of {len(known)} outside"
        )
    if len(known) < len(values):
        note = f"{len(values) - len(known)} of {len(values)} without a value"
        return replace(rule, verdict="pass" if optional else "undecided", note=note)
    return rule


def check_count(limit: Limit, values: Array) -> Rule:
    """The rule that there are enough specimens with a value."""
    count = len(valid(values))
    rule = check(limit, count, note="too few")
    if count == len(values):
        return rule
    return replace(rule, note=", ".join(filter(None, [rule.note, f"{len(values) - count} more without a value"])))


def weakest(*bases: Basis) -> Basis:
    """The basis of a limit that is worked out from several figures."""
    return min(bases, key=("user", "unchecked", "boltrig", "secondary", "standard").index)
