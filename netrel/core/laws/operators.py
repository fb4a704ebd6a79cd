"""The operators of expressions: on long decimals for one value, and on floats for many.

A quotient such as 1/3 is rounded, so 3 * (1/3) falls just short of 1. Wherever that would change
the result by a whole step (floor, ceil, mod, comparisons and conditions), values that differ only
by rounding count as equal.
"""

import math
import operator
from collections.abc import Callable
from contextlib import AbstractContextManager
from decimal import Context, Decimal, localcontext
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netrel.core.laws.builtin import BUILTINS, ROUNDING
from netrel.core.laws.expression import LawError
from netrel.support.arrays import Floats

LONGEST_NUMBER = 400  # digits: enough for 1 - x with any float x

_SUMS = Context(prec=LONGEST_NUMBER, Emin=-9999, Emax=9999)
_FUNCTIONS = Context(prec=50, Emin=-9999, Emax=9999)  # which are slow at full length
_CERTAIN = Context(prec=40, Emin=-9999, Emax=9999)  # the digits that rounding has not reached
_CANCELLED = Decimal(10) ** (20 - LONGEST_NUMBER)
_PI = Decimal("3.1415926535897932384626433832795028841971693993751")


class Operator(NamedTuple):
    counts: tuple[int, ...] | None  # of the arguments; None for any number from one up
    exact: Callable[..., Decimal | float]  # for a deviate, its mean
    rounded: Callable[..., object]


def long_decimals() -> AbstractContextManager[Context]:
    """The context for the `exact` functions, whatever the caller has set."""
    return localcontext(_SUMS)


def settled(value: Decimal) -> Decimal:
    """Without the digits that may be rounding."""
    return _CERTAIN.copy().plus(value)


def check_call(name: str, count: int) -> None:
    counts: tuple[int, ...] | None = tuple(n for builtin, n in BUILTINS if builtin == name)
    if name in OPERATORS:
        counts = OPERATORS[name].counts
    elif name == "ite":
        counts = (3,)
    elif not counts:
        raise LawError("this is not a supported expression")
    if name == "histogram" and (count < 3 or count % 2 == 0):
        raise LawError("it needs a lower end, and an upper end and a weight for each bin")
    if not (count in counts if counts else count):
        wanted = " or ".join(map(str, counts or ["1 or more"]))
        raise LawError(f"it is supported with {wanted} arguments, and has {count}")


def _sum(*terms: Decimal) -> Decimal:
    total = sum(terms, Decimal(0))
    return total if abs(total) > _CANCELLED * max(map(abs, terms)) else Decimal(0)


def _float_sum(*terms: Floats) -> Floats:
    total = reduce(np.add, terms)
    return np.where(abs(total) < ROUNDING * reduce(np.maximum, map(np.abs, terms)), 0, total)


def _remainder(dividend: Decimal, divisor: Decimal) -> Decimal:
    if settled(dividend) % 1 or settled(divisor) % 1:
        raise LawError("it takes whole numbers")
    return dividend.to_integral_value() % divisor.to_integral_value()


def _float_remainder(dividend: Floats, divisor: Floats) -> Floats:
    return _float_sum(dividend, -np.trunc(_whole_if_near(dividend / divisor)) * divisor)


def _whole_if_near(values: Floats) -> Floats:
    return np.where(_float_sum(values, -np.round(values)) == 0, np.round(values), values)


def _power(base: Decimal, exponent: Decimal) -> Decimal:
    short = _FUNCTIONS.copy()
    return short.power(short.plus(base), short.plus(exponent)) if exponent else Decimal(1)


def _exp(exponent: Decimal) -> Decimal:
    """Near 0, the digits after the leading 1 are what matters."""
    return 1 + exponent if abs(exponent) < Decimal("1e-25") else _FUNCTIONS.copy().exp(exponent)


def _histogram_mean(start: Decimal, *bins: Decimal) -> Decimal:
    """Each bin is an upper end and a weight, as SCRAM reads it."""
    spans, weights = list(pairwise([start, *bins[::2]])), bins[1::2]
    if any(np.any(low >= high) for low, high in spans) or any(np.any(w < 0) for w in weights):
        raise LawError("the bins must ascend, and their weights must not be negative")
    moments = [weight * (low + high) for weight, (low, high) in zip(weights, spans, strict=True)]
    return reduce(operator.add, moments) / (2 * sum(weights))


def _lognormal_mean(exp: Callable[..., Decimal]) -> Callable[..., Decimal]:
    """From the mean, error factor and level; or from the mean and deviation of the logarithm."""
    return lambda first, second, *level: first if level else exp(first + second**2 / 2)


def _plain(counts: tuple[int, ...] | None, function: Callable[..., Decimal]) -> Operator:
    return Operator(counts, function, function)


def _of_positive(mean: Callable[..., Decimal], parameters: str) -> Operator:
    def checked(first: Decimal, second: Decimal) -> Decimal:
        if min(first, second) <= 0:
            raise LawError(f"{parameters} must be above 0")
        return mean(first, second)

    return Operator((2,), checked, mean)


def _folded(exact: Callable[..., Decimal], rounded: Callable[..., object]) -> Operator:
    return Operator(None, lambda *x: reduce(exact, x), lambda *x: reduce(rounded, x))


def _short(exact: Callable[..., Decimal], rounded: Callable[..., object]) -> Operator:
    return Operator((1,), lambda x: exact(x, _FUNCTIONS.copy()), rounded)


def _step(rounding: str, rounded: Callable[..., object]) -> Operator:
    return Operator(
        (1,), lambda x: settled(x).to_integral_value(rounding), lambda x: rounded(_whole_if_near(x))
    )


def _comparison(test: Callable[..., bool]) -> Operator:
    return Operator(
        (2,), lambda a, b: test(settled(a), settled(b)), lambda a, b: test(_float_sum(a, -b), 0)
    )


_TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}
COMPARISONS = frozenset(_COMPARISONS)

OPERATORS = {
    "add": Operator(None, _sum, _float_sum),
    "sub": Operator(
        None,
        lambda first, *others: _sum(first, *map(operator.neg, others)),
        lambda first, *others: _float_sum(first, *map(operator.neg, others)),
    ),
    "mul": _folded(operator.mul, operator.mul),
    "div": _folded(operator.truediv, operator.truediv),
    "min": _folded(min, np.minimum),
    "max": _folded(max, np.maximum),
    "mean": Operator(None, lambda *x: _sum(*x) / len(x), lambda *x: _float_sum(*x) / len(x)),
    "neg": _plain((1,), operator.neg),
    "abs": _plain((1,), abs),
    "ceil": _step("ROUND_CEILING", np.ceil),
    "floor": _step("ROUND_FLOOR", np.floor),
    "mod": Operator((2,), _remainder, _float_remainder),
    "pow": Operator((2,), _power, np.power),
    "exp": Operator((1,), _exp, np.exp),
    "log": _short(Decimal.ln, np.log),
    "log10": _short(Decimal.log10, np.log10),
    "sqrt": _short(Decimal.sqrt, np.sqrt),
    "pi": _plain((0,), lambda: _PI),
    **{name: Operator((1,), getattr(math, name), getattr(np, name)) for name in _TRIGONOMETRIC},
    "not": Operator((1,), operator.not_, np.logical_not),
    "and": Operator(None, lambda *x: all(x), lambda *x: reduce(np.logical_and, x, np.True_)),
    "or": Operator(None, lambda *x: any(x), lambda *x: reduce(np.logical_or, x, np.False_)),
    **{name: _comparison(getattr(operator, test)) for name, test in _COMPARISONS.items()},
    "uniform-deviate": _plain((2,), lambda low, high: (low + high) / 2),
    "normal-deviate": _plain((2,), lambda mean, _: mean),
    "lognormal-deviate": Operator((2, 3), _lognormal_mean(_exp), _lognormal_mean(np.exp)),
    "gamma-deviate": _of_positive(operator.mul, "its shape and its scale"),
    "beta-deviate": _of_positive(lambda alpha, beta: alpha / (alpha + beta), "both of its shapes"),
    "histogram": _plain(None, _histogram_mean),
}
