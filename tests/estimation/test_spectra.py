import pickle
from fractions import Fraction
from itertools import accumulate, combinations, product
from math import comb

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import netrel as nr
from netrel.engines.montecarlo.batches import Batch
from netrel.engines.montecarlo.intervals import mean_limits
from tests.brute import random_network
from tests.helpers import bridge, close

SURE = 1 - 1e-7


def within(limits, exact):
    exact = np.array(exact, float)
    return bool(np.all((limits[0] <= exact) & (exact <= limits[1])))


def cases(seeds, size):
    return [case for seed in range(seeds) if (case := random_network(seed, size)).has_signature]


def test_orders_are_uniform():
    orders = np.concatenate(list(Batch(1, 0, 240_000).permutations(4)))
    distinct, counts = np.unique(orders @ 4 ** np.arange(4), return_counts=True)
    assert len(distinct) == 24
    assert stats.chisquare(counts).pvalue > 0.001


def test_signatures_of_every_kind_of_network():
    for seed, case in enumerate(cases(40, 8)):
        exact, estimate = case.signature(), nr.estimate_signature(case.system, 4000, seed)
        assert within(estimate.interval(SURE), list(accumulate(exact)))
        assert within(estimate.signature_interval(SURE), exact)
        assert all(entry or not seen for entry, seen in zip(exact, estimate.signature, strict=True))
        dual = nr.estimate_signature(case.system.dual(), 4000, seed)
        assert within(dual.signature_interval(SURE), exact[::-1])


def test_the_curve_and_its_band():
    system, q = nr.Network(nx.petersen_graph()), np.array([1e-6, 1e-3, 0.1, 0.5, 0.99])
    failing, working = system.unreliability(q=q), system.reliability(q=q)
    covered = np.zeros((2, len(q)))
    for seed in range(100):
        estimate = nr.estimate_signature(system, 100, seed)
        low, high = estimate.unreliability_interval(q=q)
        covered[0] += (low <= failing) & (failing * (1 - 1e-14) <= high)
        assert (low < high).all()
        low, high = estimate.reliability_interval(q=q)
        covered[1] += (low <= working) & (working * (1 - 1e-14) <= high)
    assert covered.min() >= 90
    polynomial = estimate.signature.polynomial()
    assert estimate.reliability(q=q) == pytest.approx(polynomial(1 - q), rel=1e-9, abs=0)
    assert estimate.unreliability(q=q) == pytest.approx(
        polynomial.unreliability(q), rel=1e-9, abs=0
    )
    assert estimate.unreliability_interval(q=0) == (0, 0)
    assert estimate.reliability_interval(p=1) == (1, 1)


def test_limits_of_a_mean_are_clopper_and_pearsons_for_zeros_and_ones():
    exact = stats.binomtest(3, 50).proportion_ci(0.9)
    values = np.array([0.0, 1.0])
    assert mean_limits(values, np.array([47, 3]), values, 0.9) == close(exact)


def spectra_by_definition(graph, terminals):
    links = list(graph.edges(keys=True))

    def groups(failed):
        rest = nx.restricted_view(graph, [], failed)
        return sum(not piece.isdisjoint(terminals) for piece in nx.connected_components(rest))

    counts = [[groups(down) for down in combinations(links, k + 1)] for k in range(len(links))]
    return [
        tuple(Fraction(sum(count >= least for count in row), len(row)) for row in counts)
        for least in range(2, len(terminals) + 1)
    ]


@pytest.mark.parametrize("terminals", [range(5), [0, 2, 4], [1, 3]])
def test_cluster_spectra(terminals):
    graph = nx.MultiGraph([*nx.cycle_graph(5).edges, (0, 1), (1, 3), (2, 2)])
    network, exact = nr.Network(graph, terminals), spectra_by_definition(graph, terminals)
    assert [signature.d_spectrum() for signature in nr.cluster_spectra(network)] == exact
    assert nr.cluster_spectra(network, max_groups=2) == (network.signature(),)
    estimates = nr.estimate_cluster_spectra(network, 20_000, 1)
    for estimate, spectrum in zip(estimates, exact, strict=True):
        assert within(estimate.interval(SURE), spectrum)


def test_cluster_spectra_that_do_not_exist_or_do_not_fit():
    with pytest.raises(nr.InvalidInputError, match="undirected"):
        nr.cluster_spectra(nr.Network(nx.DiGraph(["ab"]), ["a", "b"]))
    with pytest.raises(nr.InvalidInputError, match="2 pieces"):
        nr.cluster_spectra(nr.Network(nx.Graph(["ab", "cd"])))
    with pytest.raises(nr.InvalidInputError, match="from 2 up"):
        nr.estimate_cluster_spectra(bridge(), 10, max_groups=1)
    with nr.options(memory="1MB"), pytest.raises(nr.TooLargeError, match="estimate_cluster"):
        nr.cluster_spectra(nr.Network(nx.complete_graph(14)))


def test_importance_spectra_of_the_bridge():
    spectra = nr.estimate_importance_spectra(bridge(), 50_000, 1)
    assert list(spectra) == list(bridge().components)
    assert within(spectra.interval(("a", "s"), SURE), [0, 1 / 10, 1 / 2, 4 / 5, 1])
    assert spectra["a", "b"] == pytest.approx([0, 0, 2 / 5, 4 / 5, 1], abs=0.01)
    assert pickle.loads(pickle.dumps(spectra)) == spectra
    assert "nothing" not in spectra


def test_survival_signatures_of_every_kind_of_network():
    for seed, case in enumerate(cases(25, 7)):
        types = {name: (index * seed) % 3 for index, name in enumerate(case.components)}
        phi = nr.estimate_survival_signature(case.system, types, 2000, seed)
        sizes = [list(types.values()).count(kind) for kind in phi.types]
        exact = np.zeros([size + 1 for size in sizes])
        for failed, works in case.table.items():
            up = [types[name] for name in case.components if name not in failed]
            exact[tuple(map(up.count, phi.types))] += works
        for index in product(*map(range, exact.shape)):
            exact[index] /= np.prod(list(map(comb, sizes, index)))
        assert within(phi.interval(SURE), exact)
        assert phi[tuple(sizes)] == 1
        assert all((np.diff(phi, axis=axis) >= 0).all() for axis in range(len(sizes)))


def test_bad_arguments():
    for samples in (0, -1, 1.5, "10", True, None):
        with pytest.raises(nr.InvalidInputError, match="samples must be a whole number"):
            nr.estimate_signature(bridge(), samples)
    with pytest.raises(nr.InvalidInputError, match="works even when every component has failed"):
        nr.estimate_signature(nr.Network(nx.empty_graph(1)), 10)
    with pytest.raises(nr.InvalidInputError, match=r"nr\.Network"):
        nr.estimate_signature(nx.path_graph(3), 10)
    with pytest.raises(nr.InvalidInputError, match="confidence"):
        nr.estimate_signature(bridge(), 10).interval(95)
