"""A fault tree's graph, checked and lowered to a circuit."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import networkx as nx

from netrel.core.model.circuit import Circuit
from netrel.core.model.gate_builder import ALWAYS, NEVER, GateBuilder, negation
from netrel.errors import InvalidInputError
from netrel.support.markup import counted
from netrel.systems.components import did_you_mean

Tree: TypeAlias = "nx.DiGraph[Any]"

_EXACT_INPUTS = {"constant": 0, "not": 1, "null": 1, "imply": 2}
_KINDS = ("and", "or", "atleast", "xor", "nand", "nor", "iff", "cardinality", *_EXACT_INPUTS)
_CYCLE_SHOWN = 12


def error_at(element: Hashable, message: str) -> InvalidInputError:
    """An error whose `element` is the node at fault, so that a reader can add its line."""
    error = InvalidInputError(message)
    error.element = element  # type: ignore[attr-defined]
    return error


def is_gate(graph: Tree, node: Hashable) -> bool:
    return graph.nodes[node].get("gate") is not None or bool(graph.succ[node])


def inputs_first(graph: Tree, roots: Sequence[Hashable]) -> Iterator[Hashable]:
    """Each node at or below `roots`, after its inputs. A cycle is an error."""
    done: set[Hashable] = set()
    for root in roots:
        path: dict[Hashable, Iterator[Any]] = {} if root in done else {root: iter(graph.succ[root])}
        while path:
            gate, inputs = path.popitem()
            for node in inputs:
                if node not in done:
                    path[gate] = inputs
                    if node in path:
                        raise _cycle_error(list(path), node)
                    path[node] = iter(graph.succ[node])
                    break
            else:
                done.add(gate)
                yield gate


def part_below(graph: Tree, roots: Sequence[Hashable]) -> Tree:
    """The graph of what is at or below `roots`, in the same order."""
    below = set(inputs_first(graph, roots))
    nodes = [node for node in graph if node in below]
    part: Tree = type(graph)()
    part.add_nodes_from((node, graph.nodes[node]) for node in nodes)
    part.add_edges_from(graph.out_edges(nodes, data=True))
    return part


def lower(graph: Tree, top: Hashable) -> tuple[list[Hashable], Circuit]:
    """The basic events below `top`, in the graph's order, and the circuit on them."""
    events, builder, literals = lower_all(graph, [top], {})
    return events, Circuit(len(events), builder.finish(literals[top]))


def lower_all(
    graph: Tree, tops: Sequence[Hashable], constants: Mapping[Hashable, int]
) -> tuple[list[Hashable], GateBuilder, dict[Hashable, int]]:
    """The basic events below `tops`, the gates on them, and the literal of each node.

    `constants` has `ALWAYS` or `NEVER` for the events that are to be folded in.
    """
    below = {node: is_gate(graph, node) for node in inputs_first(graph, tops)}
    events = [node for node in graph if node in below and not below[node]]
    builder = GateBuilder(len(events))
    literals = {event: builder.component(index) for index, event in enumerate(events)}
    literals.update(constants)
    for node in filter(below.get, below):
        inputs = [literals[child] for child in _inputs(graph, node)]
        _check(node, graph.nodes[node], len(inputs))
        literals[node] = _build(builder, graph.nodes[node], inputs)
    return events, builder, literals


def _cycle_error(path: list[Hashable], node: Hashable) -> InvalidInputError:
    names = [str(gate) for gate in [*path[path.index(node) :], node]]
    if len(names) > _CYCLE_SHOWN:
        names[_CYCLE_SHOWN - 3 : -2] = ["..."]
    return error_at(node, f"the gate {node} is its own input, in the cycle {' -> '.join(names)}")


def _inputs(graph: Tree, gate: Hashable) -> list[Hashable]:
    """Parallel arcs repeat an input. Only "imply" cares about their order."""
    if graph.nodes[gate].get("gate") != "imply" and not graph.is_multigraph():
        return list(graph.succ[gate])
    arcs: list[Any] = [
        (data.get("position"), child) for _, child, data in graph.out_edges(gate, data=True)
    ]
    positions = [position for position, _ in arcs if position is not None]
    if positions and graph.nodes[gate].get("gate") == "imply":
        if not all(isinstance(at, Integral) for at in positions) or len(set(positions)) < len(arcs):
            raise error_at(
                gate, f"each arc of the gate {gate} needs its own whole number for a position"
            )
        arcs.sort(key=lambda arc: arc[0])
    return [child for _, child in arcs]


def _check(gate: Hashable, data: Mapping[str, Any], inputs: int) -> None:
    kind = data.get("gate")
    if kind is None:
        raise error_at(gate, f"{gate} has inputs but no kind: give it an attribute like gate='or'")
    if not isinstance(kind, str) or kind not in _KINDS:
        advice = did_you_mean(kind, _KINDS) or f"; the kinds are {', '.join(_KINDS)}"
        raise error_at(gate, f"the gate {gate} is of the unknown kind {kind!r}{advice}")
    if inputs != _EXACT_INPUTS.get(kind, max(inputs, 1)):
        wanted = _EXACT_INPUTS.get(kind, "at least 1")
        raise error_at(
            gate, f"the gate {gate} has {counted(inputs, 'input')}, but {kind!r} takes {wanted}"
        )
    if kind == "constant" and data.get("value") not in (True, False):
        raise error_at(gate, f"the constant {gate} needs value=True or value=False")
    if kind == "atleast" and not 1 <= (k := _whole(gate, data, "k")) <= inputs:
        raise error_at(
            gate,
            f"the gate {gate} is an impossible vote: at least {k} of {counted(inputs, 'input')}; "
            f"k must be from 1 to {inputs}",
        )
    if kind == "cardinality":
        least, most = _whole(gate, data, "min"), _whole(gate, data, "max")
        if not 0 <= least <= min(most, inputs):
            raise error_at(
                gate,
                f"the gate {gate} is an impossible vote: from {least} to {most} of "
                f"{counted(inputs, 'input')}",
            )


def _whole(gate: Hashable, data: Mapping[str, Any], name: str) -> int:
    value = data.get(name)
    if not isinstance(value, Integral) or isinstance(value, bool):
        found = "" if value is None else f", not {value!r}"
        raise error_at(gate, f"the gate {gate} needs a whole number for {name}{found}")
    return int(value)


def _build(builder: GateBuilder, data: Mapping[str, Any], inputs: list[int]) -> int:
    match kind := data["gate"]:
        case "constant":
            return ALWAYS if data["value"] else NEVER
        case "or" | "null" | "nor" | "not":
            result = builder.at_least(1, inputs)
        case "and" | "nand":
            result = builder.at_least(len(inputs), inputs)
        case "atleast":
            result = builder.at_least(int(data["k"]), inputs)
        case "xor":
            result = builder.parity(inputs)
        case "iff":
            result = builder.parity([negation(literal) for literal in inputs])
        case "imply":
            result = builder.at_least(1, [negation(inputs[0]), inputs[1]])
        case _:
            enough = builder.at_least(int(data["min"]), inputs)
            too_many = builder.at_least(int(data["max"]) + 1, inputs)
            result = builder.at_least(2, [enough, negation(too_many)])
    return negation(result) if kind in ("nor", "not", "nand", "iff") else result
