"""Sums of w_k p^k q^(n - k) with no negative weight, which never cancel."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.signatures.bases import Exact, over_common_denominator
from netrel.support.caching import cached_property

_TERMS_AT_ONCE = 1 << 20


class BernsteinSum:
    """Takes both p and q, so that neither loses digits as the other nears 1."""

    def __init__(self, weights: Sequence[Exact]) -> None:
        self.weights = tuple(weights)
        self.degree = len(weights) - 1

    def __call__(self, p: NDArray[Any], q: NDArray[Any]) -> NDArray[Any]:
        """The sum at each point: exact for arrays of Fractions, else in floats."""
        if p.dtype == object:
            return np.array([self._exact(point) for point in p.flat], object).reshape(p.shape)
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(self.log(np.log(p), np.log(q))))

    def log(self, log_p: NDArray[np.float64], log_q: NDArray[np.float64]) -> NDArray[np.float64]:
        """The logarithm of the sum, which neither overflows nor underflows at any degree."""
        powers, log_weights = self._terms
        result = np.full(np.size(log_p), -np.inf)
        if len(powers):
            batch = max(_TERMS_AT_ONCE // len(powers), 1)
            for start in range(0, len(result), batch):
                points = slice(start, start + batch)
                terms = log_weights + _log_power(np.ravel(log_p)[points], powers)
                terms += _log_power(np.ravel(log_q)[points], self.degree - powers)
                result[points] = _log_sum(terms)
        return result.reshape(np.shape(log_p))

    @cached_property
    def _terms(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        powers = [power for power, weight in enumerate(self.weights) if weight]
        weights = [self.weights[power] for power in powers]
        logs = [math.log(weight.numerator) - math.log(weight.denominator) for weight in weights]
        return np.array(powers, np.int64), np.array(logs)

    def _exact(self, p: Fraction) -> Fraction:
        numerators, denominator = over_common_denominator(self.weights)
        total, power_of_p = 0, 1
        for weight in numerators:
            total = total * (p.denominator - p.numerator) + weight * power_of_p
            power_of_p *= p.numerator
        return Fraction(total, denominator * p.denominator**self.degree)


def _log_power(logs: NDArray[np.float64], powers: NDArray[np.int64]) -> NDArray[np.float64]:
    """A row for each point. Zero to the power 0 is 1."""
    return np.asarray(np.where(powers > 0, logs[:, None], 0.0) * powers)


def _log_sum(terms: NDArray[np.float64]) -> NDArray[np.float64]:
    largest = np.nan_to_num(terms.max(axis=1), neginf=0.0)
    with np.errstate(divide="ignore"):
        return np.asarray(largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1)))
