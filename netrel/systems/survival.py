"""The survival signature, for components of several types."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.passes.typed_counts import table_shape
from netrel.core.signatures.bases import binomials
from netrel.core.signatures.probability import Values
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.support.caching import cached_property
from netrel.support.frames import Table, Tabular
from netrel.support.markup import preview
from netrel.systems.components import ComponentIndex, did_you_mean, is_by_component
from netrel.systems.probabilities import ComponentProbabilities, resolve
from netrel.systems.system_base import (
    SystemBase,
    components_of,
    planner_of,
)

_ENTRIES_AT_ONCE = 1 << 21


class SurvivalSignature(Stored, Tabular):
    """The survival signature of a system with components of several types.

    ``phi[l1, l2, ...]`` is the probability that the system works, given that exactly l_t components
    of each type t work. The axes follow `types`. ``np.array(phi)`` is the whole table of fractions,
    and ``np.array(phi, float)`` is the same in floats. Get one from `System.survival_signature`.

    References
    ----------
    Coolen and Coolen-Maturi (2012), Generalizing the signature to systems with multiple types of
    components.

    Examples
    --------
    >>> square = nr.Network(nx.cycle_graph(4), terminals=[0, 2])
    >>> phi = square.survival_signature({(0, 1): "a", (0, 3): "a", (1, 2): "b", (2, 3): "b"})
    >>> phi
    <SurvivalSignature: 2 of type 'a', 2 of type 'b'>
    >>> phi[1, 1]
    Fraction(1, 2)
    """

    def __init__(self, types: tuple[Hashable, ...], counts: NDArray[Any]) -> None:
        self._types = types
        self._counts = counts

    @property
    def types(self) -> tuple[Hashable, ...]:
        """The type on each axis, in order of first appearance among the components."""
        return self._types

    @property
    def sizes(self) -> tuple[int, ...]:
        """How many components there are of each type."""
        return tuple(length - 1 for length in self._counts.shape)

    def items(self) -> Iterator[tuple[tuple[int, ...], Fraction]]:
        """Each index of the table with its entry. The last axis changes fastest."""
        shares = map(Fraction, self._counts.flat, self._states.flat)
        return zip(np.ndindex(self._counts.shape), shares, strict=True)

    def reliability(
        self, *, p: ComponentProbabilities | None = None, q: ComponentProbabilities | None = None
    ) -> Values:
        """The probability that the system works, when its components fail independently.

        `p` and `q` are as for `System.reliability`, but a mapping is by type.
        """
        return self._probability(self._counts, p, q)

    def unreliability(
        self, *, p: ComponentProbabilities | None = None, q: ComponentProbabilities | None = None
    ) -> Values:
        """The probability of failure, computed directly. `p` and `q` are as for `reliability`."""
        return self._probability(np.asarray(self._states - self._counts, object), p, q)

    def _probability(self, counts: NDArray[Any], p: object, q: object) -> Values:
        if (p is None and q is None) or isinstance(p, str) or isinstance(q, str):
            raise InvalidInputError(f"give p or q: one value, or one for each of {self._types}")
        given = resolve(TypeIndex.of_kind("component", self._types), p, q)
        if given.exact:
            return given.shaped(np.array([_exact_sum(counts, at) for at in given.p.T], object))
        shares = np.asarray(counts / self._states, np.float64)
        return given.shaped(mean_share(shares, given.p, given.q))

    @cached_property
    def _states(self) -> NDArray[Any]:
        """How many states there are for each entry, working or not."""
        rows = (np.array(binomials(size), object) for size in self.sizes)
        return reduce(np.multiply.outer, rows, np.array(1, object))

    def __getitem__(self, working: int | tuple[int, ...]) -> Fraction:
        index = table_index(working, self._types, self.sizes)
        return Fraction(self._counts[index], self._states[index])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(np.frompyfunc(Fraction, 2, 1)(self._counts, self._states), dtype)

    __iter__ = None  # or Python would iterate by indexing with 0, 1, 2, ...

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SurvivalSignature):
            return NotImplemented
        return self._types == other._types and np.array_equal(self._counts, other._counts)

    def __hash__(self) -> int:
        return hash((self._types, self.sizes))

    def _table(self) -> Table:
        rows = ((*index, share) for index, share in self.items())
        return (*self._types, "survival_signature"), rows

    def _repr_html_(self) -> str:
        header = [*(f"{name} working" for name in self._types), "share that works"]
        rows = ((*index, float(share)) for index, share in self.items() if share)
        return preview("Survival signature; entries of 0 are left out", header, rows)

    def __repr__(self) -> str:
        axes = zip(self.sizes, self._types, strict=True)
        return f"<SurvivalSignature: {', '.join(f'{n} of type {name!r}' for n, name in axes)}>"


def survival_signature(
    system: SystemBase, types: Mapping[Any, Hashable] | str
) -> SurvivalSignature:
    names, axes = type_axes(components_of(system), types)
    table_shape(axes)  # refuse a huge table before the diagram is built
    return SurvivalSignature(names, planner_of(system).typed_counts(axes))


def type_axes(
    components: ComponentIndex, types: Mapping[Any, Hashable] | str
) -> tuple[tuple[Hashable, ...], list[int]]:
    """The types in order of first appearance, and the place of each component's among them."""
    if not is_by_component(types):
        raise InvalidInputError(
            "types must map each component to its type, or name the attribute that holds it"
        )
    values = components.values(types, "type")
    for index, value in enumerate(values):
        if not isinstance(value, Hashable):
            raise InvalidInputError(
                f"the type of {components.describe(index)} must be a name or a "
                f"number, not {value!r}"
            )
    is_nan = [index for index, value in enumerate(values) if value != value]
    components.require(is_nan, "type")
    places = {name: place for place, name in enumerate(dict.fromkeys(values))}
    return tuple(places), [places[value] for value in values]


def table_index(
    working: int | tuple[int, ...], types: Sequence[Hashable], sizes: Sequence[int]
) -> tuple[int, ...]:
    """The numbers working of each type, checked."""
    index = working if isinstance(working, tuple) else (working,)
    if len(index) != len(sizes) or not all(
        isinstance(count, Integral) and 0 <= count <= size
        for count, size in zip(index, sizes, strict=True)
    ):
        raise InvalidInputError(
            f"give the number working of each type in {types}, from 0 up to {sizes}, "
            f"not {working!r}"
        )
    return tuple(map(int, index))


class TypeIndex(ComponentIndex):
    """Lets types take probabilities in every form that components do."""

    def index(self, name: object) -> int:
        if (index := self.find(name)) is None:
            raise InvalidInputError(f"unknown type {name!r}{did_you_mean(name, self.names)}")
        return index

    def describe(self, index: int) -> str:
        return f"the type {self.names[index]!r}"


def _exact_sum(counts: NDArray[Any], p: Sequence[Fraction]) -> Fraction:
    denominator = 1
    for probability in p:
        (up, whole), size = probability.as_integer_ratio(), len(counts) - 1
        weights = np.array([up**k * (whole - up) ** (size - k) for k in range(size + 1)], object)
        counts = np.tensordot(weights, counts, 1)
        denominator *= whole**size
    return Fraction(counts.item(), denominator)


def mean_share(shares: NDArray[Any], p: NDArray[Any], q: NDArray[Any]) -> NDArray[Any]:
    """The expected entry at each point; `p` and `q` are (types, points)."""
    means = np.empty(p.shape[1])
    batch = max(_ENTRIES_AT_ONCE // shares.size, 1)
    for start in range(0, len(means), batch):
        some = slice(start, start + batch)
        table = np.broadcast_to(shares, (len(means[some]), *shares.shape))
        for axis, length in enumerate(shares.shape):
            weights = _binomial_probabilities(length - 1, p[axis, some], q[axis, some])
            table = np.einsum("pk,pk...->p...", weights, table)
        means[some] = table
    return np.minimum(means, 1)


def _binomial_probabilities(size: int, p: NDArray[Any], q: NDArray[Any]) -> NDArray[Any]:
    """Entry (point, k): the probability that k of `size` components are up."""
    from scipy.special import xlogy

    up = np.arange(size + 1)
    ways = np.array([math.log(count) for count in binomials(size)])
    return np.asarray(np.exp(ways + xlogy(up, p[:, None]) + xlogy(size - up, q[:, None])))
