import pickle
import random
from fractions import Fraction as F
from itertools import combinations, pairwise, product
from math import comb, prod

import numpy as np
import pytest

import netrel as nr
from tests.helpers import close

A = nr.Signature(["1/3", "2/3", 0])
BRIDGE = nr.Signature([0, "1/5", "3/5", "1/5", 0])


def mixed(seed):
    rng = random.Random(seed)
    weights = [rng.choice([0, rng.randint(1, 9)]) for _ in range(rng.randint(0, 8))] + [1]
    rng.shuffle(weights)
    return nr.Signature(F(weight, sum(weights)) for weight in weights)


def mixture_of_order_statistics(signature, p):
    n = len(signature)
    return sum(
        entry * comb(n, failed) * (1 - p) ** failed * p ** (n - failed)
        for index, entry in enumerate(signature)
        for failed in range(index + 1)
    )


def test_worked_values():
    assert (A.minimal(), A.maximal()) == ((0, 2, -1), (1, 1, -1))
    assert BRIDGE.minimal() == BRIDGE.maximal() == (0, 2, 2, -5, 2)
    assert BRIDGE.d_spectrum() == (0, F(1, 5), F(4, 5), 1, 1)
    assert BRIDGE.polynomial()(F(9, 10)) == F(97848, 100000)
    assert A.dual() == (0, F(2, 3), F(1, 3))
    assert nr.Signature([0, 1]).of_order(3) == (0, F(1, 3), F(2, 3))
    assert nr.Signature([1, 0]).of_order(3) == (F(2, 3), F(1, 3), 0)


@pytest.mark.parametrize(
    ("failed", "weights"), [(1, (3, 4, 5, 6)), (2, (9, 10, 11, 12)), (3, (1, 1, 1, 1))]
)
def test_dynamic_signatures(failed, weights):
    used = nr.Signature([0.1, 0.2, 0.3, 0.4]).dynamic(failed).of_order(4)
    assert used == tuple(F(weight, sum(weights)) for weight in weights)


def test_every_form_of_a_mixed_system_has_one_polynomial():
    p = F(3, 7)
    for signature in map(mixed, range(60)):
        expected = mixture_of_order_statistics(signature, p)
        polynomial, larger = signature.polynomial(), signature.of_order(len(signature) + 3)
        assert (
            polynomial(p) == polynomial(q=1 - p) == 1 - polynomial.unreliability(1 - p) == expected
        )
        assert polynomial(float(p)) == close(float(expected), 13)
        assert sum(a * p**j for j, a in enumerate(signature.minimal(), 1)) == expected
        assert sum(b * (1 - p) ** j for j, b in enumerate(signature.maximal(), 1)) == 1 - expected
        assert mixture_of_order_statistics(larger, p) == expected
        assert larger.of_order(len(signature)) == signature
        assert nr.Signature.from_minimal(signature.minimal()) == signature
        slope = sum(j * a * p ** (j - 1) for j, a in enumerate(signature.minimal(), 1))
        assert polynomial.derivative(p) == slope
        assert polynomial.inverse(float(expected)) == close(float(p), 11)


def test_a_polynomial_of_two_thousand_components_is_stable():
    n, needed = 2000, 1500
    polynomial = nr.Signature([int(i == n - needed) for i in range(n)]).polynomial()
    for p in (F(1, 2), F(3, 4), F(7, 8)):
        working = sum(comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(needed, n + 1))
        assert polynomial(float(p)) == pytest.approx(float(working), rel=1e-10, abs=0)
        failing = polynomial.unreliability(p=float(p))
        assert failing == pytest.approx(float(1 - working), rel=1e-10, abs=0)


def test_curves_keep_their_shape_and_their_ends():
    polynomial = A.polynomial()
    np.testing.assert_allclose(polynomial([[0, 0.5], [1, 0.1]]), [[0, 0.375], [1, 0.019]])
    np.testing.assert_allclose(polynomial.inverse([0, 0.375, 1, 2e-200]), [0, 0.5, 1, 1e-100])
    np.testing.assert_allclose(polynomial.derivative([0, 1]), [0, 1])
    assert list(polynomial([F(1, 2), F(1)])) == [F(3, 8), 1]


def test_floats_stand_for_simple_fractions():
    assert nr.Signature([1 / 3, 2 / 3, 0.0]) == A
    assert sum(nr.Signature(np.random.default_rng(1).dirichlet(np.ones(9)))) == 1


def test_signatures_are_values():
    assert pickle.loads(pickle.dumps(BRIDGE)) == BRIDGE != A
    assert len({A, A.dual().dual()}) == 1
    assert A.polynomial() == A.of_order(5).polynomial()
    assert len(repr(A.of_order(900))) < 120


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nr.Signature([]), "sums to 0"),
        (lambda: nr.Signature([0.333, 0.666]), "sums to 999/1000"),
        (lambda: nr.Signature([-1, 2]), "entry 1 is -1"),
        (lambda: nr.Signature([float("nan"), 1]), "nan"),
        (lambda: nr.Signature(["half", "1/2"]), "half"),
        (lambda: nr.Signature("1"), "list of numbers"),
        (lambda: nr.Signature.from_minimal([3, -2]), "no system"),
        (lambda: nr.Signature.from_minimal([1, 1]), "sums to 2"),
        (lambda: A.of_order(2), "lower order"),
        (lambda: A.dynamic(2), "at most 1"),
        (lambda: A.dynamic(-1), "-1"),
        (lambda: A.polynomial()(1.5), "1.5"),
        (lambda: A.polynomial()(0.5, q=0.5), "not both"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        call()


def test_the_polynomial_of_a_system_that_is_not_monotone():
    """Exactly one of two components works with probability 2 p (1 - p)."""
    polynomial = nr.ReliabilityPolynomial(nr.from_expression("a & ~b | ~a & b").working_counts())
    assert polynomial.derivative([0.25, 0.875]).tolist() == close([1, -1.5])
    with pytest.raises(nr.InvalidInputError, match="monotone"):
        polynomial.inverse(0.375)
    assert repr(nr.ReliabilityPolynomial([1, 0])) == "ReliabilityPolynomial(1 - p)"


@pytest.mark.parametrize("counts", [[], [0, 3, 1], [0, -1, 1], [0, 0.5, 1]])
def test_impossible_working_counts_are_refused(counts):
    with pytest.raises(nr.InvalidInputError, match="working count"):
        nr.ReliabilityPolynomial(counts)(0.9)


def test_the_composed_signatures_of_the_theory():
    assert A.in_series(BRIDGE) == nr.Signature(["1/8", "13/56", "9/28", "37/140", "2/35", 0, 0, 0])
    assert A.with_modules(A) == nr.Signature(
        ["1/9", "1/6", "2/9", "31/126", "4/21", "4/63", 0, 0, 0]
    )


def counted_signature(works, size):
    shares = [
        F(sum(works(set(up)) for up in combinations(range(size), k))) / comb(size, k)
        for k in range(size, -1, -1)
    ]
    return tuple(more - fewer for more, fewer in pairwise(shares))


def random_structure(rng, size):
    """The probability that it works in a state: one of two systems is drawn."""
    systems = [
        [set(rng.sample(range(size), rng.randint(1, size))) for _ in range(2)] for _ in range(2)
    ]
    weight = rng.choice([F(0), F(1, 3)])
    return lambda up: sum(
        share * any(path <= up for path in paths)
        for share, paths in zip((weight, 1 - weight), systems, strict=True)
    )


@pytest.mark.parametrize("seed", range(12))
def test_composed_signatures_equal_brute_force(seed):
    rng = random.Random(seed)
    n, m = rng.choice([(1, 4), (2, 4), (3, 3), (4, 2), (3, 2)])
    f, g = random_structure(rng, n), random_structure(rng, m)
    a, b = nr.Signature(counted_signature(f, n)), nr.Signature(counted_signature(g, m))

    def g_from(start, up):
        return g({x - start for x in up})

    def nested(up):
        p = [g_from(m * i, up) for i in range(n)]
        return sum(
            f({i for i in range(n) if state[i]})
            * prod(x if works else 1 - x for x, works in zip(p, state, strict=True))
            for state in product((0, 1), repeat=n)
        )

    assert a.in_series(b) == counted_signature(lambda up: f(up) * g_from(n, up), n + m)
    in_parallel = counted_signature(lambda up: 1 - (1 - f(up)) * (1 - g_from(n, up)), n + m)
    assert a.in_parallel(b) == in_parallel
    assert a.with_modules(b) == counted_signature(nested, n * m)


def test_what_cannot_be_composed_is_refused():
    with pytest.raises(nr.InvalidInputError, match=r"signature\(\)"):
        A.in_series(nr.series("a"))
    with nr.options(memory="4GB"), pytest.raises(nr.MemoryLimitError, match="250,000 components"):
        A.of_order(500).with_modules(A.of_order(500))
