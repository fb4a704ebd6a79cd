"""Proved bounds on the unreliability of a system that is too large to solve."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from itertools import pairwise
from math import comb
from typing import Any

import numpy as np

from netrel.core.joins.tree import FAILS
from netrel.core.rounding import outwards
from netrel.core.signatures.bases import binomials
from netrel.core.signatures.bernstein import BernsteinSum
from netrel.core.signatures.probability import Values
from netrel.engines.smallcuts.products import Cuts, by_products, roundings_of_products
from netrel.engines.zdd.leading import failing_counts
from netrel.errors import InvalidInputError
from netrel.estimation.cut_bounds import Enclosure, by_diagrams
from netrel.pickling import Stored
from netrel.solver.answers import Goal
from netrel.solver.planner.networks import NetworkPlanner
from netrel.support import require_memory
from netrel.support.frames import Table, Tabular
from netrel.support.race import Race
from netrel.systems.evaluation import in_form_of
from netrel.systems.families import Method, SetFamily, numbered_sets
from netrel.systems.probabilities import ComponentProbabilities, Probabilities, resolve
from netrel.systems.system import (
    System,
    components_of,
    planner_of,
    require_system,
)

_FEW_COMPONENTS = 200  # up to here, listing the cuts is cheap and can give exact bounds
_MOST_FOR_SHARES = 2000  # components; beyond, many failures are expected and the shares add nothing


@dataclass(frozen=True, repr=False)
class Bounds(Stored, Tabular):
    """The result of `bounds`.

    Attributes
    ----------
    lower, upper
        The unreliability lies between them. They have the form of the probabilities given.
    signature_prefix
        The first `max_order` entries of the signature, exactly. Without `max_order` it is empty.
    cuts
        The minimal cut sets of at most `max_order` components, which are found on first use.
        Without `max_order` it is None.
    """

    lower: Values
    upper: Values
    signature_prefix: tuple[Fraction, ...] = ()
    cuts: SetFamily | None = None

    def _table(self) -> Table:
        ends = (np.asarray(end).ravel() for end in (self.lower, self.upper))
        return ("lower", "upper"), zip(*ends, strict=True)

    def __repr__(self) -> str:
        if isinstance(self.lower, np.ndarray) or isinstance(self.upper, np.ndarray):
            values = f"at {np.asarray(self.lower).size:,} points"
        else:
            digits = 9 if self.cuts is None else 6
            lower = _rounded(self.lower, digits, ROUND_FLOOR)
            values = f"from {lower} to {_rounded(self.upper, digits, ROUND_CEILING)}"
        means = "" if self.cuts is None else f", by the cuts up to order {self.cuts.max_order}"
        return f"<Bounds: unreliability {values}{means}>"


def bounds(
    system: System,
    max_order: int | None = None,
    *,
    p: ComponentProbabilities | None = None,
    q: ComponentProbabilities | None = None,
    method: Method = "auto",
    rel_error: float = 1e-6,
) -> Bounds:
    """Proved bounds on the unreliability, at sizes where the exact value is out of reach.

    Without `max_order`, states that are too unlikely to matter are dropped, and their probability
    is added up. Fewer are dropped in each round, until ``upper - lower <= rel_error * lower``.
    Rounding is accounted for. If a limit of `options` runs out first, a notice says so, and the
    result has the bounds that were reached.

    Parameters
    ----------
    system
        Any system. With `max_order` it must be monotone.
    max_order
        The largest cut size. Every state with at most this many failures is counted, which also
        gives that many entries of the signature. The gap is then about the probability that more
        components have failed.
    p, q
        As for `System.reliability`.
    method
        How the cuts up to `max_order` are found, as for `System.minimal_cut_sets`.
    rel_error
        The largest gap, as a share of the lower bound. It is not used with `max_order`.

    Returns
    -------
    Bounds

    Raises
    ------
    InvalidInputError
        If a probability is missing, or `max_order` is given for a system that is not monotone.
    TooLargeError
        If the cut sets up to `max_order` do not fit the limits of `options`.

    Warns
    -----
    NetrelWarning
        If the bounds that were reached are wider than `rel_error` allows.

    See Also
    --------
    estimate_unreliability
        A Monte Carlo estimate with a confidence interval.

    Examples
    --------
    >>> result = nr.bounds(nr.Network(nx.grid_2d_graph(16, 16)), q=1e-4)
    >>> f"{result.lower:.4e} {result.upper:.4e}"
    '4.0064e-08 4.0064e-08'
    >>> result = nr.bounds(nr.Network(nx.hypercube_graph(3)), 3, q=1e-4)
    >>> result
    <Bounds: unreliability from 7.99999e-12 to 8.04228e-12, by the cuts up to order 3>
    >>> result.signature_prefix
    (Fraction(0, 1), Fraction(0, 1), Fraction(2, 55))
    """
    require_system(system)
    Goal("bounds", rel_error)  # it checks the error
    family, given = system.minimal_cut_sets(max_order, method), resolve(components_of(system), p, q)
    require_memory(8 * given.p.size * (4 if max_order else 0), "bounding every point of the curve")
    if max_order is not None:
        return _by_order(system, family, min(max_order, len(system.components)), given)
    found = system.evaluate(p=p, q=q, method="bounds", rel_error=rel_error)
    return Bounds(found.lower, found.upper)


def _by_order(system: System, family: SetFamily, order: int, given: Probabilities) -> Bounds:
    planner, size = planner_of(system), len(system.components)
    if not planner.monotone:
        raise InvalidInputError(
            "bounds by max_order need a monotone system, but in this one some failure can bring it "
            "back up: leave out max_order, and the bounds will hold for any system"
        )
    if isinstance(planner, NetworkPlanner) and planner.can_prune and size > _FEW_COMPONENTS:
        cuts, counts = [], planner.failing_counts(order)
        shares = [Fraction(count, comb(size, k)) for k, count in enumerate(counts)]
        points = zip(given.p.T.astype(np.float64), given.q.T.astype(np.float64), strict=True)
        pruned = np.array([planner.enclosure_to_order(p, q, order)[1:3] for p, q in points])
        found = [(pruned[:, 0, FAILS], pruned[:, 1, FAILS])]
    else:
        cuts = sorted(map(sorted, numbered_sets(family)), key=lambda cut: (len(cut), cut))
        shares, complete = _failing_shares(system, cuts, order), not family.truncated
        found = list(by_diagrams(cuts, order, complete, given))
        found.append(
            by_products(cuts, order, complete, given.p.astype(float), given.q.astype(float))
        )
    if given.alike and size <= _MOST_FOR_SHARES:
        found.append(_by_shares(shares, given))
    roundings = roundings_of_products(size, len(cuts))
    lowers, uppers = zip(*(_outwards(*pair, roundings, given) for pair in found), strict=True)
    lower, upper = given.shaped(np.max(lowers, axis=0)), given.shaped(np.min(uppers, axis=0))
    return Bounds(lower, upper, tuple(after - before for before, after in pairwise(shares)), family)


def _rounded(bound: float | Fraction, digits: int, direction: str) -> str:
    """Each bound is rounded outwards, so that the printed interval is proved too."""
    numerator, denominator = bound.as_integer_ratio()
    return f"{float(Context(digits, direction).divide(numerator, denominator)):.{digits}g}"


def _failing_shares(system: System, cuts: Cuts, order: int) -> list[Fraction]:
    """Entry k: the share of the sets of k failures that bring the system down."""
    counts: list[int] = []
    size = len(system.components)

    def from_the_diagram() -> None:
        working = system.working_counts()
        counts.extend(comb(size, k) - working[size - k] for k in range(order + 1))

    Race().run(lambda: counts.extend(failing_counts(cuts, size, order)), from_the_diagram)
    return [Fraction(count, comb(size, k)) for k, count in enumerate(counts)]


def _by_shares(shares: Sequence[Fraction], given: Probabilities) -> Enclosure:
    """With more failures than were counted, the failing share is from the last one to 1."""
    states = binomials(len(given.p))
    lower, upper = (
        BernsteinSum(
            [count * (shares[k] if k < len(shares) else rest) for k, count in enumerate(states)]
        )
        for rest in (shares[-1], Fraction(1))
    )
    return lower(given.q[0], given.p[0]), upper(given.q[0], given.p[0])


def _outwards(lower: Any, upper: Any, roundings: int, given: Probabilities) -> Enclosure:
    if lower.dtype == object:
        return lower, upper
    lower, upper = outwards(lower, upper, roundings)
    return in_form_of(given, lower), in_form_of(
        given, np.where((given.q != 0).any(axis=0) | (lower > 0), upper, 0)
    )
