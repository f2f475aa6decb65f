"""Limits, rules and verdicts: what every standard is made of."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import isclose
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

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
    written: str = field(default="", compare=False)
    """A constant as it was written, where that is in another unit, such as "1 kip"."""
    shipped: "Limit | None" = None
    """The standard's own limit, where this is a user's."""

    @property
    def constant(self) -> float:
        """The constant, for a limit that is one."""
        assert self.value is not None, self.name
        return self.value

    @property
    def is_bounded(self) -> bool:
        """False for a constant, and for a limit that is left to be agreed."""
        return self.min is not None or self.max is not None

    @property
    def change(self) -> Literal["relaxed", "tightened", "changed", "agreed"] | None:
        """How a user's limit differs from the standard's. One that was only typed again does not."""
        old = self.shipped
        if old is None:
            return None
        pairs = ((self.min, old.min), (self.max, old.max), (self.value, old.value))
        if all(_same(own, shipped) for own, shipped in pairs):
            return None
        if old.value is not None:
            return "changed"
        if not old.is_bounded:
            return "agreed"
        ends = [end for end in (self.min, self.max) if end is not None]
        return "tightened" if all(map(old.holds, ends)) else "relaxed"

    @property
    def when_missed(self) -> Verdict:
        """The verdict on a value outside the range."""
        return "undecided" if self.condition else "fail"

    def holds(self, value: float) -> bool:
        """Whether the value lies in the range, ends included."""
        slack = _ROUNDING * abs(value)
        return (self.min is None or value >= self.min - slack) and (self.max is None or value <= self.max + slack)


def _same(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return isclose(one, other, rel_tol=_ROUNDING)


Limits = Mapping[str, Limit]


@dataclass(frozen=True)
class Remark:
    """Something that a reader should be told. A report words it from its code and its facts."""

    code: str
    facts: Mapping[str, Any] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Rule:
    """A limit applied to a lot. `values` is one number, or the lowest and highest of several."""

    limit: Limit
    values: tuple[float, ...]
    verdict: Verdict | None
    """None for a rule that the data say nothing about, and that the verdict does not need."""
    for_class: str = ""
    """The class that the rule belongs to; empty if it holds for all."""
    remark: Remark | None = None
    note: str = ""
    """The remark in words, once a report has worded it."""

    @property
    def grade(self) -> str:
        """`for_class`, by the name that it was released with."""
        return self.for_class

    @property
    def code(self) -> str:
        """That of its remark, if it has one."""
        return self.remark.code if self.remark else ""

    @property
    def nearest_to_failing(self) -> float | None:
        """Of the values, the one with the least room to its limit; the highest where there is no limit."""
        if not self.limit.is_bounded:
            return max(self.values, default=None)
        lowest = -np.inf if self.limit.min is None else self.limit.min
        highest = np.inf if self.limit.max is None else self.limit.max
        return min(self.values, key=lambda value: min(value - lowest, highest - value), default=None)


@dataclass(frozen=True)
class Setup:
    """What the rules need to know of a test, other than its results."""

    preload_kN: float | None = None
    """The force that each bolt of a slip specimen should have."""
    bolt_count: int = 2
    faying_surfaces: int = 2
    system: str | None = None
    """HR or HV."""
    clamp_length_mm: float | None = None
    bolt_length_mm: float | None = None


@dataclass(frozen=True)
class Lot:
    """Results with a row for each test, in columns named as in a run's readings."""

    specimens: Sequence[str]
    """The specimen of each row. Its rows stand in the order taken, unless a column `tightening` numbers them."""
    columns: Mapping[str, Array]
    bolt: Bolt | None = None
    faulty: frozenset[str] = frozenset()
    """The columns in which some NaN stands for a value that was measured but cannot be used."""
    setup: Setup = Setup()

    def __getitem__(self, column: str) -> Array:
        return self.columns.get(column, np.full(len(self.specimens), np.nan))

    def has(self, column: str) -> bool:
        """Whether any row has a value in the column."""
        return bool(len(valid(self[column])))

    def was_measured(self, column: str) -> bool:
        """Whether any row has a value in the column, even one that cannot be used."""
        return self.has(column) or column in self.faulty

    def first_of(self, columns: Sequence[str]) -> Array:
        """The first of these columns that was measured. A row that lacks it does not fall back on another."""
        return self[next(filter(self.was_measured, columns), columns[0])]

    def first_tests(self) -> "Lot":
        """The first test of each specimen. Tightening one bolt five times does not make five specimens."""
        in_order = np.argsort(self["tightening"], kind="stable")  # A sheet may list the newest first.
        _, firsts = np.unique(np.array(self.specimens, dtype=str)[in_order], return_index=True)
        is_first = np.zeros(len(self.specimens), dtype=bool)
        is_first[in_order[firsts]] = True
        return self.rows(is_first)

    def rows(self, kept: NDArray[np.bool_]) -> "Lot":
        """The lot with these rows only."""
        columns = {name: values[kept] for name, values in self.columns.items()}
        return replace(self, specimens=[self.specimens[row] for row in np.flatnonzero(kept).tolist()], columns=columns)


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
    assumed: Sequence[Remark] = ()
    """What the verdict does not cover."""
    remarks: Sequence[Remark] = ()
    doubts: Sequence[Remark] = ()
    """What stands against a pass, though no rule is missed."""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    """`assumed` and `remarks` in words, once a report has worded them."""

    @property
    def classes(self) -> dict[str, Verdict]:
        """The verdict for each class, the common rules included."""
        names = dict.fromkeys(rule.for_class for rule in self.rules if rule.for_class)
        return {name: _all_of(rule for rule in self.rules if rule.for_class in ("", name)) for name in names}

    def verdict(self, for_class: str | None = None) -> Verdict:
        """The verdict for one class, or else for whichever class the lot does best in."""
        classes = self.classes
        if not classes:
            return _all_of(self.rules)
        if for_class:
            return classes[for_class]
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


def check(limit: Limit, value: float, for_class: str = "", *, enough: bool = True, missed: str = "") -> Rule:
    """A rule on one value. A statistic of too few specimens (`enough` is false) decides nothing.

    `missed` is the code of the remark on a value that is outside.
    """
    values = () if np.isnan(value) else (value,)
    if not enough:
        return Rule(limit, values, "undecided", for_class, Remark("too_few_specimens"))
    if not values:
        return Rule(limit, values, "undecided", for_class, Remark("no_value"))
    if limit.holds(value):
        return Rule(limit, values, "pass", for_class)
    return Rule(limit, values, limit.when_missed, for_class, Remark(missed) if missed else None)


def check_each(limit: Limit, values: Array, for_class: str = "", *, optional: bool = False) -> Rule:
    """A rule on every specimen. One outside fails it however few there are, and one without a value leaves it open.

    An `optional` rule is judged on the values that there are, and not at all if there are none.
    """
    known = valid(values)
    if not len(known):
        return Rule(limit, (), None if optional else "undecided", for_class, Remark("not_measured"))
    shown = tuple(dict.fromkeys((float(known.min()), float(known.max()))))
    if not limit.is_bounded:
        return Rule(limit, shown, None, for_class, Remark("no_limit"))
    outside = sum(not limit.holds(value) for value in known.tolist())
    if outside:
        return Rule(limit, shown, limit.when_missed, for_class, Remark("outside", {"n": outside, "of": len(known)}))
    if len(known) < len(values):
        remark = Remark("without_value", {"n": len(values) - len(known), "of": len(values)})
        return Rule(limit, shown, "pass" if optional else "undecided", for_class, remark)
    return Rule(limit, shown, "pass", for_class)


def check_count(limit: Limit, values: Array) -> Rule:
    """The rule that there are enough specimens with a value."""
    count = len(valid(values))
    rule = check(limit, count, missed="too_few")
    if count == len(values):
        return rule
    code = "more_without_value" if rule.verdict == "pass" else "too_few_with_value"
    return replace(rule, remark=Remark(code, {"n": len(values) - count}))


def check_grade(limit: Limit, bolt: Bolt | None, covered: Sequence[str]) -> list[Rule]:
    """The rule that leaves a lot undecided, if its bolts are of a grade that the standard does not cover."""
    if bolt is None or bolt.grade is None or bolt.grade.name in covered:
        return []
    return [Rule(limit, (), "undecided", remark=Remark("other_grade", {"grade": bolt.grade.name, "covered": covered}))]


def with_lot_count(judgement: Judgement, limits: Limits, lots: int) -> Judgement:
    """Several lots together get no pass from a standard that judges a lot, since a good one would carry a bad one."""
    if "lots" not in limits or lots <= 1:
        return judgement
    return replace(judgement, rules=[check(limits["lots"], lots, missed="mixed_lots"), *judgement.rules])


def at_least(limit: Limit, least: float, *bases: Basis) -> Limit:
    """A limit whose lower end is worked out from figures of these bases, unless the user has set that end."""
    worked_out = replace(limit, min=least, basis=_weakest(limit.basis, *bases))
    if limit.min is None:
        return worked_out
    return replace(limit, shipped=replace(worked_out, max=None))


def _weakest(*bases: Basis) -> Basis:
    return min(bases, key=("user", "unchecked", "boltrig", "secondary", "standard").index)
