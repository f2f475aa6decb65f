"""What to do about a site: what retightening a joint gains, and where more measuring would tell the most."""

import numpy as np

from ...arrays import Array
from .risk import SiteModel, SiteRisk, pf_of_totals, plain_pf


def retightened_pf(model: SiteModel, target: Array | float, decades: Array | float = 0.0) -> Array:
    """Each joint's probability with all its bolts in place, tightened to a mean of `target` times the design force.

    The bolts keep the scatter that the site shows within a joint, and lose force afresh, as the site's bolts do, over
    so many tenfolds of their age.
    """
    joints, best = model.joints, model.best()
    mean, variance = joints.bolts * target, joints.bolts * best.forces.within_sd**2
    if best.inference is not None:  # torques alone hide the scatter that K gives to the forces
        k = best.inference.k
        variance = variance + (mean * k.sd / k.mean) ** 2 * (k.correlation + (1 - k.correlation) / joints.bolts)
    if best.loss is not None:
        rate, spread = best.loss.predict(0.0, 0.0, joints.bolts)
        mean, variance = mean - decades * np.maximum(rate, 0), variance + decades**2 * spread
    return pf_of_totals(mean, np.sqrt(variance), model.slip_coefficient.best, joints.needed)


def measuring_gain(model: SiteModel, risk: SiteRisk) -> Array:
    """How far each joint's upper bound lies above its probability if all its bolts proved to be as predicted."""
    gain = np.maximum(risk.pf_upper - plain_pf(model, all_measured=True), 0.0)
    return np.where(model.joints.unmeasured > 0, gain, 0.0)
