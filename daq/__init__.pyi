from .calibrations import Calibration as Calibration, load_calibration as load_calibration
from .errors import InputError as InputError, StorageError as StorageError
from .sources import read_curves as read_curves, read_source as read_source
from .store.run import Run as Run, Stream as Stream
from .tables.column import Column as Column
from .tables.meaning.curves import Curve as Curve
from .tables.options import ReadOptions as ReadOptions
from .tables.table import Table as Table
from .units import from_stored as from_stored, parse_value as parse_value, to_stored as to_stored
