"""Numerical kernels: arrays in, arrays out.

The public names are those in ``__init__.pyi``; all else is internal. They load on
first use, so that checking a specification does not wait for Numba or Dask.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
