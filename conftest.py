"""Names that every docstring example may use."""

from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np
import pytest

import netrel as nr


@pytest.fixture(autouse=True, scope="session")
def _example_names(doctest_namespace: dict[str, Any]) -> None:
    doctest_namespace.update(Fraction=Fraction, np=np, nr=nr, nx=nx)
