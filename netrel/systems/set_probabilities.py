"""The probability of a minimal set, and of a list of cut sets together."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from heapq import heappop, heappush
from itertools import accumulate
from operator import mul

import numpy as np

from netrel.core.model.circuit import AtLeast, Circuit, Gate, Part
from netrel.core.signatures.probability import with_complement
from netrel.errors import InvalidInputError
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.planner import Planner
from netrel.support import check_time, require_memory
from netrel.support.arrays import Floats
from netrel.systems.probabilities import Probabilities

Probability = float | Fraction
_Groups = Sequence[Sequence[int]]

_WORK = "sorting the sets by probability"
_BYTES_FOR_A_CHOICE = 800
_ROUNDING = 1e-13  # relative; a product such as 0.01 * 0.0001 must reach a cut-off of 1e-6


class SetProbabilities:
    """The probability that all members of a cut set have failed, or all of a path set work."""

    def __init__(self, probabilities: Probabilities, cuts: bool) -> None:
        if probabilities.shape:
            raise InvalidInputError(
                "sets are ranked at one probability for each component, not along a curve"
            )
        self._factors = (probabilities.q if cuts else probabilities.p)[:, 0].tolist()
        self._one: Probability = Fraction(1) if probabilities.exact else 1.0

    def of(self, members: Iterable[int]) -> Probability:
        """The factors are sorted, so that sets with the same factors tie exactly."""
        factors = sorted(map(self._factors.__getitem__, members), reverse=True)
        product: Probability = math.prod(factors, start=self._one)
        return product

    def ceilings(self) -> list[Probability]:
        """Entry k: no set of k or more members is more probable."""
        return list(accumulate(sorted(self._factors, reverse=True), mul, initial=self._one))

    def costs(self) -> Floats:
        """Negative logarithms. An impossible member costs more than all the others together."""
        costs = np.array([_cost(factor) if factor else -1.0 for factor in self._factors], float)
        return np.where(costs < 0, np.abs(costs).sum() + 1, costs)

    def floor(self, cutoff: Probability | None) -> Probability:
        """The least computed probability that counts as reaching `cutoff`."""
        if cutoff is None:
            return 0
        value = with_complement(cutoff, "cutoff")[0]
        if np.ndim(value):
            raise InvalidInputError("cutoff must be one probability, not a curve")
        least: Probability = np.asarray(value).item()
        is_exact = isinstance(self._one, Fraction) and not isinstance(least, float)
        return least if is_exact else float(least) * (1 - _ROUNDING)


class LikeliestChoices:
    """The sets that take one member from each of some groups, ranked without listing them all."""

    def __init__(self, each: SetProbabilities, floor: Probability) -> None:
        self._each, self._floor = each, floor
        self._heap: list[tuple[Probability, int, list[int], list[int], int, _Groups]] = []

    def add(self, groups: _Groups) -> None:
        ranked = [sorted(group, key=lambda member: -self._each.of([member])) for group in groups]
        self._push(ranked, [0] * len(groups), 0)

    def down_to(self, least: Probability) -> Iterator[list[int]]:
        """Take out the sets of at least that probability, the likeliest first."""
        while self._heap and -self._heap[0][0] >= least:
            _, _, members, places, moved, groups = heappop(self._heap)
            yield members
            for i in range(moved, len(groups)):  # so each choice has one predecessor
                if places[i] + 1 < len(groups[i]):
                    self._push(groups, [*places[:i], places[i] + 1, *places[i + 1 :]], i)

    def _push(self, groups: _Groups, places: list[int], moved: int) -> None:
        check_time(_WORK)
        require_memory(_BYTES_FOR_A_CHOICE * len(self._heap), _WORK)
        members = sorted(group[place] for group, place in zip(groups, places, strict=True))
        if (probability := self._each.of(members)) >= self._floor:
            heappush(self._heap, (-probability, len(members), members, places, moved, groups))


def failure_by(planner: Planner, cuts: Iterable[Sequence[int]]) -> Planner:
    """For the event that the system is down and one of `cuts` has failed."""
    structure = planner.structure
    size = structure.size
    gates: list[Gate] = []
    if not planner.monotone:
        whole = Part(structure, tuple(range(size)))
        gates += structure.gates if isinstance(structure, Circuit) else [whole]
    first = size + len(gates)
    gates += (AtLeast(len(cut), tuple(cut)) for cut in cuts)
    gates.append(AtLeast(1, tuple(range(first, size + len(gates)))))
    if first > size:
        gates.append(AtLeast(2, (first - 1, size + len(gates) - 1)))
    return planner_for(Circuit(size, tuple(gates)))


def _cost(probability: Probability) -> float:
    if float(probability) > 1e-300:
        return abs(math.log(probability))
    numerator, denominator = probability.as_integer_ratio()
    return math.log(denominator) - math.log(numerator)
