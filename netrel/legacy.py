"""Lets the pickles of earlier releases load, although modules, classes and attributes have moved.

A pickle names each class by its module. `ReleasedModules` stands in for the modules that are gone.
Each object is then built anew from its defining data, and its caches are dropped.

After you move or rename an internal class, change its entry in `HOMES`. If its old module stays,
leave the old name there too, because Python never asks for a stand-in of a module that exists.
"""

from collections.abc import Callable, Iterable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Where the internal classes that pickles hold are today, by the names that pickles use.
HOMES = {
    "Roster": "netrel.systems.components.ComponentIndex",
    "ByComponent": "netrel.systems.by_component.ByComponent",
    "Probabilities": "netrel.systems.probabilities.Probabilities",
    "Blocks": "netrel.systems.blocks.Blocks",
    "Topology": "netrel.core.model.topology.Topology",
    "Reach": "netrel.core.criteria.reach.Reach",
    "LargestPiece": "netrel.core.criteria.reach.LargestPiece",
    "Diameter": "netrel.core.criteria.diameter.Diameter",
    "Capacity": "netrel.core.criteria.capacity.Capacity",
    "PartlyKnown": "netrel.core.criteria.criterion.PartlyKnown",
    "Function": "netrel.systems.functions.Function",
    "Dual": "netrel.core.model.structure.Dual",
    "Circuit": "netrel.core.model.circuit.Circuit",
    "AtLeast": "netrel.core.model.gates.AtLeast",
    "Parity": "netrel.core.model.gates.Parity",
    "Part": "netrel.core.model.gates.Part",
    "Planner": "netrel.solver.planner.choice.planner_for",
    "Tally": "netrel.engines.montecarlo.rare.tally.Tally",
    "_Moments": "netrel.engines.montecarlo.rare.tally._Moments",
    "LikeLife": "netrel.lifetimes.system_life.IdenticalLife",
    "UnlikeLife": "netrel.lifetimes.system_life.NonIdenticalLife",
    "_Remaining": "netrel.lifetimes.life._Remaining",
    "_SciPyLife": "netrel.lifetimes.distributions._SciPyLife",
    "TypedLife": "netrel.lifetimes.typed_life.TypedLife",
    "CopulaLife": "netrel.lifetimes.dependence.lives.CopulaLife",
    "MixedLife": "netrel.lifetimes.dependence.lives.MixedLife",
    "Component": "netrel.multistate.blocks.Component",
    "MultiStateSystem": "netrel.multistate.system.MultiStateSystem",
    "PerformanceDistribution": "netrel.multistate.distribution.PerformanceDistribution",
    "MultiStateImportance": "netrel.multistate.importance.MultiStateImportance",
    "ComponentChain": "netrel.multistate.chains.ComponentChain",
    "Levels": "netrel.multistate.levels.Levels",
    "LevelJoin": "netrel.multistate.operators.LevelJoin",
    "LevelSum": "netrel.multistate.operators.Sum",
    "LevelMinimum": "netrel.multistate.operators.Minimum",
    "LevelTable": "netrel.multistate.operators.Tabulated",
    "LawLife": "netrel.lifetimes.law_life.LawLife",
    "Plant": "netrel.systems.plant.Plant",
    "PrimeImplicants": "netrel.systems.implicants.PrimeImplicants",
    "Related": "netrel.lifetimes.relations.Related",
}

# The modules that the releases' pickles can name.
_RELEASED = {
    "design": "comparison joint ordered ranking links links.improvement",
    "diagram": "layers reduction structure topology wiring logic logic.circuit logic.gates "
    "logic.program logic.solution sets sets.family sets.finding",
    "estimation": "bounding signature tables unreliability",
    "lifetimes": "burn_in burn_in_time distributions inference life relations system_life "
    "repair repair.repairable",
    "montecarlo": "rare rare.tally",
    "sampling": "rare rare.tally",
    "sat": "search",
    "settings": "race",
    "signatures": "bernstein polynomial signature",
    "systems": "blocks by_component families fault_tree importance network probabilities roster "
    "structural_importance survival system",
}

# Today's arguments, from the attributes of a released object that did not keep them by name.
_ARGUMENTS: dict[str, Callable[[dict[str, Any]], object]] = {
    "components": lambda old: old["_roster"],
    "digraph": lambda old: old["_graph"],
    "gates": lambda old: old["_structure"].gates,
    "planner": lambda old: find("Planner")(old["_structure"]),
    "relations": lambda old: dict(zip(old["_roster"].names, old["_functions"], strict=True)),
    "shared_risks": lambda old: {},
    "system": lambda old: find("System")(old["_roster"], old["_structure"]),
    "working_counts": lambda old: old["_counts"],
}


def find(name: str) -> Any:
    """Today's class for a name in a pickle, whether it is internal or public."""
    module, _, attribute = HOMES.get(name, f"netrel.{name}").rpartition(".")
    return getattr(import_module(module), attribute)


def arguments(parameters: Iterable[str], old: dict[str, Any]) -> dict[str, object]:
    """Values for today's constructor. A parameter that the release lacked keeps its default."""
    found = {}
    for name in parameters:
        if kept := [key for key in (f"_{name}", name) if key in old]:
            found[name] = old[kept[0]]
        elif name in _ARGUMENTS:
            try:
                found[name] = _ARGUMENTS[name](old)
            except KeyError:
                continue
    return found


class ReleasedModules:
    """The last finder on `sys.meta_path`, so it is asked only for what no other has found."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        top, package, module = [*name.split(".", 2), "", ""][:3]
        if top != "netrel" or package not in _RELEASED:
            return None
        if module and module not in _RELEASED[package].split():
            return None
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _released_class


class _Dropped:
    """Takes the place of a cache, whatever its class was."""

    def __new__(cls, *fields: object) -> "_Dropped":
        return super().__new__(cls)

    def __setstate__(self, state: object) -> None:
        pass


def _released_class(name: str) -> object:
    if name in HOMES or name in import_module("netrel").__all__:
        return find(name)
    if name.lstrip("_")[:1].isupper():
        return _Dropped
    raise AttributeError(f"{name} was an internal name of an earlier netrel, and is gone")
