"""From the torque wrench to the chance that a bolted joint slips, yields or cracks.

    >>> import boltrig
    >>> mu = boltrig.fit([0.52, 0.48, 0.50], quantity="slip_coefficient")

These are the names that most work needs. `boltrig.app` has a function for every command, `boltrig.analysis` the
mathematics, `boltrig.daq` the files and units, and `boltrig.drivers` the instruments.
"""

import lazy_loader

# Each name in `__init__.pyi` is imported when it is first used, so that commands start fast.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
