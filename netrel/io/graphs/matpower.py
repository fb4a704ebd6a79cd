"""A MATPOWER case as a network: buses, branches, the buses that generate, and the loads."""

import math
from collections import defaultdict

from netrel.errors import FormatError, notice
from netrel.io.draft import IDLE_CAPACITY, Attributes, Draft
from netrel.io.graphs.matpower_case import Record, case_of
from netrel.systems.amounts import CAPACITY

_REFERENCE, _ISOLATED = 3, 4  # types of bus
_THREE_PHASE = "3p:"  # before the number of a three-phase bus


def parse(text: str) -> Draft:
    case = case_of(text)
    for name in ("bus", "gen", "branch"):
        if name not in case.matrices:
            raise FormatError(f"the file has no matrix mpc.{name}, so it is not a MATPOWER case")
    buses = case.matrices["bus"]
    draft = Draft(attributes={"demand_unit": "MW"})
    for bus in buses:
        draft.add_demand(_add_bus(draft, bus), bus["pd"])
    if len(case.bus_names) == len(buses):
        for attributes, name in zip(draft.nodes.values(), case.bus_names, strict=True):
            attributes["bus_name"] = " ".join(name.split())
    for number, branch in enumerate(case.matrices["branch"], 1):
        kind = "transformer" if branch["tap"] or branch["shift"] else "line"
        _add_branch(draft, branch, {"id": str(number), "type": kind} | _rated(branch["rate_a"]))
    for number, branch in enumerate(case.matrices.get("dcline", []), 1):
        rating = _rated(max(abs(branch["dc_pmax"]), abs(branch["dc_pmin"])))
        _add_branch(draft, branch, {"id": f"dc{number}", "type": "dc line"} | rating)
    notice(
        "a MATPOWER case is read for its connections only: a bus is served while any path leads "
        "to it from a source, whatever the power flow"
        + (", and DC lines are links like the others" if case.matrices.get("dcline") else "")
    )
    references = {_number(bus, "bus_i") for bus in buses if bus["bus_type"] == _REFERENCE}
    _add_sources(draft, case.matrices["gen"], references)
    _add_three_phase(draft, defaultdict(list, case.matrices))
    return draft


def _rated(rating: float) -> Attributes:
    """MATPOWER writes 0 for no limit."""
    return {} if math.isnan(rating) else {CAPACITY: rating or math.inf}


def _add_bus(draft: Draft, bus: Record, prefix: str = "") -> str:
    draft.add_node(node := prefix + _number(bus, "bus_i"), {}, int(bus["line"]))
    if bus["bus_type"] == _ISOLATED:
        draft.idle_nodes.add(node)
    return node


def _add_three_phase(draft: Draft, matrices: dict[str, list[Record]]) -> None:
    """These buses are numbered apart from the others, and their loads are in kW for each phase."""
    for record in matrices["bus3p"]:
        draft.add_demand(_add_bus(draft, record, _THREE_PHASE), 0.0)
    for load in matrices["load3p"]:
        bus = _known_bus(draft, load, "bus_i", "a load", _THREE_PHASE)
        draft.add_demand(
            bus, (load["status"] > 0) * (load["pd1"] + load["pd2"] + load["pd3"]) / 1000
        )
    for generator in matrices["gen3p"]:
        bus = _known_bus(draft, generator, "gen_bus", "a generator", _THREE_PHASE)
        draft.sources[bus] = draft.sources.get(bus, False) or generator["gen_status"] > 0
    for name, kind in {"line3p": "line", "xfmr3p": "transformer", "buslink": "bus link"}.items():
        prefixes = ("" if name == "buslink" else _THREE_PHASE, _THREE_PHASE)
        for number, branch in enumerate(matrices[name], 1):
            _add_branch(draft, branch, {"id": f"{name}:{number}", "type": kind}, prefixes)


def _add_branch(
    draft: Draft, branch: Record, attributes: Attributes, prefixes: tuple[str, str] = ("", "")
) -> None:
    ends = prefixes[0] + _number(branch, "f_bus"), prefixes[1] + _number(branch, "t_bus")
    draft.add_link(*ends, attributes, int(branch["line"]))
    draft.links[-1].idle = branch["br_status"] <= 0


def _add_sources(draft: Draft, generators: list[Record], references: set[str]) -> None:
    """MATPOWER lists condensers and dispatchable loads as generators too, with PMAX at most 0."""
    powerless = set()
    for generator in generators:
        bus = _known_bus(draft, generator, "gen_bus", "a generator")
        running = generator["gen_status"] > 0
        if generator["pmax"] > 0:
            data, name = draft.nodes[bus], CAPACITY if running else IDLE_CAPACITY
            data[name] = round(data.get(name, 0) + generator["pmax"], 9)
        if generator["pmax"] > 0 or bus in references:
            draft.sources[bus] = draft.sources.get(bus, False) or running
        elif running:
            powerless.add(bus)
    if others := sorted((bus for bus in powerless if not draft.sources.get(bus)), key=int):
        notice(
            f"buses whose running generators all have a PMAX of 0 or less ({len(others):,}, such "
            f"as {others[0]}) are not sources"
        )


def _known_bus(draft: Draft, record: Record, column: str, what: str, prefix: str = "") -> str:
    if (bus := prefix + _number(record, column)) not in draft.nodes:
        reason = f"{what} stands at the bus {bus}, but no bus has that number"
        raise FormatError(reason, line=int(record["line"]))
    return bus


def _number(record: Record, column: str) -> str:
    if not record[column].is_integer():
        reason = f"{column.upper()} must be the number of a bus, not {record[column]}"
        raise FormatError(reason, line=int(record["line"]))
    return str(int(record[column]))
