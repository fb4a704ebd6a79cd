"""Two-way streets, and other opposite arcs that stand for one link."""

import networkx as nx
import pytest

import netrel as nr
from tests.helpers import close, run
from tests.io.samples import ignoring_notices, links_of, load, noticing, pairs, refusal, save


def streets():
    """As OSMnx builds them: a crescent beside its own street, a loop, and a dual carriageway."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for u, v, osmid, length, one_way in [
        (1, 2, 7, 100.0, False),
        (1, 2, 7, 250.0, False),
        (2, 1, 7, 250.0, False),
        (2, 1, 7, 100.0, False),
        (2, 3, [8, 9], 50.0, False),
        (3, 2, [9, 8], 50.0, False),
        (3, 3, 10, 30.0, False),
        (3, 3, 10, 30.0, False),
        (3, 4, 11, 80.0, True),
        (4, 3, 12, 80.0, True),
    ]:
        graph.add_edge(u, v, osmid=osmid, length=length, oneway=one_way, reversed=u > v)
    return graph


def saved(graph, tmp_path):
    """OSMnx turns every value into text."""
    graph = graph.copy()
    for *_, data in graph.edges(data=True):
        data.update({name: str(value) for name, value in data.items()})
    nx.write_graphml(graph, path := tmp_path / "streets.graphml")
    return path


@pytest.mark.parametrize("from_file", [False, True])
def test_a_two_way_street_is_one_component(tmp_path, from_file):
    def network(**options):
        if from_file:
            return nr.read(saved(streets(), tmp_path), undirected=True, **options)
        return nr.Network(nr.to_undirected(streets(), **options))

    with noticing("streets: 4"):
        plain = network()
    lengths = sorted(float(length) for *_, length in plain.graph.edges(data="length"))
    assert lengths == [30, 50, 80, 80, 100, 250]
    assert plain.reliability(p=0.9) == close(0.99 * 0.9 * 0.99)
    with ignoring_notices():
        assert network(merge_opposite=True).reliability(p=0.9) == close(0.99 * 0.9 * 0.9)


def test_directed_streets_are_said_to_fail_apart(tmp_path):
    with noticing("fail apart"):
        assert len(nr.Network(streets(), [1, 4]).components) == 10
    result = run("reliability", saved(streets(), tmp_path), "-t", 1, "-t", 4, "-p", 0.9)
    assert result.status == 0 and result.err.count("fail apart") == 1


def test_merging_in_any_directed_file(tmp_path):
    text = "*Vertices 3\n*Arcs\n1 2\n1 2\n2 1\n2 3\n*Edges\n3 2\n"
    with noticing(r"no opposite \(2\)"):
        merged = load(tmp_path, "a.net", text, merge_opposite=True)
    assert links_of(merged) == pairs("12", "12", "23", "23")
    path = save(tmp_path, "a.dot", "digraph { a -> b [p=0.75]; b -> a [q=0.25] }")
    assert run("reliability", path, "--merge-opposite", "--json").json["unreliability"] == 0.25
    undirected = load(tmp_path, "a.csv", "from,to\na,b\nb,a\n", merge_opposite=False)
    assert links_of(undirected) == pairs("ab", "ab")


def test_a_table_that_lists_both_directions(tmp_path):
    merged = load(tmp_path, "a.csv", "from,to\na,b\nb,c\nb,a\nc,b\n", merge_opposite=True)
    assert links_of(merged) == pairs("ab", "bc")


@pytest.mark.parametrize("rows", [12, 11])
def test_a_list_in_both_directions_is_refused_with_a_flag_for_each_reading(tmp_path, rows):
    arcs = list(nx.path_graph("abcdefg").to_directed().edges)[:rows]
    table = save(tmp_path, "a.txt", "".join(f"{u} {v}\n" for u, v in arcs))
    dot = save(tmp_path, "a.dot", f"digraph {{ {' '.join(f'{u} -> {v}' for u, v in arcs)} }}")
    for file in ([table], [table, "--undirected"], [dot, "--undirected"]):
        command = "reliability", *file, "-p", 0.5, "--json"
        refused = run(*command)
        assert refused.status == 2 and "--merge-opposite" in refused.err
        assert run(*command, "--merge-opposite").json["reliability"] == close(0.5**6)
        doubled = 0.75**5 * (0.75 if rows == 12 else 0.5)
        assert run(*command, "--keep-opposite").json["reliability"] == close(doubled)


def test_a_repeated_row_is_one_link_only_if_its_id_says_so(tmp_path):
    def links(*rows):
        return len(load(tmp_path, "a.csv", "\n".join(["from,to,q,Link ID", *rows])).components)

    for again in ("a,b,0.1,L1", "b,a,0.1,L1"):
        with noticing("L1 is listed again"):
            assert links("a,b,0.1,L1", "b,c,0.1,L2", again) == 2
    assert links("a,b,0.1,L1", "a,b,0.1,L2", "a,b,0.2,L1", "b,c,0.1,L1") == 4
    assert links("a,b,0.1", "a,b,0.1") == 2


def test_arcs_are_paired_by_their_data(tmp_path):
    text = "digraph { a -> b [p=0.5] a -> b [p=0.75] b -> a [p=0.75] b -> a [p=0.5] }"
    assert load(tmp_path, "a.dot", text, merge_opposite=True).unreliability() == 0.125
    for other in ("p=0.75", "q=0.25"):
        with refusal("a->b and b->a would be one link"):
            load(
                tmp_path,
                "a.dot",
                f"digraph {{ a -> b [p=0.5] b -> a [{other}] }}",
                merge_opposite=True,
            )
    with noticing("without it: winter"):
        graph = nr.to_undirected(
            nx.DiGraph([(0, 1, {"winter": 0.5, "p": 0.9}), (1, 0, {"winter": 0.6, "km": 3})]),
            merge_opposite=True,
        )
    assert list(graph.edges(data=True)) == [(0, 1, {"p": 0.9, "km": 3})]


def test_a_graph_keeps_its_pairs_unless_asked():
    arcs = nx.DiGraph(["ab", "ba"])
    with pytest.raises(nr.InvalidInputError, match="both directions"):
        nr.to_undirected(arcs)
    assert nr.Network(nr.to_undirected(arcs, merge_opposite=False)).reliability(p=0.5) == 0.75
    assert list(arcs.edges) == [("a", "b"), ("b", "a")]


def test_lengths_of_streets_and_lengths_as_text(tmp_path):
    with ignoring_notices():
        network = nr.read(saved(streets(), tmp_path), undirected=True)
    typed = load(tmp_path, "a.csv", "from,to,length\n2,3,50 m\n")
    for each in (network, typed):
        for length in (None, "length"):
            aged = each.with_failure_rate(2, mttr=1, length=length)
            (mttf,) = {m for u, v, m in aged.graph.edges(data="mttf") if {u, v} == {"2", "3"}}
            assert mttf == close(8760 / (2 * 0.05))


def test_a_single_pair_of_opposite_arcs_needs_a_choice():
    arcs = nx.DiGraph(["ab", "ba", "bc", "cd", "de"])
    with pytest.raises(nr.InvalidInputError, match=r"a->b has an opposite.*--keep-opposite"):
        nr.to_undirected(arcs)
    assert nr.to_undirected(arcs, merge_opposite=False).size() == 5
