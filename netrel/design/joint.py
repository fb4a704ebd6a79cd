"""The joint signature of two systems that share components.

Let a component fail by an earlier time with probability u, and by a later one with probability v.
A component is down at the later time with probability v, and if so it was down at the earlier with
probability u / v. Counting the nested sets of failures that bring both systems down thus gives
their joint distribution as a polynomial in u and v.
"""

from collections.abc import Callable, Hashable, Iterator
from fractions import Fraction
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.layers import Diagram
from netrel.core.joins.nesting import aligned, nested, renamed
from netrel.core.passes.typed_counts import fold_typed_counts
from netrel.core.signatures.bases import powers_from_counts
from netrel.core.signatures.probability import ProbabilityLike, Values, plain, with_complement
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.support import Task
from netrel.support.frames import Table, Tabular
from netrel.support.markup import counted
from netrel.systems.system import System, components_of, planner_of, require_signature

Matrix = tuple[tuple[Fraction, ...], ...]
Powers = NDArray[Any]  # entry (i, j) is the integer that multiplies qa^i qb^j


class JointSignature(Stored, Tabular):
    """The joint signature of two systems with the lifetimes Ta and Tb: the matrices S and S*.

    Let F_i be the distribution of the i-th failure among all n components, and F_0 = 1. Then P(Ta
    <= ta, Tb <= tb) is the sum of s_ij F_i(ta) F_j(tb). The entries are those of S where ta <= tb,
    and those of S* elsewhere. The object unpacks into the two matrices.

    The methods take numbers, arrays or Fractions. With two Fractions the answer is exact.
    """

    def __init__(self, shared: tuple[Hashable, ...], a_earlier: Powers, b_earlier: Powers) -> None:
        self._shared = shared
        self._a_earlier = a_earlier
        self._b_earlier = b_earlier

    @property
    def s(self) -> Matrix:
        """S, with the rows i = 1 to n and the columns j = 0 to n. Entries can be negative."""
        return _by_order_statistics(self._a_earlier)[1:]

    @property
    def s_star(self) -> Matrix:
        """S*, with the rows i = 0 to n and the columns j = 1 to n."""
        return tuple(row[1:] for row in _by_order_statistics(self._b_earlier))

    @property
    def shared(self) -> tuple[Hashable, ...]:
        """The components that both systems have."""
        return self._shared

    def distribution(self, qa: ProbabilityLike, qb: ProbabilityLike) -> Values:
        """P(Ta <= ta, Tb <= tb), from a component's probabilities of failing by ta and by tb."""
        first, second = with_complement(qa, "qa")[0], with_complement(qb, "qb")[0]
        return _at_each_point(self._both_down, first, second)

    def reliability(self, pa: ProbabilityLike, pb: ProbabilityLike) -> Values:
        """P(Ta > ta, Tb > tb), from a component's probabilities of surviving ta and tb."""
        first, second = with_complement(pa, "pa")[0], with_complement(pb, "pb")[0]
        return _at_each_point(self._both_up, first, second)

    def _both_down(self, qa: Fraction, qb: Fraction) -> Fraction:
        powers = self._a_earlier if qa <= qb else self._b_earlier
        size = len(powers) - 1
        total = _scaled_powers(qa, size) @ powers @ _scaled_powers(qb, size)
        return Fraction(total, (qa.denominator * qb.denominator) ** size)

    def _both_up(self, pa: Fraction, pb: Fraction) -> Fraction:
        qa, qb, surely = 1 - pa, 1 - pb, Fraction(1)
        either = self._both_down(qa, surely) + self._both_down(surely, qb) - self._both_down(qa, qb)
        return 1 - either

    def __iter__(self) -> Iterator[Matrix]:
        return iter((self.s, self.s_star))

    def _table(self) -> Table:
        rows = (
            (name, i, j, entry)
            for name, matrix, first_row in (("s", self.s, 1), ("s_star", self.s_star, 0))
            for i, row in enumerate(matrix, first_row)
            for j, entry in enumerate(row, 1 - first_row)
        )
        return ("matrix", "i", "j", "entry"), rows

    def __repr__(self) -> str:
        components = counted(len(self._a_earlier) - 1, "component")
        return f"<JointSignature of two systems on {components}, {len(self._shared):,} shared>"


def joint_signature(a: System, b: System) -> JointSignature:
    """The joint signature of two systems, in which the same name is the same component.

    All components are identical and independent.

    Parameters
    ----------
    a, b
        Monotone systems. They may share any number of components.

    Returns
    -------
    JointSignature

    Raises
    ------
    InvalidInputError
        If either system has no signature.

    References
    ----------
    Balakrishnan, Navarro and Samaniego (2012), Recent Advances in System Reliability, section 1.4.

    Examples
    --------
    >>> joint = nr.joint_signature(nr.series(1, nr.parallel(2, 3)), nr.parallel(1, 2, 3))
    >>> [str(entry) for entry in joint.s[2]]
    ['-1', '2/9', '1/3', '4/9']
    """
    first, second, shared = _diagrams(a, b, "joint signature")
    return JointSignature(shared, _powers(first, second), _powers(second, first).T)


def signature_matrix(a: System, b: System) -> Matrix:
    """The joint distribution of the two failures that bring two systems down.

    The same name is the same component. The components of both systems together fail in one
    uniformly random sequence, as they do if they are identical and independent.

    Parameters
    ----------
    a, b
        Monotone systems, such as two criteria on one network.

    Returns
    -------
    tuple of tuple of Fraction
        Entry ``[i][j]`` is the probability that `a` fails at failure i + 1, and `b` at j + 1.
        The sums of the rows are the signature of `a` on all the components, and those of the
        columns that of `b`.

    Raises
    ------
    InvalidInputError
        If either system has no signature.

    Examples
    --------
    >>> matrix = nr.signature_matrix(nr.series(1, nr.parallel(2, 3)), nr.series(1, 2))
    >>> [[str(entry) for entry in row] for row in matrix]
    [['1/3', '0', '0'], ['1/3', '1/3', '0'], ['0', '0', '0']]
    """
    first, second, _ = _diagrams(a, b, "signature matrix")
    both_down = _both_down(first, second) + np.tril(_both_down(second, first).T, -1)
    return tuple(tuple(map(Fraction, row)) for row in np.diff(np.diff(both_down, axis=0)))


def _diagrams(a: System, b: System, what: str) -> tuple[Diagram, Diagram, tuple[Hashable, ...]]:
    """On one order of the components, with up meaning failed; and the shared names."""
    for system in (a, b):
        if not isinstance(system, System):
            raise InvalidInputError(
                f"a {what} needs two systems, to see which components they share, "
                f"not {type(system).__name__}"
            )
        require_signature(system, what)
    places, shared = _places_beside(a, b)
    first, second = (planner_of(system).diagram().dual() for system in (a, b))
    return *aligned(first, renamed(second, places)), shared


def _places_beside(a: System, b: System) -> tuple[list[int], tuple[Hashable, ...]]:
    """Numbers for the components of `b`, where those of `a` keep theirs; and the shared names."""
    first, second = components_of(a), components_of(b)
    twins: dict[int, int] = {}
    for place, name in enumerate(first.names):
        if (index := second.find(name)) is not None:
            if index in twins:
                raise InvalidInputError(_one_way_or_both(second.describe(index)))
            twins[index] = place
    for index, name in enumerate(second.names):
        if index not in twins and (known := first.find(name)) is not None:
            if known in twins.values():
                raise InvalidInputError(_one_way_or_both(first.describe(known)))
            twins[index] = known
    unused = iter(range(len(first), len(first) + len(second)))
    places = [twins[index] if index in twins else next(unused) for index in range(len(second))]
    return places, tuple(first.names[place] for place in sorted(twins.values()))


def _one_way_or_both(link: str) -> str:
    return f"{link} is one component in one system, but two, one each way, in the other"


def _nested_counts(earlier: Diagram, later: Diagram) -> NDArray[Any]:
    """By their sizes: the sets X that bring `later` down, and Y whose part in X does `earlier`."""
    diagram = nested(later, earlier)
    return fold_typed_counts(diagram, [0, 1] * (len(diagram.layers) // 2))


def _both_down(earlier: Diagram, later: Diagram) -> NDArray[Any]:
    """Entry (i, j), for i up to j: the probability that they are down after i and j failures."""
    from flint import fmpz_poly

    table = _nested_counts(earlier, later)
    size, shares = len(table) - 1, np.zeros_like(table)
    for j, row in enumerate(table):
        inside = fmpz_poly(row.tolist()) // fmpz_poly([1, 1]) ** (size - j)  # Y is free outside X
        for i in range(j + 1):
            shares[i, j] = Fraction(int(inside[i]), comb(size, j) * comb(j, i))
    return shares


def _powers(earlier: Diagram, later: Diagram) -> Powers:
    """The probability that each has failed by its time, in powers of u (rows) and of v."""
    table = _nested_counts(earlier, later)
    for _ in range(2):
        table = np.array([powers_from_counts(row) for row in table], object).T
    powers = np.zeros_like(table)
    for power in range(len(table)):  # v^k (u / v)^l is u^l v^(k - l)
        powers[power, : len(table) - power] = table[power:, power]
    return powers


def _by_order_statistics(powers: Powers) -> Matrix:
    """F^k is the last of k components: the i-th of all n in C(i - 1, k - 1) of C(n, k) ways."""
    from flint import fmpq, fmpq_mat

    n = len(powers) - 1
    rows = [[1] + [0] * n]
    for k in range(1, n + 1):
        rows.append([0] + [fmpq(comb(before, k - 1), comb(n, k)) for before in range(n)])
    change = fmpq_mat(rows)
    matrix = change.transpose() * fmpq_mat(powers.tolist()) * change
    return tuple(tuple(Fraction(int(x.p), int(x.q)) for x in row) for row in matrix.tolist())


def _scaled_powers(probability: Fraction, size: int) -> NDArray[Any]:
    part, whole = probability.as_integer_ratio()
    return np.array([part**k * whole ** (size - k) for k in range(size + 1)], object)


def _at_each_point(
    function: Callable[[Fraction, Fraction], Fraction], first: NDArray[Any], second: NDArray[Any]
) -> Values:
    """Floats are evaluated exactly too, and rounded once, as the coefficients alternate."""
    try:
        points = np.broadcast(first, second)
    except ValueError:
        raise InvalidInputError(
            f"the two arrays differ in shape: {first.shape} and {second.shape}"
        ) from None
    with Task("evaluating the joint distribution", points.size) as task:
        values = [function(Fraction(x), Fraction(y)) for x, y in task.over(points)]
    exact = first.dtype == second.dtype == object
    result: Values = plain(np.array(values, object if exact else np.float64).reshape(points.shape))
    return result
