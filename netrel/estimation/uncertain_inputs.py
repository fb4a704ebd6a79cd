"""Draws of the components' probabilities, from SciPy's distributions and from failure laws."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, Protocol, TypeAlias

import numpy as np
from typing_extensions import TypeAliasType

from netrel.core.laws import deviates
from netrel.core.laws.evaluation import Draw, Evaluation, as_pair
from netrel.core.laws.expression import Expression, LawError
from netrel.core.signatures.probability import reject_both
from netrel.errors import InvalidInputError, notice
from netrel.support.arrays import Floats
from netrel.systems.components import ComponentIndex, is_by_component
from netrel.systems.failure_laws import (
    blaming_law,
    by_index,
    fixed_laws,
    mission_time_of,
    some_of,
    stated_laws,
    with_fixed_probabilities,
)


class _RandomVariable(Protocol):
    """One of SciPy's newer distributions, such as ``scipy.stats.Uniform(a=0, b=0.1)``."""

    def icdf(self, levels: Any, /) -> Any: ...


class _FrozenDistribution(Protocol):
    """One of SciPy's classic distributions, such as ``scipy.stats.beta(1, 99)``."""

    def ppf(self, levels: Any, /) -> Any: ...


UncertainProbability: TypeAlias = _RandomVariable | _FrozenDistribution | float | Fraction | Decimal
UncertainProbabilities = TypeAliasType(
    "UncertainProbabilities", UncertainProbability | Mapping[Any, UncertainProbability] | str
)
Quantiles = Callable[[Floats], Floats]

_EXTREMES = np.array([1e-6, 1 - 1e-6])  # a probability "can" take the values between these levels


class UncertainInputs:
    def __init__(self, components: ComponentIndex, p: object, q: object, shared: object) -> None:
        reject_both(p, q)
        self._components, self._gives_p = components, p is not None
        given = _given(components, p if self._gives_p else q)
        numbers = {i: value for i, value in given.items() if isinstance(value, Real | Decimal)}
        dists = {index: dist for index, dist in given.items() if index not in numbers}
        self._quantiles = {i: _quantiles(dist, components.describe(i)) for i, dist in dists.items()}
        self._groups = _groups(components, dists, shared)
        by_name = {components.names[index]: number for index, number in numbers.items()}
        self._laws = fixed_laws(
            components, *((by_name, None) if self._gives_p else (None, by_name))
        )
        rest = components.without(given)
        advice = ": give it a distribution or a number in p or q"
        laws = with_fixed_probabilities(rest, stated_laws(rest), advice)
        self._laws |= zip((i for i in range(len(components)) if i not in given), laws, strict=True)
        if not dists and not any(law.random for law in laws):
            raise InvalidInputError(
                "nothing is uncertain: the model has no deviates, so give SciPy distributions in "
                "p or q (on the command line, --dist or --error-factor)"
            )
        time = mission_time_of(rest)
        self._time = None if time is None else Decimal(repr(time))
        self._outliers = np.zeros(len(components), np.int64)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """p and q, as (components, draws)."""
        p, q = self._unchecked(
            count,
            lambda: deviates.open_uniforms(count, rng),
            lambda name, arguments: deviates.draws(name, arguments, count, rng),
        )
        self._outliers += ((p < 0) | (q < 0)).sum(axis=1)
        return np.clip(p, 0, 1), np.clip(q, 0, 1)

    def report_outliers(self, samples: int) -> None:
        """Say which probabilities left the range from 0 to 1, or could have."""

        def extremes(name: str, arguments: Sequence[Floats]) -> Floats:
            return deviates.quantiles(name, arguments, _EXTREMES)

        outside = self._outliers > 0
        with suppress(InvalidInputError):  # a law may have no value so far out
            p, q = self._unchecked(len(_EXTREMES), lambda: _EXTREMES, extremes)
            outside |= ((p < 0) | (q < 0)).any(axis=1)
        if outside.any():
            worst = sorted(
                np.flatnonzero(outside).tolist(), key=lambda index: -self._outliers[index]
            )
            most = self._outliers[worst[0]]
            notice(
                f"the probability of {some_of(self._components, worst)} can leave the range from 0 "
                "to 1. Such a draw is set to 0 or 1, which happened "
                + (f"for the first in {most:,} of" if most else "in none of the")
                + f" {samples:,} draws"
            )

    def _unchecked(self, count: int, levels: Callable[[], Floats], draw: Draw) -> Floats:
        """p and q, which may lie outside the range from 0 to 1."""
        sides = np.empty((2, len(self._components), count))
        p, q = sides
        given, other = (p, q) if self._gives_p else (q, p)
        for group in self._groups:
            common = levels()
            for index in group:
                given[index] = self._quantiles[index](common)
                other[index] = 1 - given[index]
        evaluation = Evaluation(self._time, draw)
        for index, law in self._laws.items():
            with blaming_law(self._components, index):
                q[index], p[index] = _drawn(evaluation, law)
        for index in np.flatnonzero(np.isnan(q).any(axis=1))[:1]:
            what = self._components.describe(int(index))
            raise InvalidInputError(f"a draw of the probability of {what} is not a number")
        return sides


def _drawn(evaluation: Evaluation, law: Expression) -> tuple[Floats, Floats]:
    try:
        return as_pair(evaluation.value(law))
    except LawError as error:
        if error.expression is not None and any(term.random for term in error.expression.arguments):
            error.args = (
                f"in a draw, {error}; use a deviate that stays in range, as a lognormal does",
            )
        raise


def _given(components: ComponentIndex, given: object) -> dict[int, object]:
    if given is None:
        return {}
    if is_by_component(given):
        return by_index(components, given)
    return dict.fromkeys(range(len(components)), given)


def _quantiles(dist: object, owner: str) -> Quantiles:
    function: Quantiles | None = getattr(dist, "icdf", None) or getattr(dist, "ppf", None)
    with suppress(TypeError), np.errstate(all="ignore"):
        if function is not None and np.shape(median := function(np.array(0.5))) == ():
            if 0 <= median <= 1:
                return function
            raise InvalidInputError(
                f"the distribution of {owner} has the median {median:g}, which is not a probability"
            )
    raise InvalidInputError(
        f"the probability of {owner} must be a number or one SciPy distribution with its "
        f"parameters, such as scipy.stats.beta(1, 99), not {dist!r}"
    )


def _groups(
    components: ComponentIndex, dists: dict[int, object], shared: object
) -> list[list[int]]:
    """The components that take one quantile together."""
    labels: dict[int, Hashable] = {}
    if shared is True:
        labels = {index: id(dist) for index, dist in dists.items()}
    elif isinstance(shared, Iterable) and not isinstance(shared, str):
        for number, group in enumerate(shared):
            for index in components.indices(group, "each group in shared"):
                if index not in dists or labels.setdefault(index, number) != number:
                    raise InvalidInputError(
                        f"{components.describe(index)} must have a distribution in p or q, and be "
                        "in only one group of shared"
                    )
    elif shared:
        raise InvalidInputError(f"shared must be True, False or a list of groups, not {shared!r}")
    groups: dict[Hashable, list[int]] = {}
    for index in sorted(dists):
        groups.setdefault(labels.get(index, ("alone", index)), []).append(index)
    return list(groups.values())
