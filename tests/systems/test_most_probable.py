"""Minimal sets by probability, against brute force."""

import csv
import random
from fractions import Fraction
from math import prod

import networkx as nx
import pytest

import netrel as nr
from netrel.systems.families import SetFamily
from tests.brute import random_network
from tests.brute_trees import random_tree
from tests.helpers import DATA, close, run

KINDS = {
    "networks": lambda seed: random_network(seed, 8),
    "trees": random_tree,
    "negating trees": lambda seed: random_tree(seed, monotone=False),
}
BRIDGE = DATA / "bridge.csv", "-t", "s", "-t", "t"


@pytest.mark.parametrize("method", ["diagram", "sat"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_ranking_equals_brute_force(kind, method):
    for seed in range(30):
        case, rng = KINDS[kind](seed), random.Random(seed)
        q = {name: Fraction(rng.choice([0, 1, 1, 2, 7, 13, 16]), 16) for name in case.components}
        p = {name: 1 - value for name, value in q.items()}
        limit = rng.choice([None, None, 1, 2, 3])
        for family, sets, factors in (
            (case.system.minimal_cut_sets(limit, method), case.minimal_cut_sets(), q),
            (case.system.minimal_path_sets(limit, method), case.minimal_path_sets(), p),
        ):
            every = {s: prod(factors[x] for x in s) for s in sets if len(s) <= (limit or 99)}
            ranked = sorted(every.values(), reverse=True)
            found = family.most_probable(10**30, q=q)
            assert (dict(found), len(found)) == (every, len(every))
            assert [value for _, value in family.most_probable(3, p=p)] == ranked[:3]
            cutoff = rng.choice(ranked or [1])
            reached = {s: value for s, value in every.items() if value >= cutoff}
            assert dict(family.most_probable(q=q, cutoff=cutoff)) == reached


def test_a_family_too_large_to_list():
    system = nr.parallel(*(nr.series(*((i, j) for j in range(10))) for i in range(30)))
    q = {(i, j): 0.5 ** (1 + j) for i, j in system.components}
    found = system.minimal_cut_sets().most_probable(32, q=q)
    assert [value for _, value in found] == [2.0**-30, *[2.0**-31] * 30, 2.0**-32]
    assert len(dict(found)) == 32


def test_a_network_too_wide_for_a_diagram():
    cuts = nr.Network(nx.grid_2d_graph(16, 16)).minimal_cut_sets(method="sat")
    assert [len(cut) for cut, _ in cuts.most_probable(q=0.01, cutoff=1e-5)] == [2] * 4


def test_the_diagram_takes_over_from_the_solver_without_repeats(monkeypatch):
    system = nr.series("a", nr.parallel("b", "c"), nr.parallel("d", "e", "f"))
    diagram = SetFamily._zdd
    monkeypatch.setattr(SetFamily, "_zdd", lambda f, size: diagram(f, size) if size > 2 else None)
    found = system.minimal_cut_sets().most_probable(9, q=0.5)
    assert found == [({"a"}, 0.5), ({"b", "c"}, 0.25), ({"d", "e", "f"}, 0.125)]


def test_rounding_does_not_drop_a_set_at_the_cutoff():
    cuts = nr.parallel("a", "b").minimal_cut_sets()
    assert 0.7 * 0.1 < 0.07
    assert len(cuts.most_probable(q={"a": 0.7, "b": 0.1}, cutoff=0.07)) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"q": 0.1}, "give n"),
        ({"n": -1, "q": 0.1}, "whole number"),
        ({"n": 1}, "probability"),
        ({"n": 1, "q": [0.1, 0.2]}, "curve"),
        ({"cutoff": 2, "q": 0.1}, "cutoff"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(nr.InvalidInputError, match=message):
        nr.series("a", "b").minimal_cut_sets().most_probable(**arguments)


def test_the_command_gives_shares_and_coverage():
    q = 0.1
    risk, covered = 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5, 2 * q**2 - q**4
    for flags in ("--most-probable", 2), ("--cutoff", 0.01), ("--max-order", 2):
        answer = run("cuts", *BRIDGE, "-q", q, "--json", *flags).json
        assert answer["probabilities"] == close([q**2] * 2)
        assert answer["shares"] == close([q**2 / risk] * 2)
        assert (answer["unreliability"], answer["coverage"]) == close((risk, covered / risk))
    assert "cover 92.47% of" in run("cuts", *BRIDGE, "-q", q, "--most-probable", 2).out
    table = run("cuts", *BRIDGE, "-q", q, "--csv", "--sort", "probability").out
    values = [float(row["probability"]) for row in csv.DictReader(table.splitlines())]
    assert values == close([q**2, q**2, q**3, q**3])
    assert run("cuts", *BRIDGE, "-q", q, "--count", "--cutoff", 0.1).status == 2


def test_coverage_counts_only_failures_where_an_event_is_negated(tmp_path):
    path = tmp_path / "tree.xml"
    path.write_text(
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><xor>'
        '<basic-event name="a"/><basic-event name="b"/></xor></define-gate>'
        '<define-basic-event name="a"><float value="0.5"/></define-basic-event>'
        '<define-basic-event name="b"><float value="0.25"/></define-basic-event>'
        "</define-fault-tree></opsa-mef>"
    )
    assert run("cuts", path, "--most-probable", 1, "--json").json["coverage"] == close(0.75)
