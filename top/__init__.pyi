from . import analysis as analysis, app as app, daq as daq, drivers as drivers
from ._version import __version__ as __version__
from .analysis import Bolt as Bolt
from .app import (
    assess as assess,
    evaluate as evaluate,
    fit as fit,
    record as record,
    report as report,
    set_display as set_display,
)
from .daq import Run as Run
