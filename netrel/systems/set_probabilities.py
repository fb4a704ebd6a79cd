"""The probability of a minimal set, and of a list of cut sets together."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from operator import mul

import numpy as np

from netrel.core.model.circuit import AtLeast, Circuit, Gate, Part
from netrel.core.signatures.probability import with_complement
from netrel.errors import InvalidInputError
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.planner import Planner
from netrel.support.arrays import Floats
from netrel.systems.probabilities import Probabilities

Probability = float | Fraction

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
