"""Exact signatures, cut sets and reliability of networks and fault trees.

Each name is imported on first use, from the package that ``__init__.pyi`` gives for it.
"""

import sys

import lazy_loader

from netrel.legacy import ReleasedModules as _ReleasedModules

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

sys.meta_path.append(_ReleasedModules())
