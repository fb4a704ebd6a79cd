"""Every criterion, with every kind of failure, for every question."""

import json
import math
import pickle
import random
from collections import Counter
from contextlib import suppress
from fractions import Fraction as F

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import netrel as nr
from netrel.cli.app import main
from netrel.engines.factoring.rounds import loss_distributions
from netrel.systems.network import for_losses
from tests.brute import Case
from tests.brute_criteria import CRITERIA, criterion_case, random_criterion
from tests.helpers import close

pytestmark = pytest.mark.filterwarnings("ignore::netrel.NetrelWarning")


def bridge(amount, **more):
    capacity = {("s", "a"): 3, ("b", "s"): 2, ("a", "b"): 1, ("a", "t"): 2, ("b", "t"): 3}
    graph = nx.Graph(list(capacity))
    return nr.Network(graph, sources=["s"], demand={"t": amount}, capacity=capacity, **more)


def mass(p, failed):
    return math.prod(1 - x if name in failed else x for name, x in p.items())


def test_the_worked_values():
    petersen = nr.Network(nx.petersen_graph(), [0, 2], max_hops=4)
    assert petersen.reliability(p=0.9) == close(0.994228702101, 1e-12)
    assert nr.Network(nx.complete_graph(5), max_hops=2).reliability(p=F(9, 10)) == F("0.9951619824")
    cube = nr.Network(nx.cubical_graph(), min_share=6 / 8)
    assert cube.reliability(p=0.9) == close(0.999476305731, 1e-12)
    middle = F(1, 165), F(3, 55), F(47, 231), F(193, 462), F(7, 22)
    assert tuple(cube.signature()) == (0, 0, 0, *middle, 0, 0, 0, 0)
    assert bridge(3).reliability(p=F(9, 10)) == F("0.78732")
    assert tuple(bridge(3).signature()) == (F(2, 5), F(3, 5), 0, 0, 0)
    *_, found = loss_distributions(for_losses(bridge(5))[0], np.full(5, 0.9), np.full(5, 0.1))
    assert found.losses.tolist() == [0, 1, 2, 3, 4, 5] and not found.dropped
    assert found.masses == close([0.59049, 0.06561, 0.13122, 0.17658, 0.01458, 0.02152])


@pytest.mark.parametrize("criterion", CRITERIA)
def test_every_question(criterion, tmp_path):
    for seed in range(1, 6):
        case, rng = random_criterion(seed, 7, criterion), random.Random(seed)
        network, names, table = case.system, case.components, case.table
        p = {name: F(rng.randint(1, 9), 10) for name in names}
        floats, expected = {name: float(x) for name, x in p.items()}, case.reliability(p)
        assert all(network.works(failed) == works for failed, works in table.items())
        assert network.reliability(p=p) == expected
        assert network.evaluate(p=floats).reliability == close(float(expected))
        for method in ("diagram", "sat"):
            assert set(network.minimal_cut_sets(method=method)) == case.minimal_cut_sets()
            assert set(network.minimal_path_sets(method=method)) == case.minimal_path_sets()
        few = network.minimal_cut_sets(max_order=1, method="sat")
        assert few.truncated == any(len(cut) > 1 for cut in case.minimal_cut_sets())
        first, last = names[0], names[-1]
        slope = case.reliability(p | {last: 1}) - case.reliability(p | {last: 0})
        assert network.importance(p=p).birnbaum[last] == slope
        known = network.given(working=[first], failed=[last])
        rest = {name: p[name] for name in known.components}
        assert known.reliability(p=rest) == case.reliability(p | {first: 1, last: 0})
        path = tmp_path / f"{seed}.{('json', 'graphml', 'gml', 'csv', 'json')[seed - 1]}"
        nr.write(network, path)
        for copy in (network, nr.read(path), pickle.loads(pickle.dumps(network))):
            assert copy.working_counts() == case.working_counts()
        if "survivors" not in criterion and network.terminals and case.has_signature:
            check_signature_and_life(case)
        if "capacity" not in criterion and network.sources:
            served = {failed: case.served(failed) for failed in table}
            for node, found in network.supply(p=p).unreliability.items():
                assert found == sum(mass(p, f) for f in table if node not in served[f])
        if "survivors" not in criterion and "max" not in criterion.split()[0]:
            arrays = (np.array([*floats.values()]), 1 - np.array([*floats.values()]))
            *_, found = loss_distributions(for_losses(network)[0], *arrays)
            masses = Counter({0: 0})
            for failed in table:
                masses[float(case.loss(failed))] += float(mass(p, failed))
            assert dict(zip(found.losses, found.masses, strict=True)) == close(dict(masses))


def check_signature_and_life(case):
    signature, count = case.signature(), len(case.components)
    assert tuple(case.system.signature()) == signature
    assert list(case.system.d_spectrum()) == close(np.cumsum(np.array(signature, float)).tolist())
    mean = sum(s * sum(F(1, count - j) for j in range(i + 1)) for i, s in enumerate(signature))
    assert nr.lifetime(case.system, stats.expon()).mean() == close(float(mean), 1e-7)


@pytest.mark.parametrize("criterion", [{"max_hops": 2}, {"capacity": 2}, {"min_share": 0.8}])
def test_improve_takes_the_best_link(criterion):
    graph = nx.cycle_graph(5)
    nx.set_node_attributes(graph, {0: 0, 1: 1, 2: 1, 3: 0.5, 4: 1}, "demand")

    def with_link(link):
        (larger := graph.copy()).add_edge(*link)
        case = criterion_case(larger, sources=[0], **criterion)
        return 1 - case.reliability(dict.fromkeys(case.components, 0.9))

    found = nr.improve(nr.Network(graph, sources=[0], **criterion), p=0.9)
    assert found.unreliability == close(min(map(with_link, nx.non_edges(graph)))) and found.optimal


def test_the_supply_within_a_limit_blames_the_right_links():
    path = nr.Network(nx.cycle_graph("abcd"), sources=["a"], demand={"b": 2}, max_hops=2)
    found = path.supply(q=0.1)  # the way round is too long for b
    assert found.expected_unserved == close(0.2)
    assert dict(found.importance) == close(
        {link: 2.0 * (link == ("a", "b")) for link in path.components}
    )


def test_a_capacity_under_any_name_survives_in_gml(tmp_path):
    graph = nx.cycle_graph("abcd")
    nx.set_edge_attributes(graph, 2, "Rating (MW)")
    network = nr.Network(graph, sources=["a"], demand={"c": 3}, capacity="Rating (MW)")
    nr.write(network, tmp_path / "square.gml")
    assert nr.read(tmp_path / "square.gml").reliability(p=0.5) == 0.5**4


def test_new_amounts_change_the_answer():
    assert bridge(3).with_values(capacity=10).reliability(p=0.9) == close(0.97848)
    assert bridge(3).with_values(q=0.1).reliability() == close(0.78732)


def test_ties_are_decided_as_the_numbers_were_meant():
    star = nx.star_graph(3)
    thirds = nr.Network(star, sources=[1, 2, 3], demand={0: 1}, capacity=1 / 3)
    assert thirds.reliability(p=0.5) == 0.125
    roots = {1: math.sqrt(2), 2: math.sqrt(3), 3: 0}
    capacity = {(0, node): amount for node, amount in roots.items()}
    total = nr.Network(star, sources=[*roots], demand={0: sum(roots.values())}, capacity=capacity)
    assert total.reliability(p=0.5) == 0.25
    tiny = nr.Network(star, sources=[0], demand={1: 1e9, 2: 1e-9}, capacity=math.inf)
    assert tiny.reliability(p=0.5) == 0.25


def test_a_criterion_inside_a_block_diagram(tmp_path):
    inner = random_criterion(1, 6, "capacity")
    system = nr.parallel(inner.system, "spare")
    case = Case(system, lambda failed: "spare" not in failed or inner.works(failed - {"spare"}))
    assert system.working_counts() == case.working_counts()
    assert set(system.minimal_cut_sets(method="sat")) == case.minimal_cut_sets()
    assert set(system.dual().minimal_cut_sets()) == case.minimal_path_sets()
    with pytest.raises(nr.FormatError, match="capacity"):
        nr.write(system, tmp_path / "blocks.json")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sources": [0], "capacity": 1, "max_hops": 2}, "max_hops and capacity cannot"),
        ({"sources": [0], "capacity": 1, "max_length": 0}, "max_length and capacity cannot"),
        ({"survivors": True, "min_share": 0.5}, "survivors and min_share cannot"),
        ({"survivors": True, "failing": "edges"}, "survivors lets the terminals fail"),
        ({"terminals": [0, 1], "capacity": 1}, "capacity needs sources"),
        ({"min_share": 0.5, "max_hops": 2}, "min_share with max_hops or max_length needs"),
        ({"min_share": 95}, "such as 0.95, not 95"),
        ({"max_hops": 2.5}, "whole number"),
        ({"max_length": 5}, "the link 0-1 has none"),
        ({"sources": [0], "capacity": {(0, 1): 1}}, "the link 0-3 has no 'capacity'"),
        ({"sources": [0], "capacity": {2: 1}}, "no link and no source"),
        ({"sources": [0], "capacity": {(0, 1): 1, (1, 0): 2}}, "ambiguous"),
        ({"sources": [0], "capacity": -1}, "from 0 up"),
        ({"min_share": 0.5, "demand": {0: 0}}, "need a demand"),
    ],
)
def test_what_cannot_work_is_refused_by_name(arguments, message):
    with pytest.raises(nr.InvalidInputError, match=message):
        nr.Network(nx.cycle_graph(4), **arguments)


def test_answers_about_paths_alone_are_refused_where_more_counts():
    with pytest.raises(nr.InvalidInputError, match="capacity"):
        bridge(3).supply(q=0.1)
    with pytest.raises(nr.InvalidInputError, match="connectivity alone"):
        nr.cluster_spectra(nr.Network(nx.cycle_graph(4), max_hops=2))


def test_pairs_count_only_short_paths_and_none_through_the_sources():
    ring = nr.Network(nx.cycle_graph(5), sources=[0, 2], max_hops=2)
    pairs = ring.pair_unreliability(q=F(1, 10))
    assert (len(pairs), pairs[1, 0], pairs[0, 2]) == (10, F(1, 10), F(19, 100))
    arcs = nr.Network(nx.cycle_graph(3), [0, 1], one_way=[(0, 1)], max_hops=1)
    curve = arcs.pair_unreliability(q=[0.25, 0.5])
    assert (curve[0, 1].tolist(), curve[1, 0].tolist()) == ([0.25, 0.5], [1, 1])


def test_studies_under_capacities_minimise_the_mean_loss():
    """Each link carries 1, so on a path a source serves itself and one unit on each side."""
    path = nr.Network(nx.path_graph(5), sources=[0], capacity=1)
    placed = nr.place_sources(path, 1, q=0.1)
    # From 3, node 4 needs its link; 1 and 2 each have a link of their own, and share the third.
    assert (placed.sources, placed.optimal, placed.unserved) == ((3,), True, close(0.3))
    added = nr.improve(path, 1, [(1, 3), (0, 4)], q=0.1, minimize="unserved")
    assert added.added == ((0, 4),)
    assert [added.unserved_before, added.unserved] == close([3.1, 2.2])


@pytest.mark.parametrize("criterion", [{"survivors": True}, {"min_share": 0.9}])
def test_a_placement_does_not_depend_on_what_counts_as_working(criterion):
    graph = nx.balanced_tree(3, 4)
    placed = nr.place_sources(nr.Network(graph, failing="both", **criterion), 1, q=0.01)
    unserved = sum(3**depth * (1 - 0.99 ** (2 * depth)) for depth in range(5))
    assert (placed.sources, placed.unserved) == ((0,), close(unserved))
    assert placed.network.works([120]) and not placed.network.works([1])


def test_a_monotone_function_of_any_size():
    """Either of two chains of 40 is enough, so there are 1,600 cuts of two."""
    chains = set(range(40)), set(range(40, 80))
    system = nr.from_function(lambda up: any(c <= up for c in chains), range(80), monotone=True)
    found = system.evaluate(q=0.001)
    assert (found.method, found.unreliability) == ("exact", close((1 - 0.999**40) ** 2))
    assert system.minimal_cut_sets(max_order=2).count_by_order() == {2: 1600}


@pytest.mark.parametrize("size", [4, 40])
def test_a_function_that_breaks_its_promise_is_refused(size):
    with pytest.raises(nr.InvalidInputError, match="not monotone"):
        nr.from_function(lambda up: len(up) % 2 == 0, range(size), monotone=True)


CASE = """
mpc.bus = [1 3 0; 2 1 60; 3 1 30];
mpc.gen = [1 0 0 0 0 1 100 1 80; 1 0 0 0 0 1 100 0 20; 3 0 0 0 0 1 100 1 10];
mpc.branch = [1 2 0 0 0 50 0 0 0 0 1; 1 3 0 0 0 0 0 0 0 0 1; 2 3 0 0 0 30 0 0 0 0 1];
mpc.branch(3, RATE_A) = 2 * mpc.branch(3, RATE_A);
"""


def test_the_ratings_of_a_matpower_case_count_only_on_request(tmp_path, capsys):
    """All 90 MW are needed. Only the line from 1 to 2 can be spared, as 1 to 3 has no limit."""
    (path := tmp_path / "case.m").write_text(CASE)
    assert nr.read(path).reliability(q=0.5) == 0.75
    rated = nr.read(path, capacity="capacity")
    assert rated.reliability(q=0.5) == 0.25
    assert nr.read(path, capacity=True, all_in_service=True).graph.nodes["1"]["capacity"] == 100
    for extension in ("json", "graphml", "gml", "csv"):
        nr.write(rated, copy := tmp_path / f"copy.{extension}")
        assert nr.read(copy).reliability(q=0.5) == 0.25
    assert nr.read(copy, capacity=False).reliability(q=0.5) == 0.75
    flags = ["--capacity", "capacity", "--min-share", "0.6", "-q", "0.5", "--json"]
    with suppress(SystemExit):
        main(["analyze", str(path), *flags])
    assert json.loads(capsys.readouterr().out)["reliability"] == 0.625  # 1-2, or both others
    path.write_text(CASE + "mpc.branch(:, RATE_A) = ratings();")
    assert nr.read(path).reliability(q=0.5) == 0.75
    with pytest.raises(nr.InvalidInputError, match="has no 'capacity'"):
        nr.read(path, capacity="capacity")
