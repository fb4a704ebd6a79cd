import random
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import permutations, product
from math import comb, factorial, prod

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from tests.brute import random_network
from tests.brute_trees import random_tree
from tests.helpers import bridge, close, system_a

A, B, C = system_a(), system_a().dual(), nr.parallel(1, 2, 3)


def fractions(text):
    return tuple(map(Fraction, text.split()))


def test_the_survival_signature_of_the_theory():
    graph = nx.Graph(["s1", "12", "13", "24", "34", "25", "36", "45", "46", "5t", "6t"])
    types = {**dict.fromkeys("125", 1), **dict.fromkeys("346", 2)}
    phi = nr.Network(graph, ["s", "t"], failing="nodes").survival_signature(types)
    rows = ["0 0 0 0", "0 0 1/9 1/3", "0 0 4/9 2/3", "1 1 1 1"]
    assert list(map(tuple, np.array(phi))) == list(map(fractions, rows))


def test_the_survival_signature_equals_brute_force():
    for seed in range(120):
        rng, case = random.Random(seed), (random_network, random_tree)[seed % 2](seed)
        types = {name: rng.choice("xyz") for name in case.components}
        phi, states = case.system.survival_signature(types), defaultdict(list)
        for failed, works in case.table.items():
            up = Counter(kind for name, kind in types.items() if name not in failed)
            states[tuple(up[kind] for kind in phi.types)].append(works)
        assert dict(phi.items()) == {k: Fraction(sum(v), len(v)) for k, v in states.items()}
        if types:
            p = {kind: Fraction(rng.randint(0, 7), 7) for kind in phi.types}
            expected = case.reliability({name: p[kind] for name, kind in types.items()})
            assert phi.reliability(p=p) == expected
            floats = {kind: float(chance) for kind, chance in p.items()}
            assert phi.unreliability(p=floats) == close(1 - expected)


def test_the_joint_signature_of_the_theory():
    s, s_star = nr.joint_signature(A, C)
    assert s == tuple(map(fractions, ["0 0 1/9 2/9", "0 1/9 2/9 3/9", "-1 2/9 3/9 4/9"]))
    assert s_star == ((0, 0, 1), *[(0, 0, 0)] * 3)


@pytest.mark.parametrize("chances", [fractions("1/5 2/3"), fractions("3/4 1/7")])
def test_the_joint_distribution_equals_brute_force(chances):
    low, high = sorted(chances)
    cases = [random_tree(seed, 5) for seed in range(40)] + [random_network(s, 4) for s in range(40)]
    cases = [
        case
        for case in cases
        if case.has_signature and nx.number_of_selfloops(case.system.graph) == 0
    ]
    for a, b in zip(cases[::2], cases[1::2], strict=False):
        if any(isinstance(n, tuple) and (n[1], n[0], *n[2:]) in b.components for n in a.components):
            continue
        names = list({*a.components, *b.components})
        down = up = 0
        shares, whole = (low, high - low, 1 - high), low.denominator * high.denominator
        shares = [int(share * whole) for share in shares]  # whole numbers are far quicker
        periods = [int(q == high) for q in chances]
        for ends in product(range(3), repeat=len(names)):
            weight = prod(shares[end] for end in ends)
            works = [
                case.table[frozenset(n for n in case.components if ends[names.index(n)] <= last)]
                for case, last in zip((a, b), periods, strict=True)
            ]
            down, up = down + weight * (not any(works)), up + weight * all(works)
        joint, n = nr.joint_signature(a.system, b.system), len(names)
        down, up = Fraction(down, whole**n), Fraction(up, whole**n)
        assert joint.distribution(*chances) == down
        assert joint.reliability(*(1 - q for q in chances)) == up
        first, second = (
            [
                sum(comb(n, k) * q**k * (1 - q) ** (n - k) for k in range(i, n + 1))
                for i in range(n + 1)
            ]
            for q in chances
        )
        if chances[0] < chances[1]:
            assert np.array(first[1:]) @ np.array(joint.s) @ np.array(second) == down
        else:
            assert np.array(first) @ np.array(joint.s_star) @ np.array(second[1:]) == down


@pytest.mark.parametrize(
    ("systems", "failed", "first", "second"),
    [
        ((A, A), (0, 0), "7/15 8/15 0", "1/5 4/5 0"),
        ((B, B), (0, 1), "17/45 22/45 2/15", "1/15 23/45 19/45"),
        ((B, B), (1, 1), "22/27 5/27", "14/27 13/27"),
        ((C, C), (0, 2), "19/60 4/15 5/12", "1/60 1/15 11/12"),
        ((A, B), (0, 0), "17/60 2/3 1/20", "1/20 2/3 17/60"),
        ((A, C), (1, 2), "11/12 1/12", "7/12 5/12"),
    ],
)
def test_the_ordered_signatures_of_the_theory(systems, failed, first, second):
    assert nr.ordered_signatures(systems, failed) == [fractions(first), fractions(second)]


@pytest.mark.parametrize(("count", "size"), [(2, 3), (3, 2)])
def test_ordered_signatures_equal_a_count_of_failure_orders(count, size):
    rng = random.Random(count)
    systems = [rng.choice(nr.coherent_systems(size)) for _ in range(count)]
    expected = np.zeros((count, size), object)
    for order in permutations(product(range(count), range(1, size + 1))):
        failed, down = defaultdict(list), set()
        for index, name in order:
            failed[index].append(name)
            if index not in down and not systems[index].works(failed[index]):
                expected[len(down), len(failed[index]) - 1] += Fraction(1, factorial(count * size))
                down.add(index)
    assert nr.ordered_signatures(systems) == expected.tolist()


def test_ordered_signatures_average_to_the_mean_signature():
    systems = [c.system for c in map(random_network, range(12)) if c.has_signature]
    ordered = nr.ordered_signatures(systems)
    alike = [system.signature().of_order(len(ordered[0])) for system in systems]
    assert list(map(sum, zip(*ordered, strict=True))) == list(map(sum, zip(*alike, strict=True)))


def test_bad_input():
    with pytest.raises(nr.InvalidInputError, match=r"system 2 of 2.*cannot be working"):
        nr.ordered_signatures([A, A], [0, 2])
    with pytest.raises(nr.InvalidInputError, match="s-b has no type"):
        bridge().survival_signature({("s", "a"): 1})
    with pytest.raises(nr.InvalidInputError, match="two systems"):
        nr.joint_signature(A, A.signature())
    with pytest.raises(nr.TooLargeError, match="table"):
        nr.series(*range(200)).survival_signature({name: name % 20 for name in range(200)})


def test_the_signature_matrix_of_the_theory():
    matrix = nr.signature_matrix(nr.Network(bridge().graph), bridge())
    entries = {(i, j): x for i, row in enumerate(matrix, 1) for j, x in enumerate(row, 1) if x}
    assert entries == dict(zip([(2, 2), (3, 3), (3, 4)], fractions("1/5 3/5 1/5"), strict=True))


@pytest.mark.parametrize("seed", range(25))
def test_the_signature_matrix_equals_brute_force(seed):
    rng = random.Random(seed)
    families = [[set(rng.sample(range(6), rng.randint(1, 3))) for _ in range(3)] for _ in "ab"]
    names = set().union(*families[0], *families[1])
    expected = np.zeros((len(names), len(names)), object)
    for order in permutations(names):
        i, j = (min(max(map(order.index, cut)) for cut in cuts) for cuts in families)
        expected[i, j] += Fraction(1, factorial(len(names)))
    assert np.array_equal(nr.signature_matrix(*map(nr.from_cut_sets, families)), expected)
