"""Every form of ``p=`` and ``q=``, turned into one pair of arrays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypeAliasType

from netrel.core.signatures.probability import (
    ProbabilityLike,
    Values,
    p_and_q,
    plain,
    reject_both,
    with_complement,
)
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.support import require_memory
from netrel.support.arguments import is_number
from netrel.systems.components import ComponentIndex, is_by_component

# Every form of ``p=`` and ``q=``: one value for all, a value for each, or the name of an attribute.
ComponentProbabilities = TypeAliasType(
    "ComponentProbabilities", ProbabilityLike | Mapping[Any, ProbabilityLike] | str
)
Pair = tuple[Any, Any]

LAW = "failure_law"  # the attribute that holds a law as text
MISSION_TIME = "mission_time"  # the attribute that says for which time a law gave p and q
FAILURE_DATA = ("p", "q", "mttf", "mttr", LAW)

_SUM_TOLERANCE = 1e-12
_BYTES_FOR_A_FRACTION = 100


@dataclass(frozen=True, eq=False)
class Probabilities(Stored):
    """`p` and `q` are (components, points): Fractions if `exact`, else floats. Do not write."""

    p: NDArray[Any]
    q: NDArray[Any]
    shape: tuple[int, ...]  # of the curve that the user gave; () for a single point

    @property
    def exact(self) -> bool:
        return bool(self.p.dtype == object)

    @property
    def alike(self) -> bool:
        """Whether there are components, and all have the same probabilities."""
        # A table that repeats one row in memory is not compared, which would fill it out.
        return len(self.p) > 0 and all(
            table.strides[0] == 0 or (table == table[0]).all() for table in (self.p, self.q)
        )

    def shaped(self, values: NDArray[Any]) -> Values:
        """One value for each point, in the form that the user's input had."""
        result: Values = plain(values.reshape(self.shape))
        return result

    def in_floats(self, what: str) -> "Probabilities":
        """As `single_floats`. Fractions in a file would make the work far slower."""
        p, q = self.single_floats(what)
        return Probabilities(p[:, None], q[:, None], ())

    def single_floats(self, what: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """p and q by component, for a computation `what` that does not draw curves."""
        if self.shape:
            raise InvalidInputError(f"{what} takes one probability for each component, not a curve")
        return self.p[:, 0].astype(np.float64), self.q[:, 0].astype(np.float64)


def resolve(components: ComponentIndex, p: Any = None, q: Any = None) -> Probabilities:
    """From a number, a Fraction, a curve, a mapping, an attribute's name, or the attributes.

    The attribute ``p`` or ``q`` is used if it is set, and otherwise ``mttf`` and ``mttr`` are.
    """
    reject_both(p, q)
    symbol, given = ("p", p) if q is None else ("q", q)
    if given is None:
        advice = ": give p or q, or set either as an attribute, or set both mttf and mttr"
        advice += " (--column names the columns that hold them)" * ("link" in components.kinds[:1])
        missing = _without_probability(components)
        if missing and components.kinds[missing[0]] == "node":
            advice += "; --failing edges (failing='edges') keeps all nodes perfect"
        components.require(missing, "probability", advice)
        _require_room([data.get(name) for data in components.attributes for name in "pq"])
        return _stack([_stored_pair(components, index) for index in range(len(components))])
    if isinstance(given, str) and given in components.passed_over:
        raise InvalidInputError(
            f"the node {components.passed_over[given]} has {given!r} too, but does not fail: to "
            f"let such nodes fail, give --column {symbol}={given!r} instead, or call the attribute "
            f"{symbol}; to keep them perfect, give --failing edges (failing='edges')"
        )
    if is_by_component(given):
        values = components.values(given, "probability")
        _require_room(values)
        return _stack(
            [_pair(components, index, symbol, value) for index, value in enumerate(values)]
        )
    working, failed = p_and_q(p, q)
    shape = (len(components), working.size)
    return Probabilities(
        np.broadcast_to(working.ravel(), shape),
        np.broadcast_to(failed.ravel(), shape),
        working.shape,
    )


def has_failure_data(data: Mapping[str, Any]) -> bool:
    """Whether attributes say how a thing fails, even if too little for a probability."""
    names = data.keys() & FAILURE_DATA
    return bool(names) and not all(is_missing(data[name]) for name in names)


def is_missing(value: object) -> bool:
    """None, or what NumPy and pandas put in a blank cell."""
    if isinstance(value, float | np.floating):
        return bool(value != value)
    return value is None or type(value).__name__ == "NAType"


def has_probability(data: Mapping[str, Any]) -> bool:
    return _has_p_or_q(data) or has_repair_times(data)


def has_repair_times(data: Mapping[str, Any]) -> bool:
    return not (is_missing(data.get("mttf")) or is_missing(data.get("mttr")))


def has_any_probability(components: ComponentIndex) -> bool:
    """Whether some component carries ``p`` or ``q``, or all carry ``mttf`` and ``mttr``."""
    if any(map(_has_p_or_q, components.attributes)):
        return True
    return len(components) > 0 and not _without_probability(components)


def count_from_repair_times(components: ComponentIndex) -> int:
    """How many components get their probability from their MTTF and MTTR."""
    return sum(has_repair_times(data) and not _has_p_or_q(data) for data in components.attributes)


def checked_time(value: Any, what: str) -> Any:
    if not is_number(value) or not value >= 0:
        raise InvalidInputError(f"{what} must be a time from 0 up, not {value!r}")
    return value.item() if isinstance(value, np.generic) else value  # small types overflow in a sum


def _has_p_or_q(data: Mapping[str, Any]) -> bool:
    return not (is_missing(data.get("p")) and is_missing(data.get("q")))


def _require_room(values: list[Any]) -> None:
    """Each curve is copied with its complement, even where all components share one array."""
    entries = sum(value.size for value in values if isinstance(value, np.ndarray))
    entries += sum(len(value) for value in values if isinstance(value, list | tuple))
    require_memory(32 * entries, "holding the curves of the components")


def _without_probability(components: ComponentIndex) -> list[int]:
    return [index for index, data in enumerate(components.attributes) if not has_probability(data)]


def _availability(components: ComponentIndex, index: int) -> Pair:
    """The shares of the time that a component is up and down, in the long run."""
    data, name = components.attributes[index], components.describe(index)
    up, down = (checked_time(data[time], f"{time} of {name}") for time in ("mttf", "mttr"))
    if up == down and up in (0, math.inf):
        raise InvalidInputError(f"{name} has no availability: its MTTF and MTTR are both {up}")
    if math.inf in (up, down):
        return int(up > down), int(up < down)
    return up / (up + down), down / (up + down)


def _stored_pair(components: ComponentIndex, index: int) -> Pair:
    data: Mapping[str, Any] = components.attributes[index]
    if not _has_p_or_q(data):
        return _availability(components, index)
    pairs = [
        _pair(components, index, name, data[name])
        for name in "pq"
        if not is_missing(data.get(name))
    ]
    p, q = pairs[0][0], pairs[-1][1]
    if len(pairs) == 2 and np.any(abs(p + q - 1) > _SUM_TOLERANCE):
        raise InvalidInputError(
            f"{components.describe(index)} has p = {p} and q = {q}, which do not sum to 1"
        )
    return p, q


def _pair(components: ComponentIndex, index: int, symbol: str, value: Any) -> Pair:
    if type(value) in (float, int, Fraction) and 0 <= value <= 1:
        pair = value, 1 - value
    else:
        pair = with_complement(value, f"{symbol} of {components.describe(index)}")
    return pair if symbol == "p" else pair[::-1]


def _stack(pairs: list[Pair]) -> Probabilities:
    values = [value for pair in pairs for value in pair]
    kinds = {value.dtype.type if isinstance(value, np.ndarray) else type(value) for value in values}
    exact = kinds <= {Fraction, np.object_, int} and not kinds <= {int}
    shapes = {value.shape for value in values if isinstance(value, np.ndarray)}
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise InvalidInputError(f"the components' curves differ in shape: {shapes}") from None
    if shapes:
        points = math.prod(shape)
        each = _BYTES_FOR_A_FRACTION if exact else 8
        require_memory(len(values) * points * each, f"a table of curves with {points:,} points")
        values = [np.broadcast_to(value, shape) for value in values]
    table = np.array(values, object if exact else np.float64)
    table = table.reshape(len(pairs), 2, int(np.prod(shape)))
    if exact:
        table = np.frompyfunc(Fraction, 1, 1)(table)
    return Probabilities(table[:, 0], table[:, 1], shape)
