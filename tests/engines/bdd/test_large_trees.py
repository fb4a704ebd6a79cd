"""Sifting, pruning and constants, forced on small trees and checked by brute force."""

import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import netrel as nr
from netrel.core.model.circuit import AtLeast, Circuit, Parity
from netrel.engines.bdd import enclosures, portfolio, reordering, sifting
from netrel.solver import policy
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.circuits import CircuitPlanner
from netrel.solver.planner.sets import cut_union_probabilities
from tests.engines.bdd.test_circuits import hidden_pairs, system_of
from tests.helpers import CORPUS, close, needs_corpus, reference

SIZE = 11
DOWN = (np.arange(1 << SIZE)[:, None] >> np.arange(SIZE)) & 1


def tangled(seed):
    """A circuit with much sharing, and whether it has failed in each state of `DOWN`."""
    rng, gates, signals = random.Random(seed), [], list(DOWN.T)
    for signal in range(SIZE, SIZE + 22):
        inputs = (*rng.sample(range(signal), 2), *rng.sample(range(signal - 4, signal), 2))
        inputs = tuple(dict.fromkeys(inputs))
        count = sum(signals[child] for child in inputs)
        if seed % 2 and rng.random() < 0.2:
            gates.append(Parity(inputs, rng.random() < 0.5))
            signals.append((count + gates[-1].negated) % 2)
        else:
            gates.append(AtLeast(rng.randint(1, len(inputs)), inputs))
            signals.append((count >= gates[-1].k).astype(int))
    return Circuit(SIZE, tuple(gates)), signals[-1] == 1


def probability(event, q):
    masses = np.ones(1, object)
    for value in map(Fraction, q):
        masses = np.concatenate([masses * (1 - value), masses * value])
    return masses[event].sum()


def test_sifting_again_and_again_keeps_the_function(monkeypatch):
    monkeypatch.setattr(reordering, "_FIRST_THRESHOLD", 2)
    monkeypatch.setattr(
        portfolio.Portfolio, "_manager_for", lambda _, rows, __: reordering.ReorderingManager(rows)
    )
    rounds, result = [], sifting.Sifter.result
    monkeypatch.setattr(sifting.Sifter, "result", lambda self: rounds.append(1) or result(self))
    for seed in range(40):
        (circuit, fails), q = tangled(seed), np.random.default_rng(seed).random((SIZE, 1))
        expected = np.where(DOWN, q.T, 1 - q.T).prod(axis=1)[fails].sum()
        assert planner_for(circuit).outcomes(1 - q, q)[1][0] == close(expected, 12)
    assert len(rounds) > 40


def test_sifting_finds_an_order_that_no_rule_does(monkeypatch):
    for rule in "by_overlap", "by_weight", "by_size":
        monkeypatch.setattr(portfolio.Orders, rule, lambda orders: sorted(orders._variables))
    pairs = [nr.parallel(index, index + 40) for index in range(40)]
    system = nr.parallel(nr.series(*range(80)), nr.series(*pairs))
    with nr.options(memory="200MB"):
        assert system.reliability(p=0.5) == close(0.75**40, 12)


def test_cut_unions_survive_sifting(monkeypatch):
    monkeypatch.setattr(sifting, "_WORTH_SIFTING", 0)
    for seed in range(16):
        (circuit, fails), q = tangled(seed), np.random.default_rng(seed).random((SIZE, 1))
        states, cuts = np.arange(1 << SIZE), []
        for state in np.flatnonzero(fails):
            cuts += [] if any(cut & state == cut for cut in cuts) else [state]
        masses = np.where(DOWN, q.T, 1 - q.T).prod(axis=1)
        holding = [[states & cut == cut for cut in cuts if cut >> i & 1] for i in range(SIZE)]
        expected = [masses[np.any(sets, axis=0)].sum() if sets else 0 for sets in holding]
        assert cut_union_probabilities(planner_for(circuit), 1 - q, q)[:, 0] == close(expected, 11)


@pytest.mark.parametrize("scale", [1e-200, 1e-12, 1e-3, 0.5, 1])
def test_heavily_pruned_bounds_enclose_the_exact_value(scale, monkeypatch):
    monkeypatch.setattr(enclosures, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(portfolio.Portfolio, "take_turn", lambda self: setattr(self, "steps", 1e99))
    loose = 0
    for seed in range(4 if scale < 1e-100 else 12):
        circuit, fails = tangled(seed)
        q = scale * np.random.default_rng(seed).choice([0, 0.125, 0.25, 0.3, 0.7, 0.9, 1], SIZE)
        exact = probability(fails, q)
        found = [(one.lower[0], one.upper[0]) for one in planner_for(circuit).enclosures(1 - q, q)]
        assert all(Fraction(lower) <= exact <= Fraction(upper) for lower, upper in found)
        assert found[-1][1] - found[-1][0] <= 1e-12 * exact + 1e-300
        loose += len(found) > 1
        given = [np.where(np.arange(SIZE) == i, end, q) for end in (1, 0) for i in (0, SIZE - 1)]
        places, expected = [1, SIZE, SIZE + 1, -1], [probability(fails, each) for each in given]
        for lower, upper in planner_for(circuit).conditional_enclosures(1 - q, q):
            assert all((lower[places] <= expected) & (expected <= upper[places]))
        assert upper[places] - lower[places] == pytest.approx(0, abs=1e-9)
    assert loose


@pytest.mark.parametrize("memory", [None, "500kB"])
def test_bounds_end_by_themselves_when_more_work_is_hopeless(memory, monkeypatch):
    monkeypatch.setattr(enclosures, "_LAST_STEPS", 300_000)
    monkeypatch.setattr(policy, "_PATIENCE", 0.5)
    monkeypatch.setattr(policy, "_PATIENCE_ON_REQUEST", 30 if memory else 0)
    system = system_of(hidden_pairs(40))
    cause = "memory limit|--seconds" if memory else "--seconds"
    with nr.options(memory=memory), pytest.warns(nr.NetrelWarning, match=cause):
        found = nr.bounds(system, q=0.5)
    assert 0 <= found.lower < found.upper <= 1


def test_constants_serve_one_query_and_no_other():
    circuit, fails = tangled(2)
    planner, rng = planner_for(circuit), np.random.default_rng(0)
    for _ in range(12):
        q = rng.choice([0, 0.25, 0.5, 1], (SIZE, 1))
        exact = probability(fails, q[:, 0])
        assert planner.outcomes(1 - q, q)[1][0] == close(float(exact), 12)
        assert planner.exact_reliability(np.array(list(map(Fraction, 1 - q[:, 0])))) == 1 - exact
    counts = np.bincount(SIZE - DOWN[~fails].sum(axis=1), minlength=SIZE + 1)
    assert planner.working_counts() == tuple(counts)


@needs_corpus
@pytest.mark.filterwarnings("ignore::netrel.NetrelWarning")
def test_a_plant_tree_with_and_without_constants():
    expected = reference("pwr.json")["FT26.G138"]["unreliability"]
    tree = nr.read(CORPUS / "pwr" / "EQK-BIN1.xml", top="FT26.G138")
    assert tree.unreliability() == close(expected, 10)
    tree.minimal_cut_sets().count()  # from here on, the whole diagram answers
    assert tree.unreliability() == close(expected, 10)


def test_a_network_in_a_block_diagram_needs_no_bdd(monkeypatch):
    system = nr.series("tank", nr.parallel("spare", nr.Network(nx.cycle_graph(5))))
    monkeypatch.setattr(CircuitPlanner, "_diagram_of", None)
    q = Fraction(1, 8)
    ring = 1 - (1 - q) ** 5 - 5 * q * (1 - q) ** 4
    expected = q + (1 - q) * q * ring
    assert system.unreliability(q=q) == expected
    assert system.unreliability(q=[0, 0.125]) == close([0, float(expected)], 12)
    bounds = nr.bounds(system, q=0.125)
    assert bounds.lower <= expected <= bounds.upper < expected * (1 + 1e-6)
