"""The operators of expressions, on decimals. A random deviate stands for its mean."""

import math
import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from netrel.errors import FormatError
from netrel.io import laws


class Operator(NamedTuple):
    counts: tuple[int, ...] | None  # of the arguments; None for any number from one up
    apply: Callable[..., Decimal | float]


def histogram_mean(start: Decimal, bins: Sequence[tuple[Decimal, Decimal]]) -> Decimal:
    """Each bin is an upper end and a weight, as SCRAM reads it."""
    spans = list(pairwise([start, *(end for end, _ in bins)]))
    weights = [weight for _, weight in bins]
    if any(low >= high for low, high in spans) or min(weights) < 0:
        raise FormatError("the bins must ascend, and their weights must not be negative")
    moments = (weight * (low + high) for weight, (low, high) in zip(weights, spans, strict=True))
    return sum(moments, laws.ZERO) / (2 * sum(weights))


def _lognormal_mean(*arguments: Decimal) -> Decimal:
    """From the mean, error factor and level; or from the mean and deviation of the logarithm."""
    if len(arguments) == 3:
        return arguments[0]
    return laws.short_decimals().exp(arguments[0] + arguments[1] ** 2 / 2)


def _remainder(dividend: Decimal, divisor: Decimal) -> Decimal:
    if dividend % 1 or divisor % 1:
        raise FormatError("it takes whole numbers")
    return dividend % divisor


def _folded(function: Callable[[Decimal, Decimal], Decimal]) -> Operator:
    return Operator(None, lambda *arguments: reduce(function, arguments))


def _short(function: Callable[..., Decimal]) -> Operator:
    return Operator((1,), lambda x: function(x, laws.short_decimals()))


_TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")

OPERATORS = {
    "add": _folded(operator.add),
    "sub": _folded(operator.sub),
    "mul": _folded(operator.mul),
    "div": _folded(operator.truediv),
    "min": _folded(min),
    "max": _folded(max),
    "mean": Operator(None, lambda *arguments: sum(arguments) / len(arguments)),
    "neg": Operator((1,), operator.neg),
    "abs": Operator((1,), abs),
    "ceil": Operator((1,), lambda x: x.to_integral_value("ROUND_CEILING")),
    "floor": Operator((1,), lambda x: x.to_integral_value("ROUND_FLOOR")),
    "mod": Operator((2,), _remainder),
    "pow": Operator((2,), laws.power),
    "exp": _short(Decimal.exp),
    "log": _short(Decimal.ln),
    "log10": _short(Decimal.log10),
    "sqrt": _short(Decimal.sqrt),
    "pi": Operator((0,), lambda: math.pi),
    **{name: Operator((1,), getattr(math, name)) for name in _TRIGONOMETRIC},
    "not": Operator((1,), operator.not_),
    "and": Operator(None, lambda *arguments: all(arguments)),
    "or": Operator(None, lambda *arguments: any(arguments)),
    "eq": Operator((2,), operator.eq),
    "df": Operator((2,), operator.ne),
    "lt": Operator((2,), operator.lt),
    "gt": Operator((2,), operator.gt),
    "leq": Operator((2,), operator.le),
    "geq": Operator((2,), operator.ge),
    "exponential": Operator((2,), laws.exponential),
    "GLM": Operator((4,), laws.repairable),
    "Weibull": Operator((4,), laws.weibull),
    "periodic-test": Operator((4,), laws.periodically_tested),
    "uniform-deviate": Operator((2,), lambda low, high: (low + high) / 2),
    "normal-deviate": Operator((2,), lambda mean, _: mean),
    "lognormal-deviate": Operator((2, 3), _lognormal_mean),
    "gamma-deviate": Operator((2,), operator.mul),
    "beta-deviate": Operator((2,), lambda alpha, beta: alpha / (alpha + beta)),
}
