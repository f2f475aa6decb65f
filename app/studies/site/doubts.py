"""The warnings of a site study about what its data cannot show."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ....analysis.reliability.site.risk import SiteModel
from ...view import number
from .bolts import SiteBolts


def doubts(model: SiteModel, bolts: SiteBolts) -> list[str]:
    """Warnings about the fit, about readings that give no force, and about K."""
    return [*_fit_doubts(model), *_reading_doubts(bolts), *_k_doubts(bolts)]


def _fit_doubts(model: SiteModel) -> Iterator[str]:
    fit, joints = model.forces, model.joints
    if not joints.unmeasured.any():
        return
    if fit.lacks == "bolts":
        yield "Only one effective bolt was measured, which says nothing of how far others differ. Measure more."
    if fit.lacks == "joints" and len(joints) > 1:
        yield "Only one joint was measured, which says nothing of how far others differ. Measure more joints."
    if fit.lacks == "repeats":
        yield (
            "No joint has two measured bolts, so scatter between and within joints cannot be told apart. The "
            "bounds cover any split, and pf takes half of each. Measure several bolts in a joint."
        )
    if fit.n > 1 and fit.best.within_sd < 1e-9:
        yield "The forces in each joint are all equal, so unmeasured bolts get no scatter. Check the readings."
    if loose := int(joints.loose.sum()):
        rate = loose / (loose + joints.effective.sum())
        yield (
            f"Of the measured bolts, {100 * rate:.1f} % are loose. At that rate, so are about "
            f"{number(rate * joints.unmeasured.sum(), 2)} of the others, which pf counts as effective. Check them."
        )


def _reading_doubts(bolts: SiteBolts) -> Iterator[str]:
    blank = (bolts.state == "unmeasured") & (bolts.checks.status == "ok")
    torques = blank & np.isfinite(bolts.checks.torque_Nm)
    for rows, what, cure in (
        (torques, "a torque and no force", "To infer their forces, add [torque_coefficient]."),
        (blank & ~torques, "no force", 'If the bolt itself is not there, write "missing" in a column "status".'),
    ):
        if rows.any():
            first = bolts.checks.table.place(int(np.argmax(rows)))
            yield f"Bolts with {what} count as not measured: {rows.sum()}, the first at {first}. {cure}"
    if faulty := Counter(bolts.checks.status[(bolts.state == "unmeasured") & ~blank].tolist()):
        listed = ", ".join(f"{count} {fault.replace('_', ' ')}" for fault, count in faulty.items())
        yield f"Bolts whose reading is faulty count as not measured: {listed}."


def _k_doubts(bolts: SiteBolts) -> Iterator[str]:
    if bolts.k is None:
        return
    yield from bolts.k.input.warnings
    yield f"The forces of {bolts.inferred.sum()} bolts are inferred from a check torque and K, not measured."
    if not bolts.k.on_site:
        yield (
            "K was not measured on this site's bolts. Old bolts turn harder than new ones, so the inferred forces may "
            "be too high, and no joint that rests on them can pass. Measure force and check torque together on a few "
            "bolts here; or, if that is where K came from, add measured_on_site = true under [torque_coefficient]."
        )
