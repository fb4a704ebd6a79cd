from fractions import Fraction

import networkx as nx
import pytest

import netrel as nr
from tests.brute_blocks import random_blocks
from tests.helpers import close


def test_nested_blocks_equal_brute_force():
    for seed in range(150):
        case = random_blocks(seed)
        p = {name: Fraction(index + 1, 11) for index, name in enumerate(case.components)}
        assert case.system.working_counts() == case.working_counts()
        assert case.system.reliability(p=p) == case.reliability(p)
        floats = {name: float(chance) for name, chance in p.items()}
        assert case.system.reliability(p=floats) == close(float(case.reliability(p)))
        first, *others = case.components
        given = case.system.given(failed=[first])
        assert given.works(others[:1]) == case.works(frozenset([first, *others[:1]]))


def test_a_function_is_no_name_and_an_expression_as_one_gives_a_notice():
    with pytest.raises(nr.InvalidInputError, match=r"nr\.from_function"):
        nr.series(lambda x: x[0])
    part = "a & b"
    with pytest.warns(nr.NetrelWarning, match="nr.from_expression"):
        assert nr.series(part).components == (part,)


@pytest.mark.filterwarnings("error")
def test_ordinary_names_give_no_notice():
    assert len(nr.series("R&D pump", "valve 1, north", ("a", "b")).components) == 3


def test_the_base_class_says_how_to_make_a_system():
    with pytest.raises(nr.InvalidInputError, match=r"nr\.from_function"):
        nr.System("abc", all)


def test_sets_are_minimised():
    system = nr.from_cut_sets([["a", "b"], ["b", "a", "a"], ["a", "b", "c"]])
    assert list(system.minimal_cut_sets()) == [{"a", "b"}]
    assert system.components == ("a", "b", "c")


@pytest.mark.parametrize("method", ["diagram", "sat"])
@pytest.mark.parametrize(
    ("make", "sets", "works"),
    [
        (nr.from_path_sets, [], False),
        (nr.from_path_sets, [[], ["a"]], True),
        (nr.from_cut_sets, [], True),
        (nr.from_cut_sets, [[], ["a"]], False),
    ],
)
def test_an_empty_family_and_an_empty_set(make, sets, works, method):
    for system in (make(sets), make(sets, components=["a", "b"])):
        assert system.reliability(p=0.5) == works
        assert list(system.minimal_path_sets(method=method)) == [frozenset()] * works
        assert list(system.minimal_cut_sets(method=method)) == [frozenset()] * (not works)
        with pytest.raises(nr.InvalidInputError, match="no signature"):
            system.signature()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: nr.from_path_sets([["a", "z"]], ["a"]), "unknown component 'z'"),
        (lambda: nr.from_cut_sets(["ab"]), "each set must be a collection"),
        (lambda: nr.from_cut_sets("ab"), "sets must be a collection"),
        (lambda: nr.from_cut_sets([["a"]], ["a", "a"]), "given twice"),
        (lambda: nr.series(), "at least one part"),
        (lambda: nr.series(["a", "b"]), "spread a list"),
        (lambda: nr.parallel(nx.path_graph(2)), "wrap it in nr.Network"),
        (lambda: nr.k_out_of_n(3, ["a", "b"]), "from 1 to 2"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(nr.InvalidInputError, match=message):
        make()


def test_a_link_in_both_spellings_is_one_component_or_two_as_the_user_says():
    graph = nx.Graph(["sa", "sb", "ab", "at", "bt"])
    for each in (graph, nx.MultiGraph(graph), nx.DiGraph(graph)):
        paths = list(nx.all_simple_edge_paths(each, "s", "t"))
        with pytest.raises(nr.InvalidInputError, match=r"one undirected link or two.*graph.edges"):
            nr.from_path_sets(paths)
        network = nr.Network(each, ["s", "t"])
        assert nr.from_path_sets(paths, each.edges).signature() == network.signature()
        assert nr.from_path_sets(network.minimal_path_sets()).reliability(p=0.9) == close(0.97848)
    nodes = nr.from_path_sets(nx.all_simple_paths(nx.grid_2d_graph(2, 2), (0, 0), (1, 1)))
    assert nodes.signature() == nr.Signature(["1/2", "1/2", 0, 0])


def test_a_truncated_family_is_not_taken_for_the_whole():
    bridge = nr.Network(nx.Graph(["sa", "sb", "ab", "at", "bt"]), ["s", "t"])
    pairs = (
        (nr.from_cut_sets, bridge.minimal_cut_sets),
        (nr.from_path_sets, bridge.minimal_path_sets),
    )
    for build, family in pairs:
        with pytest.raises(nr.InvalidInputError, match="max_order=2 leaves out"):
            build(family(2))
        assert build(family(3)).signature() == bridge.signature()
        assert len(build(list(family(2))).components) == 4
