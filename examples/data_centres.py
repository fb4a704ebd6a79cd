"""Rank three fabrics of 80 switches, in which 1% of the switches and of the links are down."""

from itertools import combinations, product

import networkx as nx

import netrel as nr

fat_tree = nx.Graph()
for pod, i, j in product(range(8), range(4), range(4)):
    fat_tree.add_edge(f"edge {pod}.{i}", f"aggregation {pod}.{j}")
    fat_tree.add_edge(f"aggregation {pod}.{i}", f"core {i}.{j}")
    fat_tree.nodes[f"edge {pod}.{i}"]["demand"] = 4  # servers

# The same switches of 8 ports and the same 128 servers, but wired at random.
jellyfish = nx.random_degree_sequence_graph([6] * 48 + [7] * 32, seed=1)
nx.set_node_attributes(jellyfish, {node: 8 - ports for node, ports in jellyfish.degree}, "demand")

dragonfly = nx.disjoint_union_all([nx.complete_graph(5)] * 16)
for a, b in combinations(range(16), 2):
    dragonfly.add_edge(5 * a + (b - 1) % 5, 5 * b + a % 5)
nx.set_node_attributes(dragonfly, 2, "demand")

graphs = {"fat tree": fat_tree, "jellyfish": jellyfish, "dragonfly": dragonfly}
rankings = {}
for title, criterion in {
    "The switches with servers that survive stay connected": {"survivors": True},
    "One piece holds 95% of the servers": {"min_share": 0.95, "terminals_fail": True},
}.items():
    designs = {
        name: nr.Network(
            graph, nx.get_node_attributes(graph, "demand"), failing="both", **criterion
        )
        for name, graph in graphs.items()
    }
    rankings[title] = nr.rank(designs, q=0.01, method="estimate", rel_error=0.25, rng=0)
    print(title, rankings[title], sep="\n", end="\n\n")
