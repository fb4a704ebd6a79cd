"""Exact signatures, cut sets and reliability of networks and fault trees."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

__version__ = "0.1.0"

_PACKAGES = (
    "errors",
    "settings",
    "signatures",
    "systems",
    "io",
    "design",
    "estimation",
    "lifetimes",
)


def __getattr__(name: str) -> Any:
    if not name.startswith("_") and not find_spec(f"netrel.{name}"):
        for package in _PACKAGES:
            if find_spec(f"netrel.{package}"):
                module = import_module(f"netrel.{package}")
                if hasattr(module, name):
                    return getattr(module, name)
    raise AttributeError(f"module 'netrel' has no attribute {name!r}")
