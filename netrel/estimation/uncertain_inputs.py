"""Draws of the components' probabilities, from SciPy's distributions and from failure laws."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from hashlib import blake2b
from itertools import count as counting
from numbers import Real
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from typing_extensions import TypeAliasType

from netrel.core.laws import deviates
from netrel.core.laws.evaluation import Evaluation, as_pair
from netrel.core.laws.expression import Expression, LawError
from netrel.core.signatures.probability import reject_both
from netrel.errors import InvalidInputError, notice
from netrel.support.arguments import is_number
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
from netrel.systems.probabilities import resolve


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

_ERROR_FACTOR_LEVEL = 0.95
_EXTREMES = np.array([1e-6, 1 - 1e-6])  # a probability "can" take the values between these levels


class _Lognormal(NamedTuple):
    mean: float
    error_factor: float

    def icdf(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        spread = math.log(self.error_factor) / ndtri(_ERROR_FACTOR_LEVEL)
        return np.asarray(self.mean * np.exp(spread * (ndtri(levels) - spread / 2)))


def lognormals(components: ComponentIndex, p: Any, q: Any, factor: float) -> dict[Hashable, Any]:
    """A q for each component, with its value as the mean. Without p or q, deviates stay."""
    if not (is_number(factor) and 1 < factor < math.inf):
        raise InvalidInputError(f"the error factor must be a number above 1, not {factor!r}")
    means = resolve(components, p, q).single_floats("an error factor")[1].tolist()
    return {
        name: _Lognormal(mean, float(factor) if mean < 1 else 1.0)
        for name, mean, law in zip(components.names, means, stated_laws(components), strict=True)
        if not (p is None and q is None and law is not None and law.random)
    }


class UncertainInputs:
    """Each component has its own stream of random numbers, which its name and the `seed` decide."""

    def __init__(
        self, components: ComponentIndex, p: object, q: object, shared: object, seed: int
    ) -> None:
        reject_both(p, q)
        self._components, self._gives_p = components, p is not None
        self._seed, self._names = seed, _spellings(components)
        self._streams: dict[str, np.random.Generator] = {}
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
                "p or q, or an error_factor (on the command line, --dist or --error-factor)"
            )
        time = mission_time_of(rest)
        self._time = None if time is None else Decimal(repr(time))
        self._outliers = np.zeros(len(components), np.int64)

    def draw(self, count: int) -> tuple[Floats, Floats]:
        """p and q, as (components, draws)."""
        p, q = self._unchecked(
            count,
            lambda owner: deviates.open_uniforms(count, self._stream(owner)),
            lambda owner, name, terms: deviates.draws(name, terms, count, self._stream(owner)),
        )
        self._outliers += ((p < 0) | (q < 0)).sum(axis=1)
        return np.clip(p, 0, 1), np.clip(q, 0, 1)

    def report_outliers(self, samples: int) -> None:
        """Say which probabilities left the range from 0 to 1, or could have."""

        def extremes(owner: str, name: str, arguments: Sequence[Floats]) -> Floats:
            return deviates.quantiles(name, arguments, _EXTREMES)

        outside = self._outliers > 0
        with suppress(InvalidInputError):  # a law may have no value so far out
            p, q = self._unchecked(len(_EXTREMES), lambda owner: _EXTREMES, extremes)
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

    def _stream(self, owner: str) -> np.random.Generator:
        if owner not in self._streams:
            digest = blake2b(owner.encode(errors="replace"), digest_size=16).digest()
            self._streams[owner] = np.random.default_rng([self._seed, int.from_bytes(digest)])
        return self._streams[owner]

    def _unchecked(
        self, count: int, levels: Callable[[str], Floats], draw: Callable[..., Floats]
    ) -> Floats:
        """p and q, which may lie outside the range from 0 to 1."""
        sides = np.empty((2, len(self._components), count))
        p, q = sides
        given, other = (p, q) if self._gives_p else (q, p)
        for label, group in self._groups.items():
            common = levels(label if isinstance(label, str) else self._names[label])
            for index in group:
                given[index] = self._quantiles[index](common)
                other[index] = 1 - given[index]
        owners: Iterator[str]  # one for each deviate of the law at hand
        evaluation = Evaluation(self._time, lambda *deviate: draw(next(owners), *deviate))
        for index, law in self._laws.items():
            owners = map(f"{self._names[index]} deviate ".__add__, map(str, counting()))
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
) -> dict[int | str, list[int]]:
    """The components that take one quantile together. One that is alone goes by its index."""
    labels: dict[int, int] = {}
    if shared is True:
        numbers: dict[int, int] = {}
        for index, dist in dists.items():
            kind = id(_Lognormal if isinstance(dist, _Lognormal) else dist)
            labels[index] = numbers.setdefault(kind, len(numbers))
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
    groups: dict[int | str, list[int]] = {}
    for index in sorted(dists):
        groups.setdefault(f"group {labels[index]}" if index in labels else index, []).append(index)
    return groups


def _spellings(components: ComponentIndex) -> list[str]:
    """Distinct texts. A link has the same one either way round, and with the key 0 or none."""
    seen: Counter[str] = Counter()
    texts = []
    for name, kind in zip(components.names, components.kinds, strict=True):
        parts = list(map(str, name if isinstance(name, tuple) else [name]))
        if kind in ("link", "arc"):
            parts = [*(sorted(parts[:2]) if kind == "link" else parts[:2]), *(parts[2:] or "0")]
        seen[text := repr(parts)] += 1
        texts.append(f"{text} {seen[text]}")
    return texts
