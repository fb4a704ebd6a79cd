"""A system's reliability as a function of its components' common reliability p.

Under a copula it is the sum of a_j times the probability that j given components all work, where a
is the minimal signature. The a_j alternate and are huge, so the sum is taken in ball arithmetic,
which carries a bound on its own error. The precision doubles until that bound is small.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from netrel.core.signatures.bases import binomials, over_common_denominator
from netrel.core.signatures.signature import Signature
from netrel.errors import InvalidInputError
from netrel.lifetimes.dependence.copula import Ball, Copula, diagonal, is_named, is_survival
from netrel.lifetimes.life import consistent
from netrel.lifetimes.system_life import IndependentCurve, ReliabilityCurve
from netrel.support import Task
from netrel.support.arrays import Floats

_WORK = "summing over the minimal signature"
_ACCURATE_BITS = 55
_SPARE_BITS = 128
_UNDERFLOW_BITS = 1100  # a number below 2 to minus this is 0 as a float
_MOST_DOUBLINGS = 10
_LEAST_LOG = -1e15
_STEP = 2.0**-40  # of a central difference, as a share of the smaller of p and q
_TRIAL_POINTS = (0.1, 0.5, 0.9, 0.999)
_ROUNDING = 1e-12

_precision_lock = threading.RLock()  # FLINT's precision is one setting for all threads


def curve_of(signature: Signature, copula: Copula | None) -> ReliabilityCurve:
    if copula is None:
        return IndependentCurve(signature)
    if is_survival(copula):
        return _UnderCopula(signature, copula)
    return _Mirrored(_UnderCopula(signature.dual(), copula))


class _Mirrored:
    """The unreliability of a system is the reliability of its dual, with p and q exchanged."""

    def __init__(self, dual: ReliabilityCurve) -> None:
        self._dual = dual

    def logs(self, log_p: Floats, log_q: Floats) -> tuple[Floats, Floats]:
        return self._dual.logs(log_q, log_p)[::-1]

    def log_derivative(self, log_p: Floats, log_q: Floats) -> Floats:
        return self._dual.log_derivative(log_q, log_p)


class _UnderCopula:
    def __init__(self, signature: Signature, copula: Copula) -> None:
        self._copula = copula
        self._powers, self._denominator = over_common_denominator((0, *signature.minimal()))
        self._bits = max(abs(power) for power in self._powers).bit_length() + _SPARE_BITS
        if not is_named(copula):
            _check_function(copula, len(signature))

    def logs(self, log_p: Floats, log_q: Floats) -> tuple[Floats, Floats]:
        with Task(_WORK, len(log_p)) as task:
            found = [self._logs_at(*logs) for logs in task.over(zip(log_p, log_q, strict=True))]
        return consistent(*np.reshape(found, (-1, 2)).T)

    def log_derivative(self, log_p: Floats, log_q: Floats) -> Floats:
        # At p = 0 and p = 1, the derivative at the nearest float stands for its limit.
        nearest = math.log(np.finfo(float).tiny)
        inside = (np.where(logs < _LEAST_LOG, nearest, logs) for logs in (log_p, log_q))
        with Task(_WORK, len(log_p)) as task:
            points = task.over(zip(*inside, strict=True))
            return np.array([self._refined(partial(self._derivative, *logs))[0] for logs in points])

    def _logs_at(self, log_p: float, log_q: float) -> list[float]:
        if log_p < _LEAST_LOG:
            return [-math.inf, 0.0]
        if log_q < -_UNDERFLOW_BITS:
            return [0.0, -math.inf]

        def both() -> list[Ball]:
            reliability = self._reliability(_probability(log_p, log_q))
            return [reliability, 1 - reliability]

        return self._refined(both)

    def _derivative(self, log_p: float, log_q: float) -> list[Ball]:
        p = _probability(log_p, max(log_q, -_UNDERFLOW_BITS))
        step = _STEP * (p if log_p < log_q else 1 - p)
        return [(self._reliability(p + step) - self._reliability(p - step)) / (2 * step)]

    def _reliability(self, p: Ball) -> Ball:
        all_work = diagonal(self._copula, p, len(self._powers) - 1)
        terms = zip(all_work, self._powers, strict=True)
        return sum(probability * power for probability, power in terms) / self._denominator

    def _refined(self, compute: Callable[[], list[Ball]]) -> list[float]:
        """The logarithms of positive numbers, each to the digits of a float or else negligible."""
        for doublings in range(_MOST_DOUBLINGS):
            with _precision(self._bits << doublings):
                logs = [_log_if_known(value) for value in compute()]
            if len(known := [log for log in logs if log is not None]) == len(logs):
                return known
        raise InvalidInputError(
            f"{self._copula!r} gives no probability at some p: its parameter is too extreme, "
            "or its function is undefined there, is not a copula or does not keep its precision"
        )


def _probability(log_p: float, log_q: float) -> Ball:
    """From the smaller of p and q, which has kept its digits."""
    from flint import arb

    return arb(log_p).exp() if log_p < log_q else 1 - arb(log_q).exp()


def _log_if_known(value: Ball) -> float | None:
    if value > 0 and value.rel_accuracy_bits() >= _ACCURATE_BITS:
        return float(value.log())
    return -math.inf if abs(value) * 2**_UNDERFLOW_BITS < 1 else None


def _check_function(copula: Copula, size: int) -> None:
    """The number of working components must get a distribution, with the right mean.

    That also shows when rounding inside the function has grown in the alternating sums.
    """
    from flint import arb, arb_poly

    for p in _TRIAL_POINTS:
        with _precision(4 * size + _SPARE_BITS):
            all_work = diagonal(copula, arb(p), size)
            sums = [value * ways for value, ways in zip(all_work, binomials(size), strict=True)]
            exactly = arb_poly(sums)(arb_poly([-1, 1])).coeffs()  # inclusion and exclusion
            if not abs(all_work[1] - p) < _ROUNDING:
                raise InvalidInputError(
                    f"a copula's function must give f(p, 1) = p, but it is "
                    f"{float(all_work[1])} at p = {p}"
                )
            if not all(probability > -_ROUNDING for probability in exactly):
                raise InvalidInputError(
                    f"the function is not a copula of {size} components: at {p} it gives some "
                    "states a negative probability. If it rounds to floats inside, as the math "
                    "module does, compute with the numbers that it receives instead"
                )


@contextmanager
def _precision(bits: int) -> Iterator[None]:
    from flint import ctx

    with _precision_lock:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before
