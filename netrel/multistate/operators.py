"""How the levels of two parts give the level of the whole. Levels are known by their places."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.multistate.levels import Levels, exact_level, on_one_scale
from netrel.pickling import Stored
from netrel.support import Task, require_memory
from netrel.support.arrays import Longs

WORK = "combining the levels of performance"

_PAIRS_AT_ONCE = 1 << 20
_DENSE = 4  # at most so many whole numbers for each level
_BYTES_FOR_A_PAIR = 200  # of exact Python numbers


class Operator(Stored, ABC):
    """An operator on two given sets of levels. It equals only itself."""

    levels: Levels  # of the whole

    @abstractmethod
    def places(self, left: Longs, right: Longs) -> Longs:
        """The level of the whole, for arrays of the parts' levels that broadcast."""

    def weigh(self, left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
        """The distribution of the whole, from those of independent parts, along the first axis."""
        rest = np.broadcast_shapes(left.shape[1:], right.shape[1:])
        whole = np.zeros((len(self.levels), *rest), left.dtype)
        columns = np.arange(width := whole[0].size)
        batch = max(_PAIRS_AT_ONCE // (len(right) * width), 1)
        with Task(WORK, len(left) / batch) as task:
            for start in task.over(range(0, len(left), batch)):
                some = np.arange(start, min(start + batch, len(left)))
                places = self.places(some, np.arange(len(right))[:, None])
                cells = places[..., None] * width + columns
                np.add.at(whole.ravel(), cells.ravel(), (left[some] * right[:, None]).ravel())
        return whole


@dataclass(frozen=True)
class LevelJoin(Stored):
    """A node of a system: an operator on two earlier nodes."""

    operator: Operator
    left: int
    right: int


class _Arithmetic(Operator):
    def __init__(self, left: Levels, right: Levels) -> None:
        self._left, self._right = left, right
        self._a, self._b, scale = on_one_scale(left, right)
        self.levels = Levels(self._values(), scale)

    @abstractmethod
    def _values(self) -> NDArray[Any]: ...


class Sum(_Arithmetic):
    def _values(self) -> NDArray[Any]:
        few, many = sorted((self._a, self._b), key=len)
        lowest = few[0] + many[0]
        span = few[-1] + many[-1] - lowest + 1
        if few.dtype == object or span > 8 * len(few) * len(many):
            require_memory(_BYTES_FOR_A_PAIR * len(few) * len(many), WORK)
            sums = np.sort(np.add.outer(few, many).ravel(), kind="stable")  # merges sorted runs
            return np.asarray(sums[np.append(True, sums[1:] != sums[:-1])])
        require_memory(_BYTES_FOR_A_PAIR * span, WORK)
        reached, marks = np.zeros(span, bool), np.zeros(many[-1] - many[0] + 1, bool)
        marks[many - many[0]] = True
        with Task(WORK, len(few)) as task:
            for shift in task.over(few - few[0]):
                reached[shift : shift + len(marks)] |= marks
        return np.asarray(np.flatnonzero(reached) + lowest)

    def places(self, left: Longs, right: Longs) -> Longs:
        return np.asarray(np.searchsorted(self.levels.values, self._a[left] + self._b[right]))

    def weigh(self, left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
        """Where the sums leave few gaps, a convolution needs no search for their places."""
        values = self.levels.values
        if values.dtype == object or (span := values[-1] - values[0] + 1) > _DENSE * len(values):
            return super().weigh(left, right)
        sides = sorted([(self._a, left), (self._b, right)], key=lambda side: len(side[0]))
        (few, of_few), (many, of_many) = sides
        dense = np.zeros((many[-1] - many[0] + 1, *of_many.shape[1:]), left.dtype)
        dense[many - many[0]] = of_many
        whole = np.zeros((span, *np.broadcast_shapes(left.shape[1:], right.shape[1:])), left.dtype)
        with Task(WORK, len(few)) as task:
            for shift, probability in task.over(zip(few - few[0], of_few, strict=True)):
                whole[shift : shift + len(dense)] += dense * probability
        return np.asarray(whole[values - values[0]])


class Minimum(_Arithmetic):
    def _values(self) -> NDArray[Any]:
        values = np.union1d(self._a, self._b)
        return np.asarray(values[values <= min(self._a[-1], self._b[-1])])

    def places(self, left: Longs, right: Longs) -> Longs:
        least = np.minimum(self._a[left], self._b[right])
        return np.asarray(np.searchsorted(self.levels.values, least))

    def weigh(self, left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
        """Either the left part is the minimum, or the right part is and the left is higher."""
        rest = np.broadcast_shapes(left.shape[1:], right.shape[1:])
        whole = np.zeros((len(self.levels), *rest), left.dtype)
        a, b = self._a, self._b
        for own, other, values, higher in (
            (left, right, a, np.searchsorted(b, a, "left")),
            (right, left, b, np.searchsorted(a, b, "right")),
        ):
            tails = np.add.accumulate(other[::-1], dtype=other.dtype)[::-1]
            kept = higher < len(other)
            places = np.searchsorted(self.levels.values, values[kept])
            whole[places] += own[kept] * tails[higher[kept]]
        return whole


class Tabulated(Operator):
    """A user's operator as its table of results, so that the function itself is not kept."""

    def __init__(self, levels: Levels, table: Longs) -> None:
        self.levels, self.table = levels, table

    def places(self, left: Longs, right: Longs) -> Longs:
        return self.table[left, right]


def tabulated(function: Callable[[Any, Any], object], left: Levels, right: Levels) -> Tabulated:
    require_memory(_BYTES_FOR_A_PAIR * len(left) * len(right), WORK)
    seconds = right.exact()
    with Task(WORK, len(left)) as task:
        results = [function(a, b) for a in task.over(left.exact()) for b in seconds]
    exact = [x if type(x) is int else exact_level(x, "the operator's result") for x in results]
    levels = Levels.of(exact)
    places = {level: place for place, level in enumerate(levels.exact())}
    return Tabulated(levels, np.reshape([places[x] for x in exact], (len(left), len(right))))
