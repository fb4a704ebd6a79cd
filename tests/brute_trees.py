"""Fault trees evaluated straight from the definitions of their gates."""

import random

import networkx as nx

import netrel as nr
from tests.brute import Case

MONOTONE = ["and", "and", "or", "or", "atleast", "atleast", "null"]
NEGATING = ["not", "xor", "nand", "nor", "iff", "imply", "cardinality"]
ARITY = {"not": 1, "null": 1, "iff": 2, "imply": 2}

MEANING = {
    "and": lambda inputs, data: all(inputs),
    "or": lambda inputs, data: any(inputs),
    "atleast": lambda inputs, data: sum(inputs) >= data["k"],
    "not": lambda inputs, data: not inputs[0],
    "xor": lambda inputs, data: sum(inputs) % 2 == 1,
    "nand": lambda inputs, data: not all(inputs),
    "nor": lambda inputs, data: not any(inputs),
    "iff": lambda inputs, data: inputs[0] == inputs[1],
    "imply": lambda inputs, data: inputs[1] or not inputs[0],
    "cardinality": lambda inputs, data: data["min"] <= sum(inputs) <= data["max"],
    "null": lambda inputs, data: inputs[0],
    "constant": lambda inputs, data: data["value"],
}


def tree_graph(**gates):
    """From ``name=(kind, inputs)`` or ``name=(kind, inputs, attributes)``."""
    graph = nx.DiGraph()
    for name, (kind, inputs, *attributes) in gates.items():
        graph.add_node(name, gate=kind, **dict(*attributes))
        graph.add_edges_from((name, child) for child in inputs)
    return graph


def tree_case(graph, top=None):
    system = nr.FaultTree(graph, top)
    upwards = list(nx.topological_sort(graph))[::-1]

    def works(failed):
        occurs = {}
        for node in upwards:
            data = graph.nodes[node]
            inputs = [occurs[child] for child in graph[node]]
            occurs[node] = MEANING[data["gate"]](inputs, data) if "gate" in data else node in failed
        return not occurs[system.top]

    return Case(system, works)


def random_tree(seed, most_components=8, monotone=True):
    """A tree with shared events and gates, votes, and now and then a house event."""
    rng = random.Random(seed)
    graph = nx.DiGraph()
    graph.add_nodes_from(
        f"e{i}" for i in range(rng.randint(min(3, most_components), most_components))
    )
    if rng.random() < 0.2:
        graph.add_node("house", gate="constant", value=rng.random() < 0.5)
    sharing = rng.choice([0.1, 0.3, 0.6])
    unused = rng.sample(list(graph), len(graph))
    while len(unused) > 1 or not graph.edges:
        kind = rng.choice(MONOTONE if monotone or rng.random() < 0.5 else NEGATING)
        inputs = [unused.pop(0)]
        while len(inputs) < min(ARITY.get(kind, rng.randint(2, 5)), len(graph)):
            shared = not unused or rng.random() < sharing
            child = rng.choice(list(graph)) if shared else unused.pop(0)
            inputs += [child] * (child not in inputs)
        if len(inputs) < ARITY.get(kind, 1):
            kind = "null"
        least = rng.randint(1, len(inputs))
        limits = {"min": least - 1, "max": rng.randint(least - 1, len(inputs))}
        name = f"g{len(graph)}"
        graph.add_node(
            name, gate=kind, **{"atleast": {"k": least}, "cardinality": limits}.get(kind, {})
        )
        graph.add_edges_from((name, child) for child in inputs)
        unused.insert(rng.randint(len(unused) // 2, len(unused)), name)
    return tree_case(graph)
