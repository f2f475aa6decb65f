"""Bytes to readings and back: what it takes to read an instrument, and to write a driver.

The public names are listed in `__init__.pyi`. Each is imported when it is first used, so that commands start fast.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
