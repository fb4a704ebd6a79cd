"""Designs in order for identical components that seldom fail."""

import math
from collections.abc import Hashable, Sequence
from contextlib import closing
from fractions import Fraction
from itertools import accumulate, groupby

from netrel.core.signatures.orders import Counts, padded_counts
from netrel.design.family import Design, blaming_design, working_counts_of
from netrel.design.small_designs import is_small
from netrel.errors import notice
from netrel.estimation.bounding import bounds
from netrel.solver.answers import Goal, Kind
from netrel.solver.sharing import exact_or
from netrel.support import Task
from netrel.support.arguments import ExecutorLike
from netrel.support.executors import ordered_map
from netrel.systems.system import System, planner_of

Named = Sequence[tuple[Hashable, Design]]

_LARGEST_CUT = 4


def by_structure(
    named: Named, goal: Goal, executor: ExecutorLike | None
) -> tuple[list[Hashable], Kind]:
    """The names, best first, and whether all the counts have decided that or only small cuts."""
    systems = [design for _, design in named if isinstance(design, System)]
    found: tuple[list[Hashable], Kind] = exact_or(
        lambda: (_by_counts(named, executor), "exact"),
        lambda: (_by_smallest_cuts(named), "bounds"),
        goal,
        "the ranking",
        lambda: sum(planner_of(system).counting_seconds() or 0 for system in systems),
    )
    return found


def _by_counts(named: Named, executor: ExecutorLike | None) -> list[Hashable]:
    """Near p = 1, the counts of the largest working sets decide."""
    is_slow = [isinstance(one, System) and (executor or not is_small(one)) for _, one in named]
    slow = ordered_map(_counts, [one for one, s in zip(named, is_slow, strict=True) if s], executor)
    with Task("ranking the designs", len(named)) as task, closing(slow):
        cases = task.over(zip(named, is_slow, strict=True))
        counts = [next(slow) if is_slow else _counts(one) for one, is_slow in cases]
    size = max(map(len, counts)) - 1
    keys = {some: padded_counts(some, size)[::-1] for some in set(counts)}
    order = sorted(range(len(named)), key=lambda index: keys[counts[index]], reverse=True)
    return [named[index][0] for index in order]


def _counts(entry: tuple[Hashable, Design]) -> Counts:
    with blaming_design(entry[0]):
        return working_counts_of(entry[1])


def _by_smallest_cuts(named: Named) -> list[Hashable]:
    """The first terms of the unreliability in q decide."""
    terms: list[tuple[int | Fraction, ...]] = [()] * len(named)
    for cut_size in range(1, _LARGEST_CUT + 1):
        for place in [place for place, some in enumerate(terms) if terms.count(some) > 1]:
            with blaming_design(named[place][0]):
                terms[place] = _leading_terms(named[place][1], cut_size)
    places = sorted(range(len(named)), key=terms.__getitem__)
    for _, group in groupby(places, terms.__getitem__):
        if len(names := [repr(named[place][0]) for place in group]) > 1:
            notice(
                f"the designs {', '.join(names)} cannot be told apart by their cut sets of up to "
                f"{_LARGEST_CUT} components, so their order is not known"
            )
    return [named[place][0] for place in places]


def _leading_terms(design: Design, degree: int) -> tuple[int | Fraction, ...]:
    """The coefficients of q^0 to q^degree in the unreliability."""
    failing: list[int | Fraction]
    if isinstance(design, System) and design.works():
        size = len(design.components)
        shares = accumulate(bounds(design, degree, q=0.0).signature_prefix, initial=Fraction(0))
        failing = [share * math.comb(size, k) for k, share in enumerate(shares)]
    else:
        counts = working_counts_of(design)[::-1]
        size = len(counts) - 1
        failing = [math.comb(size, k) - count for k, count in enumerate(counts[: degree + 1])]
    return tuple(
        sum(
            count * (-1) ** (power - k) * math.comb(size - k, power - k)
            for k, count in enumerate(failing[: power + 1])
        )
        for power in range(degree + 1)
    )
