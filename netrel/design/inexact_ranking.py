"""The order of designs that are too large for exact work, and how far it can be trusted."""

import math
from collections.abc import Hashable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate, groupby
from typing import Any

from netrel.design.family import Design, blaming_design, polynomial_of, working_counts_of
from netrel.design.scores import ROUNDING
from netrel.errors import notice
from netrel.estimation.methods import Answer, Approach
from netrel.support import options, seconds_left
from netrel.support.arguments import ExecutorLike
from netrel.support.executors import ordered_map
from netrel.systems.system import System

Case = tuple[Hashable, Design, Mapping[str, Any]]  # a name, a design, and its ``p=`` or ``q=``

_LARGEST_CUT = 4
_SHARE_OF_TIME = 0.9  # the rest is for handing back what was reached


def ranked_answers(
    cases: Sequence[Case], approach: Approach, executor: ExecutorLike | None
) -> list[tuple[Hashable, Answer]]:
    """The best first. Each design gets an equal part of the time."""
    seconds = _SHARE_OF_TIME * seconds_left() / max(len(cases), 1)
    work = partial(_answer, approach, float(f"{seconds:.2g}") if seconds > 0 else math.inf)
    rows = []
    with closing(ordered_map(work, cases, executor)) as found:
        for (name, *_), (answer, messages) in zip(cases, found, strict=True):
            rows.append((name, answer))
            for message in messages:
                approach.tell(f"design {name!r}: {message}")
    rows.sort(key=lambda row: (row[1].unreliability, -row[1].reliability))
    _notice_overlaps(rows)
    return rows


def _notice_overlaps(rows: Sequence[tuple[Hashable, Answer]]) -> None:
    """Name each group of designs whose order the intervals leave open."""
    ends = [_interval(answer) for _, answer in rows]
    highest = list(accumulate((upper for _, upper in ends), max))
    lowest = list(accumulate((lower for lower, _ in reversed(ends)), min))[::-1]
    start = 0
    for stop in range(1, len(rows) + 1):
        if stop < len(rows) and highest[stop - 1] >= lowest[stop]:
            continue
        group, start = rows[start:stop], stop
        if len(group) > 1:
            names = ", ".join(repr(name) for name, _ in group)
            kinds = {answer.method for _, answer in group}
            if kinds == {"exact"}:
                notice(f"the designs {names} agree up to rounding, so their order is not proved")
                continue
            notice(
                f"the {'intervals' if 'estimate' in kinds else 'bounds'} of the designs {names} "
                "overlap, so their order is not known. A smaller relative error may decide it"
            )


def by_smallest_cuts(named: Sequence[tuple[Hashable, Design]]) -> list[Hashable]:
    """The ranking as p nears 1, which the first terms of the unreliability in q decide."""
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


def _answer(approach: Approach, seconds: float, case: Case) -> tuple[Answer, list[str]]:
    """The answer, and the notices on the way, because a worker cannot show them to the user."""
    name, design, probability = case
    messages: list[str] = []
    with blaming_design(name), options(seconds=seconds):
        if isinstance(design, System):
            return replace(approach, tell=messages.append).answer(design, probability), messages
        polynomial = polynomial_of(design)
        working, failing = polynomial(**probability), polynomial.unreliability(**probability)
    return Answer("exact", float(working), float(failing)), messages


def _interval(answer: Answer) -> tuple[float, float]:
    value = answer.unreliability
    return answer.interval or (value * (1 - ROUNDING), value * (1 + ROUNDING))


def _leading_terms(design: Design, degree: int) -> tuple[int | Fraction, ...]:
    """The coefficients of q^0 to q^degree in the unreliability."""
    from netrel.estimation.bounding import bounds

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
