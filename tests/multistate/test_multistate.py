import math
import operator
import pickle
import random
from collections import Counter
from fractions import Fraction
from functools import reduce
from itertools import product

import mpmath
import numpy as np
import pytest

import netrel as nr
from netrel import multistate as ms
from tests.helpers import close

A = ms.Component(
    "A", [100, 60, 0], rates={(100, 60): 0.01, (60, 100): 0.1, (60, 0): 0.02, (0, 60): 0.05}
)
B = ms.Component("B", [80, 0], rates=[[-0.02, 0.02], [0.2, -0.2]])
C = ms.Component("C", [150, 0], rates=[[0, 0.001], [0.1, 0]])
PLANT = ms.series(ms.parallel(A, B), C)


def unit(name, failure, repair, size=1):
    return ms.Component(name, [size, 0], rates={(size, 0): failure, (0, size): repair})


@pytest.mark.parametrize(
    ("t", "expected"),
    [(10, (0.98347806, 143.929193, 0.96168845)), (None, (0.94746317, 140.382459, 2.25338323))],
)
def test_the_worked_example(t, expected):
    plant = pickle.loads(pickle.dumps(PLANT))
    found = plant.availability(100, t), plant.mean_performance(t), plant.mean_deficiency(100, t)
    assert found == close(expected)
    assert plant.mean_time_to_shortfall(100) == close(235.475044)


def test_times_and_demands_in_every_form():
    assert PLANT.availability(100, [[0, 10], [1e300, math.inf]]) == close(
        np.array([[1, 0.98347806], [0.94746317, 0.94746317]])
    )
    assert PLANT.availability({100: 0.5, 0: 0.25, 151: 0.25}) == close(0.94746317 / 2 + 0.25)
    assert PLANT.distribution([0, 10])[150][0] == 1
    assert PLANT.distribution([0, 10]).to_frame().shape == (2 * len(PLANT.levels), 3)
    assert pickle.loads(pickle.dumps(A)).distribution(3) == A.distribution(3)


def test_small_probabilities_keep_their_digits():
    wearing = ms.Component("w", [3, 2, 1, 0], rates={(3, 2): 1, (2, 1): 1, (1, 0): 1})
    assert wearing.unavailability(1, 1e-20) == close(1e-60 / 6, 12)
    assert wearing.availability(3, 500) == close(math.exp(-500), 11)
    assert wearing.distribution() == {0: 1, 1: 0, 2: 0, 3: 0}
    stiff = ms.Component(
        "s", [2, 1, 0], rates={(2, 1): 1e6, (1, 2): 1e6, (1, 0): 1e-15, (0, 1): 1e-15}
    )
    assert stiff.unavailability(1) == close(1 / 3, 12)


def random_system(rng, sizes, operators):
    """A system in which components and blocks recur, and its performance as a function."""
    laws = {}
    for name in "abcde":
        levels = rng.sample([0, 1, 2, 5, Fraction(1, 10), Fraction(7, 10), -3], rng.choice(sizes))
        weights = [rng.randint(1, 5) for _ in levels]
        laws[name] = {g: Fraction(w, sum(weights)) for g, w in zip(levels, weights, strict=True)}
    parts = [(ms.Component(name, law), operator.itemgetter(name)) for name, law in laws.items()]
    for _ in range(5):
        some, function = [parts[-1], *rng.choices(parts, k=2)], rng.choice(operators)
        rng.shuffle(some)
        systems = [system for system, _ in some]
        known = {min: ms.series, operator.add: ms.parallel}.get(function)
        whole = known(*systems) if known else ms.combine(function, *systems)
        parts.append((whole, lambda x, f=function, s=some: reduce(f, (g(x) for _, g in s))))
    system, performance = parts[-1]
    return system, performance, {name: laws[name] for name in system.components}


def states(laws):
    for levels in product(*laws.values()):
        state = dict(zip(laws, levels, strict=True))
        yield state, math.prod(laws[name][level] for name, level in state.items())


OPERATORS = [min, operator.add, operator.add, max, lambda a, b: abs(a - b)]


@pytest.mark.parametrize("seed", range(10))
def test_shared_parts_equal_brute_force(seed):
    system, performance, laws = random_system(random.Random(seed), [1, 2, 3], OPERATORS)
    expected = Counter()
    for state, probability in states(laws):
        expected[performance(state)] += probability
    assert system.distribution() == {float(level): p for level, p in expected.items()}
    demand = sorted(expected)[len(expected) // 2]
    assert system.availability(float(demand)) == sum(p for g, p in expected.items() if g >= demand)
    assert system.mean_deficiency(demand) == sum(
        max(demand - g, 0) * p for g, p in expected.items()
    )


@pytest.mark.parametrize("seed", range(10))
def test_two_state_components_give_an_ordinary_system_at_each_demand(seed):
    system, performance, laws = random_system(random.Random(seed), [2], OPERATORS)
    for demand in (*system.levels[:: 1 + len(system.levels) // 4], 1e30):
        ordinary = system.at_demand(demand)
        for state, _ in states(laws):
            failed = [name for name, level in state.items() if level == min(laws[name])]
            assert ordinary.works(failed) == (float(performance(state)) >= demand)
    assert system.at_demand(system.levels[-1]).reliability() == system.availability(
        system.levels[-1]
    )


def test_a_signature_for_each_level():
    system = ms.series(ms.parallel(unit("a", 1, 9, 50), unit("b", 1, 4, 50)), unit("c", 1, 99, 70))
    assert system.signatures() == {50: nr.Signature(["1/3", "2/3", 0]), 70: nr.Signature([1, 0, 0])}
    assert system.at_demand(50).reliability() == close(0.98 * 0.99)
    piped = ms.series(system, ms.Component("pipe", [60]))
    assert piped.signatures() == {50: system.signatures()[50], 60: system.signatures()[70]}
    by_binary_chain = nr.repairable(system.at_demand(50)).mean_time_to_first_failure()
    assert system.mean_time_to_shortfall(50) == close(by_binary_chain)


def test_a_hundred_components_equal_a_convolution():
    rng, parts, expected = np.random.default_rng(1), [], np.ones(1)
    for name in range(100):
        levels, probabilities = rng.choice(60, 5, replace=False), rng.dirichlet([1] * 5)
        parts.append(ms.Component(name, levels, probabilities))
        expected = np.convolve(expected, np.bincount(levels, probabilities))
    halves = ms.parallel(*parts[:50]), ms.parallel(*parts[50:])
    assert ms.parallel(*halves).unavailability(1500) == close(expected[:1500].sum(), 11)
    assert ms.series(halves[0], halves[0]).availability(1400) == close(halves[0].availability(1400))


def test_levels_too_fine_or_too_large_for_machine_integers():
    parts = [ms.Component(g, {0: 0.5, g: 0.5}) for g in (math.pi, 10**30, Fraction(1, 3))]
    assert ms.parallel(*parts).availability(10**30 + 1) == 0.25
    assert sum(ms.parallel(*parts).distribution().values()) == 1
    assert ms.series(*parts).mean_performance() == close(1 / 24)
    assert ms.series(*parts).distribution()[Fraction(1, 3)] == 1 / 8


@pytest.mark.parametrize(("size", "needed", "failure"), [(4, 1, 1e-9), (11, 3, 1e-4), (11, 4, 2)])
def test_the_time_to_a_shortfall_of_identical_units_is_that_of_a_birth_and_death_chain(
    size, needed, failure
):
    step = total = 0
    for down in range(size - needed + 1):
        step = (1 + down * step) / ((size - down) * failure)
        total += step
    fleet = ms.parallel(*(unit(name, failure, 1) for name in range(size)))
    assert fleet.mean_time_to_shortfall(needed) == close(total, 10)


def test_the_time_to_a_shortfall_from_a_random_start_in_a_cyclic_chain():
    rates = [[0, 2, 0, 0.1], [0, 0, 3, 0], [5, 0, 0, 1], [1, 0, 0, 0]]
    cycle = ms.Component("x", [1, 1, 1, 0], [0.1, 0.2, 0.3, 0.4], rates=rates)
    means = mpmath.lu_solve([[2.1, -2, 0], [0, 3, -3], [-5, 0, 6]], [1, 1, 1])
    expected = float(0.1 * means[0] + 0.2 * means[1] + 0.3 * means[2])
    assert cycle.mean_time_to_shortfall(1) == close(expected, 12)
    idle = [ms.Component(i, [5, 6], rates=[[0, 1], [2, 0]]) for i in range(8)]
    assert ms.series(*idle, cycle).mean_time_to_shortfall(1) == close(expected, 10)


def test_a_shortfall_at_once_or_perhaps_never():
    assert (PLANT.mean_time_to_shortfall(151), PLANT.mean_time_to_shortfall(0)) == (0, math.inf)
    spare = ms.Component("spare", {0: 0.5, 80: 0.5})
    assert ms.parallel(B, spare).mean_time_to_shortfall(80) == math.inf
    assert ms.series(B, spare).mean_time_to_shortfall(80) == close(25)


def test_what_is_too_large_is_refused():
    units = [unit(name, 1, 1) for name in range(80)]
    with nr.options(memory="20MB"):
        with pytest.raises(nr.TooLargeError, match="joint states"):
            ms.parallel(*units).mean_time_to_shortfall(3)
        with pytest.raises(nr.TooLargeError, match="more than once"):
            ms.parallel(ms.series(*units), ms.parallel(*units)).availability(3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ms.Component("a", {0: 0.5, 1: 0.4}), "'a'.*sum to 0.9"),
        (lambda: ms.Component("a", [0, 1], [1.5, -0.5]), "between 0 and 1"),
        (lambda: ms.Component("a", [0, 1], [1]), "2 levels, but 1"),
        (lambda: ms.Component("a", [0, 1]), "probabilities of the levels"),
        (lambda: ms.Component("a", [0, math.nan], [0.5, 0.5]), "finite"),
        (lambda: ms.Component([0, 1], [0.5, 0.5]), "name comes first"),
        (lambda: ms.Component("a", [1, 0], rates={(1, 0): -1}), "from 1 to 0"),
        (lambda: ms.Component("a", [1, 0], rates={(1, 2): 1}), "two different levels"),
        (lambda: ms.Component("a", [1, 0], rates=[[0.9, 0.1], [0.5, 0.5]]), "row 1 sums to 1"),
        (lambda: ms.Component("a", [1, 0], rates=[[0, -1], [1, 0]]), "row 1, column 2"),
        (lambda: ms.Component("a", [1, 0], rates=[[0, 1]]), "2 by 2"),
        (lambda: ms.Component("a", [2, 1, 0], rates={(2, 0): 1}), "to or from the level 1"),
        (lambda: ms.series(A, ms.Component("A", [1])), "both named 'A'"),
        (lambda: ms.parallel([A, B]), "spread"),
        (lambda: ms.parallel(), "at least one"),
        (lambda: ms.combine(lambda a, b: None, A, B), "operator's result"),
        (lambda: ms.combine(lambda a, b, c: a, A, B, C), "two levels"),
        (lambda: ms.combine(A, B), "two levels"),
        (lambda: PLANT.availability(100, -1), "negative"),
        (lambda: PLANT.availability("high"), "demand"),
        (lambda: PLANT.at_demand(100), "'A' has the levels"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(nr.InvalidInputError, match=cause):
        call()
