"""The D-spectrum of a system of any size, with its limits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Literal, overload

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS
from netrel.core.rounding import outwards
from netrel.core.signatures.bases import Exact
from netrel.core.signatures.limits import binomial, pinned_counts, roundings_of_binomial
from netrel.core.signatures.polynomial import ReliabilityPolynomial
from netrel.core.signatures.probability import ProbabilityLike, p_and_q, plain
from netrel.core.signatures.signature import Signature, signature_from_counts
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.solver.answers import Answer, Goal, Kind
from netrel.solver.planner.planner import Planner
from netrel.solver.sharing import noticed, solve_all
from netrel.solver.spectra import Spectrum
from netrel.support.arrays import Floats
from netrel.support.frames import Table, Tabular
from netrel.support.limits import in_time
from netrel.support.markup import counted, preview
from netrel.systems.evaluation import Evaluation
from netrel.systems.system_base import SystemBase, planner_of

_WITH_COMPARING = 1.25  # times the cost of counting


class DSpectrum(Stored, Tabular, Sequence[float]):
    """The result of `System.d_spectrum`, a sequence of floats.

    Entry i is the probability of being down after i + 1 failures.
    `compare`, `rank`, `lifetime` and the plots take it in place of a `Signature`.

    Attributes
    ----------
    method
        ``"exact"``, ``"bounds"`` or ``"estimate"``.
    lower, upper
        The limits of each entry: the entry itself, proved bounds, or a 95% interval.
    samples
        How many random sequences of failures were drawn for an estimate.
    """

    def __init__(
        self, method: Kind, shares: Floats, samples: int = 0, counts: Sequence[int] | None = None
    ) -> None:
        """`shares` has the value and the limits, by outcome and by the number of failures."""
        self.method, self.samples, self._counts = method, samples, counts
        self._shares = np.array(shares, np.float64)
        self._shares.flags.writeable = False
        self._values, self.lower, self.upper = self._shares[:, FAILS, 1:]

    @property
    def signature(self) -> Floats:
        """The differences of the entries: the probability that each failure is the fatal one."""
        return _differences(self._shares[0], self._shares[0])

    def signature_limits(self) -> tuple[Floats, Floats]:
        """The lower and the upper limits of `signature`."""
        _, lower, upper = self._shares
        least, most = _differences(lower, upper), _differences(upper, lower)
        return (least, most) if self.method == "exact" else outwards(least, most, 0, 0)

    def evaluate(
        self, *, p: ProbabilityLike | None = None, q: ProbabilityLike | None = None
    ) -> Evaluation:
        """The unreliability with identical components, as `System.evaluate` gives it.

        Parameters
        ----------
        p, q
            The probability that a component works, or that it has failed; give one. It is a number
            or an array.
        """
        works, fails = p_and_q(p, q)
        if self._counts and works.dtype == object:
            exact = self.polynomial().unreliability(q=fails)
            return Evaluation("exact", exact, 1 - exact, exact, exact)
        sums = np.empty((3, 2, *works.shape))
        for point in in_time(np.ndindex(works.shape), "evaluating the D-spectrum"):
            weights = binomial(len(self), float(works[point]), float(fails[point]))
            sums[(..., *point)] = np.minimum(self._shares @ weights, 1)
        value, lower, upper = sums[:, FAILS]
        if self.method != "exact":
            roundings = roundings_of_binomial(len(self)) + len(self)
            lower, upper = outwards(lower, upper, roundings)
            upper = np.where(fails == 0, 0, upper)
        figures = (plain(np.asarray(x)) for x in (value, sums[0, WORKS], lower, upper))
        return Evaluation(self.method, *figures, self.samples)  # type: ignore[call-arg]

    def to_signature(self, limit: Literal["lower", "upper"] | None = None) -> Signature:
        """The exact signature if it was counted, and else a mixed one with these very entries.

        With a `limit` it has those entries instead. So ``"upper"`` gives a system that lives no
        longer than the true one, and ``"lower"`` one that lives no shorter.
        """
        if limit not in (None, "lower", "upper"):
            raise InvalidInputError(f"limit must be 'lower', 'upper' or None, not {limit!r}")
        if self._counts:
            return signature_from_counts(self._counts)
        side = [None, "lower", "upper"].index(limit)
        pairs = zip(self._shares[side, FAILS], self._shares[-side, WORKS], strict=True)
        down = (Fraction(fails) if fails < 0.5 else 1 - Fraction(works) for fails, works in pairs)
        return Signature(after - before for before, after in pairwise(accumulate(down, max)))

    def polynomial(self) -> ReliabilityPolynomial:
        """As for a `Signature`. It is an error unless the states were counted."""
        return require_counted(self).polynomial()

    def minimal(self) -> tuple[Exact, ...]:
        """As for a `Signature`. It is an error unless the states were counted."""
        return require_counted(self).minimal()

    def maximal(self) -> tuple[Exact, ...]:
        """As for a `Signature`. It is an error unless the states were counted."""
        return require_counted(self).maximal()

    @overload
    def __getitem__(self, index: int) -> float: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[float, ...]: ...
    def __getitem__(self, index: int | slice) -> float | tuple[float, ...]:
        found = self._values[index].tolist()
        return tuple(found) if isinstance(index, slice) else float(found)

    def __iter__(self) -> Iterator[float]:
        return map(float, self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DSpectrum):
            return NotImplemented
        return self.method == other.method and np.array_equal(self._shares, other._shares)

    def __hash__(self) -> int:
        return hash(self._shares.tobytes())

    def _table(self) -> Table:
        return rows_of(self)

    def _repr_html_(self) -> str:
        header, rows = rows_of(self)
        return preview(repr(self)[1:-1], header, (row for row in rows if row[1]))

    def __repr__(self) -> str:
        kind = {
            "exact": "exact",
            "bounds": f"proved bounds; widest gap {widest_gap(self):.2g}",
            "estimate": f"estimate from {counted(self.samples, 'sample')}",
        }
        return f"<D-spectrum of {counted(len(self), 'component')} ({kind[self.method]})>"


def spectra_of(
    systems: Sequence[SystemBase], goal: Goal, subjects: Sequence[str], counting_cost: float = 0
) -> list[DSpectrum]:
    """For systems that have a signature. `subjects` name them in a notice."""
    planners = list(map(planner_of, systems))
    costs = counting_costs(planners, counting_cost)
    questions = [Spectrum.of(one, 0, cost) for one, cost in zip(planners, costs, strict=True)]
    answers = zip(solve_all(questions, goal), planners, subjects, strict=True)
    return [_result(noticed(answer, goal, subject), one) for answer, one, subject in answers]


def best_spectra(
    systems: Sequence[SystemBase], goal: Goal, subjects: Sequence[str], counting_cost: float = 1
) -> list[DSpectrum]:
    """Counted if that is within reach. The goal's error is meant for a reliability."""
    return spectra_of(systems, replace(goal, error=None, error_share=1), subjects, counting_cost)


def counting_costs(planners: Sequence[Planner], factor: float) -> list[float]:
    """Exact comparisons need the counts of all designs, so each is charged for the others too."""
    if len(planners) < 2 or not factor:
        return [factor] * len(planners)
    seconds = [max(one.counting_seconds() or 0, 1e-6) for one in planners]
    return [factor * _WITH_COMPARING * min(sum(seconds) / own, len(planners)) for own in seconds]


def _result(answer: Answer, planner: Planner) -> DSpectrum:
    counts = planner.working_counts() if answer.detail else None
    if counts:  # also where bounds were asked for
        answer = Answer.exact(answer.value)
    return DSpectrum(answer.method, np.array(answer.sides()), answer.samples, counts)


def rows_of(spectrum: DSpectrum) -> tuple[list[str], list[tuple[float, ...]]]:
    columns = np.array([spectrum.signature, *spectrum._shares[:, FAILS, 1:]]).tolist()
    rows = zip(range(1, len(spectrum) + 1), *columns, strict=True)
    return ["failures", "signature", "d_spectrum", "lower", "upper"], list(rows)


def shares_of(spectrum: DSpectrum) -> Floats:
    """The value, the lower and the upper limit, by outcome and by the number of failures."""
    return spectrum._shares


def widest_gap(spectrum: DSpectrum) -> float:
    return float((spectrum.upper - spectrum.lower).max())


def leading_counts(spectrum: DSpectrum) -> list[int]:
    return pinned_counts(*spectrum._shares[1:])


def has_counts(spectrum: DSpectrum) -> bool:
    return spectrum._counts is not None


def simplest_form(spectrum: DSpectrum) -> Signature | DSpectrum:
    return spectrum.to_signature() if has_counts(spectrum) else spectrum


def require_counted(spectrum: DSpectrum) -> Signature:
    if has_counts(spectrum):
        return spectrum.to_signature()
    raise InvalidInputError(
        "this needs exact counts of states, and this D-spectrum holds only floats: use the "
        "system's signature(), or the spectrum's to_signature() if an approximation will do"
    )


def _differences(after: Floats, before: Floats) -> Floats:
    """Each is taken from the rarer outcome, which has kept its digits."""
    rises, falls = after[FAILS, 1:] - before[FAILS, :-1], after[WORKS, :-1] - before[WORKS, 1:]
    return np.asarray(np.where(after[FAILS, 1:] < 0.5, rises, falls).clip(0))
