import math
import pickle
import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import netrel as nr
from tests.helpers import bridge, system_a


def subsets(names):
    return [frozenset(c) for size in range(len(names) + 1) for c in combinations(names, size)]


def assert_same(system, works):
    """The system's own evaluation and its compiled form both equal `works`."""
    names = system.components
    counts = [0] * (len(names) + 1)
    for up in subsets(names):
        assert system.works(set(names) - up) == bool(works(up))
        counts[len(up)] += bool(works(up))
    assert system.working_counts() == tuple(counts)


def no_run(k, size, circular):
    starts = range(size if circular else size - k + 1)
    return lambda up: all(any((s + i) % size in up for i in range(k)) for s in starts)


@pytest.mark.parametrize("circular", [False, True])
def test_consecutive_systems_equal_brute_force(circular):
    for size in range(1, 8):
        for k in range(1, size + 1):
            assert_same(nr.consecutive(k, range(size), circular), no_run(k, size, circular))


def test_a_long_circle_has_the_known_counts():
    size = 120  # j failures on a circle, no two of them adjacent: Kaplansky's formula
    counts = nr.consecutive(2, range(size), circular=True).working_counts()[::-1]
    assert counts[:61] == tuple(size * math.comb(size - j, j) // (size - j) for j in range(61))


@pytest.mark.parametrize("scale", [1, 6, 10**12, Fraction(1, 7)])
def test_weighted_votes_equal_brute_force(scale):
    rng = random.Random(1)
    for _ in range(15):
        weights = [rng.randint(0, 9) * scale + (scale > 9) * rng.randrange(5) for _ in range(7)]
        k = sum(rng.sample(weights, rng.randint(3, 7))) or sum(weights)
        system = nr.k_out_of_n(k, range(7), weights)
        assert_same(system, lambda up, w=weights, k=k: sum(w[i] for i in up) >= k)


def test_weights_by_name_as_decimals_and_on_shared_blocks():
    assert nr.k_out_of_n(0.8, ["a", "b"], {"b": 0.1, "a": 0.7}).works()
    assert not nr.k_out_of_n(2.5, ["a", "b"], np.array([2, 1])).works(["b"])
    block = nr.series("a", "b")
    assert_same(
        nr.k_out_of_n(4, [block, "b", "c"], {block: 3, "b": 1, "c": 3}),
        lambda up: 3 * (up >= {"a", "b"}) + ("b" in up) + 3 * ("c" in up) >= 4,
    )


@pytest.mark.parametrize("size", range(7))
def test_any_truth_table(size):
    rng = random.Random(size)
    for _ in range(5):
        table = {up: rng.random() < 0.5 for up in subsets(range(size))}
        assert_same(nr.from_function(table.get, range(size)), table.get)


def test_a_function_of_many_components():
    system = nr.from_function(no_run(3, 13, True), range(13))
    assert system.signature() == nr.consecutive(3, range(13), True).signature()


def random_expression(rng, depth):
    if not depth:
        return rng.choice("abcde")
    terms = [rng.choice(["", "", "not "]) + random_expression(rng, depth - 1) for _ in range(3)]
    return "({} {} {} {} {})".format(
        terms[0], rng.choice(["and", "or"]), terms[1], rng.choice(["and", "or"]), terms[2]
    )


@pytest.mark.parametrize("seed", range(12))
def test_expressions_mean_what_they_do_in_python(seed):
    words = random_expression(random.Random(seed), 1 + seed % 3)
    signs = words.replace("and", "&").replace("or", "|").replace("not ", "~")
    for text in words, signs:
        system = nr.from_expression(text, list("abcde"))
        assert_same(system, lambda up: eval(words, {name: name in up for name in "abcde"}))


def test_names_constants_and_depth():
    system = nr.from_expression("pump-1.a & ('Köln | Süd' | \"or\" | FALSE) & true")
    assert system.components == ("pump-1.a", "Köln | Süd", "or")
    assert system.signature() == system_a().signature()
    assert nr.from_expression("1 & (2 | 3)", [1, 2, 3]).works([2])
    assert nr.from_expression("(" * 5000 + "a" + ")" * 5000).components == ("a",)


@pytest.mark.parametrize(
    ("text", "cause", "column"),
    [
        ("a & & b", "expected a name", 5),
        ("a b", "expected & or", 3),
        ("a & (b | c", "never closed", 5),
        ("a | b)", "no '\\('", 6),
        ("a &", "the end", 4),
        ("", "the end", 1),
        ("a + b", "operators are", 3),
        ("a & 'b", "quote", 5),
        ("print('x')", "expected & or", 6),
        ("a &\n  (b | )", "line 2", 8),
    ],
)
def test_a_malformed_expression_is_shown_with_its_fault(text, cause, column):
    with pytest.raises(nr.InvalidInputError, match=cause) as caught:
        nr.from_expression(text)
    heading, shown, mark = str(caught.value).split("\n")
    assert f"column {column}" in heading
    assert (shown[2:], mark.index("^") - 1) == (text.split("\n")[-1], column)


SYSTEMS = {
    "function": lambda: nr.from_function(
        lambda up: bridge().works(set(bridge().components) - up), bridge().components
    ),
    "expression": lambda: nr.from_expression("a & (b | c & d) | d & e"),
    "circle": lambda: nr.consecutive(2, ["a", nr.parallel("b", "c"), "d", "e"], circular=True),
    "vote": lambda: nr.k_out_of_n(7, range(5), [5, 3, 2, 2, 1]),
    "ladder": lambda: nr.k_out_of_n(7e6, range(5), [5e6, 3e6 + 1, 2e6, 2e6, 1e6]),
}


@pytest.mark.parametrize("kind", SYSTEMS)
def test_every_engine_takes_them(kind):
    system = pickle.loads(pickle.dumps(SYSTEMS[kind]()))
    names = frozenset(system.components)
    cuts = [down for down in subsets(names) if not system.works(down)]
    minimal = {cut for cut in cuts if not any(other < cut for other in cuts)}
    for method in "diagram", "sat":
        assert set(system.minimal_cut_sets(method=method)) == minimal
    exact = sum(0.2 ** len(cut) * 0.8 ** (len(names) - len(cut)) for cut in cuts)
    estimate = nr.estimate_unreliability(system, q=0.2, rel_error=0.05, rng=1)
    assert abs(estimate.value - exact) < 0.15 * exact
    first = system.components[0]
    assert_same(system.dual(), lambda up: not system.works(up))
    assert_same(system.given(working=[first]), lambda up: system.works(names - up - {first}))
    assert_same(nr.series(system, "x"), lambda up: "x" in up and system.works(names - up))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nr.from_function(pytest.fail, range(23)), "limit is 22"),
        (lambda: nr.from_function(lambda up: None, ["a"]), "returns None"),
        (lambda: nr.from_function(len, ["a", "a"]), "twice"),
        (lambda: nr.from_function("a", ["a"]), "must be a function"),
        (lambda: nr.from_expression("pumpe", ["pump"]), "column 1; did you mean 'pump'"),
        (lambda: nr.consecutive(4, range(3)), "from 1 to 3"),
        (lambda: nr.consecutive(1, {"a", "b"}), "order"),
        (lambda: nr.k_out_of_n(4, ["a", "b"], [1, 2]), "sum of the weights, 3"),
        (lambda: nr.k_out_of_n(1, ["a", "b"], [1]), "2 parts and 1 weights"),
        (lambda: nr.k_out_of_n(1, ["a", "b"], [2, -1]), "weight of b"),
        (lambda: nr.k_out_of_n(1, ["a", "b"], [2, math.nan]), "weight of b"),
        (lambda: nr.k_out_of_n(1, ["a", "b"], {"a": 1}), "'b' has no weight"),
        (lambda: nr.k_out_of_n(1, ["a"], {"a": 1, "c": 1}), "not a part"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(nr.NetrelError, match=cause):
        call()
