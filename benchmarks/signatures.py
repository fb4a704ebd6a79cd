"""Signatures of real and structured systems, their composition, and fits to system lives."""

import math
import random

import networkx as nx
import numpy as np
from scipy import stats
from scipy.sparse.linalg import splu

import netrel as nr
from benchmarks.data import answers, sndlib, utility, zoo
from benchmarks.graphs import grid
from benchmarks.harness import Row, print_costs, require, require_equal, require_overlap, timed
from benchmarks.networks import value_of, working_counts

SAMPLES, SYSTEMS = 200, 50
WEIBULL = {"c": 2.0, "scale": 1000.0}


def main() -> None:
    ladders = {size: nr.Network(nx.ladder_graph(size // 3 + 1)).signature() for size in (49, 499)}
    small, large = ladders.values()
    works = {
        "The 10x10 grid": grid_signature,
        "Circular consecutive 10-out-of-1,000": circular_consecutive,
        "A vote of 200 parts with weights from 1 to 20": weighted_vote,
        "Survival signature of germany50, three types": survival_signature,
        "Ordered signatures of ten systems of 30 links": ordered_signatures,
        "Two ladders of 499 links in series": lambda: len(large.in_series(large)),
        "The same in parallel": lambda: len(large.in_parallel(large)),
        "A ladder of 49 modules, each such a ladder": lambda: len(small.with_modules(small)),
        "Signature matrix, 5x5 grid, all nodes against two corners": matrix,
    }
    print_costs("Signatures", works)
    title = f"Coverage of 95% intervals in {SAMPLES} samples of {SYSTEMS} Weibull bridges"
    print_costs(title, {"No censoring": coverage, "About half censored": lambda: coverage(830)})


def of_a_real_network(name: str) -> Row:
    """It is checked by the spanning trees, the reliability, and the cuts of one and two links."""
    links = utility(name).links if "-" in name else list(zoo(name).graph.edges())
    graph = nx.MultiGraph(random.Random(0).sample(links, len(links)))
    run = timed(lambda: working_counts(nr.Network(graph)))
    counts = run.value
    require_equal("spanning trees", math.log(counts[len(graph) - 1]), _log_spanning_trees(graph))
    if entry := answers("infrastructure").get(name):
        others = entry["links"] - entry["cuts"]["1"]
        require_equal("cuts", counts[-3:-1], (math.comb(others, 2) - entry["cuts"]["2"], others))
        require_overlap("the value", [float(1 - value_of(counts, 999))] * 2, entry["all_terminal"])
    else:
        expected = answers("zoo")[name]["largest_component_reliability"]
        require_equal("the value", float(value_of(counts, 9)), expected)
    return name, len(links), run


def _log_spanning_trees(graph: nx.MultiGraph) -> float:
    """By Kirchhoff's theorem."""
    minor = nx.laplacian_matrix(graph).astype(float).tocsc()[1:, 1:]
    return float(np.log(abs(splu(minor).U.diagonal())).sum())


def grid_signature() -> None:
    expected = answers("networks")["grid10/all-terminal"]["working_counts"]
    require_equal(
        "counts", working_counts(grid(10).shuffled().network()), tuple(map(int, expected))
    )


def circular_consecutive() -> None:
    signature = nr.consecutive(10, range(1000), circular=True).signature()
    require_equal("the cuts of size 10", signature[9] * math.comb(1000, 10), 1000)


def weighted_vote() -> None:
    weights = random.Random(1).choices(range(1, 21), k=200)
    half = sum(weights) // 2
    signature = nr.k_out_of_n(half, range(200), weights).signature()
    sums = np.ones(1)
    for weight in weights:
        sums = np.convolve(sums, np.bincount([0, weight], [0.5, 0.5]))
    require_equal("the reliability", signature.polynomial()(0.5), float(sums[half:].sum()))


def survival_signature() -> None:
    network = nr.Network(nx.Graph(list(sndlib("germany50").edges)))
    phi = network.survival_signature({link: i % 3 for i, link in enumerate(network.components)})
    expected = answers("networks")["germany50/all-terminal"]["reliability"]
    require_equal("the reliability", phi.reliability(p=0.9), expected)


def ordered_signatures() -> None:
    graphs = (nx.random_regular_graph(3, 20, seed) for seed in range(10))
    signatures = [nr.Network(graph).signature() for graph in graphs]
    ordered = nr.ordered_signatures(signatures)
    totals = [list(map(sum, zip(*group, strict=True))) for group in (ordered, signatures)]
    require_equal("the mean signature", *totals)


def matrix() -> None:
    graph = nx.grid_2d_graph(5, 5)
    a, b = nr.Network(graph), nr.Network(graph, [(0, 0), (4, 4)])
    entries = np.array(nr.signature_matrix(a, b))
    require_equal("rows", tuple(entries.sum(axis=1)), tuple(a.signature()))
    require_equal("columns", tuple(entries.sum(axis=0)), tuple(b.signature()))


def coverage(end_of_test: float = math.inf) -> str:
    bridge = nr.Network(nx.Graph(["sa", "sb", "ab", "at", "bt"]), ["s", "t"])

    def covered(seed: int) -> list[bool]:
        sa, sb, ab, at, bt = stats.weibull_min(**WEIBULL).rvs((5, SYSTEMS), random_state=seed)
        paths = [sa, at], [sb, bt], [sa, ab, bt], [sb, ab, at]
        lives = np.max([np.min(path, axis=0) for path in paths], axis=0)
        seen = np.minimum(lives, end_of_test)
        limits = nr.fit_component_life(bridge, seen, stats.weibull_min, lives > seen).interval()
        return [low <= WEIBULL[name] <= high for name, (low, high) in limits.items()]

    shape, scale = np.mean([covered(seed) for seed in range(SAMPLES)], axis=0)
    found = f"shape {shape:.1%}, scale {scale:.1%}"
    require(f"a coverage near 95%, but {found}", 0.9 <= shape <= 0.99 and 0.9 <= scale <= 0.99)
    return found
