"""Undirected networks whose nodes never fail: repairs merge groups of nodes, by union-find."""

import numpy as np

from netrel.core.model.graph import PERFECT
from netrel.core.model.pieces import contracted
from netrel.core.model.topology import Topology
from netrel.engines.montecarlo.evaluator import Ints
from netrel.engines.montecarlo.flooding import Flooding
from netrel.support.jit import helper, kernel


class Merging(Flooding):
    """Perfect links are contracted, and a component that is no link becomes a loop."""

    def __init__(self, topology: Topology) -> None:
        super().__init__(topology)
        self.effort = topology.size + topology.node_count
        merged = contracted(topology)[0]
        can_fail = merged.link_component != PERFECT
        self.ends = np.zeros((self.size, 2), np.uint32)
        self.ends[merged.link_component[can_fail]] = merged.ends[can_fail]
        self.is_terminal = np.zeros(merged.node_count, np.uint8)
        self.is_terminal[merged.terminals] = 1

    def critical_indices(self, permutations: Ints) -> Ints:
        return self.group_indices(permutations, 1)[:, 0].copy()

    def group_indices(self, permutations: Ints, most: int) -> Ints:
        """Column g: the repairs after which the terminals lie in at most g + 1 groups."""
        critical = np.empty((len(permutations), most), np.int32)
        _merge(
            np.ascontiguousarray(permutations).view(np.uint32),
            self.ends,
            self.is_terminal,
            critical,
        )
        return critical


@kernel
def _merge(
    permutations: np.ndarray, ends: np.ndarray, is_terminal: np.ndarray, critical: Ints
) -> None:
    # Indices are unsigned, which spares every look-up a test for a negative one.
    nodes, most = len(is_terminal), critical.shape[1]
    parent = np.empty(nodes, np.uint32)
    members = np.empty(nodes, np.uint32)
    has_terminal = np.empty(nodes, np.uint8)
    for sample in range(len(permutations)):
        groups = 0
        for node in range(nodes):
            parent[node], members[node], has_terminal[node] = node, 1, is_terminal[node]
            groups += is_terminal[node]
        for column in range(most):
            critical[sample, column] = 0 if groups <= column + 1 else len(ends) + 1
        for position in range(len(ends)):
            if groups == 1:
                break
            link = permutations[sample, position]
            first, second = _root(parent, ends[link, 0]), _root(parent, ends[link, 1])
            if first != second:
                small, large = (
                    (first, second) if members[first] < members[second] else (second, first)
                )
                parent[small] = large
                members[large] += members[small]
                joined = has_terminal[small] & has_terminal[large]
                has_terminal[large] |= has_terminal[small]
                groups -= joined
                if groups <= most and joined:
                    critical[sample, groups - 1] = position + 1


@helper
def _root(parent: np.ndarray, node: np.uint32) -> np.uint32:
    # Two steps are taken untested: they nearly always suffice, and a test is hard to predict.
    root: np.uint32 = parent[parent[node]]
    while parent[root] != root:
        root = parent[root]
    parent[node] = root
    return root
