"""Real infrastructure, against the values of an independent solver."""

import networkx as nx
import pytest

import netrel as nr
from netrel.systems.system import planner_of
from tests.helpers import CORPUS, close, needs_corpus, reference

NETWORKS = reference("infrastructure.json")
FOLDER = CORPUS / "infrastructure"
Q, ROUNDING = 0.001, 1 + 1e-11


def read(name, **model):
    return nr.read(FOLDER / f"{name}.edges", **model)


def meet(lower, upper, known):
    return lower <= known[1] * ROUNDING and known[0] <= upper * ROUNDING


@needs_corpus
@pytest.mark.parametrize(
    "name", ["power-case300", "power-case1354pegase", "water-Net6", "transit-Berlin-metro-tram"]
)
def test_exact_values(name):
    known = NETWORKS[name]
    assert read(name).unreliability(q=Q) == close(known["all_terminal"][0], 11)
    between = read(name, terminals=known["terminals"])
    assert between.unreliability(q=Q) == close(known["two_terminal"][0], 11)


@needs_corpus
@pytest.mark.parametrize("name", ["power-case2869pegase", "transit-Berlin-rail-metro-tram"])
def test_bounds(name):
    known = NETWORKS[name]
    for kind, terminals in (("all_terminal", None), ("two_terminal", known["terminals"])):
        found = nr.bounds(read(name, terminals=terminals), q=Q)
        assert meet(found.lower, found.upper, known[kind])
        assert found.upper - found.lower <= 1e-6 * found.lower


@needs_corpus
@pytest.mark.parametrize(("name", "rel_error"), [("water-ky4", None), ("power-case1888rte", 1e-4)])
def test_supply(name, rel_error):
    network = read(name, sources=(FOLDER / f"{name}.sources").read_text().split())
    supply = network.supply(q=Q, rel_error=rel_error, abs_error=1e-20)
    for node, known in NETWORKS[name]["supply"].items():
        assert supply.unreliability[node] == close(known[0], 4 if rel_error else 11)
        assert not rel_error or meet(supply.lower[node], supply.upper[node], known)


def test_a_link_that_is_given_to_work_is_contracted():
    """A grid whose columns are perfect is a chain of parallel links, however tall it is."""
    grid = nx.grid_2d_graph(40, 40)
    chain = nr.Network(grid).given(working=[(u, v) for u, v in grid.edges if u[0] == v[0]])
    assert chain.reliability(q=0.9) == close((1 - 0.9**40) ** 39, 11)
    assert planner_of(chain).tree().width < 10
