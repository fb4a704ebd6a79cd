import io
import shutil
import subprocess
import sys
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import DATA, bridge, close, run

SIX_NODES = DATA / "six-nodes.g6"
K33 = nx.complete_bipartite_graph(3, 3)


def connected_graphs(nodes, links):
    atlas = nx.graph_atlas_g()
    return [g for g in atlas if (len(g), g.size()) == (nodes, links) and nx.is_connected(g)]


def spanning_trees(graph):
    return round(nx.number_of_spanning_trees(graph))


def graph_of(name):
    return nx.from_graph6_bytes(name.encode())


@pytest.mark.parametrize(("links", "size", "trees"), [(9, 20, [81]), (11, 9, [224, 225])])
def test_uniformly_most_reliable_graphs_on_six_nodes(links, size, trees):
    graphs = connected_graphs(6, links)
    best = nr.undominated(map(nr.Network, graphs))
    assert (len(graphs), sorted(spanning_trees(graphs[place]) for place in best)) == (size, trees)


@pytest.mark.skipif(not shutil.which("nauty-geng"), reason="nauty is not installed")
def test_the_wagner_graph(tmp_path):
    subprocess.run(["nauty-geng", "-cq", "8", "12:12", tmp_path / "graphs"], check=True)
    [best] = nr.undominated(nr.read_all(tmp_path / "graphs"))
    assert nx.is_isomorphic(graph_of(best), nx.circulant_graph(8, [1, 4]))


def test_undominated_agrees_with_a_grid_of_exact_reliabilities():
    systems = [system for size in (1, 2, 3, 4) for system in nr.coherent_systems(size)]
    grid = [Fraction(i, 64) for i in range(1, 64)]
    curves = [system.reliability(p=grid) for system in systems]
    for start in range(len(systems) - 4):
        some = range(start, start + 5)
        beaten = {
            a
            for a in some
            for b in some
            if all(curves[a] <= curves[b]) and any(curves[a] < curves[b])
        }
        assert nr.undominated((i, systems[i]) for i in some) == sorted(set(some) - beaten)


def test_equal_polynomials_of_any_size_all_stay():
    single = nr.Signature([1])
    designs = {"a": single, "worse": nr.series(1, 2), "b": single.of_order(4), "c": nr.series(1)}
    assert nr.undominated(designs) == ["a", "b", "c"]
    assert nr.undominated([]) == []


def test_a_design_that_touches_is_beaten_and_one_that_crosses_twice_is_not():
    def design(dip):  # its reliability exceeds p by a multiple of p q (p^2 - dip p q + q^2)
        shares = [0, Fraction(9, 32), (3 - dip / 8) / 6, Fraction(25, 32), 1]
        return nr.Signature([b - a for a, b in pairwise(shares)][::-1])

    single = nr.Signature([1])
    assert nr.undominated([single, design(Fraction(2))]) == [1]
    assert nr.undominated([single, design(2 + Fraction(1, 10**30))]) == [0, 1]


@pytest.mark.parametrize("probability", [{}, {"q": 1e-3}, {"p": Fraction(999, 1000)}])
def test_a_stream_ranks_as_a_mapping_of_its_systems_does(probability):
    systems = dict(nr.read_all(SIX_NODES))
    exact = {name: system.unreliability(q=Fraction(1, 1000)) for name, system in systems.items()}
    for designs in systems, nr.read_all(SIX_NODES):
        ranking = nr.rank(designs, **probability)
        assert [row.name for row in ranking] == sorted(exact, key=exact.get)
        for row in ranking:
            assert row.unreliability == (close(exact[row.name], 12) if probability else None)


def test_ranking_without_probabilities_takes_any_sizes_and_ignores_no_data():
    designs = {"pieces": nr.Network(nx.empty_graph(2)), "one": nr.Signature([1]), "br": bridge()}
    assert [row.name for row in nr.rank(designs)] == ["br", "one", "pieces"]
    assert "br" in repr(nr.rank(designs))
    with pytest.raises(nr.InvalidInputError, match="'ring' has no probabilities"):
        nr.rank({"ring": nr.read(DATA / "ring.csv"), "net": nr.read(DATA / "backbone.gml")})


@pytest.mark.parametrize("flags", [[], ["-p", "0.9"]])
def test_the_command_takes_a_family_from_a_pipe(monkeypatch, flags):
    text = SIX_NODES.read_bytes() + b"E???\n"  # and a graph without links
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text)))
    result = run("compare", "-", *flags, "--json").json
    [best] = result["undominated"]
    assert nx.is_isomorphic(graph_of(best), K33)
    assert [result["designs"][place]["name"] for place in (0, 20)] == [best, "E???"]
    if flags:
        assert result["designs"][0]["reliability"] == close(nr.Network(K33).reliability(p=0.9))


def test_the_command_says_when_it_shows_only_the_best():
    out = run("compare", SIX_NODES, DATA / "ring.csv").out
    assert "first 20 of 21 designs" in out and "six-nodes:E" in out


@pytest.mark.parametrize(
    ("designs", "cause"), [(bridge(), "several designs"), ({"x": K33}, "design 'x'.*nr.Network")]
)
def test_bad_input(designs, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        nr.undominated(designs)
