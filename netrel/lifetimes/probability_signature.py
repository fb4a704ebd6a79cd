"""Which failure brings down a system of non-identical components."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from math import prod
from numbers import Rational
from typing import Any, TypeAlias

import numpy as np

from netrel.core.signatures.signature import Signature, most_failures_survived
from netrel.errors import InvalidInputError
from netrel.lifetimes.distributions import Lives, densities_at, lives_of, probabilities_of
from netrel.lifetimes.quadrature import integrate
from netrel.lifetimes.system_life import NonIdenticalLife
from netrel.support import Task, require_memory
from netrel.support.arguments import checked_amount
from netrel.support.arrays import Floats
from netrel.systems.components import is_by_component
from netrel.systems.system import System, components_of, planner_of, require_signature

Rates: TypeAlias = float | Fraction | Mapping[Any, float | Fraction] | str

_WORK = "following the sequences of failures"
_BYTES_FOR_A_STATE = 400
_TAILS = np.array([1e-18, 1e-12, 1e-6, 1e-3, 0.05, 0.3])
_TOLERANCE = 1e-7


def probability_signature(
    system: System, dist: Lives | None = None, *, rates: Rates | None = None
) -> tuple[float, ...] | Signature:
    """The probability signature: which failure brings down a system of non-identical components.

    Entry i, from 0, is the probability that it is failure number i + 1. For identical components
    this is the signature. Give either `dist` or `rates`, as a mapping by component or as the name
    of an attribute.

    Parameters
    ----------
    system
        A monotone system.
    dist
        Independent lives, as for `lifetime`. The answer is a tuple of floats, by integration.
    rates
        The failure rates of exponential lives. The answer is an exact `Signature`, at a cost that
        grows with the number of ways in which components of each rate can have failed.

    Returns
    -------
    tuple of float, or Signature
        One entry for each component. The entries sum to 1.

    Examples
    --------
    >>> system = nr.series("a", nr.parallel("b", "c"))
    >>> nr.probability_signature(system, rates={"a": 1, "b": 2, "c": 3})
    Signature(['1/6', '5/6', '0'])
    """
    if not isinstance(system, System):
        raise InvalidInputError("a probability signature needs a system, with named components")
    if (dist is None) == (rates is None):
        raise InvalidInputError("give either dist, the components' lives, or their failure rates")
    given: Any = rates if dist is None else dist
    if not is_by_component(given):
        given = dict.fromkeys(system.components, given)
    require_signature(system, "probability signature")
    return _from_rates(system, given) if dist is None else _by_integration(system, given)


def _from_rates(system: System, given: Any) -> Signature:
    """Follow how many components of each rate are left; the survival signature says the rest."""
    components = components_of(system)
    rates = []
    for index, rate in enumerate(components.values(given, "failure rate")):
        what = f"the failure rate of {components.describe(index)}"
        number = checked_amount(rate, what, positive=True)
        rates.append(Fraction(rate) if isinstance(rate, Rational) else Fraction(repr(number)))
    sizes = Counter(rates)
    require_memory(_BYTES_FOR_A_STATE * prod(size + 1 for size in sizes.values()), _WORK)
    phi = system.survival_signature(dict(zip(components.names, rates, strict=True)))
    kinds: Any = phi.types
    probabilities = {tuple(sizes[rate] for rate in kinds): Fraction(1)}
    surviving = [Fraction(1)]
    with Task(_WORK) as task:
        for _ in rates:
            following: dict[tuple[int, ...], Fraction] = defaultdict(Fraction)
            for left, probability in task.over(probabilities.items()):
                total = sum(count * rate for count, rate in zip(left, kinds, strict=True))
                for kind in np.flatnonzero(left):
                    after = (*left[:kind], left[kind] - 1, *left[kind + 1 :])
                    following[after] += probability * left[kind] * kinds[kind] / total
            probabilities = {
                left: probability for left, probability in following.items() if phi[left]
            }
            surviving.append(sum((c * phi[left] for left, c in probabilities.items()), Fraction(0)))
    return Signature(before - after for before, after in pairwise(surviving))


def _by_integration(system: System, given: Any) -> tuple[float, ...]:
    lives, planner = lives_of(components_of(system), given), planner_of(system)
    life, signature = NonIdenticalLife(planner, lives), system.signature()
    most, start = most_failures_survived(signature), life.support()[0]
    possible = np.array([entry > 0 for entry in signature[: most + 1]])

    def densities(logs: Floats) -> Floats:
        times = start + np.exp(logs)
        rates = np.nan_to_num(densities_at(lives, times) * np.exp(logs), posinf=0)
        split = planner.rates_by_failures(*probabilities_of(lives, times), rates, most)
        return np.asarray(np.maximum(split, 0) * possible)

    gaps = np.append(life.ppf(_TAILS), life.isf(_TAILS)) - start
    edges = np.unique(np.log(np.clip(gaps, 1e-300, 1e300)))
    entries = integrate(densities, edges, whole=1).areas.sum(axis=0)
    if not abs(entries.sum() - 1) < _TOLERANCE:
        raise InvalidInputError(
            f"these lives' densities are too sharp to integrate: the sum is {entries.sum():.9g}"
        )
    return tuple(np.pad(entries / entries.sum(), (0, len(signature) - most - 1)).tolist())
