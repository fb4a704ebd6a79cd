"""The planner for each kind of structure."""

from netrel.core.criteria.criterion import Criterion
from netrel.core.model.circuit import Circuit
from netrel.core.model.risks import without_risks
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
        if structure.risks and structure.directed:
            planner = CircuitPlanner(without_risks(structure), planner_for)
            planner.origin = structure
            return planner
        return DirectedNetworkPlanner(structure) if structure.directed else sized_planner(structure)
    if isinstance(structure, Criterion):
        return CriterionPlanner(structure)
    assert isinstance(structure, Circuit)
    return CircuitPlanner(structure, planner_for)
