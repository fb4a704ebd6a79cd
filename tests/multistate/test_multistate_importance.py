import pickle
import random
from fractions import Fraction
from itertools import product
from math import prod

import pytest

from netrel import multistate as ms
from tests.helpers import close

DEMAND = {3: Fraction(1, 3), 5: Fraction(2, 3)}


@pytest.mark.parametrize("seed", range(10))
def test_importance_equals_brute_force(seed):
    rng, shares = random.Random(seed), [Fraction(1, 6), Fraction(1, 3), Fraction(1, 2)]
    tables = {x: dict(zip(rng.sample(range(7), 3), shares, strict=True)) for x in "abcd"}

    def losses(**fixed):
        each = [({fixed[x]: 1} if x in fixed else tables[x]).items() for x in "abcd"]
        short = unserved = 0
        for state, (demand, weight) in product(product(*each), DEMAND.items()):
            (a, b, c, d), probabilities = zip(*state, strict=True)
            gap = max(demand - min(a, b) - min(a, max(c, d)), 0)
            short += weight * prod(probabilities) * (gap > 0)
            unserved += weight * prod(probabilities) * gap
        return short, unserved

    for kind in Fraction, float:
        a, b, c, d = (ms.Component(x, {k: kind(p) for k, p in tables[x].items()}) for x in "abcd")
        system = ms.parallel(ms.series(a, b), ms.series(a, ms.combine(max, c, d)))
        result = pickle.loads(pickle.dumps(system.importance(DEMAND)))
        for x, table in tables.items():
            best, worst = losses(**{x: max(table)}), losses(**{x: min(table)})
            expected = [case[i] - best[i] for case in (worst, losses()) for i in (0, 1)]
            found = [measure[x] for measure in vars(result).values()]
            assert found == (expected if kind is Fraction else close(expected))


def test_a_tiny_effect_keeps_its_digits():
    x, *others = (ms.Component(name, {0: 1e-9, 1: 1 - 1e-9}) for name in "xabcd")
    result = ms.series(x, ms.parallel(*others)).importance(1)
    assert (result.availability["a"], result.availability_gain["a"]) == close((1e-27, 1e-36), 7)


def test_importance_over_time():
    a, b = (ms.Component(name, [5, 0], rates={(5, 0): 1, (0, 5): 3}) for name in "ab")
    result = ms.parallel(a, b).importance(5, t=[0, 0.5, 100])
    assert result.deficiency["a"] == close(5 * b.unavailability(5, t=[0, 0.5, 100]))
