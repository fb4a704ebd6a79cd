"""The time until a repairable system first fails.

Independent modules in series are solved apart, because their survivals multiply. Modules that are
copies of each other are solved once.
"""

import math
from collections import Counter
from collections.abc import Hashable
from functools import reduce

import numpy as np
from scipy import sparse

from netrel.core.laws.builtin import repaired
from netrel.core.model.circuit import Circuit
from netrel.core.model.structure import DOWN, FREE, UP
from netrel.lifetimes.life import consistent
from netrel.lifetimes.moments import moment
from netrel.lifetimes.repair.chain import Chain, Components, in_series, system_chain
from netrel.lifetimes.repair.mean import mean_by_elimination, mean_time
from netrel.lifetimes.repair.modules import series_modules
from netrel.lifetimes.repair.transient import MOST_DENSE_STATES, log_survival
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.planner import Planner
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property

# The time to first failure is exponential, to within the time in which the components forget their
# states over the mean up time. Past this ratio that is rounding, and no stiff chain is followed.
_MEMORYLESS = 1e12
_QUICKLY_FOLLOWED = 200  # states
_MOST_JOINT_STATES = 300_000


def states_at(components: Components, times: Floats) -> tuple[Floats, Floats]:
    """p and q, as (components, times)."""
    failure, repair, down_at_start = (column[:, None] for column in components)
    with np.errstate(all="ignore"):
        q, p = repaired(down_at_start, failure, repair, times)
    return p, q


class FirstFailure:
    def __init__(self, planner: Planner, components: Components) -> None:
        self._modules: Counter[_Module] = Counter()
        self._log_start = self._rate = 0.0  # from the components that are a cut on their own
        failure, repair, down_at_start = components
        self._endless = planner.structure.works(
            (failure == 0) & ((down_at_start < 1) | (repair > 0))
        )
        if not planner.structure.works(down_at_start < 1):
            self._log_start, self._endless = -math.inf, False
            return
        states = np.full(len(failure), FREE, np.int8)
        states[(failure == 0) & (down_at_start == 0)] = UP
        states[(repair == 0) & (down_at_start == 1)] = DOWN
        free = np.flatnonzero(states == FREE).astype(np.int32)
        whole = planner.structure if len(free) == len(states) else planner.structure.given(states)
        known: dict[Hashable, _Module] = {}
        for structure, indices in series_modules(whole, free):
            if structure.works(np.zeros(structure.size, bool)):
                continue
            own = components.only(indices)
            if structure.size == 1:
                self._log_start += math.log1p(-own.down_at_start[0])
                self._rate += own.failure_rate[0]
                continue
            key = structure.gates if isinstance(structure, Circuit) else structure, *own.kinds
            if key not in known:
                own_planner = planner if structure is planner.structure else planner_for(structure)
                known[key] = _Module(own_planner, own)
            self._modules[known[key]] += 1

    def build_chains(self, most_states: float) -> None:
        """Raise `TooLargeError` if one has more states."""
        for module in self._modules:
            if module.is_repaired:
                module.chain(most_states)

    def log_survival(self, times: Floats, *, rare: bool = False) -> Floats:
        """With `rare`, also the difference from 0 keeps its digits."""
        logs = self._log_start - (self._rate * times if self._rate else np.zeros(len(times)))
        for module, copies in self._modules.items():
            logs += copies * module.log_survival(times, rare)
        return logs

    @cached_property
    def mean(self) -> float:
        if self._endless or self._log_start == -math.inf:
            return math.inf if self._endless else 0.0
        mean = (
            self._mean_of_one_chain() if self._modules else math.exp(self._log_start) / self._rate
        )
        with np.errstate(all="ignore"):
            return float(mean or moment(self.log_survival))

    def _mean_of_one_chain(self) -> float | None:
        """None where integrating the survival is the better way."""
        if not all(module.is_repaired for module in self._modules):
            return None
        chains = [module.chain() for module in self._modules.elements()]
        sizes = [len(chain.exits) for chain in chains]
        if sizes[1:] and (max(sizes) <= _QUICKLY_FOLLOWED or math.prod(sizes) > _MOST_JOINT_STATES):
            return None
        lone = Chain(sparse.csr_array((1, 1)), np.array([self._rate]), np.ones(1), 0, np.zeros(1))
        joint = reduce(in_series, chains, lone)
        mean = mean_by_elimination(joint) if joint.log_weights is None else mean_time(joint)
        return mean and mean * math.exp(self.log_survival(np.zeros(1))[0])


class _Module:
    def __init__(self, planner: Planner, components: Components) -> None:
        self._planner, self._components = planner, components
        self._chain: Chain | None = None
        self.is_repaired = bool(components.repair_rate.any())

    def chain(self, most_states: float = math.inf) -> Chain:
        if self._chain is None:
            self._chain = system_chain(self._planner, self._components, most_states)
        return self._chain

    def log_survival(self, times: Floats, rare: bool) -> Floats:
        if not self.is_repaired:
            return self._log_availability(times)
        if not times.any():
            return np.full(len(times), self._log_start)
        if self._memory == math.inf:
            return self._log_start + log_survival(self.chain(), times)
        logs = -times / self._mean
        if rare and (early := times < _MEMORYLESS * self._memory).any():
            logs[early] = log_survival(self.chain(), times[early])
        return logs

    def _log_availability(self, times: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            outcomes = self._planner.outcomes(*states_at(self._components, times))
            return consistent(*np.log(outcomes))[0]

    @cached_property
    def _log_start(self) -> float:
        if not self._components.down_at_start.any():
            return 0.0
        return float(self._log_availability(np.zeros(1))[0])

    @cached_property
    def _mean(self) -> float:
        return mean_time(self.chain())

    @cached_property
    def _memory(self) -> float:
        """The time in which the components forget their states, if a large chain can ignore it."""
        if len(self.chain().exits) <= MOST_DENSE_STATES or self.chain().log_weights is None:
            return math.inf
        failure, repair, _ = self._components
        relaxation = float(1 / (failure + repair).min())
        p, q = states_at(self._components, np.array([np.inf]))
        frequency = self._planner.failure_rates(p, q, p * failure[:, None])[0]
        available = self._planner.outcomes(p, q)[0][0]
        return relaxation if _MEMORYLESS * relaxation * frequency < available - 0.5 else math.inf
