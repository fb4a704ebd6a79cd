"""Designs that are so small that handling each one alone costs more than its mathematics."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from netrel.core.signatures.bases import binomials
from netrel.core.signatures.polynomial import ReliabilityPolynomial, counts_of
from netrel.design.family import Design
from netrel.solver.planner.small import SmallNetworkPlanner
from netrel.support.arrays import Floats
from netrel.systems.system import System, planner_of

_MOST_COMPONENTS = 64  # so that a sum of powers that underflow is itself next to nothing


def is_small(design: Design) -> bool:
    """Whether an answer takes less time than handing the design to a thread."""
    if isinstance(design, System):
        return isinstance(planner_of(design), SmallNetworkPlanner)
    return (
        isinstance(design, ReliabilityPolynomial) and len(counts_of(design)) <= _MOST_COMPONENTS + 1
    )


def evaluate_together(polynomials: Sequence[ReliabilityPolynomial], p: float, q: float) -> Floats:
    """A row of reliability and unreliability for each small polynomial."""
    by_size = defaultdict(list)
    for place, polynomial in enumerate(polynomials):
        by_size[len(counts_of(polynomial)) - 1].append(place)
    values = np.empty((len(polynomials), 2))
    for size, places in by_size.items():
        working = np.array([counts_of(polynomials[place]) for place in places], object)
        failing = np.array(binomials(size), object) - working
        powers = np.arange(size + 1)
        weights = p**powers * q ** powers[::-1]
        values[places] = (np.stack([working, failing], axis=1).astype(float) * weights).sum(axis=2)
    return np.minimum(values, 1)
