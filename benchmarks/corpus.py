"""Every reference answer for networks, and the Topology Zoo from file to reliability."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import networkx as nx

import netrel as nr
from benchmarks import contenders as by
from benchmarks.graphs import from_reference
from benchmarks.harness import CORPUS, measure, print_table, reference, require_equal

SECONDS_WORTH_A_ROW = 0.1


def main() -> None:
    if zoo := reference("zoo.json"):
        header = ("Network", "Reliability", "Signature")
        print_table("The reference networks that take longest", header, _reference_networks())
        print_table("The Topology Zoo", ("Program", "All files"), _zoo(zoo))


def _reference_networks() -> Iterator[tuple[object, ...]]:
    for name, entry in reference("networks.json").items():
        case = from_reference(name, entry)
        value = measure(by.our_reliability, case)
        require_equal(name, value.value, entry["reliability"])
        counts = None
        if "working_counts" in entry or name.startswith("Kdl"):
            counts = measure(by.our_counts, case)
            size = len(case.links)
            weighted = sum(n * 9**k for k, n in enumerate(counts.value))
            require_equal(name, weighted / 10**size, entry["reliability"])
            require_equal(
                name, counts.value, tuple(map(int, entry.get("working_counts", counts.value)))
            )
        if max(value.seconds, counts.seconds if counts else 0) > SECONDS_WORTH_A_ROW:
            yield name, value, counts or ""


def _zoo(zoo: dict[str, dict[str, float]]) -> Iterator[tuple[object, ...]]:
    # Kdl alone would decide the total, and has a race of its own.
    names = [name for name in zoo if name != "Kdl"]
    for program, job, suffix in (
        ("netrel, GML", our_files, "gml"),
        ("netrel, GraphML", our_files, "graphml"),
        ("NetworkX and Graphillion, GML", peer_files, "gml"),
    ):
        result = measure(job, [CORPUS / "zoo" / f"{name}.{suffix}" for name in names], gigabytes=8)
        for name, value in zip(names, result.value or (), strict=not result.failure):
            require_equal(name, value, zoo[name]["largest_component_reliability"])
        yield f"{program}, {len(names)} networks", result


def our_files(paths: list[Path]) -> Callable[[], list[float]]:
    import warnings

    warnings.simplefilter("ignore", nr.NetrelWarning)
    by.load_kernels()
    return lambda: [nr.read(path, largest_component=True).reliability(p=by.P) for path in paths]


def peer_files(paths: list[Path]) -> Callable[[], list[float]]:
    from graphillion import GraphSet

    def reliability(path: Path) -> float:
        text = re.sub(r"graph \[", "graph [ multigraph 1", path.read_text(), count=1)
        graph = nx.parse_gml(
            text.replace("multigraph 1\n  multigraph 1", "multigraph 1"), label="id"
        )
        graph = graph.subgraph(max(nx.connected_components(graph), key=len))
        links = [(u, v) for u, v in nx.Graph(graph).edges if u != v]
        GraphSet.set_universe(links)
        chances = {link: 1 - (1 - by.P) ** graph.number_of_edges(*link) for link in links}
        return GraphSet.reliability(chances, list(graph))

    return lambda: [reliability(path) for path in paths]
