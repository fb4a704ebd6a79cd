"""A criterion, one state at a time."""

from netrel.core.criteria.criterion import Criterion
from netrel.engines.montecarlo.evaluator import Evaluator, Flags, Ints, by_bisection


class Testing(Evaluator):
    lanes = 128  # a likely state is a small repair, and a permutation is many fresh solutions

    def __init__(self, criterion: Criterion) -> None:
        self._criterion, self.plainly_monotone = criterion, criterion.plainly_monotone
        self.size, self.effort = criterion.size, 16 * criterion.effort

    def critical_indices(self, permutations: Ints) -> Ints:
        return by_bisection(self, permutations)

    def works(self, up: Flags) -> Flags:
        return self._criterion.works_in_each(up)
