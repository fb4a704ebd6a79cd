import random
from fractions import Fraction
from itertools import pairwise
from math import comb

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.estimation import cut_bounds
from tests.brute import random_network
from tests.brute_trees import random_tree, tree_graph
from tests.helpers import bridge


@pytest.mark.parametrize("with_diagrams", [True, False])
def test_bounds_enclose_brute_force_and_tighten(with_diagrams, monkeypatch):
    if not with_diagrams:
        monkeypatch.setattr(cut_bounds, "_CUTS_FOR_A_DIAGRAM", -1)
    for seed in range(120):
        case, rng = (random_network if seed % 2 else random_tree)(seed), random.Random(seed)
        size, levels = len(case.components), [0, 1e-7, 1e-3, 0.05, 0.3, 0.9, 1]
        levels = [rng.choice(levels)] if seed % 3 == 0 else levels
        q = {name: rng.choice(levels) for name in case.components}
        exact = 1 - case.reliability({name: 1 - Fraction(chance) for name, chance in q.items()})
        results = [nr.bounds(case.system, order, q=q) for order in range(size + 1)]
        for order, result in enumerate(results):
            assert 0 <= result.lower <= exact <= result.upper <= 1
            if case.has_signature:
                assert result.signature_prefix == case.signature()[:order]
        for loose, tight in pairwise(results):
            assert tight.lower >= loose.lower * (1 - 1e-13)
            assert tight.upper <= loose.upper * (1 + 1e-13)
        if with_diagrams:
            assert results[-1].upper == pytest.approx(results[-1].lower, rel=1e-9, abs=1e-300)


def test_the_prefix_of_a_network_with_many_overlapping_cuts():
    network = nr.Network(nx.grid_2d_graph(4, 5))
    assert nr.bounds(network, 6, q=0.1).signature_prefix == network.signature()[:6]


def test_a_grid_that_no_diagram_fits():
    result = nr.bounds(nr.Network(nx.grid_2d_graph(20, 20)), 3, q=1e-6, method="sat")
    pairs, triples = 4, 4 * 758 + 80
    assert np.cumsum(result.signature_prefix).tolist() == [
        0,
        Fraction(pairs, comb(760, 2)),
        Fraction(triples, comb(760, 3)),
    ]
    assert 4.00007e-12 < result.lower < result.upper < 4.02e-12


def test_fractions_and_curves():
    exact = nr.bounds(bridge(), 3, p=Fraction(9, 10))
    assert exact.lower == exact.upper == 1 - Fraction("0.97848")
    curve = nr.bounds(bridge(), 2, q=[0.1, 0.5])
    assert np.all((curve.lower <= [0.02152, 0.5]) & (curve.upper >= [0.02152, 0.5]))


def test_bad_input():
    with pytest.raises(nr.InvalidInputError, match="monotone"):
        nr.bounds(nr.FaultTree(tree_graph(top=("xor", "ab"))), 2, q=0.1)
    with pytest.raises(nr.InvalidInputError, match="max_order"):
        nr.bounds(bridge(), -1, q=0.1)
    with pytest.raises(nr.InvalidInputError, match="no probability"):
        nr.bounds(bridge(), 2)


@pytest.mark.parametrize("max_order", [None, 3])
def test_printed_bounds_are_rounded_outwards(max_order):
    for q in (1e-5, 0.003, 0.07):
        found = nr.bounds(nr.Network(nx.grid_2d_graph(3, 3)), max_order, q=q)
        _, lower, _, upper = repr(found).strip(">").split(",")[0].split()[2:]
        assert float(lower) <= found.lower <= found.upper <= float(upper)
