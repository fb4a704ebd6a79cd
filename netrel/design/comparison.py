"""Which of two designs is better, whatever their components."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from itertools import pairwise

from netrel.core.signatures.orders import (
    Relation,
    hazards_cross,
    order_near_one,
    precedence,
    reliability_gap,
    stochastic_orders,
)
from netrel.core.signatures.roots import sign_changes
from netrel.core.signatures.signature import Signature
from netrel.design.family import is_counted
from netrel.design.ranges import Range, ranges_and_near_one
from netrel.pickling import Stored
from netrel.solver.answers import Kind
from netrel.support.frames import Table, Tabular
from netrel.systems.spectrum import DSpectrum
from netrel.systems.system import System, signature_of

_LONGEST_DENOMINATOR_SHOWN = 10**6
_DIGITS = 6


@dataclass(frozen=True, repr=False)
class Comparison(Stored, Tabular):
    """The result of `compare`. It prints as a verdict in words.

    A relation is ``"<"`` (the first design is the worse), ``">"``, ``"="`` or None (unordered).

    Attributes
    ----------
    st, hr, lr
        The stochastic, hazard-rate and likelihood-ratio orders of the two signatures, after
        both are brought to one size. Each implies the same stochastic order of the lifetimes.
    dominates
        The relation of the reliability polynomials on all of (0, 1). They may touch.
    crossings
        The values of p at which the better design changes, from the lowest up.
    near_one
        The relation of the polynomials as p nears 1.
    precedence
        P(Ta <= Tb), when each design has its own components.
    names
        What the verdict calls the designs.
    hazard
        The hazard-rate order of the lifetimes themselves, for every life of the components. It is
        exact, and can hold where `hr`, which is only sufficient for it, is None.
    method, ranges
        Unless the method is ``"exact"``, the designs were compared by the limits of their
        D-spectra. `ranges` then holds ``(low, high, relation)`` for all p from 0 up, `crossings` is
        empty, and None means "not known", there and in the other attributes.
    """

    st: Relation
    hr: Relation
    lr: Relation
    dominates: Relation
    crossings: tuple[float, ...]
    near_one: Relation
    precedence: Fraction | None
    names: tuple[str, str]
    hazard: Relation = None
    method: Kind = "exact"
    ranges: tuple[Range, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "hazard", self.hazard or self.hr)

    def _table(self) -> Table:
        hidden = ("names", "method", "ranges") if self.method == "exact" else ("names",)
        values = {name: value for name, value in vars(self).items() if name not in hidden}
        return ("first", "second", *values), [(*self.names, *values.values())]

    def __repr__(self) -> str:
        first, second = self.names
        if self.precedence is None:
            return self._by_limits()
        if self.dominates == "=":
            return (
                f"{first} and {second} are equivalent: they have the same reliability at every p,"
                "\nand so the same lifetime distribution."
            )
        worse, better = (first, second) if self.near_one == "<" else (second, first)
        lines = (
            self._by_crossings(worse, better) if self.crossings else self._dominance(worse, better)
        )
        probability = self.precedence if self.near_one == "<" else 1 - self.precedence
        outlives = f"On separate components, {better} outlives {worse} with probability"
        return "\n".join([*lines, f"{outlives} {_shown(probability)}."])

    def _by_limits(self) -> str:
        limits = "proved bounds on" if self.method == "bounds" else "95% intervals of"
        lines = [f"By {limits} the D-spectra, where each component works with probability p:"]
        better = dict(zip("><", (f"{name} is better" for name in self.names), strict=True))
        ends = _inside_the_known(self.ranges)
        for (low, high), (*_, relation) in zip(pairwise(ends), self.ranges, strict=True):
            lines.append(f"  {low} < p < {high}: {better.get(relation or '', 'not known')}")
        if not all(relation for *_, relation in self.ranges):
            lines.append("Not known: the limits overlap, as where both are nearly always down.")
        if self.near_one and not self.ranges[-1][2]:
            lines.append(f"As p nears 1, {better[self.near_one]}, by the counts of small cuts.")
        return "\n".join(lines)

    def _dominance(self, worse: str, better: str) -> list[str]:
        lines = [f"{better} is better than {worse}: it is at least as reliable at every p."]
        if not self.st:
            lines.append("The signatures are not ordered, but the polynomials never cross.")
        else:
            order = "likelihood-ratio" if self.lr else "hazard-rate" if self.hr else "stochastic"
            lines.append(f"The strongest order between the signatures is the {order} order.")
        lines.append(f"With independent components of any one lifetime distribution, {better} has")
        lines.append(
            "  - no lower a probability of surviving to any age, and no shorter a mean life"
        )
        if self.hazard:
            lines.append("  - no higher a failure rate at any age")
            lines.append("  - no shorter a mean residual life at any age")
        if self.lr:
            lines.append(f"  - a lifetime density whose ratio to that of {worse} never falls")
        return lines

    def _by_crossings(self, worse: str, better: str) -> list[str]:
        lines = ["Neither design is always better: it depends on the components' reliability p."]
        ranges = list(pairwise(_told_apart([0, *self.crossings, 1])))
        for index, (low, high) in enumerate(ranges):
            winner = better if (len(ranges) - index) % 2 else worse
            lines.append(f"  {low} < p < {high}: {winner} is better")
        return lines


def compare(
    a: System | Signature | DSpectrum,
    b: System | Signature | DSpectrum,
    *,
    names: tuple[str, str] = ("A", "B"),
) -> Comparison:
    """Compare two designs of any sizes, built from identical and independent components.

    Every relation is decided in exact arithmetic. For systems that are too large for that, pass
    the results of `System.d_spectrum`: their limits then decide, wherever they do not overlap.

    Parameters
    ----------
    a, b
        Monotone systems, or their signatures or D-spectra.
    names
        What the printed verdict calls the two designs.

    Returns
    -------
    Comparison

    Raises
    ------
    InvalidInputError
        If either system has no signature.

    See Also
    --------
    rank, undominated

    References
    ----------
    Balakrishnan, Navarro and Samaniego (2012), Recent Advances in System Reliability, section 1.2.

    Examples
    --------
    >>> ring, star = nr.Network(nx.cycle_graph(4)), nr.Network(nx.star_graph(3))
    >>> nr.compare(ring, star).lr
    '>'
    >>> nr.compare(nr.Signature([0, 1, 0]), nr.Signature([1]), names=("voting", "single"))
    Neither design is always better: it depends on the components' reliability p.
      0 < p < 0.5: single is better
      0.5 < p < 1: voting is better
    On separate components, voting outlives single with probability 1/2.
    """
    if not (is_counted(a) and is_counted(b)):
        return _compare_limits(a, b, names)
    first, second = signature_of(a), signature_of(b)
    size = max(len(first), len(second))
    same_size = first.of_order(size), second.of_order(size)
    st, hr, lr = stochastic_orders(*same_size)
    crossings = () if st else sign_changes(reliability_gap(first, second))
    near_one = order_near_one(*same_size)
    dominates = None if crossings else near_one
    # The ratio of the polynomials ends at 1, so if it is monotone it follows the dominance.
    hazard = None if dominates and not hr and hazards_cross(first, second) else dominates
    outlived = precedence(first, second)
    return Comparison(st, hr, lr, dominates, crossings, near_one, outlived, names, hazard)


def _compare_limits(
    a: System | Signature | DSpectrum, b: System | Signature | DSpectrum, names: tuple[str, str]
) -> Comparison:
    found = [one.d_spectrum() if isinstance(one, System) else one for one in (a, b)]
    first, second = (signature_of(one) if is_counted(one) else one for one in found)
    ranges, near_one = ranges_and_near_one(first, second)
    is_sampled = any(isinstance(one, DSpectrum) and one.method == "estimate" for one in found)
    method: Kind = "estimate" if is_sampled else "bounds"
    return Comparison(None, None, None, None, (), near_one, None, names, None, method, ranges)


def _inside_the_known(ranges: tuple[Range, ...]) -> list[str]:
    """The ends of the ranges, each rounded so that what is known stays true."""
    texts = ["0"]
    for (low, end, relation), (_, high, _) in pairwise(ranges):
        room = min(end - low, high - end) / 10, min(end, 1 - end) / 100
        step = Decimal(10) ** Decimal(min(room)).adjusted()
        texts.append(f"{Decimal(end).quantize(step, ROUND_FLOOR if relation else ROUND_CEILING):g}")
    return [*texts, "1"]


def _told_apart(points: list[float]) -> list[str]:
    """With more digits where the usual few would make two of the points look alike."""
    for digits in range(_DIGITS, 18):
        texts = [f"{point:.{digits}g}" for point in points]
        if len(set(texts)) == len(texts):
            break
    return texts


def _shown(probability: Fraction) -> str:
    if probability.denominator < _LONGEST_DENOMINATOR_SHOWN:
        return str(probability)
    text = f"{float(probability):.{_DIGITS}g}"
    return "almost " + text if text in ("0", "1") else text
