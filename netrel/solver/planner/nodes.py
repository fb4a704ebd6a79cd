"""Questions about every node or every pair of nodes, each answered by one tree with options."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from netrel.core.joins.layers import as_joins
from netrel.core.joins.tree import FAILS, JoinTree
from netrel.core.model.graph import PERFECT, IndexedGraph
from netrel.core.model.pieces import contracted
from netrel.core.model.topology import Topology
from netrel.core.passes.option_pairs import outcomes_by_pair
from netrel.core.passes.polynomials import Counts, counts_by_type
from netrel.engines.decomposition.builder import whole_tree
from netrel.engines.decomposition.elements import Hypergraph, Question
from netrel.engines.decomposition.search import TreeSearch
from netrel.engines.frontier.spokes import SpokedSweep
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.networks import NetworkPlanner
from netrel.solver.planner.planner import Planner
from netrel.support.arrays import Floats, Indices

_WORTH_OF_A_PAIR = (20.0, 5.0, 15.0)  # for counting groups, and for one choice or two
_CHEAP_TREE, _WIDEST_SWEEP = 20_000, 24
_PAIRS_FOR_A_JOIN = 1500  # what a join costs in Python, however small


class PairOutcomes(NamedTuple):
    probabilities: Floats  # entry (pair, outcome)
    work: int


class _PairTree(NamedTuple):
    tree: JoinTree
    options: Indices  # the two of each pair

    @property
    def nbytes(self) -> int:
        return self.tree.nbytes + self.options.nbytes

    def outcomes(self, p: Floats, q: Floats) -> PairOutcomes:
        return PairOutcomes(outcomes_by_pair(self.tree, p, q, self.options), work_of(self.tree))


def outcomes_if_linked(
    planner: Planner, p: Floats, q: Floats, pairs: Indices, two_way: bool
) -> PairOutcomes:
    """A network's outcomes once a perfect link leads from one node of a pair to the other.

    The network must have no shared risks, and its terminals must never fail.
    """
    return _pair_tree(planner, topology_of(planner), pairs, True, two_way).outcomes(p, q)


def outcomes_between(network: Topology, p: Floats, q: Floats, pairs: Indices) -> PairOutcomes:
    """The outcomes if one node of a pair must reach the other, whatever the terminals are."""
    return _tree_between(planner_for(network), pairs).outcomes(p, q)


def all_pairs(planner: Planner, p: Floats, q: Floats, nodes: int) -> PairOutcomes:
    """Entry (u, v): the probability that no path leads from u to v, among the first `nodes`."""
    network, table = topology_of(planner), np.zeros((nodes, nodes))
    wanted = ~np.eye(nodes, dtype=bool) if network.directed else ~np.tri(nodes, dtype=bool)
    if not len(pairs := np.argwhere(wanted).astype(np.int32)):
        return PairOutcomes(table, 0)
    found = planner.keep("pairs", lambda: _tree_between(planner, pairs)).outcomes(p, q)
    table[wanted] = found.probabilities[:, FAILS]
    return PairOutcomes(table if network.directed else table + table.T, found.work)


def topology_of(planner: Planner) -> Topology:
    """The network that a planner was made for."""
    return cast(Topology, planner.origin)


def option_search(
    network: Topology, nodes: Indices, choices: int, linked: bool = False, starts: int = 0
) -> TreeSearch:
    merged, number = contracted(network)
    question = Question(
        options=number[nodes].tolist(), choices=choices, linked=linked, starts=starts
    )
    return TreeSearch(Hypergraph(merged, question))


def counts_by_groups(network: Topology, most: int) -> Counts:
    """Entry (g - 1, k): the sets of k working components that leave the terminals in g groups."""
    search = TreeSearch(Hypergraph(contracted(network)[0], Question(groups=most)))
    return counts_by_type(built(search), [0] * network.size, range(1, most + 1))


def work_of(tree: JoinTree) -> int:
    """What building and using a tree costs, in states: a measure that is the same anywhere."""
    return tree.pair_count // 2 + _PAIRS_FOR_A_JOIN * len(tree.joins)


def _tree_between(planner: Planner, pairs: Indices) -> _PairTree:
    network = topology_of(planner)
    network = network.connecting(network.terminals[:0])
    return _pair_tree(planner, network, pairs, False, not network.directed)


def _pair_tree(
    planner: Planner, network: Topology, pairs: Indices, linked: bool, two_way: bool
) -> _PairTree:
    if not network.directed and cast(NetworkPlanner, planner).prefers_sweep:
        return _swept_pairs(network, *_sweep_for_pairs(network, pairs, linked))
    count = network.node_count  # where the order of a pair matters, its first nodes come first
    distinct, options = np.unique(pairs + np.array([0, count * (not two_way)]), return_inverse=True)
    starts = 0 if two_way else int((distinct < count).sum())
    search = option_search(network, (distinct % count).astype(np.int32), 2, linked, starts)
    if starts and sweep_may_pay(network, search):
        sweep, spokes = _sweep_for_pairs(network, pairs, linked)
        if is_cheaper(sweep, search):
            return _swept_pairs(network, sweep, spokes)
    return _PairTree(built(search), options.reshape(-1, 2).astype(np.int32))


def sweep_may_pay(network: Topology, search: TreeSearch) -> bool:
    """Many arcs make two large subtrees dear to join, and a sweep joins none."""
    if network.risks or search.cost < _CHEAP_TREE or search.best.width > _WIDEST_SWEEP:
        return False
    return not search.graph.has_few_arcs


def is_cheaper(sweep: SpokedSweep, search: TreeSearch) -> bool:
    return sweep.states < _WORTH_OF_A_PAIR[search.graph.question.choices] * search.cost


def sweep_for_one_choice(network: Topology, nodes: Indices) -> SpokedSweep:
    """In a directed network, the chosen one of the `nodes` is one more terminal."""
    hub, start = network.node_count, network.node_count + 1
    spokes = np.stack([nodes, np.full_like(nodes, hub)], axis=1)
    fed = replace(  # a sweep takes its source to be perfect, so this one is
        network,
        ends=np.vstack([network.ends, [start, network.terminals[0]]]),
        link_component=np.append(network.link_component, PERFECT),
    )
    return _with_spokes(fed, spokes, [start, hub], 1)


def _sweep_for_pairs(
    network: Topology, pairs: Indices, linked: bool
) -> tuple[SpokedSweep, Indices]:
    """An option is an auxiliary edge at a hub. Also return the two options of each pair.

    For a new link, both edges of a pair meet at one hub. Otherwise two hubs are the terminals.
    """
    hub, count = network.node_count, network.node_count + 2
    start = hub if linked else hub + 1
    tails, heads = pairs.astype(np.int64).T
    first = tails * count + hub if linked else start * count + tails
    second = hub * count + heads if linked and network.directed else heads * count + hub
    distinct, options = np.unique(np.stack([first, second], axis=1), return_inverse=True)
    terminals = network.terminals.tolist() if linked else [start, hub]
    sweep = _with_spokes(network, np.stack(np.divmod(distinct, count), axis=1), terminals, 2)
    return sweep, options.reshape(-1, 2).astype(np.int32)


def _swept_pairs(network: Topology, sweep: SpokedSweep, options: Indices) -> _PairTree:
    diagram, size = sweep.diagram(), network.size + int(options.max()) + 1
    return _PairTree(JoinTree(size, as_joins(diagram.layers, diagram.root, size)), options)


def _with_spokes(
    network: Topology, spokes: Indices, terminals: list[int], most: int
) -> SpokedSweep:
    """The spokes lead to or from two more nodes, and each is one more component."""
    kept = network.ends[:, 0] != network.ends[:, 1]
    components = network.size + np.arange(len(spokes))
    spoked = IndexedGraph(
        np.concatenate([network.ends[kept], spokes]).astype(np.int32),
        np.append(network.link_component[kept], components).astype(np.int32),
        np.append(network.node_component, [PERFECT] * 2).astype(np.int32),
        np.array(terminals, np.int32),
        network.directed,
    )
    return SpokedSweep(spoked, len(spokes), network.size, most)


def improved(search: TreeSearch) -> float:
    """Search for as long as that pays. Return the cost of the best tree, in plain pairs."""
    search.improve(worth := _WORTH_OF_A_PAIR[search.graph.question.choices])
    return worth * search.cost


def built(search: TreeSearch) -> JoinTree:
    improved(search)
    return whole_tree(search.graph, search.best)
