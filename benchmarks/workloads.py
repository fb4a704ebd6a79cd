"""Timings that use only the release's interface, so that any version can run them.

Run as a script, this reads the name of a workload from each line, and prints its processor time,
or the file that it lacks, as JSON.
"""

import json
import random
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from itertools import count
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy import stats

import netrel as nr
from benchmarks.data import Missing, answers, aralia, sndlib, utility, zoo

SEEDS = count()

Work = Callable[[], Any]


def network(graph: nx.Graph, terminals: int = 0, failing: str = "edges") -> nr.Network:
    """With its links in a new order each time, and terminals spread from first node to last."""
    nodes, links = list(graph), list(graph.edges())
    random.Random(next(SEEDS)).shuffle(links)
    chosen = [nodes[i * (len(nodes) - 1) // (terminals - 1)] for i in range(terminals)]
    kind = nx.MultiGraph if graph.is_multigraph() else nx.Graph
    return nr.Network(kind(links), chosen or None, failing=failing)


def grid(side: int) -> nx.Graph:
    return nx.grid_2d_graph(side, side)


@cache
def zoo_graph(name: str) -> nx.Graph:
    return zoo(name).graph


@cache
def utility_graph(name: str) -> nx.Graph:
    return nx.MultiGraph(utility(name).links)


def tree(name: str) -> Any:
    return nr.read(aralia(name))


def germany50() -> nx.Graph:
    return sndlib("germany50")


@cache
def compiled(make: Callable[[], nr.System]) -> nr.System:
    return make()


def value(graph: Callable[[], nx.Graph], *model: Any) -> Work:
    return lambda: network(graph(), *model).reliability(p=0.9)


def signature(graph: Callable[[], nx.Graph], *model: Any) -> Work:
    return lambda: network(graph(), *model).signature()


def importance(make: Callable[[], nr.System], q: float) -> Work:
    return lambda: compiled(make).importance(q=q).raw


def whole_zoo() -> None:
    for name in answers("zoo"):
        zoo(name).reliability(p=0.9)


def rare_value(name: str) -> Work:
    return lambda: network(utility_graph(name)).unreliability(q=0.001)


def survival_signature() -> None:
    system = network(germany50())
    system.survival_signature({link: i % 3 for i, link in enumerate(system.components)})


def non_identical_lives() -> None:
    system = zoo("Cogentco")
    lives = [stats.weibull_min(2, scale=900 + i) for i in range(len(system.components))]
    nr.lifetime(system, dict(zip(system.components, lives, strict=True))).sf(np.arange(1000))


def repair() -> None:
    model = nr.repairable(network(cogentco()), mttf=9990, mttr=10)
    model.availability(), model.failure_frequency()


def refusal(graph: nx.Graph) -> None:
    try:
        nr.Network(graph).signature()
    except nr.TooLargeError:
        return
    raise AssertionError("an answer, where a refusal was expected")


def corners() -> nr.Network:
    return network(grid(10), 2)


def geometric() -> nx.Graph:
    graph = nx.random_geometric_graph(100, 0.16, seed=3)
    return graph.subgraph(max(nx.connected_components(graph), key=len))


kdl, cogentco = partial(zoo_graph, "Kdl"), partial(zoo_graph, "Cogentco")

WORKLOADS: dict[str, Work] = {
    **{f"value: grid {k}": value(cache(partial(grid, k))) for k in (10, 11, 12)},
    **{f"value: grid {k}, corners": value(cache(partial(grid, k)), 2) for k in (9, 11)},
    "value: K13": value(partial(nx.complete_graph, 13)),
    "value: grid 9x30": value(cache(partial(nx.grid_2d_graph, 30, 9))),
    "value: torus 6": value(partial(nx.grid_2d_graph, 6, 6, periodic=True)),
    "value: cubic 70": value(cache(partial(nx.random_regular_graph, 3, 70, seed=1))),
    "value: geometric 100": value(cache(geometric)),
    "value: grid 8, four terminals": value(cache(partial(grid, 8)), 4),
    "value: grid 8, nodes fail too": value(cache(partial(grid, 8)), 2, "both"),
    "value: Kdl": value(kdl),
    "value: Kdl, two terminals": value(kdl, 2),
    "value: Cogentco": value(cogentco),
    "value: germany50": value(germany50),
    "value: the Zoo, from files": whole_zoo,
    **{f"signature: grid {k}": signature(cache(partial(grid, k))) for k in (6, 10)},
    "signature: Kdl": signature(kdl),
    "signature: water-ky4": signature(partial(utility_graph, "water-ky4")),
    "signature: germany50 by type": survival_signature,
    "importance: grid 10": importance(lambda: network(grid(10)), 0.1),
    "importance: grid 10, corners": importance(corners, 0.1),
    "importance: the same at 1e-9": importance(corners, 1e-9),
    "importance: Cogentco": importance(lambda: network(cogentco()), 0.1),
    "importance: Kdl": importance(lambda: network(kdl()), 0.01),
    "importance: edfpa14r": importance(partial(tree, "edfpa14r"), 0.1),
    "importance: structural, grid 8": lambda: network(grid(8)).structural_importance().spectra,
    "importance: structural, Cogentco": lambda: network(cogentco()).structural_importance().spectra,
    "design: compare": lambda: nr.compare(zoo("Cogentco"), zoo("GtsCe")),
    "design: best link": lambda: nr.improve(network(germany50()), p=0.9),
    "design: best three links": lambda: nr.improve(network(germany50()), add=3, p=0.99),
    "time: non-identical lives": non_identical_lives,
    "time: repair": repair,
    "sets: cuts of grid 9": lambda: network(grid(9)).minimal_cut_sets().count(),
    "trees: edf9203": lambda: tree("edf9203").unreliability(),
    "trees: cea9601": lambda: tree("cea9601").unreliability(),
    "sampling: 8-cube": lambda: nr.estimate_unreliability(
        network(nx.hypercube_graph(8)), q=0.01, rng=0
    ),
    "refusal: grid 40": partial(refusal, grid(40)),
    "refusal: K30": partial(refusal, nx.complete_graph(30)),
}

# Too slow to repeat in the release. The first, smaller network loads its kernels.
LONG_WORKLOADS: dict[str, tuple[str, str]] = {
    "value: case2869pegase": ("power-case1354pegase", "power-case2869pegase")
}

# A header, and the row of a link with its number and its ends.
TABLES = {
    "table: bare pairs": ("", "{1} {2}\n"),
    "table: with p": ("source,target,p\n", "n{1},n{2},0.9{1}\n"),
    "table: with ids": ("id,from,to,km,q\n", "L{0},n{1},n{2},{1}.5,0.0{2}1\n"),
}


@cache
def table(name: str) -> Work:
    """100,000 links: a ring in which each node is also joined to the seventh after it."""
    (header, row), folder = TABLES[name], tempfile.TemporaryDirectory()
    rows = (row.format(n, n // 2, (n // 2 + 1 + 6 * (n % 2)) % 50_000) for n in range(100_000))
    Path(folder.name, "ring.csv").write_text(header + "".join(rows))
    return lambda: nr.read(Path(folder.name, "ring.csv"))


def seconds_of(name: str) -> float:
    work = table(name) if name in TABLES else WORKLOADS.get(name)
    if not work:
        trial, large = LONG_WORKLOADS[name]
        rare_value(trial)(), utility_graph(large)
        work = rare_value(large)
    start = time.process_time()
    work()
    return time.process_time() - start


if __name__ == "__main__":
    warnings.simplefilter("ignore", nr.NetrelWarning)
    with nr.options(threads=1, progress=False):
        for line in sys.stdin:
            try:
                print(json.dumps(seconds_of(line.strip())), flush=True)
            except Missing as error:
                print(json.dumps(error.args), flush=True)
            except nr.NetrelError as error:
                print(json.dumps(str(error)), flush=True)
