"""Minimal sets of an undirected network whose links fail, by frontier-based search.

That takes far fewer states than the network's own BDD has. A minimal cut set lies within one
biconnected component, and a minimal path set takes one from each. In these searches, `WORKS` means
that the set is complete.
"""

from bisect import bisect_right

import numpy as np

from netrel.core.joins.layers import FIRST_OPEN, Layer
from netrel.core.model.graph import IndexedGraph
from netrel.core.model.structure import DOWN, UP
from netrel.engines.frontier.biconnected import decompose
from netrel.engines.frontier.driver import Sweep
from netrel.engines.frontier.order import order_links
from netrel.engines.frontier.plan import plan_sweep
from netrel.engines.zdd.bonds import bond_rule
from netrel.engines.zdd.family import EMPTY_SET, FIRST_CHOICE, NO_SETS, WITH, WITHOUT, ZDD
from netrel.engines.zdd.paths import PATH_GROWTH, PATH_WORTH, path_rule
from netrel.engines.zdd.trees import tree_rule
from netrel.support import Task, require_memory
from netrel.support.arrays import Indices
from netrel.support.jit import portable_kernel

_WORK = "finding the minimal sets"
_BYTES_FOR_A_NODE = 24  # and its copy in the finished ZDD


def network_sets(network: IndexedGraph, cuts: bool) -> ZDD:
    """The network must work when all its links are up."""
    pieces, builder = decompose(network), _Builder()
    root = NO_SETS if cuts else EMPTY_SET
    for link in pieces.essential:
        root = builder.node(link, root, EMPTY_SET) if cuts else builder.node(link, NO_SETS, root)
    for block in pieces.blocks:
        layers = _layers(block, cuts, builder.nbytes)
        if cuts:
            root = builder.union(builder.add_layers(layers, DOWN, EMPTY_SET), root)
        else:
            root = builder.add_layers(layers, UP, root)
    return builder.finish(root)


def _layers(block: IndexedGraph, cuts: bool, held: int) -> list[Layer]:
    if not cuts and len(block.terminals) == 2:
        rule, order = path_rule, order_links(block, PATH_WORTH, growth=PATH_GROWTH)
    else:
        rule, order = bond_rule if cuts else tree_rule, order_links(block, connected=cuts)
    plan = plan_sweep(block, order)
    return list(Sweep.diagram(plan, rule(plan), held).layers)


class _Builder:
    """Collects nodes from the bottom up, in runs that test one component."""

    def __init__(self) -> None:
        self._components = [0]
        self._runs = [np.zeros((FIRST_CHOICE, 2), np.int32)]
        self._starts = [0, FIRST_CHOICE]

    @property
    def nbytes(self) -> int:
        return _BYTES_FOR_A_NODE * self._starts[-1]

    def node(self, component: int, without_it: int, with_it: int) -> int:
        self._add(component, np.array([[without_it, with_it]], np.int32))
        return self._starts[-2]

    def add_layers(self, layers: list[Layer], member: int, then: int) -> int:
        """The sets of the links in the state `member`, each with any set of `then`.

        The list is emptied on the way, to free its memory.
        """
        below = outcomes = np.array([NO_SETS, then], np.int32)
        with Task(_WORK, len(layers)) as task:
            while layers:
                component, children, _ = layers.pop()
                nodes, rows = np.empty(len(children), np.int32), np.empty_like(children)
                nodes[:FIRST_OPEN] = outcomes
                count = _suppress(children, member, below, self._starts[-1], nodes, rows)
                self._add(component, rows[:count].copy())
                below = nodes
                task.advance()
        return int(below[FIRST_OPEN])

    def union(self, newer: int, older: int) -> int:
        """Of two families on different components. `newer` lacks the empty set."""
        spine = []
        while newer != NO_SETS:
            run = bisect_right(self._starts, newer) - 1
            newer, with_it = self._runs[run][newer - self._starts[run]].tolist()
            spine.append((self._components[run], with_it))
        for component, with_it in reversed(spine):
            older = self.node(component, older, with_it)
        return older

    def finish(self, root: int) -> ZDD:
        component = np.repeat(np.array(self._components, np.int32), np.diff(self._starts))
        return ZDD(component, np.ascontiguousarray(np.concatenate(self._runs)), root)

    def _add(self, component: int, children: Indices) -> None:
        self._components.append(component)
        self._runs.append(children)
        self._starts.append(self._starts[-1] + len(children))
        require_memory(self.nbytes, _WORK)


@portable_kernel
def _suppress(
    children: Indices, member: int, below: Indices, first: int, nodes: Indices, rows: Indices
) -> int:
    """Give each state its node, and count the new `rows`: a state that has no set with the link
    needs none."""
    count = 0
    for state in range(FIRST_OPEN, len(children)):
        without_it, with_it = below[children[state, 1 - member]], below[children[state, member]]
        rows[count, WITHOUT], rows[count, WITH] = without_it, with_it
        nodes[state] = without_it if with_it == NO_SETS else first + count
        count += int(with_it != NO_SETS)
    return count
