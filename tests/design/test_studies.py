"""The covering programme, fronts, sites and removals against enumeration; methods and limits."""

import math
import os
import pickle
import random
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.design.links import offers, search
from netrel.design.links.candidates import Candidate
from netrel.design.links.upgrades import with_links
from netrel.support.highs import quiet_milp
from netrel.systems.network import definition_of
from tests.brute import random_service_network
from tests.helpers import DATA, close, run

SEEDS = range(10)
BACKBONE = DATA / "backbone.gml", "--candidates", DATA / "offers.csv", "--budget", 100


def problem(seed, sources=None):
    """A network of any kind with rare failures, and offers with costs."""
    rng = random.Random(seed)
    network = random_service_network(seed, 9, sources=sources, survivors=False).system
    if seed % 2:
        graph = nx.connected_watts_strogatz_graph(7, 2, 0.3, seed=seed)
        network = nr.Network(graph, sources=[0] if sources else None)
    network = network.with_values(q={x: rng.uniform(0, 0.003) for x in network.components})
    links = [
        Candidate(*rng.sample(list(network.graph), 2), {"q": 0.002, "cost": rng.randint(1, 4)})
        for _ in range(5)
    ]
    return network, links


def changed(network, graph=None, **definition):
    return nr.Network(graph or network.graph, **vars(definition_of(network)) | definition)


def choices(network, links, figure):
    every = (list(some) for k in range(len(links) + 1) for some in combinations(links, k))
    return [
        (sum(x.data["cost"] for x in some), figure(with_links(network, some))) for some in every
    ]


def check(found, result, best):
    assert result.lower_bound <= best * (1 + 1e-9) <= found * (1 + 2e-9)
    assert not result.optimal or found == result.lower_bound == close(best, 9)


@pytest.fixture
def by_the_programme_alone(monkeypatch):
    monkeypatch.setattr(search, "_WORK_OF_A_SMALL_PROBLEM", 0)
    monkeypatch.setattr(search.Search, "_branch_and_bound", lambda *_: False)


@pytest.mark.parametrize("minimize", ["unreliability", "unserved"])
def test_no_choice_of_links_beats_the_programme(by_the_programme_alone, minimize):
    proved, unserved = 0, minimize == "unserved"
    for seed in SEEDS:
        network, links = problem(seed, unserved or None)
        figure = (lambda x: x.supply().expected_unserved) if unserved else nr.Network.unreliability
        best = min(value for cost, value in choices(network, links, figure) if cost <= 5)
        result = nr.improve(network, candidates=links, budget=5, minimize=minimize)
        check(getattr(result, minimize), result, best)
        proved += result.optimal
    assert proved > len(SEEDS) / 3


@pytest.mark.parametrize("programme_alone", [False, True])
def test_no_sites_beat_the_bound(request, programme_alone):
    if programme_alone:
        request.getfixturevalue("by_the_programme_alone")
    for seed in SEEDS:
        network, _ = problem(seed)
        own = network.sources or ()
        free = [node for node in network.graph if node not in own]
        k = min(2, len(free))
        best = min(
            changed(network, sources=(*own, *sites)).supply(q=0.002).expected_unserved
            for sites in combinations(free, k)
        )
        result = nr.place_sources(network, k, q=0.002)
        check(result.unserved, result, best)
        assert result.network.supply(q=0.002).expected_unserved == close(result.unserved)
        assert result.optimal or programme_alone


def test_the_links_given_up_are_the_best():
    for seed in SEEDS:
        graph = nx.gnm_random_graph(5, 8, seed=seed)
        failing = ("edges", "both", "nodes")[seed % 3]
        network = nr.Network(graph, [0, 1, 2], failing=failing)
        q = (0.1, Fraction(1, 100))[seed % 2]
        best = min(
            changed(network, nx.restricted_view(graph, [], links)).unreliability(q=q)
            for links in combinations(graph.edges, 2)
        )
        result = nr.improve(network, remove=2, q=q)
        assert result.optimal and len(result.removed) == 2
        check(result.unreliability, result, best)
        assert result.network.unreliability(q=q) == close(best)
        hasty = nr.improve(network, remove=2, q=q, effort=0)
        check(hasty.unreliability, hasty, best)


def test_a_small_front_is_whole():
    for seed in SEEDS[:4]:
        network, links = problem(seed)
        expected = []
        for cost, value in sorted(choices(network, links, nr.Network.unreliability)):
            if cost <= 8 and (not expected or value < expected[-1][1] * (1 - 1e-11)):
                expected.append((cost, value))
        front = nr.pareto_front(network, links, budget=8)
        assert [(x.cost, close(x.unreliability)) for x in front] == expected
        assert all(point.optimal for point in front)
    assert pickle.loads(pickle.dumps(front)) == front


def test_a_front_has_points_between_its_first_budgets():
    links = [(0, 2, {"cost": 1000}), (0, 3, {"cost": 1001}), (0, 4, {"cost": 1002})]
    front = nr.pareto_front(nr.Network(nx.path_graph(5)), links, budget=1999, q=0.01)
    assert [point.cost for point in front] == [0, 1000, 1001, 1002]


def test_another_criterion_decides():
    """A ring of six keeps within two hops of node 0 only with the link to node 3."""
    network = nr.Network(nx.cycle_graph(6), sources=[0], max_hops=2)
    result = nr.improve(network, candidates=[(1, 4), (0, 3), (2, 4)], q=0.01, method="auto")
    assert (result.added, result.optimal) == (((0, 3),), True)


@pytest.mark.parametrize("method", ["bounds", "estimate"])
def test_figures_that_are_not_exact_say_so(method):
    ring, flags = nr.Network(nx.cycle_graph(5)), ["--method", method, "--seed", 1]
    result = nr.improve(ring, 1, [(0, 1), (0, 2)], q=0.2, method=method, rng=1)
    assert (result.method, result.optimal, result.added) == (method, False, ((0, 2),))
    exact = result.network.unreliability(q=0.2)
    assert result.lower_bound <= exact and result.lower <= exact <= result.upper
    assert ("proved bounds" if method == "bounds" else "95% interval") in repr(result)
    if method == "bounds":
        found = run("improve", *BACKBONE, *flags, "--json").json
        assert found["method"] == found["limits"]["unreliability_before"]["method"] == method
        assert run("improve", *BACKBONE, *flags, "--csv").out.startswith("source,target,method,")


@pytest.mark.parametrize("checks", [0, 3])
def test_a_limit_leaves_the_best_choice_so_far(monkeypatch, checks):
    left = iter(range(checks))

    def check_time(work):
        if next(left, None) is None:
            raise nr.TimeLimitError("the time ran out", work, 1)

    for module in (search, offers):
        monkeypatch.setattr(module, "check_time", check_time)
    with pytest.warns(nr.NetrelWarning, match="best that was reached"):
        result = nr.improve(nr.Network(nx.cycle_graph(12)), 3, q=0.01)
    assert (len(result.added), result.optimal) == (3, False)
    assert result.unreliability == close(result.network.unreliability(q=0.01))


def test_highs_prints_nothing_and_other_output_stays(monkeypatch, capfd):
    noise = b"HighsMipSolverData::transformNewIntegerFeasibleSolution\nmine\n"
    monkeypatch.setattr("scipy.optimize.milp", lambda: os.write(1, noise))
    quiet_milp()
    assert capfd.readouterr().out == "mine\n"


def test_the_commands(tmp_path):
    network = nr.read(DATA / "backbone.gml")
    front = run("improve", *BACKBONE, "--front", "--json", "-o", tmp_path / "a.svg").json["front"]
    assert front[0]["unreliability"] == close(network.unreliability())
    assert front[-1]["added"] == run("improve", *BACKBONE, "--json").json["added"]
    assert "<svg" in (tmp_path / "a.svg").read_text("utf-8")
    (path := tmp_path / "line.csv").write_text("source,target\na,b\nb,c\na,c\nc,d\n")
    assert run("place", path, "-q", 0.1, "--csv").out.split() == ["source", "c"]
    assert "a - b" in run("improve", path, "-q", 0.1, "--remove", 1).out
    run("report", *BACKBONE, "-o", tmp_path / "a.html")
    assert "What each budget buys" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("study", "arguments", "cause"),
    [
        (nr.improve, {"remove": 1, "add": 1}, "takes no add"),
        (nr.improve, {"remove": 4}, "cannot remove 4 of 3 links"),
        (nr.place_sources, {"k": 4}, "cannot place 4 sources on 3"),
        (nr.place_sources, {"k": 1, "sites": [7]}, "unknown site 7"),
        (nr.pareto_front, {"budget": None}, "largest budget"),
    ],
)
def test_bad_input(study, arguments, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        study(nr.Network(nx.cycle_graph(3)), q=0.1, **arguments)


def test_designs_share_the_draws_of_their_components():
    ring = nx.cycle_graph(6)
    more = nx.MultiGraph([(3, 0), *((v, u) for u, v in reversed(list(ring.edges)))])
    designs = {"ring": nr.Network(ring), "more": nr.Network(more), "twin": nr.Network(more)}
    terms = {"q": 0.01, "error_factor": 3, "rng": 1}
    worse, better = (nr.uncertainty(designs[name], **terms) for name in ("ring", "more"))
    assert (better.values < worse.values).all()
    assert abs(worse.mean - designs["ring"].unreliability(q=0.01)) < 4 * worse.standard_error
    ranking = pickle.loads(pickle.dumps(nr.rank(designs, **terms)))
    assert [row.probability_best for row in ranking] == [0.5, 0.5, 0]
    assert nr.plot.ranking(ranking).get_yticklabels()[2].get_text() == "ring (best in 0%)"


def test_an_error_factor_is_the_ratio_of_two_percentiles():
    found = nr.uncertainty(nr.series("a"), q=1e-3, error_factor=3, rng=1)
    assert found.percentile(95) / found.percentile(50) == pytest.approx(3, abs=0.1)


def test_a_ranking_gives_the_smallest_cuts_at_several_q():
    graphs = {"ring": nx.cycle_graph(70), "wheel": nx.wheel_graph(6)}
    ranking = nr.rank({name: nr.Network(graph) for name, graph in graphs.items()}, q=[0.1, 0.01])
    wheel, ring = pickle.loads(pickle.dumps(ranking))
    assert (wheel.components, wheel.cut_size, wheel.cut_count) == (10, 3, 5)
    assert (ring.components, ring.cut_size, ring.cut_count) == (70, 2, math.comb(70, 2))
    assert list(ring.reliability) == [close(p**70 + 70 * p**69 * (1 - p)) for p in (0.9, 0.99)]
    assert "q = 0.01" in repr(ranking)


def test_twenty_designs_leave_the_curves_in_view():
    ax = nr.plot.unreliability({n: nr.Signature([0] * n + [1]) for n in range(20)})
    ax.figure.draw_without_rendering()
    assert not ax.get_legend().get_window_extent().overlaps(ax.get_window_extent())


def test_roots_are_right_where_floats_fail():
    """A parallel system has 1 - (1 - p)^n, and a ring has p^(n - 1) (n - (n - 1) p)."""
    found = nr.Signature([0] * 79 + [1]).polynomial().roots()
    expected = 1 - np.exp(2j * np.pi * np.arange(80) / 80)
    assert len(found) == 80 and abs(found[:, None] - expected).min(axis=0).max() < 1e-14
    ring = nr.Network(nx.cycle_graph(5)).signature().polynomial()
    assert ring.roots().tolist() == [0, 0, 0, 0, 1.25]


def test_a_design_that_cannot_fail_wins_every_draw():
    sure, risky = (nr.Network(nx.path_graph(2)).with_values(q=q) for q in (0, 0.001))
    rows = nr.rank({"risky": risky, "sure": sure}, error_factor=3, rng=1)
    assert [(row.name, row.probability_best) for row in rows] == [("sure", 1), ("risky", 0)]


def test_an_estimated_spectrum_gives_its_smallest_cuts_to_a_ranking():
    spectrum = nr.Network(nx.petersen_graph()).d_spectrum("estimate", rng=1)
    [row] = nr.rank([spectrum], q=0.01)
    assert (row.cut_size, row.cut_count) == (3, 10)
