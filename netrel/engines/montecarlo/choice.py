"""The evaluator for each kind of structure."""

import numpy as np

from netrel.core.criteria.criterion import Criterion
from netrel.core.model.circuit import Circuit
from netrel.core.model.graph import PERFECT
from netrel.core.model.risks import without_risks
from netrel.core.model.structure import Dual, Structure
from netrel.core.model.topology import Topology
from netrel.engines.montecarlo.evaluator import Evaluator, Flags, Ints
from netrel.engines.montecarlo.flooding import Flooding
from netrel.engines.montecarlo.gating import Gating
from netrel.engines.montecarlo.merging import Merging
from netrel.engines.montecarlo.reaching import Reaching
from netrel.engines.montecarlo.words import packed, unpacked
from netrel.support import Task
from netrel.support.arrays import Floats, Words

_STEPS_AT_ONCE = 1 << 21


def evaluator_of(structure: Structure) -> Evaluator:
    if isinstance(structure, Dual):
        return _Reversed(evaluator_of(structure.inner))
    if isinstance(structure, Circuit):
        return Gating(structure, evaluator_of)
    if isinstance(structure, Criterion):
        return _Testing(structure)
    assert isinstance(structure, Topology)
    if structure.risks:
        return evaluator_of(without_risks(structure))
    if structure.excuses_terminals:
        return Flooding(structure)
    if structure.directed or (structure.node_component != PERFECT).any():
        return Reaching(structure)
    return Merging(structure)


def failure_times(structure: Structure, times: Floats) -> Floats:
    """When a monotone structure fails, for each row of its components' failure times.

    That is infinity if it never fails, and minus infinity if it never works.
    """
    evaluator = evaluator_of(structure)
    result = np.empty(len(times))
    rows = max(_STEPS_AT_ONCE // max(evaluator.effort, 1), 1)
    with Task("sampling lifetimes", len(times) / rows) as task:
        for start in task.over(range(0, len(times), rows)):
            block = np.asarray(times[start : start + rows], np.float64)
            critical = evaluator.critical_indices(np.argsort(-block, axis=1).astype(np.int32))
            ladder = np.pad(-np.sort(-block), [(0, 0), (1, 1)], constant_values=(np.inf, -np.inf))
            result[start : start + rows] = ladder[np.arange(len(block)), critical]
    return result


class _Testing(Evaluator):
    """A criterion, one state at a time."""

    lanes = 128  # a likely state is a small repair, and a permutation is many fresh solutions

    def __init__(self, criterion: Criterion) -> None:
        self._criterion, self.plainly_monotone = criterion, criterion.plainly_monotone
        self.size, self.effort = criterion.size, 16 * criterion.effort

    def works(self, up: Flags) -> Flags:
        return self._criterion.works_in_each(up)

    def fails(self, down: Words) -> Words:
        works = self.works(np.ascontiguousarray(~unpacked(down).T))
        return packed(~works[:, None]).ravel()


class _Reversed(Evaluator):
    """A dual works from the repair that, as a failure, would bring the inner structure down."""

    def __init__(self, inner: Evaluator) -> None:
        self._inner = inner
        self.size, self.effort, self.lanes = inner.size, inner.effort, inner.lanes
        self.plainly_monotone = inner.plainly_monotone

    def critical_indices(self, permutations: Ints) -> Ints:
        return self.size + 1 - self._inner.critical_indices(permutations[:, ::-1])

    def works(self, up: Flags) -> Flags:
        return ~self._inner.works(~up)

    def fails(self, down: Words) -> Words:
        return ~self._inner.fails(~down)
