from .bolts.bolt import Bolt as Bolt
from .bolts.torque import (
    bearing_friction as bearing_friction,
    force_from_torque as force_from_torque,
    friction as friction,
    thread_friction as thread_friction,
    torque_coefficient as torque_coefficient,
    torque_from_force as torque_from_force,
)
from .errors import AnalysisError as AnalysisError
from .reliability.bounds import Estimate as Estimate, estimate as estimate
from .reliability.slip.joint import Joint as Joint, slip_probability as slip_probability
from .reliability.slip.model import SlipModel as SlipModel
from .reliability.variables import Variable as Variable
from .stats.distribution import Distribution as Distribution
from .stats.factors import tolerance_factor as tolerance_factor
from .stats.likelihood import fit_family as fit_family
from .stats.prior import Prior as Prior
from .stats.sample import Sample as Sample
