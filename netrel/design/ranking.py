"""Many designs in order of reliability.

Floats order most designs. Those that they cannot tell apart, because they agree to nearly all
digits or have underflowed, are then evaluated exactly.
"""

import math
from collections.abc import Hashable, Iterator
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, cast

import numpy as np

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
)
from netrel.design.ranking_table import RankedDesign, Ranking, at_several
from netrel.design.scores import ROUNDING, scores
from netrel.design.small_designs import evaluate_together, is_small
from netrel.design.structural_ranking import Named, by_structure
from netrel.engines.montecarlo.runs import generator, seed_from
from netrel.errors import InvalidInputError, notice
from netrel.estimation.uncertainty import uncertainty
from netrel.solver.answers import Goal, Method
from netrel.solver.sharing import Refusal, attempt, noticed, solve_all, time_share
from netrel.support.arguments import ExecutorLike, Seed
from netrel.systems.components import is_by_component
from netrel.systems.evaluation import Evaluation, evaluation_of, failure_question
from netrel.systems.probabilities import ComponentProbabilities, Probabilities, resolve
from netrel.systems.spectrum import DSpectrum, has_counts
from netrel.systems.system import (
    System,
    components_of,
    planner_of,
)

__all__ = ["RankedDesign", "Ranking", "rank"]

_SPREAD = 0.05, 0.95
_SECONDS_FOR_TIES = 20  # unless exact work was asked for


class _Entry(NamedTuple):
    name: Hashable
    design: System | DSpectrum | ReliabilityPolynomial
    given: Probabilities


class _Row(NamedTuple):
    name: Hashable
    entry: _Entry  # which equal designs share
    found: Evaluation


def rank(
    designs: Designs,
    *,
    p: ComponentProbabilities | None = None,
    q: ComponentProbabilities | None = None,
    executor: ExecutorLike | None = None,
    method: Method | None = None,
    rel_error: float | None = None,
    rng: Seed = None,
    error_factor: float | None = None,
) -> Ranking:
    """Rank designs by reliability, the best first. Designs that tie exactly keep their places.

    Parameters
    ----------
    designs
        Systems, signatures, D-spectra or reliability polynomials: a mapping by name, or pairs of a
        name and a design, as `read_all` gives them. A plain list names them by their positions.
    p, q
        As for `System.reliability`. One mapping may cover all the designs. With a list of values,
        the rows hold arrays, and the first value decides the order. With neither, the designs' own
        probabilities are used. If none holds any, the order is the one for identical components
        as p nears 1, and the rows hold None.
    executor
        A `concurrent.futures` executor or a Dask client. By default, threads.
    method, rel_error, rng
        As for `System.importance`. The designs share the time, and a notice names those whose
        limits overlap. Without probabilities, the cuts of up to four components decide where the
        counts of all states are out of reach. The default seed is 0.
    error_factor
        Also draw every q 10,000 times, as `uncertainty` does, and give each row its
        ``probability_best``. Designs that share a component share its draws, which are exact.

    Returns
    -------
    Ranking
        A row for each design, with its name, its figures, and its smallest cuts.

    Raises
    ------
    InvalidInputError
        If a probability is missing, if only some designs hold probabilities, or if a
        mapping names a component that no design has.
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
    goal = Goal.exact_by_default(method, rel_error, 0 if rng is None else rng)
    if method == "exact" and rel_error is not None:
        raise InvalidInputError("an exact ranking has no rel_error: use method='bounds'")
    reject_both(p, q)
    stream, given = named_designs(designs, "rank"), p if q is None else q
    is_a_family = isinstance(designs, Iterator) and not is_by_component(given)
    named = list(condensed(stream) if is_a_family and error_factor is None else stream)
    if error_factor is not None:
        return _with_draws(named, p, q, goal, executor, error_factor)
    if given is not None and not is_by_component(given) and np.ndim(given):  # type: ignore[arg-type]
        points = [("p" if q is None else "q", x) for x in np.ravel(np.array(given)).tolist()]
        each = [(None, x) if p is None else (x, None) for _, x in points]
        return at_several([by_reliability(named, a, b, goal, executor) for a, b in each], points)
    if given is None and not have_probabilities(named, "give p or q, or rank their signatures"):
        return by_structure(named, goal, executor)
    return by_reliability(named, p, q, goal, executor)


def _with_draws(
    named: Named, p: Any, q: Any, goal: Goal, executor: ExecutorLike | None, error_factor: float
) -> Ranking:
    seed, draws = seed_from(generator(goal.rng)), {}
    for name, design in named:
        with blaming_design(name):
            if not isinstance(design, System):
                raise InvalidInputError("an error factor needs a system, with named components")
            own = components_of(design).own_part
            found = uncertainty(design, p=own(p), q=own(q), error_factor=error_factor, rng=seed)
            draws[name] = found.values
    ranking = by_reliability(named, p, q, goal, executor)
    if not ranking:
        return ranking
    table = np.array([draws[row.name] for row in ranking])
    is_best = table <= table.min(axis=0) * (1 + ROUNDING)
    shares, spreads = (is_best / is_best.sum(axis=0)).mean(axis=1), np.quantile(table, _SPREAD, 1).T
    for row, share, spread in zip(ranking, shares.tolist(), spreads.tolist(), strict=True):
        vars(row).update(probability_best=share, spread=tuple(spread))
    return ranking


def have_probabilities(named: Named, advice: str) -> bool:
    """Whether all the designs hold probabilities. Those of only some must not be passed over."""
    lacking = [name for name, design in named if not has_probabilities(design)]
    if 0 < len(lacking) < len(named):
        raise InvalidInputError(
            f"the design {lacking[0]!r} has no probabilities, although others have: {advice}"
        )
    return not lacking


def by_reliability(
    named: Named, p: Any, q: Any, goal: Goal, executor: ExecutorLike | None = None
) -> Ranking:
    given = p if q is None else q
    is_for_all = given is not None and not is_by_component(given)
    if executor is None and is_for_all and goal.method in ("exact", "auto"):
        named = list(condensed(named, is_small))
    # Many designs of a family share one polynomial, which is then evaluated once.
    distinct = {id(design): (name, design) for name, design in named}
    entries = _entries(list(distinct.values()), p, q)
    evaluated = zip(entries, _evaluations(entries, goal, executor), strict=True)
    found = dict(zip(distinct, evaluated, strict=True))
    rows = [_Row(name, *found[id(design)]) for name, design in named]
    with time_share(1, math.inf if goal.method == "exact" else _SECONDS_FOR_TIES):
        rows = [row for group in _indistinguishable(rows) for row in _settled(group)]
    _notice_overlaps(rows)
    return Ranking(
        [(row.name, row.found.reliability, row.found.unreliability) for row in rows],
        {name: (float(x.lower), float(x.upper)) for name, _, x in rows if x.method != "exact"},
        [{"method": row.found.method, "_design": row.entry.design} for row in rows],
    )


def _evaluations(
    entries: list[_Entry], goal: Goal, executor: ExecutorLike | None
) -> list[Evaluation]:
    systems = [entry for entry in entries if isinstance(entry.design, System)]
    questions = [
        failure_question(planner_of(cast(System, one.design)), one.given) for one in systems
    ]
    subjects = [f"design {one.name!r}" for one in systems]
    is_slow = executor is not None or not all(is_small(one.design) for one in systems)
    answers = solve_all(questions, goal, is_slow, executor, subjects)
    solved = (
        evaluation_of(noticed(answer, goal, f"the unreliability of {subject}"), one.given)
        for answer, subject, one in zip(answers, subjects, systems, strict=True)
    )
    others = iter(
        _of_polynomials([e for e in entries if isinstance(e.design, ReliabilityPolynomial)])
    )
    return [
        design.evaluate(**{"q": given.q.item()} if given.q.item() < 0.5 else {"p": given.p.item()})
        if isinstance(design, DSpectrum)
        else next(solved if isinstance(design, System) else others)
        for _, design, given in entries
    ]


def _of_polynomials(entries: list[_Entry]) -> list[Evaluation]:
    """All have the same probabilities."""
    if not entries:
        return []
    polynomials = [cast(ReliabilityPolynomial, entry.design) for entry in entries]
    p, q = entries[0].given.p[0], entries[0].given.q[0]
    if all(map(is_small, polynomials)) and not entries[0].given.exact:
        both = evaluate_together(polynomials, p.item(), q.item()).tolist()
    else:
        sums = (sums_of(polynomial)[:2] for polynomial in polynomials)
        both = [[np.minimum(side(p, q), 1).item() for side in pair] for pair in sums]
    return [Evaluation("exact", fails, works, fails, fails) for works, fails in both]


def _entries(named: Named, p: Any, q: Any) -> list[_Entry]:
    entries = []
    shared: Probabilities | None = None  # by all polynomials
    for name, design in named:
        with blaming_design(name):
            if isinstance(design, System) or (
                isinstance(design, DSpectrum) and not has_counts(design)
            ):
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


def _probabilities(design: Design, p: Any, q: Any) -> Probabilities:
    given = p if q is None else q
    if isinstance(design, System):
        components = components_of(design)
        probabilities = resolve(components, components.own_part(p), components.own_part(q))
    else:
        if given is None or is_by_component(given):
            raise InvalidInputError(
                "a signature has identical components, so it needs one number for p or q"
            )
        working, failed = p_and_q(p, q)
        probabilities = Probabilities(working.reshape(1, -1), failed.reshape(1, -1), working.shape)
    probabilities.single_floats("rank")
    return probabilities


def _indistinguishable(rows: list[_Row]) -> Iterator[list[_Row]]:
    """Groups of rows, best first, within which rounding may have decided the order."""
    score = scores(np.array([(r.found.unreliability, r.found.reliability) for r in rows], float))
    group: list[int] = []
    for index in sorted(range(len(rows)), key=score.__getitem__):
        if group and score[index] - score[group[-1]] > ROUNDING:
            yield [rows[place] for place in sorted(group)]
            group = []
        group.append(index)
    yield [rows[place] for place in sorted(group)]


def _settled(group: list[_Row]) -> list[_Row]:
    """The group in its exact order, if that is known."""
    entries = {id(row.entry): row.entry for row in group}
    if len(entries) < 2 or any(row.found.method != "exact" for row in group):
        return group
    exact = {key: _exact_reliability(entry) for key, entry in entries.items()}
    if any(isinstance(value, Refusal) for value in exact.values()):
        names = ", ".join(repr(row.name) for row in group)
        notice(f"the designs {names} agree up to rounding, and are too large to order exactly")
        return group
    return sorted(group, key=lambda row: -cast(Fraction, exact[id(row.entry)]))


def _exact_reliability(entry: _Entry) -> Fraction | Refusal:
    """At exactly the probabilities given."""
    _, design, given = entry
    p = as_fractions(given.p[:, 0], given.q[:, 0])
    if isinstance(design, ReliabilityPolynomial):
        return Fraction(design(p[0]))
    if isinstance(design, DSpectrum):
        return Refusal("it holds only floats")
    planner = planner_of(design)

    def work() -> Fraction:
        if given.alike:
            return Fraction(ReliabilityPolynomial(planner.working_counts())(p[0]))
        return planner.exact_reliability(p)

    return attempt(work, planner.counting_seconds)


def _notice_overlaps(rows: list[_Row]) -> None:
    """Name each group of designs whose order the limits leave open."""
    if all(row.found.method == "exact" for row in rows):
        return
    highest = list(accumulate((row.found.upper for row in rows), max))
    lowest = list(accumulate((row.found.lower for row in reversed(rows)), min))[::-1]
    ends = [stop for stop in range(1, len(rows)) if highest[stop - 1] < lowest[stop]]
    for start, stop in pairwise([0, *ends, len(rows)]):
        kinds = {row.found.method for row in rows[start:stop]}
        if stop - start > 1 and kinds != {"exact"}:
            names = ", ".join(repr(row.name) for row in rows[start:stop])
            notice(
                f"the {'intervals' if 'estimate' in kinds else 'bounds'} of the designs {names} "
                "overlap, so their order is not known. A smaller relative error may decide it"
            )
