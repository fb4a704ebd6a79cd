"""The setting of every test, and the names that docstring examples may use."""

import gc
import signal
import sys
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import matplotlib
import networkx as nx
import numpy as np
import pytest
from scipy import stats

import netrel as nr

matplotlib.use("Agg")
gc.set_threshold(100_000)  # numba keeps millions of objects, which each full collection visits
# A shell ignores Ctrl-C for a job in the background, and the tests of Ctrl-C would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True, scope="session")
def _example_names(doctest_namespace: dict[str, Any]) -> None:
    doctest_namespace.update(Fraction=Fraction, np=np, nr=nr, nx=nx, stats=stats)


@pytest.fixture(autouse=True)
def _closed_figures() -> Iterator[None]:
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
