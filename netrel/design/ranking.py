"""Many designs in order of reliability.

Floats order most designs. Those that they cannot tell apart, because they agree to nearly all
digits or have underflowed, are then evaluated exactly.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import closing
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

import numpy as np

from netrel.core.signatures.orders import Counts, padded_counts
from netrel.core.signatures.polynomial import ReliabilityPolynomial, sums_of
from netrel.core.signatures.probability import (
    as_fractions,
    p_and_q,
    reject_both,
)
from netrel.design.family import (
    Design,
    Designs,
    blaming_design,
    condensed,
    has_probabilities,
    named_designs,
    polynomial_of,
    working_counts_of,
)
from netrel.design.ranking_table import RankedDesign, Ranking
from netrel.design.scores import ROUNDING, scores
from netrel.design.small_designs import evaluate_together, is_small
from netrel.errors import InvalidInputError, TooLargeError, notice
from netrel.support import Task, check_time
from netrel.support.arguments import ExecutorLike
from netrel.support.executors import ordered_map
from netrel.support.limits import memory_is_shared
from netrel.systems.components import is_by_component
from netrel.systems.probabilities import ComponentProbabilities, Probabilities, resolve
from netrel.systems.system import (
    System,
    components_of,
    outcomes,
    planner_of,
)
from netrel.systems.tolerances import check_rel_error

if TYPE_CHECKING:
    from netrel.estimation.methods import Answer, Approach

__all__ = ["RankedDesign", "Ranking", "rank"]

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORK = "ranking the designs"


class _Entry(NamedTuple):
    name: Hashable
    design: System | ReliabilityPolynomial
    probabilities: Probabilities


def rank(
    designs: Designs,
    *,
    p: ComponentProbabilities | None = None,
    q: ComponentProbabilities | None = None,
    executor: ExecutorLike | None = None,
    method: Literal["exact", "bounds", "auto"] | None = None,
    rel_error: float | None = None,
) -> Ranking:
    """Rank designs by reliability, the best first. Designs that tie exactly keep their places.

    Parameters
    ----------
    designs
        Systems, signatures or reliability polynomials: a mapping by name, or pairs of a name and a
        design, as `read_all` gives them. The designs of a plain list are named by their positions.
    p, q
        As for `System.reliability`, but not a curve. One mapping may cover all the designs. With
        neither, the probabilities that the designs hold are used. If a design holds none, the
        order is the one for identical components as p nears 1, and the rows hold None.
    executor
        A `concurrent.futures` executor or a Dask client. By default, threads.
    method
        ``"bounds"`` decides by proved bounds, which reach far larger networks. The rows then hold
        their midpoints, and a notice names the designs whose bounds overlap. ``"auto"`` tries exact
        work on each design, then bounds, then Monte Carlo. The default is ``"exact"``, or
        ``"bounds"`` if `rel_error` is given. Without probabilities, both other methods decide by
        the cuts of up to four components.
    rel_error
        How close each pair of bounds must be, as for `bounds`. The default is 1e-6.

    Returns
    -------
    Ranking
        A row for each design, with its name, reliability and unreliability.

    Raises
    ------
    InvalidInputError
        If a probability is missing or is a curve, or a mapping names a component that no design
        has.
    TooLargeError
        If exact work on a design does not fit the limits of `options`.

    See Also
    --------
    undominated : The designs that no other beats at every p.

    Examples
    --------
    >>> graphs = {"ring": nx.cycle_graph(6), "wheel": nx.wheel_graph(6)}
    >>> designs = {name: nr.Network(graph) for name, graph in graphs.items()}
    >>> nr.rank(designs, q=1e-9)
    name   reliability  unreliability
    wheel            1          5e-27
    ring             1        1.5e-17
    >>> [row.name for row in nr.rank(designs)]
    ['wheel', 'ring']
    """
    reject_both(p, q)
    stream, given = named_designs(designs, "rank"), p if q is None else q
    is_a_family = isinstance(designs, Iterator) and not is_by_component(given)
    named = list(condensed(stream) if is_a_family else stream)
    is_exact = is_to_be_exact(method, rel_error, named)
    if given is None and not all(has_probabilities(design) for _, design in named):
        return _by_structure(named, executor, is_exact)
    if not is_exact:
        from netrel.estimation.methods import Approach

        approach = Approach(method or "bounds", rel_error, rng=0)
        rows = inexact_rows(named, p, q, approach, executor)
        return Ranking(
            ((name, found.reliability, found.unreliability) for name, found in rows),
            {name: found.interval for name, found in rows if found.interval},
        )
    if executor is None and given is not None and not is_by_component(given):
        named = list(condensed(named, is_small))
    # Many designs of a family share one polynomial, which is then evaluated once.
    distinct = {id(design): (name, design) for name, design in named}
    places = {key: place for place, key in enumerate(distinct)}
    entries = _entries(list(distinct.values()), p, q)
    return _by_reliability(
        [(name, places[id(design)]) for name, design in named], entries, executor
    )


def inexact_rows(
    named: list[tuple[Hashable, Design]],
    p: Any,
    q: Any,
    approach: "Approach",
    executor: ExecutorLike | None = None,
) -> "list[tuple[Hashable, Answer]]":
    """Each design's name and answer, the best first."""
    from netrel.design.inexact_ranking import ranked_answers

    cases = [(name, design, _own(design, p, q)) for name, design, _ in _entries(named, p, q)]
    return ranked_answers(cases, approach, executor)


def is_to_be_exact(method: object, rel_error: object, named: list[tuple[Hashable, Design]]) -> bool:
    if method not in (None, "exact", "bounds", "auto"):
        raise InvalidInputError(f"method must be 'exact', 'bounds' or 'auto', not {method!r}")
    if rel_error is not None:
        check_rel_error(rel_error)
        if method == "exact":
            raise InvalidInputError("an exact ranking has no rel_error: use method='bounds'")
    if method == "auto":
        return all(is_small(design) or not isinstance(design, System) for _, design in named)
    return method != "bounds" and rel_error is None


def _by_structure(
    named: list[tuple[Hashable, Design]], executor: ExecutorLike | None, is_exact: bool
) -> Ranking:
    """Near p = 1, the counts of the largest working sets decide."""
    if any(has_probabilities(design) for _, design in named):
        lacking = next(name for name, design in named if not has_probabilities(design))
        notice(
            f"the design {lacking!r} has no probabilities, so those of the others are not used: "
            "the order is the one for identical components that seldom fail"
        )
    if not is_exact:
        from netrel.design.inexact_ranking import by_smallest_cuts

        return Ranking((name, None, None) for name in by_smallest_cuts(named))
    is_quick = [
        not isinstance(design, System) or _is_quick(design, executor) for _, design in named
    ]
    counts = _each(_counts, named, is_quick, executor)
    size = max(map(len, counts)) - 1
    keys = {some: padded_counts(some, size)[::-1] for some in set(counts)}
    order = sorted(range(len(named)), key=lambda index: keys[counts[index]], reverse=True)
    return Ranking(RankedDesign(named[index][0], None, None) for index in order)


def _counts(entry: tuple[Hashable, Design]) -> Counts:
    with blaming_design(entry[0]):
        return working_counts_of(entry[1])


def _by_reliability(
    named: list[tuple[Hashable, int]], entries: list[_Entry], executor: ExecutorLike | None
) -> Ranking:
    """`named` has each name with the place of its design among the `entries`."""
    values = _values(entries, executor)
    rows = [RankedDesign(name, *values[place]) for name, place in named]
    groups = list(_indistinguishable(rows))
    places = [{named[index][1] for index in group} for group in groups]
    doubtful = [place for group in places if len(group) > 1 for place in group]
    is_quick = [_is_quick(entries[place].design, executor) for place in doubtful]
    found = _each(_exact, [entries[place] for place in doubtful], is_quick, executor)
    exact = dict(zip(doubtful, found, strict=True))
    for group, distinct in zip(groups, places, strict=True):
        if len(distinct) > 1:
            _settle(group, {index: exact[named[index][1]] for index in group}, rows)
    return Ranking(rows[index] for group in groups for index in group)


def _values(
    entries: list[_Entry], executor: ExecutorLike | None
) -> list[Sequence[float | Fraction]]:
    """Reliability and unreliability. All polynomials have the same probabilities."""
    together = {
        place: design
        for place, (_, design, probabilities) in enumerate(entries)
        if isinstance(design, ReliabilityPolynomial)
        and is_small(design)
        and not probabilities.exact
    }
    alone = [entry for place, entry in enumerate(entries) if place not in together]
    found = iter(
        _each(_outcomes_of, alone, [_is_quick(entry.design, executor) for entry in alone], executor)
    )
    rows: Iterator[list[float]] = iter([])
    if together:
        given = entries[min(together)].probabilities
        rows = iter(
            evaluate_together([*together.values()], given.p.item(), given.q.item()).tolist()
        )
    return [next(rows if place in together else found) for place in range(len(entries))]


def _is_quick(design: Design, executor: ExecutorLike | None) -> bool:
    return executor is None and is_small(design)


def _each(
    function: Callable[[Item], Result],
    items: list[Item],
    is_quick: list[bool],
    executor: ExecutorLike | None,
) -> list[Result]:
    """The quick items are done here, and the others by the executor."""
    marked = list(zip(items, is_quick, strict=True))
    slow = [item for item, quick in marked if not quick]
    with Task(_WORK, len(items)) as task, closing(ordered_map(function, slow, executor)) as found:
        return [function(item) if quick else next(found) for item, quick in task.over(marked)]


def _entries(named: list[tuple[Hashable, Design]], p: Any, q: Any) -> list[_Entry]:
    entries = []
    shared: Probabilities | None = None  # by all polynomials
    for name, design in named:
        with blaming_design(name):
            if isinstance(design, System):
                entries.append(_Entry(name, design, _probabilities(design, p, q)))
            else:
                polynomial = polynomial_of(design)
                shared = shared or _probabilities(polynomial, p, q)
                entries.append(_Entry(name, polynomial, shared))
    given = p if q is None else q
    indexes = [components_of(design) for _, design in named if isinstance(design, System)]
    for component, _ in given.items() if hasattr(given, "items") else ():
        if all(components.find(component) is None for components in indexes):
            raise InvalidInputError(f"none of the designs has the component {component!r}")
    return entries


def _own(design: System | ReliabilityPolynomial, p: Any, q: Any) -> dict[str, Any]:
    """``p=`` or ``q=`` for one design: of a mapping, only the entries of its own components."""
    symbol, given = ("p", p) if q is None else ("q", q)
    if isinstance(design, System) and hasattr(given, "items"):
        find = components_of(design).find
        given = {name: value for name, value in given.items() if find(name) is not None}
    return {symbol: given}


def _probabilities(design: System | ReliabilityPolynomial, p: Any, q: Any) -> Probabilities:
    given = p if q is None else q
    if isinstance(design, System):
        probabilities = resolve(components_of(design), **_own(design, p, q))
    else:
        if given is None or is_by_component(given):
            raise InvalidInputError(
                "a signature has identical components, so it needs one number for p or q"
            )
        working, failed = p_and_q(p, q)
        probabilities = Probabilities(working.reshape(1, -1), failed.reshape(1, -1), working.shape)
    probabilities.single_floats("rank")
    return probabilities


def _outcomes_of(entry: _Entry) -> list[float | Fraction]:
    name, design, probabilities = entry
    with blaming_design(name):
        if isinstance(design, System):
            both = outcomes(design, probabilities)
        else:
            p, q = probabilities.p[0], probabilities.q[0]
            working, failing, _ = sums_of(design)
            both = np.minimum(working(p, q), 1), np.minimum(failing(p, q), 1)
    return [value.item() for value in both]


def _indistinguishable(rows: list[RankedDesign]) -> Iterator[list[int]]:
    """Groups of rows, best first, within which rounding may have decided the order."""
    score = scores(np.array([(row.unreliability, row.reliability) for row in rows], float))
    group: list[int] = []
    for index in sorted(range(len(rows)), key=score.__getitem__):
        if group and score[index] - score[group[-1]] > ROUNDING:
            yield group
            group = []
        group.append(index)
    yield group


def _exact(entry: _Entry) -> Fraction | None:
    """The reliability at exactly the probabilities given, or None if it does not fit in memory."""
    _, design, probabilities = entry
    p = as_fractions(probabilities.p[:, 0], probabilities.q[:, 0])
    if isinstance(design, ReliabilityPolynomial):
        return Fraction(design(p[0]))
    try:
        if probabilities.alike:
            return Fraction(ReliabilityPolynomial(design.working_counts())(p[0]))
        return planner_of(design).exact_reliability(p)
    except TooLargeError:
        check_time(_WORK)
        if memory_is_shared():
            raise
        return None


def _settle(
    group: list[int], exact: Mapping[int, Fraction | None], rows: list[RankedDesign]
) -> None:
    """Put the `group` in its exact order, if that is known."""
    known = {index: value for index, value in exact.items() if value is not None}
    if len(known) == len(group):
        group.sort(key=lambda index: (-known[index], index))
    else:
        names = ", ".join(repr(rows[index].name) for index in group)
        notice(f"the designs {names} agree up to rounding, and are too large to order exactly")
