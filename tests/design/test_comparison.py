import random
from fractions import Fraction
from itertools import combinations

import networkx as nx
import pandas as pd
import pytest

import netrel as nr
from tests.brute import random_network
from tests.helpers import bridge, close, system_a


def random_signature(rng):
    weights = [rng.choice([0, 0, 1, 2, 5, 9]) for _ in range(rng.randint(1, 6))]
    weights[rng.randrange(len(weights))] += 1
    return nr.Signature(Fraction(weight, sum(weights)) for weight in weights)


def test_the_values_of_the_theory():
    result = nr.compare(system_a(), system_a().dual())
    assert (result.st, result.hr, result.lr, result.dominates) == ("<",) * 4
    assert (result.precedence, result.crossings) == (Fraction(41, 60), ())
    assert "mean residual life" in str(result)
    assert nr.compare(system_a(), bridge()).precedence == Fraction(253, 420)
    result = nr.compare(bridge(), nr.Signature([1]))
    assert (result.st, result.dominates, result.crossings) == (None, None, (0.5,))


def test_each_order_is_its_definition_and_implies_the_next():
    def relation(at_most, a, b):
        return "=" if a == b else "<" if at_most(a, b) else ">" if at_most(b, a) else None

    def ratio_rises(a, b):
        return all(b[i] * a[j] <= b[j] * a[i] for i, j in combinations(range(len(a)), 2))

    rng, grid = random.Random(0), [Fraction(k, 61) for k in range(1, 61)]
    for _ in range(300):
        a, b = random_signature(rng), random_signature(rng)
        result = nr.compare(a, b)
        alike = [list(s.of_order(max(len(a), len(b)))) for s in (a, b)]
        tails = [[sum(s[i:]) for i in range(len(s))] for s in alike]
        assert result.lr == relation(ratio_rises, *alike)
        assert result.hr == relation(ratio_rises, *tails)
        assert result.st == relation(lambda x, y: all(map(Fraction.__le__, x, y)), *tails)
        assert result.lr in (None, result.hr) and result.hr in (None, result.st)
        assert result.st in (None, result.dominates)
        assert result.precedence + nr.compare(b, a).precedence == 1
        for p in grid:
            gap = (a.polynomial()(p) - b.polynomial()(p)) * (-1) ** sum(
                p < x for x in result.crossings
            )
            assert not gap or result.near_one == ("<" if gap < 0 else ">")


def test_a_tangency_is_no_crossing():
    # p + p (1 - p) (2 p - 1)^2 / 8 touches p at 1/2
    touching = nr.Signature.from_minimal(["9/8", "-5/8", 1, "-1/2"])
    result = nr.compare(touching, nr.Signature([1]))
    assert (result.st, result.dominates, result.crossings) == (None, ">", ())


def test_ranking_equals_brute_force():
    cases = {seed: random_network(seed, 7) for seed in range(30)}
    for q in Fraction(1, 3), Fraction(1, 10**200):
        exact = {n: c.reliability(dict.fromkeys(c.components, 1 - q)) for n, c in cases.items()}
        systems = {name: case.system for name, case in cases.items()}
        assert {row.name: row.reliability for row in nr.rank(systems, q=q)} == exact
        found = [exact[row.name] for row in nr.rank(systems, q=float(q))]
        assert found == sorted(exact.values(), reverse=True)


def test_a_ranking_drops_into_pandas():
    frame = pd.DataFrame(nr.rank({"path": nr.Network(nx.path_graph(3)), "bridge": bridge()}, p=0.9))
    assert list(frame.columns) == ["name", "reliability", "unreliability"]
    assert frame.set_index("name").reliability.to_dict() == close({"bridge": 0.97848, "path": 0.81})


def test_the_numbers_of_coherent_systems():
    assert [len(nr.coherent_systems(order)) for order in range(1, 6)] == [1, 2, 5, 20, 180]
    assert len({system.signature() for system in nr.coherent_systems(4)}) == 17
    assert all(all(s.structural_importance().birnbaum.values()) for s in nr.coherent_systems(4))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nr.compare([0.5, 0.5], bridge()), "nr.Signature"),
        (lambda: nr.rank(bridge(), p=0.9), "several designs"),
        (lambda: nr.rank({"x": bridge()}, p="uptime"), "design 'x'.*uptime"),
        (lambda: nr.rank({"x": nr.series("a")}, p={"a": [0.1, 0.2]}), "curve"),
        (lambda: nr.coherent_systems(0), "order"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        call()


def test_lifetimes_can_be_in_hazard_rate_order_although_their_signatures_are_not():
    worse, better = nr.Signature(["1/4", "1/4", "1/2", 0]), nr.Signature([0, "1/2", "1/4", "1/4"])
    result = nr.compare(worse, better)
    assert (result.hr, result.hazard, nr.compare(better, worse).hazard) == (None, "<", ">")
    assert "no higher a failure rate" in repr(result)


def test_the_hazard_rate_order_agrees_with_the_ratio_of_the_polynomials():
    rng, points, seen = random.Random(1), [Fraction(k, 200) for k in range(1, 201)], set()
    for _ in range(60):
        weights = [[rng.randrange(4) for _ in range(rng.randint(2, 4))] + [1] for _ in "ab"]
        a, b = (nr.Signature(Fraction(x, sum(row)) for x in row) for row in weights)
        ratios = a.polynomial()(points) / b.polynomial()(points)
        rises, falls = (ratios[1:] > ratios[:-1]).any(), (ratios[1:] < ratios[:-1]).any()
        result = nr.compare(a, b)
        assert result.hazard == [["=", ">"], ["<", None]][int(rises)][int(falls)]
        seen.add((bool(result.dominates), bool(result.hazard), bool(result.hr)))
    assert len(seen) == 4
