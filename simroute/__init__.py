"""A discrete-event simulator for dynamic vehicle routing.

The public names are listed in `__init__.pyi`. Each is imported on first use, since numba and polars
take longer to load than `--help` should.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
