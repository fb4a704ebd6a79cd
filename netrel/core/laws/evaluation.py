"""The values of expressions: one long decimal, or floats for many times or draws at once.

The evaluation of an expression is a generator that yields each argument whose value it needs, and
is sent that value.
"""

from collections.abc import Callable, Generator, Sequence
from decimal import Decimal

import numpy as np

from netrel.core.laws.builtin import BUILTINS, ROUNDING, Builtin, Pair, tested_in_full
from netrel.core.laws.expression import Expression, LawError, is_deviate
from netrel.core.laws.operators import OPERATORS, long_decimals, settled
from netrel.support import check_time
from netrel.support.arrays import Floats

Value = Decimal | Pair
Draw = Callable[[str, Sequence[Floats]], Floats]  # from a deviate's name and its arguments

# An argument, and whether only some points will use it: it may then be NaN at the others.
_Steps = Generator[tuple[Expression, bool], Value, Value]

_NOT_FINITE = "it has no finite value: look for a division by zero, or an overflow"


class Evaluation:
    """A parameter is evaluated once. Without `draw`, a deviate stands for its mean."""

    def __init__(self, time: Decimal | Floats | None = None, draw: Draw | None = None) -> None:
        self._time = _paired(time) if isinstance(time, np.ndarray) else time
        self._draw = draw
        self._known: dict[Expression, Value] = {}
        self._applied: dict[tuple[object, ...], Decimal] = {}  # large models repeat their rates

    def number(self, expression: Expression) -> Decimal:
        """For one time, and no draws."""
        value = self.value(expression)
        assert isinstance(value, Decimal)
        return value

    def probability(self, law: Expression) -> Pair:
        """q and p, which must lie between 0 and 1."""
        q, p = as_pair(self.value(law))
        for wrong in np.extract(~((q >= 0) & (p >= -ROUNDING)), q)[:1]:
            problem = f"its probability must lie between 0 and 1, but is {wrong:.10g}"
            raise LawError(problem if np.isfinite(wrong) else _NOT_FINITE)
        return Pair(np.minimum(q, 1), np.clip(p, 0, 1))

    def value(self, expression: Expression) -> Value:
        if expression.operator == "number":
            return expression.number
        check_time("evaluating the failure laws")
        stack = [(self._steps(expression, False), expression, False)]
        value: Value | None = None
        with long_decimals(), np.errstate(all="ignore"):
            while stack:
                steps, expression, tentative = stack[-1]
                try:
                    needed, branch = next(steps) if value is None else steps.send(value)
                except StopIteration as done:
                    stack.pop()
                    value = done.value
                except LawError as error:
                    if not tentative:
                        error.expression = expression
                        raise
                    stack.pop()
                    value = _paired(np.nan)
                else:
                    branch |= tentative
                    stack.append((self._steps(needed, branch), needed, branch))
                    value = None
        assert value is not None
        return value

    def _steps(self, expression: Expression, tentative: bool) -> _Steps:
        name, terms = expression.operator, expression.arguments
        if name == "number":
            return expression.number
        if name == "time":
            if self._time is None:
                raise LawError("it depends on the time, and no mission time is set")
            return self._time
        if name == "parameter":
            if expression not in self._known:
                self._known[expression] = yield terms[0], False
            return self._known[expression]
        if name == "ite":
            return (yield from _choice(*terms))
        values = []
        for term in terms:
            values.append(term.number if term.operator == "number" else (yield term, False))
        if self._draw is not None and is_deviate(name):
            return _paired(self._draw(name, [as_pair(value).value for value in values]))
        exact = all(isinstance(value, Decimal) for value in values)
        if name in OPERATORS:
            return _exactly(name, values) if exact else _in_floats(name, values, tentative)
        law = BUILTINS[name, len(values)]
        if not exact:
            return _builtin(law, values, tentative)
        if (key := (name, *values)) not in self._applied:
            self._applied[key] = _as_decimal(_builtin(law, values, tentative))
        return self._applied[key]


def as_pair(value: Value) -> Pair:
    if isinstance(value, Pair):
        return value
    with long_decimals():
        complement = 0 if value > 1 and settled(value) == 1 else 1 - value
    return Pair(np.array(float(value)), np.array(float(complement)))


def _paired(values: object) -> Pair:
    floats = np.asarray(values, np.float64)
    return Pair(floats, 1 - floats)


def _as_decimal(pair: Pair) -> Decimal:
    if not np.isfinite(pair.value):
        raise LawError(_NOT_FINITE)
    q, p = (Decimal(float(side)) for side in pair)
    return q if q <= p else 1 - p


def _choice(condition: Expression, chosen: Expression, other: Expression) -> _Steps:
    """A branch that is not taken may have no value."""
    holds = yield condition, False
    if isinstance(holds, Decimal):
        return (yield chosen if holds else other, False)
    first = as_pair((yield chosen, True))
    second = as_pair((yield other, True))
    sides = (np.where(holds.value != 0, *both) for both in zip(first, second, strict=True))
    return Pair(*(np.where(np.isnan(holds.value), np.nan, side) for side in sides))


def _builtin(law: Builtin, values: Sequence[Value], tentative: bool) -> Pair:
    arguments = [as_pair(value).value for value in values]
    valid = np.ones((), bool)
    for (name, allowed), argument in zip(law.ranges.items(), arguments, strict=True):
        holds = np.asarray(allowed.holds(argument))
        if not (tentative or holds.all()):
            raise LawError(allowed.complaint.format(name, np.extract(~holds, argument)[0]))
        valid = valid & holds
    if law.apply is tested_in_full and (arguments[6] > arguments[3]).any():
        raise LawError("a test must not last longer than the time between tests")
    return Pair(*(np.where(valid, side, np.nan) for side in law.apply(*arguments)))


def _exactly(name: str, values: Sequence[Value]) -> Decimal:
    try:
        if (result := Decimal(OPERATORS[name].exact(*values))).is_finite():
            return result
    except LawError:
        raise
    except (ArithmeticError, ValueError):
        pass
    raise LawError(_NOT_FINITE)


def _in_floats(name: str, values: Sequence[Value], tentative: bool) -> Pair:
    """``1 - exp(-x)`` keeps its digits, because both steps know their complements."""
    pairs = [as_pair(value) for value in values]
    if name == "sub" and len(values) == 2 and isinstance(values[0], Decimal) and values[0] == 1:
        return Pair(pairs[1].complement, pairs[1].value)
    result = _paired(OPERATORS[name].rounded(*(pair.value for pair in pairs)))
    if not tentative and np.isnan(result.value).any():
        raise LawError(_NOT_FINITE)
    return Pair(result.value, -np.expm1(pairs[0].value)) if name == "exp" else result
