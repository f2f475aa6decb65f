"""The rows of an `ellipse` result with the attributes that they had in the first release."""

from dataclasses import fields
from operator import attrgetter

from ....analysis.reliability.bolt_targets import BoltTargets
from ..released import moved
from .rows import bolt_json, bolt_row


class _Row(BoltTargets):
    rhombus_shares = property(lambda row: row.shares[0])
    ellipse_shares = property(lambda row: row.shares[1])
    honest_torque_Nm = property(attrgetter("tolerance_torque_Nm"))
    assembly = property(attrgetter("vdi.assembly"))
    tightening_factor = property(attrgetter("vdi.tightening_factor"))
    demand = property(attrgetter("vdi.demand"))
    carries_demand = property(lambda row: row.demand and row.demand.preload_max_kN <= row.assembly.preload_kN)
    to_json = bolt_json
    to_row = bolt_row


def _row(row: BoltTargets) -> _Row:
    return _Row(**{each.name: getattr(row, each.name) for each in fields(row)})


ELLIPSE = moved("", honest="worst.given.tolerance", seed="worst.seed") | {
    "rows": lambda result: tuple(map(_row, result.assessment.rows)),
    "worst": lambda result: _row(result.assessment.worst),
}
