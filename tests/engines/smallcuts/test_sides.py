import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.solver.routes.smallest_cuts import sides_of
from netrel.systems.system import structure_of


@pytest.mark.parametrize("failing", ["edges", "nodes", "both"])
def test_every_round_encloses_with_parallel_links_arcs_and_unlike_components(failing):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        graph = (nx.MultiDiGraph if seed % 2 else nx.MultiGraph)(nx.cycle_graph(7))
        graph.add_edges_from(rng.integers(7, size=(8, 2)).tolist())
        system = nr.Network(graph, range(rng.choice([2, 3, 6])), failing=failing)
        q = 10 ** rng.uniform(-5, rng.choice([-2, -0.1]), len(system.components))
        exact = system.unreliability(q=dict(zip(system.components, q, strict=True)))
        sides = sides_of(structure_of(system), 1 - q, q)
        while sides and not sides.is_spent:
            found = sides.refined(sides.steps + 1)
            assert found.lower[0] <= exact <= found.upper[0]
        assert not sides or found.upper[0] <= found.lower[0] * (1 + 10 * q.max())


def test_a_fabric_that_is_too_wide_for_a_tree():
    """Up to terms in q ** 14, it fails when a node loses its eight links."""
    found = nr.Network(nx.hypercube_graph(8)).evaluate(q=1e-3, method="bounds")
    assert found.lower <= 256e-24 <= found.upper < found.lower * (1 + 1e-6)
