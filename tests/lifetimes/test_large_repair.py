"""Lumping, modules and components that are not repaired, against exact arithmetic."""

import math
import pickle
import random
from fractions import Fraction
from itertools import combinations

import flint
import networkx as nx
import numpy as np
import pytest
from scipy import integrate, linalg

import netrel as nr
from netrel.lifetimes.repair.chain import Components, system_chain
from netrel.systems.system import planner_of
from tests.brute import random_network
from tests.brute_trees import random_tree
from tests.helpers import close

INF = math.inf


def exact(system, mttf, mttr, q, times):
    """The mean (None if it is infinite) and the cdf, from the chain on all working states."""
    names = system.components
    subsets = (frozenset(c) for size in range(len(names)) for c in combinations(names, size))
    place = {state: index for index, state in enumerate(filter(system.works, subsets))}
    matrix, start = flint.fmpq_mat(len(place), len(place)), flint.fmpq_mat(1, len(place))
    for state, row in place.items():
        start[0, row] = 1
        for name in names:
            down = flint.fmpq(*q.get(name, 0).as_integer_ratio())
            start[0, row] *= down if name in state else 1 - down
            mean = INF if name in q else (mttr if name in state else mttf)[name]
            rate = 0 if mean == INF else 1 / flint.fmpq(*mean.as_integer_ratio())
            matrix[row, row] -= rate
            if state ^ {name} in place:
                matrix[row, place[state ^ {name}]] = rate
    ones = flint.fmpq_mat([[1]] * len(place))
    mean = None
    if not system.works([name for name in names if name not in q and mttf[name] < INF]):
        mean = -(start * matrix.solve(ones))[0, 0]
        mean = float(Fraction(int(mean.p), int(mean.q)))
    with flint.ctx.workprec(200):
        powers = [(flint.arb_mat(matrix) * time).exp() for time in times]
        left = [1 - (flint.arb_mat(start) * x * flint.arb_mat(ones))[0, 0] for x in powers]
    return mean, [0.0 if value.contains(0) else float(value) for value in left]


def theta():
    graph = nx.MultiGraph()
    for middle in "xyz":
        nx.add_path(graph, ["s", middle, "t"])
    return graph


SYMMETRIC = {  # with the number of lumped working states
    "trains": (nr.k_out_of_n(2, [nr.series((i, "a"), (i, "b")) for i in range(3)]), 3),
    "shared supply": (nr.parallel(*(nr.series("power", i, (i,)) for i in range(2))), 3),
    "nested": (nr.parallel("a", nr.parallel("b", nr.parallel("c", "d"))), 4),
    "ring": (nr.Network(nx.cycle_graph(6)), 2),
    "routes": (nr.Network(theta(), ["s", "t"]), 6),
    "all of the routes": (nr.Network(theta()), 3),
    "one stop is a terminal": (nr.Network(theta(), ["s", "t", "x"]), 12),
    "dual": (nr.Network(theta(), ["s", "t"]).dual(), 4),
}


@pytest.mark.parametrize("name", SYMMETRIC)
def test_symmetric_places_are_lumped(name):
    system, states = SYMMETRIC[name]
    names, ones = system.components, np.ones(len(system.components))
    assert len(system_chain(planner_of(system), Components(ones, ones, 0 * ones)).exits) == states
    model = nr.repairable(system, mttf=50, mttr=2)
    mean, cdf = exact(system, dict.fromkeys(names, 50), dict.fromkeys(names, 2), {}, [0.01, 30])
    assert model.mean_time_to_first_failure() == close(mean)
    assert model.cdf([0.01, 30]) == close(cdf)


def random_blocks(rng):
    def block(depth):
        if not depth or rng.random() < 0.3:
            return rng.randrange(7)
        parts = [block(depth - 1) for _ in range(rng.randint(2, 3))]
        return nr.k_out_of_n(rng.randint(1, len(parts)), parts)

    return nr.series(block(2), block(1))


def test_random_systems_with_every_kind_of_component():
    systems = [*(system for system, _ in SYMMETRIC.values())]
    systems += [random_blocks(random.Random(seed)) for seed in range(40)]
    cases = [(random_network, random_tree)[seed % 2](seed) for seed in range(60)]
    systems += [case.system for case in cases if case.has_signature]
    for seed, system in enumerate(system for system in systems if len(system.components) <= 6):
        rng = random.Random(seed)
        kinds = rng.sample(
            [(40, 2), (40, 2), (900, 1), (25, INF), (INF, 1), None], rng.randint(1, 3)
        )
        chosen = {name: rng.choice(kinds) for name in system.components}
        q = {name: 0.125 for name, kind in chosen.items() if kind is None}
        mttf, mttr = ({name: kind[i] for name, kind in chosen.items() if kind} for i in (0, 1))
        model = pickle.loads(pickle.dumps(nr.repairable(system, mttf=mttf, mttr=mttr, q=q)))
        mean, cdf = exact(system, mttf, mttr, q, [0, 0.5, 300])
        assert model.mean_time_to_first_failure() == close(mean or INF), seed
        assert model.cdf([0, 0.5, 300]) == close(cdf), seed


def birth_and_death(size, needed, mttf, mttr):
    mean = passage = 0
    for failed in range(size - needed + 1):
        passage = (1 + failed * passage / Fraction(mttr)) / Fraction(size - failed, mttf)
        mean += passage
    return float(mean)


def test_votes_of_real_size():
    vote = nr.repairable(nr.k_out_of_n(20, range(30)), mttf=1000, mttr=30)
    assert vote.mean_time_to_first_failure() == close(7_282_530_822.76, 11)
    vote = nr.repairable(nr.k_out_of_n(10, range(14)), mttf=365 / 0.00405, mttr=1)
    assert vote.cdf(365) == close(6.109031e-19, 6)
    vote = nr.repairable(nr.k_out_of_n(170, range(200)), mttf=100, mttr=5)
    assert vote.mean_time_to_first_failure() == close(birth_and_death(200, 170, 100, 5))


def test_an_early_failure_of_many_components_at_once():
    model = nr.repairable(nr.parallel(*range(60)), mttf=1, mttr=1e12)
    assert model.cdf(0.01) == close((-math.expm1(-0.01)) ** 60)


def test_a_rare_failure_in_a_large_chain():
    mttf = {name: 1e9 * (1 + name * 1e-13) for name in range(12)}  # so that nothing is lumped
    apart = nr.repairable(nr.k_out_of_n(7, range(12)), mttf=mttf, mttr=1)
    lumped = nr.repairable(nr.k_out_of_n(7, range(12)), mttf=1e9, mttr=1)
    assert apart.cdf([0.5, 400, 1e40]) == close(lumped.cdf([0.5, 400, 1e40]))


def test_sixty_groups_in_series():
    system = nr.series(*(nr.k_out_of_n(3, [(g, i) for i in range(4)]) for g in range(60)))
    group = np.array([[-4e-3, 4e-3], [0.1, -0.103]])
    mean, _ = integrate.quad(
        lambda t: linalg.expm(group * t)[0].sum() ** 60, 0, 8000, epsabs=0, epsrel=1e-11
    )
    assert nr.repairable(system, mttf=1000, mttr=10).mean_time_to_first_failure() == close(mean)


def test_a_chain_of_rings_is_solved_ring_by_ring():
    graph = nx.compose_all(nx.cycle_graph(range(4 * i, 4 * i + 5)) for i in range(40))
    graph.add_edge(0, "spur")
    ring = np.array([[-5e-3, 5e-3], [0.1, -0.104]])
    expected = linalg.expm(ring * 70)[0].sum() ** 40 * math.exp(-0.07)
    assert nr.repairable(nr.Network(graph), mttf=1000, mttr=10).sf(70) == close(expected)


def test_a_component_that_is_never_repaired():
    pair = nr.repairable(nr.parallel("a", "b"), mttf={"a": 100, "b": 50}, mttr={"a": INF, "b": 5})
    assert pair.unavailability(20) == close(0.0162767039)
    assert (pair.unavailability(), pair.mean_down_time()) == close((1 / 11, 5))
    with pytest.raises(nr.InvalidInputError, match="the component a is not one"):
        pair.ross_bound()
    with pytest.raises(nr.InvalidInputError, match="stays up or stays down"):
        nr.repairable(nr.parallel("a", "b"), mttf=1, mttr=INF).mean_up_time()
    with pytest.raises(nr.InvalidInputError, match="a has both an MTTF and a fixed probability"):
        nr.repairable(nr.series("a"), mttf={"a": 1}, mttr=1, q={"a": 0.1})
