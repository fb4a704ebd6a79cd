"""The graph that a system shows. An edit could change no answer, so it is refused."""

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any, TypeVar

import networkx as nx

from netrel.errors import InvalidInputError
from netrel.systems.graph_copy import in_time_if_huge

Graph = TypeVar("Graph", bound="nx.Graph[Any]")


def _refusing(edit: Callable[..., Any]) -> Any:
    def unless_it_changes(attributes: dict[Any, Any], /, *arguments: Any, **named: Any) -> Any:
        result = edit(after := dict(attributes), *arguments, **named)
        if len(after) != len(attributes) or any(
            key not in attributes or attributes[key] is not value for key, value in after.items()
        ):
            raise InvalidInputError(
                "a system is immutable, so its .graph cannot be edited: pass other probabilities "
                "as p= or q=, use with_values, or edit system.graph.copy() and make a new system "
                "from that"
            )
        return result

    return unless_it_changes


class _ReadOnly(dict[Any, Any]):
    __slots__ = ()
    __setitem__ = _refusing(dict.__setitem__)
    __delitem__ = _refusing(dict.__delitem__)
    __ior__ = _refusing(dict.__ior__)
    clear = _refusing(dict.clear)
    pop = _refusing(dict.pop)
    popitem = _refusing(dict.popitem)
    setdefault = _refusing(dict.setdefault)
    update = _refusing(dict.update)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy belongs to the user, and is a plain dict."""
        return dict, (dict(self),)


class _EditableCopy:
    """NetworkX's own ``copy`` would share the read-only dicts that hold the risks' data."""

    def __init__(self, graph: Any) -> None:
        self._copy = partial(type(graph).copy, graph)

    def __call__(self, as_view: bool = False) -> Any:
        copy = self._copy(as_view)
        copy.graph = copy.graph if as_view else deepcopy(copy.graph)
        return copy

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (self._copy.func, *self._copy.args)


def shown_graph(own: Graph) -> Graph:
    """A frozen graph with the read-only attributes of `own`, which nothing else may hold."""
    graph: Any = type(own)()
    graph.node_attr_dict_factory = graph.edge_attr_dict_factory = _ReadOnly
    graph.add_nodes_from(in_time_if_huge(own, own))
    for node, attributes in in_time_if_huge(own, own.nodes.items()):
        dict.update(graph.nodes[node], attributes)
    for link, attributes in in_time_if_huge(own, own.edges.items()):
        graph.add_edge(*link)
        dict.update(graph.edges[link], attributes)
    del graph.node_attr_dict_factory, graph.edge_attr_dict_factory
    graph.graph, graph.copy = _read_only(own.graph), _EditableCopy(graph)
    frozen: Graph = nx.freeze(graph)
    return frozen


def _read_only(value: Any) -> Any:
    return _ReadOnly({k: _read_only(v) for k, v in value.items()}) if type(value) is dict else value
