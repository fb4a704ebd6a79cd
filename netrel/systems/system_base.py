"""What a system holds, and the functions through which the rest of netrel reads it.

`System` adds the public questions. Their results, such as `SetFamily` and `Importance`, need only
this module, so that `System` can import them.
"""

import numpy as np

from netrel.core.model.structure import Structure
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.planner import Planner
from netrel.systems.components import ComponentIndex


class SystemBase(Stored):
    """The components' names, the structure function on their indices, and its planner."""

    def __init__(self, components: ComponentIndex, structure: Structure) -> None:
        if not (isinstance(components, ComponentIndex) and isinstance(structure, Structure)):
            raise InvalidInputError(
                "nr.System is the base class of all systems, and is not called directly: use "
                "nr.from_function(works, components) for a structure function, nr.Network for a "
                "graph, or nr.read for a file"
            )
        self._components = components
        self._structure = structure
        self._planner = planner_for(structure)

    def _why_it_never_works(self) -> str:
        return "it is down even when every component works"


def components_of(system: SystemBase) -> ComponentIndex:
    return system._components


def structure_of(system: SystemBase) -> Structure:
    return system._structure


def planner_of(system: SystemBase) -> Planner:
    return system._planner


def why_it_never_works(system: SystemBase) -> str | None:
    """Why a system is down even with every component up, if it is."""
    works = system._structure.works(np.ones(system._structure.size, bool))
    return None if works else system._why_it_never_works()


def why_no_signature(system: SystemBase) -> str | None:
    """What keeps a system from having a signature, if anything does."""
    structure = system._structure
    if not system._planner.monotone:
        return "it is not monotone: some failure can bring it back up"
    if reason := why_it_never_works(system):
        return reason
    if structure.works(np.zeros(structure.size, bool)):
        return "it works even when every component has failed"
    return None


def require_signature(system: SystemBase, what: str = "signature") -> None:
    """Raise unless the system is monotone and can both work and fail, as `what` needs."""
    if reason := why_no_signature(system):
        raise InvalidInputError(f"this system has no {what}, because {reason}")
