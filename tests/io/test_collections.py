"""The formats of the benchmark collections."""

import networkx as nx
import pytest
import scipy.io

import netrel as nr
from tests.io.samples import links_of, load, pairs, refusal

pytestmark = pytest.mark.filterwarnings("ignore::netrel.errors.NetrelWarning")

MATRIX = "%%MatrixMarket matrix coordinate real general\n"
STEINER = (
    "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 5\nE 2 3 5\nEND\n\nSECTION Terminals\nTerminals 2\n"
)


@pytest.mark.parametrize(
    ("name", "text", "nodes", "terminals"),
    [
        ("a.txt", "c x\np edge 4 2\ne 1 2\ne 2 3\n", 4, None),
        ("a.txt", "p max 3 2\nn 3 t\nn 1 s\na 1 2 5\na 2 3 5\n", 3, ("1", "3")),
        ("a.gr", STEINER + "T 1\nT 3\nEND\nEOF\n", 3, ("1", "3")),
        ("a.graph", "% x\n4 2\n2\n1 3\n2\n", 4, None),
        ("a.graph", "3 2 011 2\n7 7 2 5\n7 7 1 5 3 6\n7 7 2 6\n", 3, None),
        ("a.mtx", MATRIX + "3 3 5\n1 2 1\n2 1 1\n2 3 -2\n3 2 -2\n1 3 0\n", 3, None),
    ],
)
def test_a_path(tmp_path, name, text, nodes, terminals):
    network = load(tmp_path, name, text)
    assert links_of(network) == pairs("12", "23")
    assert (len(network.graph), network.terminals) == (nodes, terminals)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.col", "p edge 3 3\ne 1 2\ne 2 3\n", "declares 3 links, but has 2"),
        ("a.col", "p edge 3 1\ne 0 2\n", "line 2: '0' is no node's number"),
        ("a.col", "p edge 2 2\ne 1 2\ne 2 1\n", "both directions"),
        ("a.col", "p edge 99999999 1\ne 1 2\n", "limit"),
        ("a.cnf", "p cnf 2 1\n1 -2 0\n", "'p cnf 2 1' is not a line of a graph"),
        ("a.graph", "3 2\n2\n1 3\n", "2-3 is in only one"),
        ("a.graph", "1 2\n2 3\n3 1\n", "number"),
        ("a.mtx", MATRIX + "2 3 1\n1 2 1\n", "2 by 3"),
        ("a.mtx", MATRIX + "3 3 2\n1 2 1\n", "Matrix Market"),
        ("a.mtx", MATRIX + "3 3 2\n1 2 1\n2 3 1\n", "directed"),
        ("a.mtx", MATRIX + "2 2 2\n1 2 1\n1 2 1\n", "twice"),
        ("a.tntp", "<NUMBER OF ZONES> 2\nOrigin 1\n", "_net.tntp"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(tmp_path, name, text, cause):
    with refusal(cause):
        load(tmp_path, name, text)


def test_a_matrix_as_scipy_writes_it(tmp_path):
    graph = nx.petersen_graph()
    for matrix in (nx.to_scipy_sparse_array(graph), nx.to_numpy_array(graph)):
        scipy.io.mmwrite(tmp_path / "a.mtx", matrix)
        assert nx.is_isomorphic(nr.read(tmp_path / "a.mtx").graph, graph)


def test_a_zone_carries_no_through_traffic(tmp_path):
    rows = "".join(f"{u} {v} 9 9 ;\n" for u, v in ["12", "21", "23", "32", "14", "41", "43", "34"])
    text = f"<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 8\n<END OF METADATA>\n{rows}"
    network = load(tmp_path, "a.tntp", text, terminals=["1", "3"])
    assert network.reliability(p=0.5) == 0.25  # by way of 4 alone
    with pytest.raises(nr.InvalidInputError, match="one start"):
        network.pair_unreliability(p=0.5)
    with refusal("no through traffic"):
        load(tmp_path, "a.tntp", text, merge_opposite=True)
