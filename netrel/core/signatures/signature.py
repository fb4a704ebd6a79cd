"""Samaniego's signature, and the vectors that are equivalent to it."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from numbers import Integral, Rational, Real
from typing import Any, overload

from netrel.core.signatures.bases import (
    Exact,
    binomials,
    counts_from_powers,
    over_common_denominator,
    simplest,
)
from netrel.core.signatures.polynomial import ReliabilityPolynomial
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.support import Task, require_memory
from netrel.support.arguments import checked_count
from netrel.support.caching import cached_property
from netrel.support.frames import Table, Tabular
from netrel.support.markup import preview

Entry = float | Fraction | Decimal | str

_FLOAT_ROUNDING = 1e-14
_ENTRIES_SHOWN = 12
_BYTES_FOR_A_BIT = 3  # of a composed signature's counts, with all their copies


class Signature(Stored, Tabular, Sequence[Fraction]):
    """The signature of a system, as a sequence of fractions.

    Entry i, counted from 0, is the probability that failure number i + 1 brings the system down.
    The components fail in a uniformly random permutation, as they do when their lifetimes are
    independent and identically distributed (i.i.d.). The order of a signature is its number of
    components. Every probability vector is the signature of a mixed system.

    Parameters
    ----------
    entries
        Integers, fractions, or text such as ``"1/3"``. A float stands for the simple fraction
        that rounds to it, and floats that miss a sum of 1 by rounding alone are rescaled.

    Raises
    ------
    InvalidInputError
        If an entry is negative, or the entries do not sum to 1.

    References
    ----------
    Samaniego (1985).

    Balakrishnan, Navarro and Samaniego (2012), Recent Advances in System Reliability, section 1.1.

    Examples
    --------
    >>> signature = nr.Signature(["1/3", "2/3", 0])
    >>> signature[1]
    Fraction(2, 3)
    >>> signature.dual()
    Signature(['0', '2/3', '1/3'])
    """

    def __init__(self, entries: Iterable[Entry]) -> None:
        given = _listed(entries, "a signature")
        values = [intended_fraction(entry) for entry in given]
        for position, value in enumerate(values, 1):
            if value < 0:
                raise InvalidInputError(
                    f"a signature holds probabilities, but entry {position} is {_short(value)}"
                )
        total = sum(values, Fraction(0))
        if total != 1:
            if not any(map(_is_float, given)) or abs(total - 1) > _FLOAT_ROUNDING:
                raise InvalidInputError(
                    f"a signature must sum to 1, but this one sums to {_short(total)}"
                )
            values = [value / total for value in values]
        self._entries = tuple(values)

    @classmethod
    def from_minimal(cls, minimal: Iterable[Entry]) -> "Signature":
        """The signature whose reliability polynomial is a_1 p + a_2 p^2 + ... + a_n p^n.

        `minimal` holds a_1 to a_n. It is an error if no system of n components has them.

        Examples
        --------
        >>> nr.Signature.from_minimal([0, 2, -1])
        Signature(['1/3', '2/3', '0'])
        """
        powers = [Fraction(0), *map(intended_fraction, _listed(minimal, "a minimal signature"))]
        if sum(powers) != 1:
            raise InvalidInputError(
                f"a minimal signature must sum to 1, but this one sums to {sum(powers)}"
            )
        try:
            return signature_from_counts(counts_from_powers(powers))
        except InvalidInputError as error:
            raise InvalidInputError(
                f"no system of {len(powers) - 1} components has this minimal signature: {error}"
            ) from None

    def d_spectrum(self) -> tuple[Fraction, ...]:
        """The running sum, or D-spectrum: entry i is P(down after i + 1 failures)."""
        return tuple(accumulate(self._entries))

    def minimal(self) -> tuple[Exact, ...]:
        """The minimal signature: the coefficients of p, p^2, ..., p^n in the reliability.

        They are exact, sum to 1, and may be negative. `from_minimal` is the inverse.
        """
        return self.polynomial().coefficients[1:]

    def maximal(self) -> tuple[Exact, ...]:
        """The maximal signature: the coefficients of q, q^2, ..., q^n in the unreliability.

        It is the minimal signature of the dual system.
        """
        return self.dual().minimal()

    def dual(self) -> "Signature":
        """The entries in reverse: those of the system whose path sets are this one's cut sets."""
        return Signature(self._entries[::-1])

    def of_order(self, order: int) -> "Signature":
        """The signature of `order` components that has the same reliability polynomial.

        Every larger order has one. A smaller order seldom does, which is then an error.

        Examples
        --------
        >>> nr.Signature([0, 1]).of_order(3)
        Signature(['0', '1/3', '2/3'])
        """
        order = checked_count(order, "the order (the number of components)", 1)
        if order == len(self):
            return self
        minimal = self.minimal()
        if any(minimal[order:]):
            raise InvalidInputError(
                f"this signature of order {len(self)} has no equivalent of the lower order {order}"
            )
        return Signature.from_minimal(minimal[:order] + (0,) * (order - len(self)))

    def dynamic(self, failed: int) -> "Signature":
        """The dynamic signature: that of the remaining components, once so many have `failed`.

        It is the later entries, rescaled to sum to 1 (Balakrishnan, Navarro and Samaniego, 2012,
        section 1.3). It is an error if the system cannot work with so many failures.

        Examples
        --------
        >>> nr.Signature([0.1, 0.2, 0.3, 0.4]).dynamic(2)
        Signature(['3/7', '4/7'])
        """
        failed = checked_count(failed, "the number of failures")
        tail = self._entries[failed:]
        if not (surviving := sum(tail)):
            most = most_failures_survived(self)
            raise InvalidInputError(
                f"the system cannot be working with {failed} failures: it survives at most {most}"
            )
        return Signature(entry / surviving for entry in tail)

    def in_series(self, other: "Signature") -> "Signature":
        """The signature of this system and `other` in series, each on its own components.

        Examples
        --------
        >>> nr.Signature([1]).in_series(nr.Signature([0, 1]))
        Signature(['1/3', '2/3', '0'])
        """
        size = len(self) + len(_checked(other))
        return _composed(self, other, size, lambda a, b: a * b)

    def in_parallel(self, other: "Signature") -> "Signature":
        """The signature of this system and `other` in parallel, each on its own components."""
        size = len(self) + len(_checked(other))
        return _composed(self, other, size, lambda a, b: a + b - a * b)

    def with_modules(self, module: "Signature") -> "Signature":
        """The signature after each component is replaced by its own copy of `module`.

        The orders multiply, and the memory grows with the square of their product. The copies of a
        mixed system are drawn independently.

        Examples
        --------
        >>> nr.Signature([1, 0]).with_modules(nr.Signature([0, 1]))
        Signature(['0', '1/3', '2/3', '0'])
        """
        size = len(self) * len(_checked(module))
        return _composed(self, module, size, lambda outer, inner: outer(inner))

    def polynomial(self) -> ReliabilityPolynomial:
        """The reliability as a function of the components' common reliability p."""
        return self._polynomial

    @cached_property
    def _polynomial(self) -> ReliabilityPolynomial:
        return ReliabilityPolynomial(counts_from_signature(self))

    @overload
    def __getitem__(self, index: int) -> Fraction: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Fraction, ...]: ...
    def __getitem__(self, index: int | slice) -> Fraction | tuple[Fraction, ...]:
        return self._entries[index]

    def __iter__(self) -> Iterator[Fraction]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Signature | tuple | list):
            return self._entries == tuple(other)
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self._entries)

    def _table(self) -> Table:
        rows = zip(range(1, len(self) + 1), self, self.d_spectrum(), strict=True)
        return ("failures", "signature", "d_spectrum"), rows

    def _repr_html_(self) -> str:
        rows = enumerate(zip(self, self.d_spectrum(), strict=True), 1)
        return preview(
            f"Signature of order {len(self):,}; entries of 0 are left out",
            ["failure", "signature", "D-spectrum"],
            ((number, _short(entry), _short(total)) for number, (entry, total) in rows if entry),
        )

    def __repr__(self) -> str:
        if len(self) <= _ENTRIES_SHOWN:
            return f"Signature({[str(entry) for entry in self]})"
        first = next(index for index, entry in enumerate(self) if entry)
        shown = ", ".join(
            f"s{index + 1} = {_short(self[index])}" for index in range(len(self))[first : first + 4]
        )
        return f"<Signature of order {len(self)}: {shown}, ...>"


def _checked(module: object) -> Signature:
    if not isinstance(module, Signature):
        raise InvalidInputError(
            f"expected an exact Signature, not {type(module).__name__}: call a system's "
            "signature(), or wrap a list of probabilities in nr.Signature"
        )
    return module


def _composed(a: Signature, b: Signature, size: int, rule: Callable[[Any, Any], Any]) -> Signature:
    """Of `size` components, with the polynomial that `rule` makes of those of `a` and `b`."""
    first, second = flint_polynomial(a), flint_polynomial(b)
    bits = size + first.denom().bit_length() + second.denom().bit_length() * size // len(b)
    require_memory(_BYTES_FOR_A_BIT * size * bits, f"a signature of {size:,} components")
    whole = rule(first, second)
    powers, denominator = whole.numer(), int(whole.denom())
    counts = counts_from_powers([int(powers[power]) for power in range(size + 1)])
    with Task("composing the signatures", size) as task:
        shares = [
            Fraction(count, total * denominator)
            for count, total in task.over(zip(counts, binomials(size), strict=True))
        ]
        return _unchecked(more - fewer for more, fewer in task.over(pairwise(reversed(shares))))


def _unchecked(entries: Iterable[Fraction]) -> Signature:
    """The checks would cost more than a small network does."""
    signature = object.__new__(Signature)
    signature._entries = tuple(entries)
    return signature


def signature_from_counts(counts: Sequence[Exact]) -> Signature:
    """From the number of working sets of each size, for a system that can work and fail."""
    size = len(counts) - 1
    totals = binomials(size)
    # The share of working sets of size k less that of size k - 1, over one denominator.
    drops = [
        (k * counts[k] - (size - k + 1) * counts[k - 1], k * totals[k]) for k in range(size, 0, -1)
    ]
    entries = tuple(Fraction(*drop) for drop in drops)
    if counts[-1] - counts[0] != 1 or any(numerator < 0 for numerator, _ in drops):
        return Signature(entries)  # which says what is wrong
    return _unchecked(entries)


def counts_from_signature(signature: Signature) -> tuple[Exact, ...]:
    """The number of working sets of each size: fractions for some mixed systems."""
    shares = accumulate(reversed(signature), initial=Fraction(0))
    totals = binomials(len(signature))
    return tuple(simplest(share * total) for share, total in zip(shares, totals, strict=True))


def flint_polynomial(signature: Signature) -> Any:
    """The reliability polynomial as an ``fmpq_poly``, whose exact arithmetic is fast."""
    from flint import fmpq_poly

    return fmpq_poly(*over_common_denominator(signature.polynomial().coefficients))


def most_failures_survived(signature: Signature) -> int:
    return max(index for index, entry in enumerate(signature) if entry)


def _listed(entries: Iterable[Any], what: str) -> list[Any]:
    if isinstance(entries, str | bytes | Mapping | Set) or not isinstance(entries, Iterable):
        raise InvalidInputError(f"{what} is a list of numbers such as ['1/3', '2/3', 0]")
    return list(entries)


def _is_float(entry: object) -> bool:
    return isinstance(entry, Real) and not isinstance(entry, Rational)


def intended_fraction(entry: Any) -> Fraction:
    """A float stands for the simple fraction that rounds to it, or else for its decimals."""
    if isinstance(entry, Fraction):
        return entry
    try:
        if isinstance(entry, Integral):
            return Fraction(int(entry))
        if isinstance(entry, str | Decimal | Rational):
            return Fraction(entry)
        written = Fraction(repr(float(entry)))
    except (TypeError, ValueError, ArithmeticError):
        raise InvalidInputError(f"{entry!r} is not a number or a fraction such as '1/3'") from None
    simple = written.limit_denominator(10**6)
    return simple if float(simple) == entry else written


def _short(value: Fraction) -> str:
    if max(abs(value.numerator), value.denominator) < 10**9:
        return str(value)
    digits = 15 if math.isclose(abs(value), 1, rel_tol=1e-4) else 5
    return f"{Decimal(value.numerator) / value.denominator:.{digits}g}"
