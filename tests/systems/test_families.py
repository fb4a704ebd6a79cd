import gc
import pickle
import random
import signal
import subprocess
import sys
import time
from collections import Counter
from itertools import islice
from math import comb

import networkx as nx
import pytest

import netrel as nr
from netrel.engines.sat.formula import Formula
from tests.brute import network_case, random_network
from tests.brute_blocks import random_blocks
from tests.brute_trees import random_tree
from tests.helpers import CORPUS, bridge, needs_corpus, reference

METHODS = ["diagram", "sat"]
KINDS = {
    "networks": random_network,
    "trees": random_tree,
    "negating trees": lambda seed: random_tree(seed, monotone=False),
    "blocks": random_blocks,
}


def check(family, expected, components, limit=None):
    kept = {members for members in expected if limit is None or len(members) <= limit}
    listed = list(family)
    assert set(listed) == kept
    assert list(map(len, listed)) == sorted(map(len, kept))
    assert family.count() == len(kept)
    assert family.count_by_order() == Counter(map(len, kept))
    assert family.truncated == (kept != expected)
    rng = random.Random(0)
    others = [rng.sample(components, rng.randint(0, len(components))) for _ in range(5)]
    for members in [*list(expected)[:5], *map(frozenset, others)]:
        assert (members in family) == (members in kept)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_system_equals_brute_force(kind, method):
    for seed in range(120):
        case = KINDS[kind](seed)
        system, cuts, paths = case.system, case.minimal_cut_sets(), case.minimal_path_sets()
        for limit in (None, seed % 4):
            check(system.minimal_cut_sets(limit, method), cuts, case.components, limit)
            check(system.minimal_path_sets(limit, method), paths, case.components, limit)
        assert system.dual().minimal_cut_sets(method=method) == paths
        assert system.dual().minimal_path_sets(method=method) == cuts


def test_the_methods_agree_on_larger_networks():
    for seed in range(40):
        rng = random.Random(seed)
        graph = nx.MultiGraph(nx.gnm_random_graph(9, 14, seed))
        graph.add_edges_from(rng.choices(list(graph.edges()), k=2))
        terminals = rng.sample(range(9), rng.choice([2, 3, 5, 9]))
        network = nr.Network(graph, terminals).given(working=list(graph.edges)[: seed % 4 // 3])
        for find in (network.minimal_cut_sets, network.minimal_path_sets):
            assert set(find(method="diagram")) == set(find(method="sat"))


def test_either_family_rebuilds_the_signature():
    for seed in range(60):
        if (case := random_network(seed)).has_signature:
            system, names = case.system, case.components
            assert (
                nr.from_cut_sets(system.minimal_cut_sets(), names).signature() == case.signature()
            )
            assert (
                nr.from_path_sets(system.minimal_path_sets(), names).signature() == case.signature()
            )


@needs_corpus
def test_the_reference_counts():
    for name, entry in reference("networks.json").items():
        network = nr.Network(nx.Graph(entry["edges"]), entry["terminals"])
        for kind in ("minimal_cut_sets", "minimal_path_sets"):
            if kind in entry and not name.startswith(("grid12", "giul39")):
                assert getattr(network, kind)(method="diagram").count() == int(entry[kind]), name


def test_counts_beyond_a_word_and_beyond_a_float():
    assert nr.Network(nx.complete_graph(9)).minimal_path_sets().count_by_order() == {8: 9**7}
    chain = nx.MultiGraph([(node, node + 1) for node in range(700) for _ in range(3)])
    assert nr.Network(chain).minimal_path_sets().count_by_order() == {700: 3**700}
    assert nr.k_out_of_n(50, range(100)).minimal_cut_sets().count() == comb(100, 51)


@needs_corpus
@pytest.mark.parametrize("method", METHODS)
def test_the_small_cuts_of_nine_hundred_links(method):
    cuts = nr.read(CORPUS / "zoo" / "Kdl.gml").minimal_cut_sets(2, method)
    assert cuts.count_by_order() == {1: 73, 2: 1356}


def test_networks_that_no_diagram_fits():
    grid = nx.grid_2d_graph(30, 30)
    corners = nr.Network(grid, [(0, 0), (29, 29)])
    assert corners.minimal_cut_sets(4).count_by_order() == {2: 2, 3: 4, 4: 8}
    for route in islice(corners.minimal_path_sets(method="sat"), 5):
        assert len(route) == 58
        assert nx.has_path(nx.Graph(list(route)), (0, 0), (29, 29))
    for tree in islice(nr.Network(grid).minimal_path_sets(method="sat"), 3):
        assert len(tree) == 899
        assert nx.is_tree(nx.Graph(list(tree)))


def test_auto_lists_the_smallest_sets_of_a_family_that_it_cannot_count():
    cuts = nr.Network(nx.grid_2d_graph(25, 25)).minimal_cut_sets()
    with nr.options(memory="50MB"):
        assert [len(cut) for cut in islice(cuts, 6)] == [2, 2, 2, 2, 3, 3]
        with pytest.raises(nr.TooLargeError, match="--max-order"):
            cuts.count()


def test_two_walks_at_once_and_an_abandoned_one():
    def solvers():
        """`isinstance` would ask a weak proxy for its class, which fails if it is dead."""
        return sum(issubclass(type(thing), Formula) for thing in gc.get_objects())

    gc.collect()
    case = network_case(nx.complete_graph(5))
    family = case.system.minimal_cut_sets(method="sat")
    walk = iter(family)
    next(walk)
    assert solvers() == 1
    del walk
    assert solvers() == 0
    first, second = iter(family), iter(family)
    ahead = list(islice(first, 3))
    behind = list(islice(second, 8))
    assert [*ahead, *first] == [*behind, *second]
    assert family == case.minimal_cut_sets() == pickle.loads(pickle.dumps(family))


def test_the_time_limit_stops_the_solver():
    cuts = nr.Network(nx.complete_graph(40)).minimal_cut_sets(38, "sat")
    with nr.options(seconds=0.3), pytest.raises(nr.TooLargeError, match="time limit"):
        cuts.count()


def test_ctrl_c_stops_the_solver():
    script = (
        "import networkx as nx, netrel as nr, pysat.solvers\n"
        "cuts = nr.Network(nx.complete_graph(40)).minimal_cut_sets(38, 'sat')\n"
        "try: print(flush=True); cuts.count()\n"
        "except KeyboardInterrupt: print('stopped')"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0].strip() == b"stopped"
    assert process.returncode == 0


def test_membership():
    cuts = bridge().minimal_cut_sets()
    assert {("a", "s"), ("s", "b")} in cuts
    assert {("s", "a"), ("s", "nowhere")} not in cuts
    with pytest.raises(nr.InvalidInputError, match="collection"):
        assert "sa" in cuts
    assert "max_order=2" in repr(bridge().minimal_cut_sets(2))


@pytest.mark.parametrize("arguments", [(-1,), (1.5,), (True,), (None, "bdd")])
def test_bad_arguments(arguments):
    with pytest.raises(nr.InvalidInputError, match=r"max_order|method"):
        bridge().minimal_cut_sets(*arguments)
