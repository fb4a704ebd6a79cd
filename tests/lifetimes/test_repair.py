import math
import pickle
import random
from fractions import Fraction
from itertools import combinations

import flint
import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.lifetimes.repair import transient
from tests.brute import random_network
from tests.brute_trees import random_tree
from tests.helpers import agrees, bridge, close


def generator(system, mttf, mttr):
    """On the working states, in exact fractions."""
    names = system.components
    subsets = (frozenset(c) for size in range(len(names)) for c in combinations(names, size))
    place = {state: index for index, state in enumerate(filter(system.works, subsets))}
    matrix = flint.fmpq_mat(len(place), len(place))
    for state, row in place.items():
        for name in names:
            rate = 1 / flint.fmpq(*(mttr if name in state else mttf)[name].as_integer_ratio())
            matrix[row, row] -= rate
            if state ^ {name} in place:
                matrix[row, place[state ^ {name}]] = rate
    return matrix


def exact_mean(matrix):
    mean = matrix.solve(flint.fmpq_mat([[-1]] * matrix.nrows()))[0, 0]
    return float(Fraction(int(mean.p), int(mean.q)))


def exact_survival(matrix, time):
    with flint.ctx.workprec(400):
        power = (flint.arb_mat(matrix) * time).exp()
        return float(sum(power[0, column] for column in range(matrix.nrows())))


def random_models(count, ratio, spread):
    for seed in range(count):
        rng, case = random.Random(seed), (random_network, random_tree)[seed % 2](seed)
        if case.has_signature and len(case.components) <= 6:
            mttr = {name: spread ** rng.random() for name in case.components}
            mttf = {name: ratio * time * rng.uniform(0.3, 3) for name, time in mttr.items()}
            model = nr.repairable(case.system, mttf=mttf, mttr=mttr)
            yield model, generator(case.system, mttf, mttr)


def test_the_values_of_the_theory():
    trio = nr.repairable(nr.parallel(1, 2, 3), mttf={1: 10, 2: 20, 3: 30}, mttr={1: 1, 2: 2, 3: 5})
    for mean in trio.brown_mean([1, 2, 3]), trio.mean_time_to_first_failure(), trio.ross_bound():
        assert mean == close(11868687 / 21244, 9)
    model = pickle.loads(pickle.dumps(nr.repairable(bridge(), mttf=100, mttr=1)))
    assert model.mean_time_to_first_failure() == close(2539.522540, 9)
    assert model.ross_bound() == close(2537.146765, 9)
    assert model.availability() == close(0.99980204747, 11)
    assert model.failure_frequency() == close(3.97750716e-4)
    assert (model.mean_up_time(), model.mean_down_time()) == close((2513.639843, 0.49767989), 7)


@pytest.mark.parametrize("ratio", [1e-4, 1, 1e7])
@pytest.mark.parametrize("spread", [1, 1e6])
def test_the_first_failure_against_exact_arithmetic(ratio, spread):
    for model, matrix in random_models(24, ratio, spread):
        mean = exact_mean(matrix)
        assert model.mean_time_to_first_failure() == close(mean)
        assert model.ross_bound() <= mean
        times = [0, 0.3, mean / 1000, mean, 20 * mean]
        survival = [exact_survival(matrix, time) for time in times]
        assert model.sf(times) == close(survival)
        assert (model.esary_proschan_bound(times) <= np.multiply(survival, 1 + 1e-14)).all()


@pytest.mark.parametrize("ratio", [0.1, 100, 1e7])
def test_the_way_for_large_chains_on_small_ones(ratio, monkeypatch):
    monkeypatch.setattr(transient, "MOST_DENSE_STATES", 0)
    for model, matrix in random_models(16, ratio, 5):
        times = np.array([0, 1e-6, 1e-3, 1, 20]) * exact_mean(matrix)
        assert model.sf(times) == close([exact_survival(matrix, time) for time in times])


@pytest.mark.parametrize("ratio", [100, 10**7])
def test_fourteen_components_against_a_birth_and_death_chain(ratio):
    model = nr.repairable(nr.k_out_of_n(7, range(14)), mttf=ratio, mttr=1)
    mean = passage = 0
    for failed in range(8):
        passage = (1 + failed * passage) / Fraction(14 - failed, ratio)
        mean += passage
    assert model.mean_time_to_first_failure() == close(float(mean))
    assert model.sf(float(mean)) == close(math.exp(-1))
    assert model.mean_down_time() == close(1 / 8, 2)


@pytest.mark.parametrize("seed", range(12))
def test_deep_chains_against_browns_sum(seed):
    rng, names = random.Random(seed), range(10)
    mttr = {name: 1000 ** rng.random() for name in names}
    low, high = [(7, 7), (2, 2), (-3, 7), (-3, -2)][seed % 4]
    mttf = {name: time * 10 ** rng.uniform(low, high) for name, time in mttr.items()}
    mean = sum(
        (math.prod(mttf[i] / mttr[i] for i in some) - (-1) ** size)
        / sum(1 / mttf[i] + 1 / mttr[i] for i in some)
        for size in range(1, 11)
        for some in combinations(names, size)
    )
    model = nr.repairable(nr.parallel(*names), mttf=mttf, mttr=mttr)
    assert model.mean_time_to_first_failure() == close(mean)
    assert model.brown_mean(names) == close(mean)


def test_the_bounds_are_exact_for_cuts_that_share_nothing():
    mttf, mttr = {1: 3e7, 2: 1e7, 3: 5e14}, {1: 1, 2: 4, 3: 2}
    system = nr.series(nr.parallel(1, 2), 3)
    model, matrix = nr.repairable(system, mttf=mttf, mttr=mttr), generator(system, mttf, mttr)
    assert model.esary_proschan_bound(1e14) == close(exact_survival(matrix, 1e14))
    assert model.ross_bound() == close(exact_mean(matrix))


def test_bounds_from_more_cuts_than_can_be_listed():
    model = nr.repairable(nr.k_out_of_n(81, range(100)), mttf=1000, mttr=1)
    rate = math.comb(100, 20) / model.brown_mean(range(20))
    assert model.ross_bound() == close(1 / rate)
    assert model.esary_proschan_bound(1 / rate) == close(math.exp(-1))
    mttf = {name: 1000 + name for name in range(100)}
    with pytest.raises(nr.TooLargeError, match="every minimal cut set"):
        nr.repairable(nr.k_out_of_n(81, range(100)), mttf=mttf, mttr=1).ross_bound()


def test_failures_and_repairs_simulated():
    system, rng = bridge(), random.Random(0)
    mttf = dict(zip(system.components, [2, 3, 1, 4, 2], strict=True))
    mttr = dict(zip(system.components, [1, 0.5, 2, 1, 1.5], strict=True))
    subsets = (frozenset(c) for size in range(6) for c in combinations(mttf, size))
    working = set(filter(system.works, subsets))
    firsts, up_at_one, failures = [], [], []
    for _ in range(3000):
        events = {name: rng.expovariate(1 / mean) for name, mean in mttf.items()}
        failed, now, outages = frozenset(), 0, []
        while now < 25 or not outages:
            name = min(events, key=events.get)
            if now <= 1 < events[name]:
                up_at_one.append(failed in working)
            now, was_up, failed = events[name], failed in working, failed ^ {name}
            events[name] += rng.expovariate(1 / (mttr if name in failed else mttf)[name])
            outages += [now] * (was_up and failed not in working)
        firsts.append(outages[0])
        failures.append(sum(15 < time < 25 for time in outages) / 10)
    model = nr.repairable(system, mttf=mttf, mttr=mttr)
    assert agrees(firsts, model.mean_time_to_first_failure())
    assert agrees(np.greater(firsts, 2), model.sf(2))
    assert agrees(up_at_one, model.availability(1))
    assert agrees(failures, model.failure_frequency())


def test_means_from_attributes():
    graph = nx.Graph([(0, 1, {"mttf": 9, "mttr": 1}), (1, 2, {"mttf": 4, "mttr": 1})])
    assert nr.repairable(nr.Network(graph)).availability([0, math.inf]) == close([1, 0.72])


def test_bad_input():
    with pytest.raises(nr.InvalidInputError, match="MTTF must be a finite number above 0"):
        nr.repairable(bridge(), mttf=0, mttr=1)
    with pytest.raises(nr.InvalidInputError, match="s-a has no MTTR"):
        nr.repairable(bridge(), mttf=1)
    with pytest.raises(nr.InvalidInputError, match="negative"):
        nr.repairable(bridge(), mttf=1, mttr=1).availability(-1)
    with pytest.raises(nr.TooLargeError, match=r"Markov chain.*ross_bound"):
        nr.repairable(nr.Network(nx.grid_2d_graph(6, 6)), mttf=9, mttr=1).sf(1)


def test_the_first_failure_from_a_given_state():
    pair = nr.parallel("a", "b")
    model = nr.repairable(pair, mttf=10, mttr=1, failed=["a"])
    assert model.mean_time_to_first_failure() == close(60)
    assert model.availability([0, np.inf]) == close([1, 120 / 121])
    assert model.cdf(1e-9) == close(1e-10, 6)
    assert nr.repairable(pair, mttf=10, mttr=1, failed=["a", "b"]).mean_time_to_first_failure() == 0
    with pytest.raises(nr.InvalidInputError, match="start up"):
        model.ross_bound()


@pytest.mark.parametrize("ratio", [3, 10**7])
@pytest.mark.parametrize("down", [[0], [2], [0, 3], [1, 2]])
def test_the_mean_from_a_given_state_equals_that_of_the_whole_chain(down, ratio):
    system = bridge()
    names = system.components
    mttf, mttr = [ratio * x for x in (1, 1, 2, 3, 3)], [1, 1, 4, 2, 2]
    sets = (frozenset(x) for size in range(5) for x in combinations(range(5), size))
    states = [state for state in sets if system.works(names[i] for i in state)]
    rates = flint.fmpq_mat(len(states), len(states))
    for row, state in enumerate(states):
        for i in range(5):
            rates[row, row] += (rate := flint.fmpq(1, (mttr if i in state else mttf)[i]))
            if state ^ {i} in states:
                rates[row, states.index(state ^ {i})] -= rate
    means = rates.solve(flint.fmpq_mat([[1]] * len(states)))
    expected = float(means[states.index({*down}), 0]) if {*down} in states else 0
    mttf, mttr = (dict(zip(names, each, strict=True)) for each in (mttf, mttr))
    model = nr.repairable(system, mttf=mttf, mttr=mttr, failed=[names[i] for i in down])
    assert model.mean_time_to_first_failure() == close(expected, 7)
