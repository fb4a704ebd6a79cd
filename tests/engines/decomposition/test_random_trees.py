"""Every pass, on trees that no search would choose, against brute force."""

import random
from collections import Counter
from fractions import Fraction as F
from itertools import accumulate, pairwise, permutations
from math import prod

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.core.passes.exact import exact_reliability
from netrel.estimation import bounding
from netrel.solver.planner.networks import NetworkPlanner
from netrel.systems.system import planner_of, structure_of
from tests.brute import random_network, random_service_network, reached_from
from tests.helpers import close


def cases(label, count, most=8):
    for seed in range(count):
        make = random_service_network if seed % 2 else random_network
        yield make(f"{label} {seed}", most), random.Random(seed)


def weight(case, failed, q):
    return prod(q[name] if name in failed else 1 - q[name] for name in case.components)


def unreliability(case, q):
    return sum(weight(case, failed, q) for failed, works in case.table.items() if not works)


def differences(value, q):
    return {name: value(q | {name: F(1)}) - value(q | {name: F(0)}) for name in q}


def some_q(case, rng, scale=1):
    return {name: F(rng.randint(1, 9) / 10 * scale) for name in case.components}


def floats(q):
    return {name: float(value) for name, value in q.items()}


def test_values_and_counts(random_trees):
    for case, rng in cases(random_trees, 60):
        system, q = case.system, some_q(case, rng) | dict.fromkeys(case.components[:1], F(0))
        expected = unreliability(case, q)
        assert system.unreliability(q=floats(q)) == close(float(expected), 12)
        assert system.working_counts() == case.working_counts()
        if q:
            assert system.unreliability(q=q) == expected
            dual = system.dual().importance(p=q)
            assert dual.birnbaum == system.importance(q=q).birnbaum
        curve = [float(unreliability(case, dict.fromkeys(q, x))) for x in (1e-9, 0.3, 1)]
        np.testing.assert_allclose(system.unreliability(q=[1e-9, 0.3, 1]), curve, rtol=1e-12)


def test_counts_by_type(random_trees):
    for case, rng in cases(random_trees, 30):
        if not case.components:
            continue
        types = [0] + [rng.randrange(min(place + 1, 2)) for place in range(1, len(case.components))]
        expected = Counter(
            tuple(
                sum(
                    t == kind and name not in failed
                    for name, t in zip(case.components, types, strict=True)
                )
                for kind in range(max(types) + 1)
            )
            for failed, works in case.table.items()
            if works
        )
        found = planner_of(case.system).typed_counts(types)
        assert {place: count for place, count in np.ndenumerate(found) if count} == expected


@pytest.mark.parametrize("scale", [1, 1e-9])
def test_importance_keeps_six_digits(random_trees, scale):
    for case, rng in cases(random_trees, 20, 7):
        q = some_q(case, rng, scale)
        expected = differences(lambda q, case=case: unreliability(case, q), q)
        assert dict(case.system.importance(q=floats(q)).birnbaum) == close(floats(expected), 6)


def test_critical_counts_and_failure_rates(random_trees):
    for case, rng in cases(random_trees, 24, 7):
        planner, names = planner_of(case.system), case.components
        if not (planner.monotone and case.has_signature):
            continue
        q = floats(some_q(case, rng))
        counts, split = np.zeros((len(names), len(names)), int), np.zeros(len(names))
        for failed, works in case.table.items():
            for index, name in enumerate(names):
                if works and not case.table[failed | {name}]:
                    counts[index, len(failed)] += 1
                    split[len(failed)] += (index + 1) * weight(case, failed, q) / (1 - q[name])
        assert planner.critical_counts() == counts.tolist()
        down, rates = np.array([list(q.values())]).T, np.arange(1.0, len(names) + 1)[:, None]
        assert planner.failure_rates(1 - down, down, rates)[0] == close(split.sum())
        found = planner.rates_by_failures(1 - down, down, rates, len(names) - 1)[0]
        np.testing.assert_allclose(found, split, atol=1e-13)


@pytest.mark.parametrize("scale", [1e-12, 1e-3, 0.55])
def test_every_pruned_enclosure_holds_the_exact_value(random_trees, heavy_pruning, scale):
    inexact = 0
    for case, rng in cases(random_trees, 30):
        q = some_q(case, rng, scale)
        exact, down = unreliability(case, q), np.array(list(floats(q).values()))
        for _, (lower, _), (upper, _), _ in planner_of(case.system).enclosures(1 - down, down):
            assert F(lower) <= exact <= F(upper)
            inexact += upper - lower > 1e-3 * exact
        assert upper - lower <= 1e-9 * exact + 1e-290
    assert inexact > 5 or random_trees == "small joins"


def test_the_first_entries_of_a_signature(random_trees, monkeypatch):
    monkeypatch.setattr(bounding, "_FEW_COMPONENTS", 0)
    for case, rng in cases(random_trees, 24):
        if planner_of(case.system).monotone and case.has_signature:
            order, q = rng.randint(0, 3), some_q(case, rng, 0.1)
            result = nr.bounds(case.system, order, q=q)
            assert result.signature_prefix == case.signature()[:order]
            assert result.lower <= unreliability(case, q) <= result.upper


def cut_off(case, starts):
    """For each state, the nodes that no path from `starts` reaches."""
    graph, more = case.system.graph, (case.system.shared_risks, case.system.one_way)
    return {
        failed: set(graph) - reached_from(graph, starts, failed, *more) for failed in case.table
    }


@pytest.mark.parametrize("scale", [1, 1e-9])
def test_supply(random_trees, heavy_pruning, scale):
    for seed in range(16):
        case, rng = (
            random_service_network(f"{random_trees} {seed}", 7, sources=True),
            random.Random(seed),
        )
        network, q, lost = case.system, some_q(case, rng, scale), cut_off(case, case.system.sources)
        demand = {node: rng.choice([0, 1, 2.5, 300]) for node in network.graph}

        def unserved(q, demand=demand, case=case, lost=lost):
            return sum(
                weight(case, failed, q) * sum(F(demand.get(node, 0)) for node in nodes)
                for failed, nodes in lost.items()
            )

        expected = {node: unserved(q, {node: 1}) for node in network.graph}
        result = network.supply(q=floats(q), demand=demand)
        assert dict(result.unreliability) == close(floats(expected))
        assert result.expected_unserved == close(float(unserved(q)))
        assert dict(result.importance) == close(floats(effects := differences(unserved, q)), 6)
        if q:
            exact = network.supply(q=q, demand=demand)
            assert (exact.unreliability, exact.importance) == (expected, effects)
        for rel_error in (0.5, 1e-6):
            pruned = network.supply(q=floats(q), rel_error=rel_error, abs_error=1e-80)
            for node, value in expected.items():
                lower, upper = pruned.lower[node], pruned.upper[node]
                assert F(lower) <= value <= F(upper)
                assert upper - lower <= max(rel_error * lower, 1e-80)


def test_pairs(random_trees):
    for case, rng in cases(random_trees, 16, 7):
        graph, q = case.system.graph, some_q(case, rng, rng.choice([1, 1e-9]))
        found = case.system.pair_unreliability(q=floats(q))
        exact = case.system.pair_unreliability(q=q) if q and len(graph) < 5 else None
        lost = {node: cut_off(case, [node]) for node in graph}
        for u, v in permutations(graph, 2):
            expected = sum(
                weight(case, failed, q) for failed, nodes in lost[u].items() if v in nodes
            )
            assert found[u, v] == close(float(expected))
            assert exact is None or exact[u, v] == expected


def test_cluster_spectra(random_trees):
    for seed in range(8):
        graph = nx.MultiGraph([*nx.path_graph(5).edges, *nx.gnm_random_graph(5, 4, seed).edges])
        terminals = random.Random(seed).sample(range(5), 2 + seed % 4)
        network = nr.Network(graph, terminals)
        links = network.components
        within = np.zeros((len(terminals) + 1, len(links) + 1), int)
        for state in range(2 ** len(links)):
            failed = {link for place, link in enumerate(links) if state >> place & 1}
            groups = {frozenset(reached_from(graph, [node], failed)) for node in terminals}
            within[len(groups), len(failed)] += 1
        for spectrum, counts in zip(
            nr.cluster_spectra(network), accumulate(within[1:-1]), strict=True
        ):
            alive = list(map(F, counts.tolist(), within.sum(axis=0).tolist()))
            assert tuple(spectrum) == tuple(a - b for a, b in pairwise(alive))


@pytest.mark.parametrize("scale", [1e-12, 0.55])
def test_many_arcs(random_trees, heavy_pruning, scale):
    """Terminals then depend on several nodes at once. The sweep is an engine of its own."""
    for seed in range(5):
        rng = random.Random(f"{random_trees} {seed}")
        graph = nx.gnm_random_graph(6, 13, seed=rng, directed=True)
        network = nr.Network(graph, [0, *rng.sample(range(1, 6), rng.randint(1, 5))])
        q = np.array([rng.randint(1, 9) / 10 * scale for _ in network.components])
        swept = NetworkPlanner(structure_of(network)).diagram().tree()
        exact = 1 - exact_reliability(swept, np.array([1 - F(x) for x in q]))
        for _, (lower, _), (upper, _), _ in planner_of(network).enclosures(1 - q, q):
            assert F(lower) <= exact <= F(upper)
        assert upper - lower <= 1e-9 * exact + 1e-290
