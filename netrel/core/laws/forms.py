"""What the form of a law says: its rates, and the times at which it jumps."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from netrel.core.laws.evaluation import Evaluation
from netrel.core.laws.expression import TIME, Expression, parts_of
from netrel.core.laws.operators import COMPARISONS
from netrel.support import require_memory
from netrel.support.arrays import Floats

_BYTES_FOR_A_TEST = 64


class Rates(NamedTuple):
    """A component with two states and exponential times. With no rates it keeps its first state."""

    failure: float = 0.0
    repair: float = 0.0
    down_at_start: float = 0.0


def numbers_of(law: Expression, operator: str) -> list[float] | None:
    """The other arguments, if `law` is `operator` at the time itself and they do not change."""
    law = law.definition
    if law.operator != operator or law.arguments[-1].definition is not TIME:
        return None
    if any(term.timed for term in law.arguments[:-1]):
        return None
    return [float(Evaluation().number(term)) for term in law.arguments[:-1]]


def rates_of(law: Expression) -> Rates | None:
    """None if the rates of failure and repair are not constant."""
    if not law.timed:
        return Rates(down_at_start=float(Evaluation().number(law)))
    if numbers := numbers_of(law, "exponential"):
        return Rates(numbers[0])
    if numbers := numbers_of(law, "GLM"):
        return Rates(numbers[1], numbers[2], numbers[0])
    if (numbers := numbers_of(law, "Weibull")) and numbers[1:] == [1, 0]:
        return Rates(1 / numbers[0])
    return None


def without_repair(law: Expression) -> Expression:
    """The law of a component that is never tested or repaired; `law` itself if it is such."""
    new: dict[Expression, Expression] = {}
    for part in parts_of([law]):
        name, terms = part.operator, [new[term] for term in part.arguments]
        if name == "periodic-test" and terms[-1].timed:
            name, terms = "exponential", [terms[0], terms[-1]]
        elif (
            name == "GLM" and terms[-1].timed and (terms[2].timed or Evaluation().number(terms[2]))
        ):
            terms[2] = Expression("number")
        same = tuple(terms) == part.arguments
        new[part] = part if same else Expression(name, terms, name=part.name)
    return new[law]


def corners(laws: Iterable[Expression], end: float) -> Floats:
    """Times between 0 and `end` at which some law may jump or bend, not sorted."""
    times: list[float] = []
    schedules: set[tuple[float, float]] = set()
    for part in parts_of(laws):
        if numbers := numbers_of(part, "periodic-test"):
            at = {3: 1, 4: 2, 10: 3}[len(numbers)]
            interval, first = numbers[at : at + 2]
            if interval > 0:
                schedules |= {(first + wait, interval) for wait in [0, *numbers[6:7]]}
        elif numbers := numbers_of(part, "Weibull"):
            times.append(numbers[2])
        elif part.operator in COMPARISONS and TIME in (t.definition for t in part.arguments):
            times += [float(Evaluation().number(t)) for t in part.arguments if not t.timed]
    tests = sum(max(end - first, 0) / interval for first, interval in schedules)
    require_memory(int(min(tests * _BYTES_FOR_A_TEST, 2.0**62)), f"a list of {tests:.3g} tests")
    series = [
        first + interval * np.arange(max(math.ceil((end - first) / interval), 0))
        for first, interval in schedules
    ]
    found = np.concatenate([times, *series])
    return np.asarray(found[(found > 0) & (found < end)])
