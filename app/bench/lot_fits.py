"""The distributions of a lot's results, in the short form that a certificate has room for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...analysis.acceptance.rules import valid
from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.tables.column import Column
from ...daq.tables.table import Origin, Table
from ..fitting.findings import screening_findings
from ..fitting.fitting import Fit, fit
from ..view.wording import fill, joined, template
from .evaluation import Evaluation
from .labels import label_of
from .specimens import COEFFICIENTS

_FITTED = {"torque-tension": (*COEFFICIENTS, "axial_force"), "slip": ("slip_coefficient",)}
_FEWEST = 3
_MADE_HERE = "none"  # The table of specimens is no file. The certificate gives the checksums of its sources.


@dataclass(frozen=True, eq=False)
class LotFits:
    """A fit for each result that the lot has enough values of, and a note on each that it has too few of."""

    fits: Sequence[Fit]
    notes: Sequence[str]

    @property
    def warnings(self) -> list[str]:
        """Outliers, drift and the like in the leading result. The frictions would only repeat them."""
        return [
            joined([label_of(each.measurements.label), text], ": ")
            for each in self.fits[:1]
            for text in screening_findings(each)
        ]

    def to_json(self) -> list[dict[str, Any]]:
        """The main figures of each fit."""
        return [
            {"quantity": each.quantity, "unit": each.unit, "n": each.n, "mean": each.mean, "sd": each.sd}
            | {
                "family": each.family,
                "parameters": each.distribution.parameters,
                "tolerance_limits": tolerance_limits(each),
            }
            for each in self.fits
        ]


def tolerance_limits(fitted: Fit) -> tuple[float, float] | None:
    """The two-sided limits of the chosen family."""
    return fitted.limits[fitted.family].two_sided if fitted.family in fitted.limits else None


def lot_fits(evaluation: Evaluation) -> LotFits:
    """Fit the lot's results. Tests of one specimen count as repeats, which widens the limits."""
    lot, fits, notes = evaluation.lot, [], []
    specimens = Column.of_labels("specimen", lot.for_rules().specimens, "specimen")
    origin = Origin(evaluation.sources[0], "text", "table of specimens", evaluation.simulated, digest=_MADE_HERE)
    # After a test by turning, the force that is left says only where the operator stopped.
    was_turned = lot.has("angle_to_peak_deg", "angle_to_drop_deg", "rotation_deg")
    names = COEFFICIENTS if was_turned else _FITTED[lot.procedure.kind]
    for quantity in (QUANTITIES[name] for name in names):
        values = lot.column(quantity.column)
        if not lot.has(quantity.column):
            continue
        if (count := len(valid(values))) < _FEWEST:
            words = template("{name} is not fitted, since it has {n} of the {least} values needed.")
            notes.append(fill(words, name=label_of(quantity.label), n=count, least=_FEWEST))
            if len(lot.specimens) < _FEWEST:  # It would be the same for every other result.
                break
            continue
        table = Table.of(
            [Column.of_numbers(quantity.column, values, quantity.unit or None, quantity.name), specimens], origin
        )
        repeats = len(set(specimens.raw)) < len(table)
        try:
            fits.append(fit(table, quantity=quantity.name, specimen="specimen" if repeats else None))
        except InputError as error:
            notes.append(fill("{name} is not fitted. {error}", name=label_of(quantity.label), error=error))
    return LotFits(fits, notes)
