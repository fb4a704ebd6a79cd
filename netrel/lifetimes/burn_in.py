"""Burn-in to the k-th component failure (Samaniego, 2008)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from netrel.core.signatures.bases import as_float
from netrel.core.signatures.signature import Signature, most_failures_survived
from netrel.errors import InvalidInputError
from netrel.lifetimes.distributions import Distribution, as_life
from netrel.lifetimes.life import Lifetime
from netrel.lifetimes.moments import moment
from netrel.pickling import Stored
from netrel.support import Task
from netrel.support.arguments import checked_amount
from netrel.support.arrays import Floats
from netrel.support.frames import Table, Tabular
from netrel.support.markup import preview
from netrel.systems.system import System, signature_of

_ROUNDING = 1e-9  # a longer burn-in must gain more than this


class BurnInOption(NamedTuple):
    """One choice of burn-in: a trial is repeated until a system survives so many failures.

    Attributes
    ----------
    failures
        The number of component failures at which the burn-in ends.
    mean_life
        The mean life that remains afterwards.
    components_used
        The mean number of components that it takes to put one system into the field.
    cost
        The fixed cost, plus the cost of the components used.
    worth
        The mean life divided by the cost.
    """

    failures: int
    mean_life: float
    components_used: Fraction
    cost: float
    worth: float


@dataclass(frozen=True, repr=False)
class BurnInPlan(Stored, Tabular):
    """The result of `burn_in_to_failure`.

    Attributes
    ----------
    options
        Entry k is the `BurnInOption` for k failures. Entry 0 is the new system.
    best
        The k of greatest worth.
    best_by_ratio
        Pairs of a ratio of the component cost to the fixed cost, and the k that is best from that
        ratio up to the next.
    """

    options: tuple[BurnInOption, ...]
    best: int
    best_by_ratio: tuple[tuple[float, int], ...]

    def _table(self) -> Table:
        return BurnInOption._fields, self.options

    def __repr__(self) -> str:
        return f"<BurnInPlan: {self}>"

    def __str__(self) -> str:
        best = self.options[self.best]
        advice = f"burn in to failure {self.best}" if self.best else "do not burn in"
        return f"{advice}, for a mean life of {best.mean_life:.6g} at a cost of {best.cost:.6g}"

    def _repr_html_(self) -> str:
        rows = ((k, life, as_float(used), *rest) for k, life, used, *rest in self.options)
        return preview(str(self).capitalize(), BurnInOption._fields, rows)


def burn_in_to_failure(
    design: System | Signature, dist: Distribution, *, fixed_cost: float, component_cost: float
) -> BurnInPlan:
    """How many component failures to wait for before a system goes into the field.

    A trial in which the system fails is run again, and uses up only the components that failed.
    Its survivors count as new, which is exact only for exponential lives.

    Parameters
    ----------
    design
        A monotone system, or its `Signature`.
    dist
        The identical components' life, as for `lifetime`.
    fixed_cost, component_cost
        The cost of a system in the field, and of each component used for it.

    Returns
    -------
    BurnInPlan
        The figures for each number of failures, and the best number.

    References
    ----------
    Samaniego (2008), "System Signatures in Dynamic Reliability Settings".

    Examples
    --------
    >>> design = nr.Signature(["11/16", "4/16", "1/16"])
    >>> nr.burn_in_to_failure(design, stats.expon(), fixed_cost=1, component_cost=0.1)
    <BurnInPlan: burn in to failure 1, for a mean life of 0.7 at a cost of 1.52>
    """
    fixed = checked_amount(fixed_cost, "the fixed cost")
    each = checked_amount(component_cost, "the component cost")
    if not (fixed or each):
        raise InvalidInputError(
            "the two costs cannot both be 0, because the mean life is divided by the cost"
        )
    life, signature = as_life(dist), signature_of(design)
    options = []
    wasted, surviving = Fraction(0), Fraction(1)
    for failures, mean_life in enumerate(_mean_lives(signature, life)):
        used = len(signature) + wasted / surviving
        cost = fixed + as_float(Fraction(each) * used)
        options.append(BurnInOption(failures, mean_life, used, cost, mean_life / cost))
        wasted += (failures + 1) * signature[failures]
        surviving -= signature[failures]
    most = max(option.worth for option in options)
    best = next(option for option in options if option.worth >= most * (1 - _ROUNDING))
    return BurnInPlan(tuple(options), best.failures, _best_by_ratio(options))


def _mean_lives(signature: Signature, life: Lifetime) -> list[float]:
    """After k failures: the mean gap to the next, and what then remains if it is survived."""
    most, start = most_failures_survived(signature), life.support()[0]
    with Task("integrating the times between failures", most + 1) as task:
        tails = (partial(_log_to_come, life, len(signature), k) for k in range(most + 1))
        waits = [moment(tail) for tail in task.over(tails)]
    if waits[-1] == math.inf:
        raise InvalidInputError(
            "this system's mean life does not exist, with or without burn-in, so nothing is best"
        )
    gaps = np.diff(waits, prepend=-start).tolist()
    means, surviving = [gaps[most]], signature[most]
    for failures in range(most - 1, -1, -1):
        goes_on = surviving / (surviving := surviving + signature[failures])
        means.append(gaps[failures] + float(goes_on) * means[-1])
    return means[::-1]


def _log_to_come(life: Lifetime, size: int, failures: int, gaps: Floats) -> Floats:
    """The log probability of at most so many `failures`, `gaps` after the earliest time."""
    from scipy.special import betainc

    log_survival = life._logs(life.support()[0] + gaps)[0]
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(betainc(size - failures, failures + 1, np.exp(log_survival))))


def _best_by_ratio(options: Sequence[BurnInOption]) -> tuple[tuple[float, int], ...]:
    """Cost over life is a line in the ratio for each k; follow the lowest from 0 up."""
    longest = max(option.mean_life for option in options)
    current = next(option for option in options if option.mean_life >= longest * (1 - _ROUNDING))
    steps = [(0.0, current.failures)]
    while True:
        life, used = Fraction(current.mean_life), current.components_used
        crossings = [
            ((life - Fraction(other.mean_life)) / saving, other)
            for other in options[: current.failures]
            if (saving := Fraction(other.mean_life) * used - life * other.components_used) > 0
        ]
        if not crossings:
            return tuple(steps)
        ratio, current = min(crossings)
        steps.append((float(ratio), current.failures))
