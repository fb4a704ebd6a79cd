"""The likeliest cuts of a monotone structure, with a proof that none likelier is missing.

Each component has the weight -log q. Whenever the solver finds that one of some components must
fail, their least weight is added to a lower bound, and only a second failure among them costs that
again (the OLL algorithm: Morgado, Dodaro and Marques-Silva, 2014).
"""

import math
from collections import Counter
from contextlib import suppress
from itertools import pairwise

import numpy as np

from netrel.core.model.structure import Structure
from netrel.engines.sat.encoding import encode, has_encoding
from netrel.engines.sat.formula import Formula, OutOfEffortError, holds
from netrel.support.arrays import Floats

_UNITS = 2  # for a weight of 1; coarse weights make for few steps
_MOST_CUTS, _MOST_EFFORT = 128, 10**7
_LONGEST_COUNT = 6  # further failures in one core cost nothing, which only weakens the bound


def lightest_cuts(structure: Structure, log_q: Floats) -> tuple[list[frozenset[int]], float]:
    """Some cuts, and about the least weight of any other. The effort is limited, and repeatable."""
    cuts: list[frozenset[int]] = []
    if not has_encoding(structure):
        return cuts, 0
    with Formula(_MOST_EFFORT) as formula, suppress(OutOfEffortError):
        bound, failed = 0, formula.several(structure.size)
        formula.add([encode(formula, structure, [-x for x in failed], failed=True, tight=False)])
        weights = np.maximum(np.rint(-log_q * _UNITS), 1).astype(int).tolist()
        costs, one_more = Counter(dict(zip(failed, weights, strict=True))), dict[int, int]()
        while len(cuts) < _MOST_CUTS:
            if model := formula.solve([-literal for literal, cost in costs.items() if cost]):
                cuts.append(frozenset(i for i, x in enumerate(failed) if holds(model, x)))
                formula.add([-failed[member] for member in cuts[-1]])
                continue
            if not (core := [-literal for literal in formula.core()]):
                return cuts, math.inf
            bound += (least := min(costs[literal] for literal in core))
            more_than = formula.counter(core, _LONGEST_COUNT) if len(core) > 1 else []
            one_more |= pairwise(more_than[1:])
            for literal in [*more_than[1:2], *(one_more[x] for x in core if x in one_more)]:
                costs[literal] += least
            costs.subtract(dict.fromkeys(core, least))
    return cuts, bound / _UNITS
