import math
import pickle
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.engines.montecarlo.batches import Batch
from netrel.errors import NetrelWarning
from netrel.solver.questions import Failure
from netrel.solver.routes import first_bounds
from tests.brute import random_network
from tests.helpers import bridge, close

DODECAHEDRON = nr.Network(nx.dodecahedral_graph(), [0, 15])


@pytest.fixture(autouse=True)
def one_thread():
    with nr.options(threads=1):
        yield


@pytest.fixture
def no_proofs(monkeypatch):
    """Else the intervals of small systems would be proved bounds."""
    others = [route for route in Failure.routes if route.steps is not first_bounds.failure]
    monkeypatch.setattr(Failure, "routes", others)


def covers(estimate, exact, confidence=0.95):
    low, high = estimate.interval(confidence)
    return low <= exact <= high


def quick(system, q, seed=0, samples=512):
    return nr.estimate_unreliability(system, q=q, rel_error=None, samples=samples, rng=seed)


def strands(count, length):
    """Parallel paths: length ** count minimal cuts, far too many to list."""
    graph = nx.Graph()
    for strand in range(count):
        nx.add_path(graph, ["s", *((strand, step) for step in range(length - 1)), "t"])
    return nr.Network(graph, ["s", "t"])


@pytest.mark.parametrize("q", [0.1, 1e-3, 1e-6])
@pytest.mark.usefixtures("no_proofs")
def test_intervals_cover(q):
    exact = sum((-1) ** k * math.comb(3, k) * (1 - Fraction(q)) ** (15 * k) for k in range(4))
    estimates = [quick(strands(3, 15), q, seed, samples=128) for seed in range(15)]
    assert sum(covers(estimate, exact) for estimate in estimates) >= 13
    assert np.mean([estimate.value for estimate in estimates]) == pytest.approx(
        exact, rel=0.15, abs=0
    )


@pytest.mark.parametrize(("q", "exact"), [(0.1, 2.8796012533932806e-3), (1e-6, 2.000006000018e-18)])
@pytest.mark.usefixtures("no_proofs")
def test_dodecahedron(q, exact):
    estimate = nr.estimate_unreliability(DODECAHEDRON, q=q, rel_error=0.01, rng=1)
    low, high = estimate.interval()
    assert low < exact < high
    assert estimate.rel_error == close((high - low) / 2 / estimate.value)
    assert estimate.rel_error <= 0.01


@pytest.mark.usefixtures("no_proofs")
def test_every_kind_of_network_and_its_dual_with_unlike_components():
    for seed in range(24):
        case, rng = random_network(seed, 8), random.Random(seed)
        q = {name: Fraction(1, rng.choice([3, 50, 10**4, 10**7])) for name in case.components}
        exact = 1 - case.reliability({name: 1 - value for name, value in q.items()})
        assert covers(quick(case.system, q, seed, 256), float(exact), 0.9999)
        if seed % 3 == 0:
            assert covers(
                quick(case.system.dual(), q, seed, 256), float(case.reliability(q)), 0.9999
            )


@pytest.mark.usefixtures("no_proofs")
def test_a_dominant_cut_that_is_invisible_where_failure_is_common():
    graph = nx.MultiGraph([(node, (node + 1) % 150) for node in range(150)] * 2)
    graph.add_edges_from([(0, "hidden"), (50, "hidden"), (100, "hidden")])
    estimate = quick(nr.Network(graph), 1e-12)
    assert estimate.value == pytest.approx(1e-36, rel=1e-4, abs=0)


@pytest.mark.usefixtures("no_proofs")
def test_more_cuts_than_the_list_holds_with_unlike_components():
    system, rng = strands(4, 12), np.random.default_rng(0)
    q = {link: 10 ** rng.uniform(-8, -7) for link in system.components}
    estimate = nr.estimate_unreliability(system, q=q, rel_error=0.1, rng=0)
    assert covers(estimate, system.unreliability(q=q))


@pytest.mark.usefixtures("no_proofs")
def test_the_work_does_not_grow_as_q_falls(monkeypatch):
    from netrel.engines.montecarlo.merging import Merging

    evaluated, turns = [], Merging.critical_indices
    monkeypatch.setattr(
        Merging,
        "critical_indices",
        lambda evaluator, orders: evaluated.append(len(orders)) or turns(evaluator, orders),
    )

    def work(q):
        evaluated.clear()
        nr.estimate_unreliability(DODECAHEDRON, q=q, rng=0)
        return sum(evaluated)

    assert work(1e-60) < 1.2 * work(1e-4)


def hidden_cut(shared=4):
    """Millions of cuts of five events, and one of `shared` that each gate finds too costly."""
    q, many = 1e-9, [nr.series(*(f"a{i}_{j}" for j in range(30))) for i in range(5)]
    common = nr.parallel(*(f"x{i}" for i in range(shared)))
    hiding = nr.parallel(*(nr.series(common, f"z{i}") for i in range(10)))
    return nr.series(nr.parallel(*many), hiding), q, q**shared + (30 * q) ** 5


@pytest.mark.usefixtures("no_proofs")
def test_a_cut_that_many_gates_share():
    system, q, exact = hidden_cut()
    estimate = quick(system, q)
    assert covers(estimate, exact) and estimate.rel_error < 0.2


@pytest.mark.usefixtures("no_proofs")
def test_the_interval_widens_if_the_search_for_cuts_gives_up(monkeypatch):
    monkeypatch.setattr("netrel.engines.sat.lightest._MOST_EFFORT", 0)
    system, q, exact = hidden_cut()
    with pytest.warns(NetrelWarning, match="gave up"):
        assert covers(nr.estimate_unreliability(system, q=q, samples=64, rng=0), exact)


@pytest.mark.usefixtures("no_proofs")
@pytest.mark.parametrize("failing", ["edges", "nodes"])
def test_long_cuts_across_a_grid(failing):
    graph = nx.grid_2d_graph(6, 6)
    graph.add_edges_from(link for i in range(6) for link in [("s", (0, i)), ("t", (5, i))])
    system = nr.Network(graph, ["s", "t"], failing=failing)
    estimate = quick(system, 0.05, samples=4096)
    assert covers(estimate, system.unreliability(q=0.05), 0.999) and estimate.rel_error < 0.15


def test_survivors_that_a_cut_of_no_node_s_own_neighbours_parts():
    graph = nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(5))
    graph.add_edges_from((node, joint) for node in range(10) for joint in "ab")
    estimate = quick(nr.Network(graph, failing="nodes", survivors=True), 1e-7)
    assert covers(estimate, 1e-14) and estimate.rel_error < 0.1


def test_an_interval_stays_inside_what_is_proved():
    system, q, exact = hidden_cut()
    for estimate, value in [
        (quick(system, q, samples=2), exact),
        (quick(DODECAHEDRON, 1e-6, samples=1), 2.000006000018e-18),
    ]:
        assert estimate.interval(0.9999) == pytest.approx((value, value), rel=1e-5, abs=0)
        assert estimate.rel_error < 1e-5


def test_certain_answers_need_no_samples():
    system = bridge()
    sound_path = {**dict.fromkeys(system.components, 0.5), ("s", "a"): 0, ("a", "t"): 0}
    pieces = nr.Network(nx.Graph(["ab", "cd"]))
    for case, q, value in [
        (system, 0, 0),
        (system, 1, 1),
        (system, sound_path, 0),
        (nr.Network(nx.empty_graph(1)), 0.5, 0),
        (pieces, 0.5, 1),
    ]:
        estimate = nr.estimate_unreliability(case, q=q)
        assert (estimate.value, estimate.interval(), estimate.samples) == (value, (value, value), 0)


@pytest.mark.usefixtures("no_proofs")
def test_components_that_are_sure_to_work_or_to_fail():
    q = {("s", "a"): 0, ("s", "b"): 1, ("a", "b"): 1e-5, ("a", "t"): 1e-4, ("b", "t"): 1e-5}
    assert covers(quick(bridge(), q), 1e-4 * (2e-5 - 1e-10))


@pytest.mark.usefixtures("no_proofs")
def test_what_was_not_seen_still_has_an_interval():
    nearly_sure = nr.estimate_unreliability(bridge(), p=1e-20, rng=0)
    assert nearly_sure.value == 1
    assert 0.99 < nearly_sure.interval()[0] < 1
    with pytest.warns(NetrelWarning, match="too small for a float"):
        tiny = quick(bridge(), 1e-200)
    assert tiny.value == 0 < tiny.interval()[1]
    assert quick(bridge(), 0.01, samples=1).interval() == (0, 1)


@pytest.mark.usefixtures("no_proofs")
def test_a_limit_on_samples_gives_the_error_that_was_reached():
    with pytest.warns(NetrelWarning, match="limit was reached at 100 samples"):
        estimate = nr.estimate_unreliability(bridge(), q=0.1, rel_error=1e-6, samples=100, rng=0)
    assert estimate.samples == 100
    assert covers(estimate, 1 - 0.97848)


@pytest.mark.usefixtures("no_proofs")
def test_a_time_limit_gives_the_error_that_was_reached(monkeypatch):
    from netrel.support import limits

    clock, rng = [0.0], Batch.rng

    def slow(batch):
        clock[0] += 1
        return rng(batch)

    monkeypatch.setattr(Batch, "rng", slow)
    monkeypatch.setattr(limits, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    with (
        nr.options(seconds=5.5, threads=1),
        pytest.warns(NetrelWarning, match="best that was reached"),
    ):
        estimate = nr.estimate_unreliability(bridge(), q=0.1, rel_error=1e-9, rng=0)
    assert 1e-9 < estimate.rel_error < 0.1
    assert covers(estimate, 1 - 0.97848)
    with nr.options(seconds=2.5), pytest.warns(NetrelWarning, match="time ran out"):
        assert nr.estimate_signature(bridge(), 10**15).samples < 10**6
    with nr.options(seconds=0.5), pytest.raises(nr.TooLargeError, match="time limit"):
        nr.estimate_unreliability(bridge(), q=0.1)


@pytest.mark.usefixtures("no_proofs")
def test_results_pickle_and_repeat():
    estimate = quick(bridge(), 0.2)
    assert pickle.loads(pickle.dumps(estimate)) == estimate
    assert estimate == quick(bridge(), 0.2, np.random.default_rng(0)) != quick(bridge(), 0.2, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rel_error": 0}, "above 0"),
        ({"rel_error": math.nan}, "above 0"),
        ({"rel_error": None}, "above 0"),
        ({"samples": 0}, "from 1 up"),
        ({"samples": 2.5}, "whole number"),
        ({"rng": -1}, "seed"),
        ({"executor": "threads"}, "executor"),
        ({"q": [0.1, 0.2]}, "not a curve"),
        ({"q": None}, "no probability"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(nr.InvalidInputError, match=message):
        nr.estimate_unreliability(bridge(), **{"q": 0.1, **arguments})


def test_the_interval_of_a_dual_stays_within_its_own_bounds():
    links = nr.Network(nx.MultiGraph([(0, 1)] * 3))  # the dual of three in parallel is a series
    low, high = nr.estimate_unreliability(links.dual(), q=0.01, rng=0).interval(0.9999)
    assert low <= 1 - 0.99**3 <= high < 1.001 * low
