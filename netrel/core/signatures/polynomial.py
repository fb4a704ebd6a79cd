"""The reliability polynomial of identical, independent components."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from numbers import Rational
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from netrel.core.signatures.bases import (
    Exact,
    binomials,
    complement_counts,
    over_common_denominator,
    powers_from_counts,
)
from netrel.core.signatures.bernstein import BernsteinSum
from netrel.core.signatures.probability import (
    Form,
    ProbabilityLike,
    Values,
    p_and_q,
    plain,
    with_complement,
)
from netrel.core.signatures.roots import complex_roots
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property
from netrel.support.frames import Table, Tabular, optional_package
from netrel.support.markup import counted

if TYPE_CHECKING:
    import sympy  # type: ignore[import-untyped]

_TERMS_SHOWN = 8
_TERMS_TYPESET = 24
_LONGEST_COEFFICIENT_TYPESET = 10**24
_LONGEST_COEFFICIENT_SHOWN = 10**9


class ReliabilityPolynomial(Stored, Tabular):
    """R(p): the probability that a system works when each component works with probability p.

    Get one from `Signature.polynomial`, and call it with `p` or with ``q=``. Its methods take one
    of the two as well: a number, an array or a `Fraction`, whose form the answer has. Floats are
    summed over the working sets by size. No term of that sum is negative, so it keeps its digits at
    any system size.

    Parameters
    ----------
    working_counts
        Entry k is the number of sets of k working components that make the system work.

    Examples
    --------
    >>> polynomial = nr.Signature(["1/3", "2/3", 0]).polynomial()
    >>> polynomial
    ReliabilityPolynomial(2 p^2 - p^3)
    >>> polynomial(Fraction(1, 2))
    Fraction(3, 8)
    """

    def __init__(self, working_counts: Sequence[Exact]) -> None:
        self._counts = tuple(working_counts)

    def _defining_data(self) -> dict[str, object]:
        return {"working_counts": self._counts}

    @overload
    def __call__(self, p: Form) -> Form: ...
    @overload
    def __call__(self, *, q: Form) -> Form: ...
    @overload
    def __call__(
        self, p: ProbabilityLike | None = None, *, q: ProbabilityLike | None = None
    ) -> Values: ...
    def __call__(
        self, p: ProbabilityLike | None = None, *, q: ProbabilityLike | None = None
    ) -> Values:
        return _as_probability(self._working(*p_and_q(p, q)))

    @overload
    def unreliability(self, q: Form) -> Form: ...
    @overload
    def unreliability(self, *, p: Form) -> Form: ...
    @overload
    def unreliability(
        self, q: ProbabilityLike | None = None, *, p: ProbabilityLike | None = None
    ) -> Values: ...
    def unreliability(
        self, q: ProbabilityLike | None = None, *, p: ProbabilityLike | None = None
    ) -> Values:
        """The probability of system failure, summed directly rather than as 1 - R."""
        return _as_probability(self._failing(*p_and_q(p, q)))

    def derivative(
        self, p: ProbabilityLike | None = None, *, q: ProbabilityLike | None = None
    ) -> Values:
        """The derivative dR/dp, which is the sum of the components' Birnbaum importances."""
        point, weights = p_and_q(p, q), self._derivative.weights
        rising = BernsteinSum([max(weight, 0) for weight in weights])
        falling = BernsteinSum([max(-weight, 0) for weight in weights])  # 0 if it is monotone
        result: Values = plain(np.asarray(rising(*point) - falling(*point)))
        return result

    @overload
    def inverse(self, r: NDArray[Any]) -> Floats: ...
    @overload
    def inverse(self, r: ProbabilityLike) -> float | Floats: ...
    def inverse(self, r: ProbabilityLike) -> float | Floats:
        """The component reliability p at which R(p) = `r`, in floats.

        It raises `InvalidInputError` unless `r` is between 0 and 1, and the polynomial is that of a
        monotone system that can both work and fail.
        """
        working, failing = (side.astype(float) for side in with_complement(r, "the reliability"))
        if min(self._derivative.weights, default=0) < 0 or self._counts[0] or self._counts[-1] != 1:
            raise InvalidInputError(
                "the inverse needs the polynomial of a monotone system that can both work and fail"
            )
        # Floats from 0 up are ordered as their bit patterns, so 62 halvings find the nearest.
        low = np.zeros(working.shape, np.int64)
        high = np.ones(working.shape).view(np.int64)
        while np.any(high - low > 1):
            middle = np.asarray(low + (high - low) // 2)
            p = middle.view(np.float64)
            too_low = np.where(
                working < 0.5, self._working(p, 1 - p) < working, self._failing(p, 1 - p) > failing
            )
            low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
        roots = np.where((working == 0) | (failing == 0), working, high.view(np.float64))
        return roots if roots.ndim else float(roots)

    @property
    def coefficients(self) -> tuple[Exact, ...]:
        """Entry j multiplies p^j. They are huge and alternate: never sum them in floats."""
        return self._coefficients

    def roots(self) -> NDArray[np.complex128]:
        """All the complex roots in p, repeated by multiplicity, and sorted by their real parts.

        Each is right to the precision of a float. `numpy.roots` on the `coefficients` is not.

        Examples
        --------
        >>> nr.Signature(["1/3", "2/3", 0]).polynomial().roots()
        array([0.+0.j, 0.+0.j, 2.+0.j])
        """
        if not self._terms():
            raise InvalidInputError("the system never works, so every p is a root")
        powers, _ = over_common_denominator(self.coefficients)
        return np.sort(np.array(complex_roots(powers), np.complex128))

    def to_sympy(self, symbol: "str | sympy.Expr" = "p") -> "sympy.Expr":
        """The polynomial as an exact SymPy expression.

        `symbol` is the name of the variable, or an expression to take its place, such as
        ``exp(-t)``. The terms alternate and can be huge, so substitute rationals rather than
        floats. Without SymPy it raises `ImportError`.
        """
        sympy = optional_package("sympy", "to_sympy")
        p = sympy.Symbol(symbol) if isinstance(symbol, str) else symbol
        terms = (
            sympy.Rational(a.numerator, a.denominator) * p**power for power, a in self._terms()
        )
        return sympy.Add(*terms)

    @cached_property
    def _checked_counts(self) -> tuple[Exact, ...]:
        """They are checked on first use, because a ranking holds many that it never evaluates."""
        size = len(self._counts) - 1
        if size < 0:
            raise InvalidInputError("a reliability polynomial needs at least one working count")
        for k, (count, most) in enumerate(zip(self._counts, binomials(size), strict=True)):
            if not isinstance(count, Rational) or not 0 <= count <= most:
                raise InvalidInputError(
                    f"entry {k} of the working counts of {counted(size, 'component')} must be a "
                    f"whole number or a Fraction from 0 to {most:,}, not {count!r}"
                )
        return self._counts

    @cached_property
    def _coefficients(self) -> tuple[Exact, ...]:
        return powers_from_counts(self._checked_counts)

    @cached_property
    def _working(self) -> BernsteinSum:
        return BernsteinSum(self._checked_counts)

    @cached_property
    def _failing(self) -> BernsteinSum:
        return BernsteinSum(complement_counts(self._checked_counts))

    @cached_property
    def _derivative(self) -> BernsteinSum:
        n = len(self._counts) - 1
        steps = enumerate(pairwise(self._checked_counts))
        return BernsteinSum(
            [(k + 1) * larger - (n - k) * smaller for k, (smaller, larger) in steps]
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ReliabilityPolynomial) and self._terms() == other._terms()

    def __hash__(self) -> int:
        return hash(self._terms())

    def _table(self) -> Table:
        return ("power", "coefficient"), enumerate(self.coefficients)

    def _repr_latex_(self) -> str:
        terms = self._terms()
        if len(terms) > _TERMS_TYPESET:
            texts = [*map(_latex_term, terms[:3]), r"+ \cdots", _latex_term(terms[-1])]
        else:
            texts = list(map(_latex_term, terms))
        return f"$R(p) = {' '.join(texts).removeprefix('+ ') or 0}$"

    def __repr__(self) -> str:
        terms = self._terms()
        if len(terms) > _TERMS_SHOWN or any(
            max(a, -a) > _LONGEST_COEFFICIENT_SHOWN for _, a in terms
        ):
            return f"ReliabilityPolynomial({len(terms)} terms, p^{terms[0][0]} to p^{terms[-1][0]})"
        text = " ".join(_term(power, coefficient) for power, coefficient in terms)
        return f"ReliabilityPolynomial({text.removeprefix('+ ') or 0})"

    def _terms(self) -> tuple[tuple[int, Exact], ...]:
        return tuple((power, a) for power, a in enumerate(self.coefficients) if a)


def counts_of(polynomial: ReliabilityPolynomial) -> tuple[Exact, ...]:
    """The number of working sets of each size, from 0 up."""
    return polynomial._counts


def sums_of(polynomial: ReliabilityPolynomial) -> tuple[BernsteinSum, BernsteinSum, BernsteinSum]:
    """Reliability, unreliability and dR/dp, for callers that know both p and q precisely."""
    return polynomial._working, polynomial._failing, polynomial._derivative


def _as_probability(values: NDArray[Any]) -> Values:
    """Rounding can take a sum of floats just above 1."""
    result: Values = plain(values if values.dtype == object else np.asarray(np.minimum(values, 1)))
    return result


def _term(power: int, coefficient: Exact) -> str:
    size = "" if abs(coefficient) == 1 and power else f"{abs(coefficient)} "
    variable = {0: "", 1: "p"}.get(power, f"p^{power}")
    return f"{'-' if coefficient < 0 else '+'} {size}{variable}".rstrip()


def _latex_term(term: tuple[int, Exact]) -> str:
    power, coefficient = term
    top, bottom = abs(coefficient.numerator), coefficient.denominator
    if max(top, bottom) > _LONGEST_COEFFICIENT_TYPESET:
        digits, exponent = f"{Decimal(top) / bottom:.5e}".split("e")
        size = rf"{digits}\ldots \times 10^{{{int(exponent)}}}\,"
    elif bottom > 1:
        size = rf"\frac{{{top}}}{{{bottom}}}"
    else:
        size = "" if top == 1 and power else str(top)
    variable = {0: "", 1: "p"}.get(power, f"p^{{{power}}}")
    return f"{'-' if coefficient < 0 else '+'} {size}{variable}"
