"""From files to fault trees and block diagrams."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import networkx as nx

from netrel.errors import FormatError
from netrel.io.assembly import assemble
from netrel.io.block_diagrams import BLOCK, blocks_of
from netrel.io.choices import Choices
from netrel.io.draft import Attributes, Draft
from netrel.io.laws import evaluate_laws
from netrel.io.names import Names
from netrel.io.numbers import number_or_text
from netrel.io.source import blaming
from netrel.io.stored import stored_in
from netrel.io.tree_draft import subtrees
from netrel.systems.blocks import Blocks
from netrel.systems.failure_laws import LAW, MISSION_TIME
from netrel.systems.fault_tree import FaultTree

_FOR_TREES = ("top", "mission_time", "data", "failing")  # of the choices


def read_trees(
    paths: list[Path], format: str, draft: Draft | None, choices: Choices, every_top: bool
) -> Iterator[FaultTree | Blocks]:
    """One system, or one for each top event. `draft` is None for Open-PSA and Galileo."""
    are_blocks = draft is not None and stored_in(draft.attributes).blocks
    kind = "a block diagram" if are_blocks else "a fault tree"
    failing = ["failing"] * (choices.failing != "edges")  # which is what leaving it out means
    choices.refuse(
        paths[0], kind, *(name for name in vars(choices) if name not in _FOR_TREES), *failing
    )
    if draft is None:
        from netrel.io.galileo import read_galileo
        from netrel.io.mef.event_trees import read_sequence
        from netrel.io.mef.reader import TopIsASequence, read_mef

        read, time = read_mef if format == "mef" else read_galileo, choices.mission_time
        try:
            model = read(paths, top=choices.top, mission_time=time, every_top=every_top)
        except TopIsASequence:
            yield read_sequence(paths, str(choices.top), time, choices.data)
            return
        if choices.data is not None:
            _complete(model.nodes, "gate", choices, paths[0])
        yield from model.trees()
        return
    with blaming(paths[0]):
        top = stored_in(draft.attributes).top if choices.top is None else choices.top
        graph, names = _graph(draft, are_blocks)
        top = None if top is None else names.find(top, "top event")
    if not _complete(graph.nodes, BLOCK if are_blocks else "gate", choices, paths[0]):
        choices.refuse(paths[0], f"{kind} without failure laws", "mission_time")
    with blaming(paths[0]):
        if are_blocks:
            yield blocks_of(nx.MultiDiGraph(graph), top)
        elif every_top:
            unused = [node for node in graph if graph.succ[node] and not graph.pred[node]]
            tops = list(dict.fromkeys([top, *unused] if top else unused))
            yield from (
                (FaultTree(*tree) for tree in subtrees(graph, tops)) if tops else [FaultTree(graph)]
            )
        else:
            yield FaultTree(graph, top)


def _complete(nodes: Mapping[str, Attributes], mark: str, choices: Choices, path: Path) -> bool:
    """Apply the table of data and the mission time, and say whether any law depends on the time.

    A node that has the attribute `mark` is no component.
    """
    if choices.data is not None:
        from netrel.io.tables.component_data import apply_to_events

        apply_to_events(choices.data, nodes, mark)
    with blaming(path):
        components = {name: data for name, data in nodes.items() if mark not in data}
        replaced = any(MISSION_TIME in data and LAW not in data for data in components.values())
        return evaluate_laws(components, choices.mission_time) or replaced


def _graph(draft: Draft, are_blocks: bool) -> tuple["nx.DiGraph[str]", Names]:
    if False in draft.directions:
        raise FormatError("a fault tree must be directed, with arcs from each gate to its inputs")
    for attributes in () if are_blocks else draft.nodes.values():
        gate = attributes.pop("gate", None)
        if gate is not None and (kind := str(gate).strip().lower()):
            attributes["gate"] = kind
            for name in attributes.keys() & {"k", "min", "max"}:
                attributes[name] = number_or_text(str(attributes[name]).strip().removesuffix(".0"))
    names = Names(draft, tree=True)
    verdicts = dict.fromkeys(names.by_id.values(), True)
    return assemble(draft, names, directed=True, verdicts=verdicts, links_fail=False), names
