"""The planner for each kind of structure."""

from netrel.core.criteria.criterion import Criterion
from netrel.core.model.circuit import Circuit
from netrel.core.model.directed import with_simpler_arcs
from netrel.core.model.structure import Dual, Structure
from netrel.core.model.topology import Topology
from netrel.solver.planner.circuits import CircuitPlanner
from netrel.solver.planner.criteria import CriterionPlanner
from netrel.solver.planner.directed import DirectedNetworkPlanner
from netrel.solver.planner.planner import Planner
from netrel.solver.planner.small import sized_planner


def planner_for(structure: Structure) -> Planner:
    if isinstance(structure, Dual):
        return planner_for(structure.inner).dual()
    if isinstance(structure, Topology):
        network = with_simpler_arcs(structure) if structure.directed else structure
        planner = DirectedNetworkPlanner(network) if network.directed else sized_planner(network)
        planner.origin = structure
        return planner
    if isinstance(structure, Criterion):
        return CriterionPlanner(structure)
    assert isinstance(structure, Circuit)
    return CircuitPlanner(structure, planner_for)
