"""The keys of a site study."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from ....daq.errors import InputError
from ....daq.settings import Model, Ratio
from ....daq.sources import read_source
from ....daq.tables.keys import ReaderKeys
from ...bolts import BoltTable
from ...inputs.keys import Count, Uncertainty
from ...surveying.checks import Checks, checks_of
from ...surveying.criteria import Limit, Limits, Share
from ...surveying.echo_sheets import has_echoes, read_references, with_forces
from ...surveying.plan import Plan
from ...surveying.ultrasonic import GaugeKeys, Ultrasonic, UltrasonicKeys
from ..keys import PositiveForce, PositiveRatio, StudyKeys, TargetPf


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_source(value: Any) -> Any:
    if not isinstance(value, str | Path) and not hasattr(value, "columns"):
        raise ValueError('this takes a path in quotes, such as "runs", or from Python a DataFrame.')
    return value


def _as_data(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {"data": value}


def _as_date(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError(f"{value} is not a date. Write one in full, such as 2045-04-01.")
    return value.date() if isinstance(value, datetime.datetime) else value


Date = Annotated[datetime.date, BeforeValidator(_as_date)]


class Source(ReaderKeys):
    """Paths or DataFrames, with the options of the table reader. A bare path stands for `{ data = path }`."""

    data: Annotated[list[Annotated[Any, BeforeValidator(_as_source)]], BeforeValidator(_listed), Field(min_length=1)]

    def paths(self, folder: Path) -> list[Any]:
        """The sources. Paths are relative to `folder`, and Windows' backslashes work everywhere."""
        return [folder / str(each).replace("\\", "/") if isinstance(each, str | Path) else each for each in self.data]


class Survey(Source):
    """The readings of one survey. `date` says when they were taken, for a sheet that does not."""

    column: str | None = None
    unit: str | None = None
    where: dict[str, Any] | list[str] | None = None
    family: Literal["normal"] = "normal"
    by: Literal["joint"] = "joint"
    date: Date | None = None
    gauge: GaugeKeys = Field(default_factory=GaugeKeys)
    ultrasonic: UltrasonicKeys | None = None

    def method(self, folder: Path) -> Ultrasonic | None:
        """What turns a sheet's echoes into forces."""
        return Ultrasonic.of(self.ultrasonic, self.gauge, folder) if self.ultrasonic else None

    def checks(self, plan: Plan, folder: Path) -> Checks:
        """What the survey found on the plan's bolts."""
        table = read_source(self.paths(folder), self.read_options().asking_for(self.column))
        table = table.where(self.where or {})
        method = self.method(folder)
        if method is not None:
            table = with_forces(table, method, plan, read_references(method, folder), self.date)
        elif has_echoes(table) and not (table.has("axial_force") or self.column or table.origins[0].run_kind):
            raise InputError(
                f"{table.name} has ultrasonic readings, which give a force only with a load factor. Add "
                '[axial_force.ultrasonic] with load_factor = "0.6875 kN/ns" and its uncertainty, or with a calibration.'
            )
        elif self.gauge != GaugeKeys():
            raise InputError("`gauge` belongs to `ultrasonic`. For a sheet of forces, give `uncertainty` instead.")
        return checks_of(table, plan, self.column, self.unit)


class LatestSurvey(Survey):
    """The `[axial_force]` table."""

    uncertainty: Uncertainty | None = None


class SiteDesign(Model):
    """The `[design]` table. The last two keys give the load of each joint that has none in the plan."""

    axial_force: PositiveForce | None = None
    slip_coefficient: Annotated[Ratio, Field(gt=0, le=1.2)] | None = None
    safety_factor: PositiveRatio | None = None


class Load(Model):
    """The `[load]` table: one load for every joint that has none in the plan."""

    value: PositiveForce

    @model_validator(mode="before")
    @classmethod
    def _fixed(cls, table: Any) -> Any:
        if isinstance(table, dict) and table.keys() & {"mean", "fit", "data"}:
            raise ValueError('a site takes a fixed load, value = "800 kN". For a random load, use kind = "slip".')
        return table


class ForecastKeys(Model):
    """The `[forecast]` table: earlier surveys of the same bolts, and the date to assess."""

    earlier: Annotated[
        list[Annotated[Survey, BeforeValidator(_as_data)]], BeforeValidator(_listed), Field(min_length=1)
    ]
    date: Date | None = None
    tightened: Date | None = None


class SiteKeys(StudyKeys):
    """A site study as it is written."""

    plan: Annotated[Source, BeforeValidator(_as_data)]
    examples: list[str] = Field(default_factory=list)
    """What is still as the starting files had it."""
    faying_surfaces: Annotated[Count, Field(ge=1, le=100)] | None = None
    target_pf: TargetPf | None = None
    unmeasured: Literal["undecided", "like the rest"] = "undecided"
    axial_force: Annotated[LatestSurvey, BeforeValidator(_as_data)]
    slip_coefficient: Any = None
    torque_coefficient: Any = None
    design: SiteDesign = Field(default_factory=SiteDesign)
    load: Load | None = None
    bolt: BoltTable | None = None
    limits: Limits = Field(default_factory=Limits)
    retighten_to: Limit = Share(1.1)
    forecast: ForecastKeys | None = None
