"""Small networks under every criterion, judged by NetworkX in exact numbers."""

import random
from dataclasses import dataclass
from fractions import Fraction as F
from itertools import combinations, count

import networkx as nx

import netrel as nr
from tests.brute import Case, members_down, some_one_way

CRITERIA = (
    "max_hops",
    "max_length",
    "min_share",
    "min_share max_hops",
    "capacity",
    "capacity min_share",
    "survivors",
    "survivors max_length",
    "survivors capacity",
)


@dataclass
class ServiceCase(Case):
    """`served` gives the nodes in reach, and `loss` the unserved demand, for a set of failures."""

    served: object
    loss: object
    graph: object
    arguments: dict


def random_criterion(seed, most_components=9, criterion=None):
    """Amounts are tenths, so that their sums in floats would miss ties."""
    names = (criterion or CRITERIA[seed % len(CRITERIA)]).split()
    attempts = count()
    while True:
        graph, arguments = _draw(random.Random(f"{seed} {next(attempts)}"), names)
        try:
            case = criterion_case(graph, **arguments)
        except nr.InvalidInputError as error:
            assert any(text in str(error) for text in ("needs sources", "need a demand"))
            continue
        if 2 < len(case.components) <= most_components and (
            seed % 7 == 0 or case.works(frozenset())
        ):
            return case


def _draw(rng, names):
    graph = rng.choice([nx.Graph, nx.Graph, nx.MultiGraph, nx.DiGraph])()
    nodes = [f"n{index}" for index in range(rng.randint(3, 6))]
    links = [(rng.choice(nodes[:i]), nodes[i]) for i in range(1, len(nodes))]
    links += [rng.choices(nodes, k=2) for _ in range(rng.randint(1, 6))]
    graph.add_nodes_from((node, {"demand": rng.choice([0, 1, 2, 3]) / 10}) for node in nodes)
    for link in links:
        graph.add_edge(*link, length_km=rng.randint(0, 4) / 10, rating=rng.randint(0, 8) / 10)
    values = {
        "max_hops": rng.randint(1, 3),
        "max_length": rng.randint(2, 7) / 10,
        "min_share": rng.choice([0.3, 0.5, 0.6, 0.8, 1]),
        "capacity": rng.choice(["rating", "rating", 0.3]),
        "survivors": True,
    }
    arguments = {name: values[name] for name in names}
    arguments["failing"] = rng.choice(
        ["nodes", "both"] + ["edges"] * 3 * ("survivors" not in names)
    )
    if rng.random() < 0.6:
        arguments |= {"sources": nodes[: rng.randint(1, 2)], "sources_fail": rng.random() < 0.3}
        graph.nodes["n0"].update({"rating": rng.randint(2, 9) / 10} if rng.random() < 0.5 else {})
    if arcs := some_one_way(graph, rng.random()):
        arguments["one_way"] = arcs
    if rng.random() < 0.5 or ((arcs or graph.is_directed()) and "sources" not in arguments):
        arguments["terminals"] = sorted(rng.sample(nodes, rng.randint(2, 3)))
    if rng.random() < 0.4:
        members = [*nodes, *graph.edges]
        arguments["shared_risks"] = {"duct": rng.sample(members, 2)}
    return graph, arguments


def criterion_case(graph, terminals=None, sources=None, **more):
    system = nr.Network(graph, terminals, sources=sources, **more)
    share, capacity = F(str(more.get("min_share", 1))), more.get("capacity")
    limit = F(str(more.get("max_hops", more.get("max_length", 10**6))))
    weighs, one_way = {"min_share", "capacity"} & more.keys(), more.get("one_way", ())
    is_open = not (terminals or sources or weighs) and more.get("failing", "edges") != "edges"
    survivors = more.get("survivors", is_open)
    wanted = terminals or [node for node in graph if weighs or node not in (sources or ())]
    demand = {node: F(str(graph.nodes[node].get("demand", 0))) for node in wanted}
    starts = sources or (terminals[:1] if graph.is_directed() or one_way else None)

    def working(failed):
        down, left = members_down(failed, more.get("shared_risks")), nx.MultiDiGraph()
        left.add_nodes_from(set(graph) - down)
        for link, data in graph.edges.items():
            ways = [link] + [(link[1], link[0], *link[2:])] * (not graph.is_directed())
            for tail, head, *key in ways if down.isdisjoint([link, *link[:2]]) else ():
                if (head, tail, *key) not in one_way:
                    km = F(str(data["length_km"])) if "max_length" in more else 1
                    left.add_edge(tail, head, km=km, room=F(str(data.get(capacity, capacity or 0))))
        return left

    def near(left, nodes):
        nodes = set(nodes) & set(left)
        return set(nodes and nx.multi_source_dijkstra_path_length(left, nodes, limit, "km"))

    def amount_served(left):
        if capacity is None:
            pieces = [near(left, starts)] if starts else [near(left, [node]) for node in left]
            return max((sum(demand.get(node, 0) for node in one) for one in pieces), default=0)
        flow = nx.DiGraph()
        flow.add_nodes_from(["in", "out"])
        for tail, head, room in left.edges(data="room"):
            before = flow.get_edge_data(tail, head, {"capacity": 0})["capacity"]
            flow.add_edge(tail, head, capacity=before + room)
        for node in left:
            flow.add_edge(node, "out", capacity=demand.get(node, 0))
            if node in sources:
                flow.add_edge("in", node, capacity=F(str(graph.nodes[node].get(capacity, 10**6))))
        return nx.maximum_flow_value(flow, "in", "out", flow_func=nx.flow.edmonds_karp)

    def works(failed):
        left = working(failed)
        needed = [node for node in wanted if node in left or not survivors]
        if weighs:
            return amount_served(left) >= share * sum(demand[node] for node in needed) > 0
        if starts:
            return bool(needed) and near(left, starts) >= set(needed)
        pairs = combinations(needed, 2)
        return bool(needed) and needed[0] in left and all(b in near(left, [a]) for a, b in pairs)

    return ServiceCase(
        system,
        works,
        lambda failed: near(working(failed), starts),
        lambda failed: sum(demand.values()) - amount_served(working(failed)),
        graph,
        {"terminals": terminals, "sources": sources, **more},
    )
