"""The distribution of the unserved demand and the contingencies, against brute force."""

import pickle
import random
from fractions import Fraction as F
from functools import cache
from itertools import combinations
from math import prod

import networkx as nx
import pytest

import netrel as nr
from netrel.solver import losses
from netrel.solver.answers import Route
from tests.brute import network_case, random_service_network, reached_from
from tests.brute_criteria import random_criterion
from tests.helpers import DATA, close, run

pytestmark = pytest.mark.filterwarnings("ignore::netrel.NetrelWarning")


def cases(count):
    """Networks, each with its loss for a set of failures."""
    for seed in range(count):
        case = random_criterion(seed, 8, ["capacity", "min_share", "min_share max_hops"][seed % 3])
        yield case, case.loss
        case = random_service_network(seed, 8, sources=True)
        yield (
            case,
            lambda failed, network=case.system: len(network.graph) - len(served(network, failed)),
        )


def served(network, failed):
    return reached_from(
        network.graph, network.sources, failed, network.shared_risks, network.one_way or ()
    )


def distribution(case, lost, q):
    return [
        (lost(failed), prod(F(q[c]) if c in failed else 1 - F(q[c]) for c in case.components))
        for failed in case.table
    ]


@pytest.mark.parametrize(
    "how", [{}, {"method": "bounds", "rel_error": 0.3}, {"method": "estimate"}]
)
def test_the_curve_and_the_mean(how, monkeypatch):
    monkeypatch.setattr(losses, "_FEWEST_BATCHES", 1)
    monkeypatch.setattr(losses, "_MOST_IN_VAIN", 1)
    held = []
    for seed, (case, lost) in enumerate(cases(3 if how else 9)):
        q = {name: random.Random(f"{seed}{name}").randint(0, 4) / 16 for name in case.components}
        states = distribution(case, lost, q)
        found = pickle.loads(pickle.dumps(case.system.loss(q=q, rng=seed, **how)))
        pairs = [(found.mean(), sum(amount * mass for amount, mass in states))]
        for x in {-1, 0, 0.05, 99, *(amount for amount, _ in states)}:
            pairs.append((found.exceeds(float(x)), sum(m for amount, m in states if amount > x)))
        for (value, lower, upper), expected in pairs:
            held.append(lower * (1 - 1e-12) <= expected <= upper * (1 + 1e-12))
            assert how or (found.method, value) == ("exact", close(float(expected), 12))
        if "rel_error" in how:
            assert all(
                f.upper - f.lower <= 0.3 * f.lower + 1e-200
                for f in (found.mean(), found.exceeds(0))
            )
    assert sum(held) >= (0.9 if "estimate" in how.values() else 1) * len(held)


def test_under_connectivity_the_mean_is_that_of_supply_even_beside_a_sampled_curve(monkeypatch):
    monkeypatch.setattr(
        losses.LossDistribution, "routes", [Route(losses._by_sampling, ("estimate",))]
    )
    ring = nr.Network(nx.cycle_graph(30), sources=[0])
    found = ring.loss(q=0.1, rng=0)
    cut_off = [(1 - 0.9**k) * (1 - 0.9 ** (30 - k)) for k in range(1, 30)]
    assert (found.method, *found.mean()) == ("estimate", *[close(sum(cut_off), 12)] * 3)
    assert found.mean().value == close(ring.supply(q=0.1).expected_unserved, 12)
    assert found.exceeds(0).value == close(1 - 0.9**30 - 3 * 0.9**29, 12)


def without_sources(seed):
    """The largest piece is served."""
    graph = nx.MultiGraph(
        [*nx.random_labeled_tree(6, seed=seed).edges, *nx.gnm_random_graph(6, 2, seed).edges]
    )

    def lost(failed):
        return 6 - max(len(reached_from(graph, [node], failed)) for node in graph)

    return network_case(graph), lost


@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_contingencies(order):
    for case, lost in [*cases(9), *map(without_sources, range(4))]:
        lost = cache(lost)

        def more(failed, lost=lost):
            return lost(frozenset(failed)) - lost(frozenset())

        expected = {
            failed: float(more(failed))
            for failed in case.table
            if len(failed) <= order
            and more(failed) > 0
            and all(
                more(failed) > more(part) + more(failed - {*part})
                for size in range(1, len(failed))
                for part in combinations(failed, size)
            )
        }
        found = pickle.loads(pickle.dumps(case.system.contingencies(order, q=0.25)))
        assert {row.components: row.loss for row in found} == expected and len(found) == len(
            expected
        )
        assert [row.loss for row in found] == sorted(expected.values(), reverse=True)
        assert all(row.probability == 0.25 ** len(row.components) for row in found)


def test_the_commands(tmp_path):
    (path := tmp_path / "line.csv").write_text("from,to\na,b\nb,c\n")
    found = run(
        "loss", path, "--source", "a", "-q", 0.5, "--json", "-o", tmp_path / "loss.svg"
    ).json
    assert (found["method"], found["mean"]["value"], found["total_demand"]) == ("exact", 1.25, 3)
    assert [(row["loss"], row["exceedance"]) for row in found["curve"]] == [
        (0, 0.75),
        (1, 0.5),
        (2, 0),
    ]
    assert "<svg" in (tmp_path / "loss.svg").read_text()
    assert run("loss", path, "--source", "a", "-q", 0.5, "-o", tmp_path / "loss.doc").status == 2
    rows = run("contingencies", path, "--source", "a", "--csv").out.split()
    assert rows == ["components,loss,probability", "a-b,2.0,", "b-c,1.0,"]
    assert "Northport-Farpoint" in run("contingencies", DATA / "backbone.gml", "--all").out


def test_a_mean_that_samples_miss_follows_the_probability_of_any_loss():
    """Each of 64 nodes is cut off by six failures, and all other cuts are far less likely."""
    with nr.options(seconds=20):
        found = nr.Network(nx.hypercube_graph(6)).loss(q=0.01, method="estimate", rng=1).mean()
    assert 1e-11 < found.lower <= 6.41e-11 < found.upper < 1e-7
