"""A system's own copy of the user's graph."""

from collections.abc import Hashable, Iterable
from copy import deepcopy
from typing import Any, TypeVar

import networkx as nx
import numpy as np

from netrel.support import check_time, in_time
from netrel.systems.headings import TIME_UNIT
from netrel.systems.probabilities import FAILURE_DATA, is_missing
from netrel.systems.shared_risks import Graph, links_of

_MAY_BE_BLANK = {*FAILURE_DATA, TIME_UNIT, "demand"}
_MUTABLE = (list, np.ndarray, dict, set)
_PLAIN_KINDS = (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph)
# Of a graph whose handling takes seconds. A smaller one can still be shown when the time is up.
_HUGE, _WORK = 30_000, "building the network"

Item = TypeVar("Item")


def check_time_if_huge(graph: Graph) -> None:
    if len(graph) > _HUGE:
        check_time(_WORK)


def in_time_if_huge(graph: Graph, items: Iterable[Item]) -> Iterable[Item]:
    return in_time(items, _WORK) if len(graph) > _HUGE else items


def copy_graph(graph: Graph) -> Any:
    """A copy that shares no list, array or dict of attribute values with the original.

    A figure that is NaN is missing, so it is left out.
    """
    if type(graph) is nx.Graph and _is_bare(graph):
        return _bare_copy(graph)
    copy = _quick_copy(graph) if type(graph) in _PLAIN_KINDS else graph.copy()
    tables = [
        copy.graph,
        *(data for _, data in copy.nodes(data=True)),
        *(link[-1] for link in links_of(copy)),
    ]
    for data in in_time_if_huge(graph, filter(None, tables)):
        for name, value in list(data.items()):
            if type(value) in (str, int) or (type(value) is float and value == value):
                continue  # the usual case
            if name in _MAY_BE_BLANK and value is not None and is_missing(value):
                del data[name]
            elif isinstance(value, _MUTABLE):
                data[name] = deepcopy(value)
    return copy


def _quick_copy(graph: Graph) -> Any:
    """The same as ``graph.copy()``, but filling NetworkX's dicts is several times as fast."""
    copy: Any = type(graph)()
    copy.graph.update(graph.graph)
    copy._node = {node: dict(data) for node, data in graph.nodes(data=True)}
    forward: dict[Hashable, dict[Hashable, object]] = {node: {} for node in graph}
    copy._adj = backward = forward
    if graph.is_directed():
        copy._pred = backward = {node: {} for node in graph}
    keyed = graph.is_multigraph()
    for tail, onward in in_time_if_huge(graph, graph.adjacency()):
        for head, data in onward.items():
            if head not in forward[tail]:
                own = {key: dict(each) for key, each in data.items()} if keyed else dict(data)
                forward[tail][head] = backward[head][tail] = own
    return copy


def _is_bare(graph: Graph) -> bool:
    """Whether nothing has an attribute, as in a generated family of graphs."""
    links = (any(onward.values()) for _, onward in graph.adjacency())
    return not (graph.graph or any(data for _, data in graph.nodes(data=True)) or any(links))


def _bare_copy(graph: Graph) -> Any:
    """The quickest copy, for the thousands of graphs of a design study."""
    neighbours: dict[Hashable, dict[Hashable, object]] = {node: {} for node in graph}
    for node, onward in in_time_if_huge(graph, graph.adjacency()):
        for other in onward:
            neighbours[node][other] = neighbours[other][node] = {}
    copy: Any = nx.Graph()
    copy._node, copy._adj = {node: {} for node in graph}, neighbours
    return copy
