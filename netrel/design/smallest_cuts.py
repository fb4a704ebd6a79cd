"""The size of a design, and of its smallest cut sets."""

import math
from fractions import Fraction

from netrel.design.family import Design, is_counted, working_counts_of
from netrel.systems.spectrum import DSpectrum
from netrel.systems.system import System, planner_of


def size_of(design: Design) -> int:
    if isinstance(design, System):
        return len(design.components)
    return len(design) if isinstance(design, DSpectrum) else len(working_counts_of(design)) - 1


def smallest_cuts(design: Design) -> tuple[int, int | Fraction] | None:
    """The fewest failures that bring it down, and in how many ways; None if that is unknown."""
    sizes = range(size_of(design) + 1)
    if isinstance(design, System) and planner_of(design).monotone:
        if design.works(design.components):
            return None
        counts = (design.minimal_cut_sets(size).count() for size in sizes)
        return next((size, count) for size, count in enumerate(counts) if count)
    working = working_counts_of(design)[::-1] if is_counted(design) else ()
    failing = (math.comb(sizes[-1], size) - count for size, count in enumerate(working))
    return next(((size, count) for size, count in enumerate(failing) if count), None)
