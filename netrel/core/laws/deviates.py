"""Random deviates: their draws, and their quantiles."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from netrel.core.laws.expression import LawError
from netrel.support.arrays import Floats


def draws(name: str, arguments: Sequence[Floats], count: int, rng: np.random.Generator) -> Floats:
    _check(name, arguments)
    if name == "gamma-deviate":  # the quantiles of these two are slow
        return rng.gamma(arguments[0], arguments[1], count)
    if name == "beta-deviate":
        return rng.beta(arguments[0], arguments[1], count)
    return quantiles(name, arguments, open_uniforms(count, rng))


def open_uniforms(count: int, rng: np.random.Generator) -> Floats:
    """Never 0, at which a quantile can be infinite."""
    return np.maximum(rng.random(count), 2.0**-54)


def quantiles(name: str, arguments: Sequence[Floats], levels: Floats) -> Floats:
    _check(name, arguments)
    first, second = arguments[:2]
    values: ArrayLike
    match name:
        case "uniform-deviate":
            values = first + (second - first) * levels
        case "normal-deviate":
            values = first + second * special.ndtri(levels)
        case "lognormal-deviate" if len(arguments) == 3:
            spread = np.log(second) / special.ndtri(arguments[2])
            values = first * np.exp(spread * special.ndtri(levels) - spread**2 / 2)
        case "lognormal-deviate":
            values = np.exp(first + second * special.ndtri(levels))
        case "gamma-deviate":
            values = second * special.gammaincinv(first, levels)
        case "beta-deviate":
            values = special.betaincinv(first, second, levels)
        case _:
            values = _histogram(arguments, levels)
    return np.asarray(values)


def _histogram(arguments: Sequence[Floats], levels: Floats) -> Floats:
    """Each bin adds the share of its width that the level has passed."""
    ends, weights = [arguments[0], *arguments[1::2]], arguments[2::2]
    value, left = ends[0], levels * sum(weights)
    for low, high, weight in zip(ends, ends[1:], weights, strict=False):
        value = value + (high - low) * np.clip(left / np.maximum(weight, 1e-300), 0, 1)
        left = left - weight
    return value


def _check(name: str, arguments: Sequence[Floats]) -> None:
    first, second = arguments[:2]
    valid: ArrayLike
    if name == "uniform-deviate":
        valid, rule = first <= second, "the lower end must not be above the upper end"
    elif name == "lognormal-deviate" and len(arguments) == 3:
        valid = (first >= 0) & (second >= 1) & (arguments[2] > 0.5) & (arguments[2] < 1)
        rule = "it needs a mean from 0 up, an error factor from 1 up and a level between 0.5 and 1"
    elif name in ("normal-deviate", "lognormal-deviate"):
        valid, rule = second >= 0, "the standard deviation must not be negative"
    elif name == "histogram":
        ends = np.array(np.broadcast_arrays(first, *arguments[1::2]))
        weights = np.array(np.broadcast_arrays(*arguments[2::2]))
        valid = (np.diff(ends, axis=0) > 0).all() & (weights >= 0).all() & weights.any(axis=0)
        rule = "the bins must ascend, and their weights must not be negative or all 0"
    else:
        valid, rule = (first > 0) & (second > 0), "both of its parameters must be above 0"
    if not np.all(valid):
        raise LawError(rule)
