"""Designs in order for identical components that seldom fail."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from netrel.core.signatures.bases import Exact
from netrel.core.signatures.limits import pinned_counts
from netrel.core.signatures.orders import Counts, padded_counts
from netrel.design.family import Design, blaming_design, is_counted, working_counts_of
from netrel.design.ranges import leading_failing, padded_failing
from netrel.design.ranking_table import Ranking
from netrel.design.small_designs import is_small
from netrel.errors import notice
from netrel.solver.answers import Answer, Goal, Kind
from netrel.solver.sharing import solve_all
from netrel.solver.spectra import Spectrum
from netrel.support import Task
from netrel.support.arguments import ExecutorLike
from netrel.systems.spectrum import DSpectrum, counting_costs, leading_counts
from netrel.systems.system import System, planner_of, why_no_signature

_Entry = tuple[Hashable, Design]
Named = Sequence[_Entry]

_LARGEST_CUT = 4


def by_structure(named: Named, goal: Goal, executor: ExecutorLike | None = None) -> Ranking:
    """The method is exact if all the counts have decided the order, and not only small cuts."""
    answers = _solved(named, 1, replace(goal, error=None), executor)
    with Task("ranking the designs", len(named)) as task:
        counts: list[Counts] = [
            answers[place].detail if place in answers else _counts(*entry)
            for place, entry in enumerate(task.over(named))
        ]
    if all(counts):  # near p = 1, those of the largest working sets decide
        size = max(map(len, counts)) - 1
        keys = {some: padded_counts(some, size)[::-1] for some in set(counts)}
        order = sorted(range(len(named)), key=lambda index: keys[counts[index]], reverse=True)
        return _ranking([named[index] for index in order], "exact")
    if goal.explains and (reason := max((one.reason for one in answers.values()), default="")):
        notice(f"the ranking is by the smallest cuts alone, because {reason}")
    return _ranking(list(_by_smallest_cuts(named, 1, answers)), "bounds")


def _ranking(named: Named, method: Kind) -> Ranking:
    details = [{"method": method, "_design": design} for _, design in named]
    return Ranking([(name, None, None) for name, _ in named], details=details)


def _solved(
    named: Named, leading: int, goal: Goal, executor: ExecutorLike | None = None
) -> dict[int, Answer]:
    """By place, for the systems that are worth a question."""
    planners = {
        place: planner_of(one)
        for place, (_, one) in enumerate(named)
        if isinstance(one, System)
        and (executor or not is_small(one))
        and (goal.method == "exact" or not why_no_signature(one))
    }
    costs = counting_costs([*planners.values()], goal.method == "auto")
    questions = [
        Spectrum.of(one, leading, cost) for one, cost in zip(planners.values(), costs, strict=True)
    ]
    subjects = [f"design {named[place][0]!r}" for place in planners]
    answers = solve_all(questions, goal, bool(questions), executor, subjects)
    return dict(zip(planners, answers, strict=True))


def _counts(name: Hashable, design: Design) -> Counts:
    with blaming_design(name):
        return working_counts_of(design) if is_counted(design) else ()


def _by_smallest_cuts(named: Named, most: int, answers: dict[int, Answer]) -> Iterator[_Entry]:
    """The fatal sets of up to `most` failures decide, and larger ones break ties."""
    found = [_failing(design, answers.get(place)) for place, (_, design) in enumerate(named)]
    size = max(own for _, own in found)
    terms = [padded_failing(failing, own, size) for failing, own in found]
    known = min(map(len, terms))
    places = sorted(range(len(named)), key=lambda place: terms[place][:known])
    for _, group in groupby(places, lambda place: terms[place][:known]):
        tied = [named[place] for place in group]
        if len(tied) > 1 and most < _LARGEST_CUT:
            yield from _by_smallest_cuts(tied, most + 1, _solved(tied, most + 1, Goal("bounds")))
            continue
        if len(tied) > 1:
            notice(
                f"the designs {', '.join(repr(name) for name, _ in tied)} cannot be told apart by "
                f"their cut sets of up to {min(known - 1, _LARGEST_CUT)} components, "
                "so their order is not known"
            )
        yield from tied


def _failing(design: Design, answer: Answer | None) -> tuple[Sequence[Exact], int]:
    """The leading counts of fatal sets, and the number of components."""
    if answer and not answer.detail:
        return pinned_counts(answer.lower, answer.upper), answer.value.shape[1] - 1
    if isinstance(design, DSpectrum) and not is_counted(design):
        return leading_counts(design), len(design)
    counts = answer.detail if answer else working_counts_of(design)
    return leading_failing(counts), len(counts) - 1
