"""Circuits against brute force, through every answer that their diagrams give."""

import pickle
import random
from fractions import Fraction
from math import comb, prod

import numpy as np
import pytest

import netrel as nr
from netrel.core.model.circuit import AtLeast, Circuit, Parity, Part
from netrel.engines.zdd.family import WITH, WITHOUT
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.sets import cut_union_probabilities, minimal_set_diagram
from netrel.systems.components import ComponentIndex
from netrel.systems.system import planner_of, structure_of
from tests.brute import Case, random_network
from tests.brute_trees import random_tree
from tests.helpers import close


def system_of(circuit):
    size = circuit.size
    return nr.System(
        ComponentIndex(tuple(range(size)), ("component",) * size, ({},) * size), circuit
    )


def random_circuit(seed, size=7):
    """Unsimplified gates: repeated inputs, constant votes, and networks as parts."""
    rng = random.Random(seed)
    gates, parts = [], {}
    for signal in range(size, size + rng.randint(1, 6)):
        pool = [*range(signal), *range(size, signal), *range(size, signal)]
        inputs = tuple(rng.choices(pool, k=rng.randint(0, 5)))
        if (draw := rng.random()) < 0.3:
            parts[signal] = case = random_network(rng.random(), 6)
            inputs = tuple(rng.sample(range(size), len(case.components)))
            gates.append(Part(structure_of(case.system), inputs))
        elif draw < 0.4:
            gates.append(Parity(inputs, rng.random() < 0.5))
        else:
            gates.append(
                AtLeast(rng.randint(draw > 0.5, len(inputs) + (draw < 0.5 or not inputs)), inputs)
            )

    def works(failed):
        signals = [index in failed for index in range(size)]
        for signal, gate in enumerate(gates, size):
            inputs = [signals[child] for child in gate.inputs]
            if case := parts.get(signal):
                down = frozenset(n for n, bit in zip(case.components, inputs, strict=True) if bit)
                signals.append(not case.table[down])
            elif isinstance(gate, Parity):
                signals.append((sum(inputs) + gate.negated) % 2 == 1)
            else:
                signals.append(sum(inputs) >= gate.k)
        return not signals[-1]

    return Case(system_of(Circuit(size, tuple(gates))), works)


def dual_tree(seed):
    case = random_tree(seed, monotone=seed % 2)
    everything = frozenset(case.components)
    return Case(case.system.dual(), lambda failed: not case.table[everything - failed])


MAKERS = {
    "monotone": random_tree,
    "negating": lambda seed: random_tree(seed, monotone=False),
    "raw": random_circuit,
    "dual": dual_tree,
    "network": lambda seed: random_network(seed, 8),
}


@pytest.fixture(scope="module", params=MAKERS)
def cases(request):
    return [MAKERS[request.param](seed) for seed in range(80)]


def listed(diagram, names):
    families = [set(), {frozenset()}]
    for component, children in zip(diagram.component[2:], diagram.children[2:], strict=True):
        with_it = {members | {names[component]} for members in families[children[WITH]]}
        families.append(families[children[WITHOUT]] | with_it)
    return families[diagram.root]


def test_probabilities_and_counts(cases):
    rng = random.Random(0)
    for case in cases:
        p = {name: Fraction(rng.randint(0, 16), 16) for name in case.components}
        expected = case.reliability(p)
        floats = {name: float(value) for name, value in p.items()}
        assert case.system.reliability(p=floats) == close(expected, 12)
        assert case.system.unreliability(p=floats) == close(1 - expected, 12)
        assert case.system.reliability(p=p) == expected
        assert case.system.working_counts() == case.working_counts()


def test_states_and_conditioning(cases):
    rng = random.Random(1)
    for case in cases:
        for failed in rng.choices(list(case.table), k=10):
            assert case.system.works(failed) == case.table[failed]
        known = rng.sample(case.components, rng.randint(0, len(case.components)))
        down = frozenset(known[::2])
        rest = case.system.given(working=known[1::2], failed=down)
        expected = Case(rest, lambda failed, case=case, down=down: case.table[failed | down])
        assert rest.working_counts() == expected.working_counts()


def test_monotone_is_true_to_the_function(cases):
    for case in cases:
        recovers = any(
            case.table[failed | {name}] > works
            for failed, works in case.table.items()
            for name in case.components
        )
        assert planner_of(case.system).monotone == (not recovers)


def test_minimal_sets(cases):
    for seed, case in enumerate(cases):
        for cuts, expected in (True, case.minimal_cut_sets()), (False, case.minimal_path_sets()):
            for limit in None, seed % 5:
                found = minimal_set_diagram(planner_of(case.system), cuts, limit)
                wanted = {members for members in expected if limit is None or len(members) <= limit}
                assert listed(found, case.components) == wanted


def test_cut_unions(cases):
    rng = np.random.default_rng(2)
    for case in cases[:40]:
        q = rng.choice([0, 1e-9, 0.1, 0.3, 0.6, 1], len(case.components))
        cuts, expected = case.minimal_cut_sets(), dict.fromkeys(case.components, 0)
        for failed in case.table:
            weight = prod(x if n in failed else 1 - x for n, x in zip(expected, q, strict=True))
            for name in set().union(*(cut for cut in cuts if cut <= failed)):
                expected[name] += weight
        found = cut_union_probabilities(planner_of(case.system), 1 - q[:, None], q[:, None])[:, 0]
        assert found == pytest.approx(list(expected.values()), rel=1e-10, abs=0)


def test_one_recovery_among_a_trillion_states_is_found():
    size = 40
    gates = [Parity((index,), True) for index in range(0, size, 2)]
    gates += [AtLeast(size, (*range(size, size + 20), *range(1, size, 2)))]
    gates += [AtLeast(30, tuple(range(size))), AtLeast(1, (size + 20, size + 21))]
    assert not planner_for(Circuit(size, tuple(gates))).monotone


def test_a_vote_of_a_thousand():
    system = system_of(Circuit(1000, (AtLeast(400, tuple(range(1000))),)))
    expected = sum(comb(1000, k) * 3 ** (1000 - k) for k in range(400, 1001)) / 4**1000
    assert system.unreliability(q=0.25) == close(expected, 10)
    assert planner_of(system).diagram().width == 402


def test_a_long_list_of_cut_sets():
    from itertools import combinations

    sets = list(combinations(range(20), 4))
    random.Random(3).shuffle(sets)
    gates = (*(AtLeast(4, cut) for cut in sets), AtLeast(1, tuple(range(20, 20 + len(sets)))))
    counts = system_of(Circuit(20, gates)).working_counts()
    assert counts == tuple(comb(20, k) * (k > 16) for k in range(21))


def hidden_pairs(size):
    """Each of many votes reads its own scrambled half of the components: hard in any order."""
    rng = random.Random(4)
    votes = [AtLeast(size // 4, tuple(rng.sample(range(size), size // 2))) for _ in range(size)]
    return Circuit(size, (*votes, AtLeast(size // 2, tuple(range(size, 2 * size)))))


@pytest.mark.parametrize("memory", ["2.5MB", "3MB", "3.5MB"])
def test_collecting_garbage_in_a_tight_unique_table_keeps_the_answer(memory):
    circuit = hidden_pairs(16)
    down = (np.arange(1 << 16)[:, None] >> np.arange(16)) & 1
    votes = sum(down[:, gate.inputs].sum(axis=1) >= gate.k for gate in circuit.gates[:-1])
    expected = np.bincount(16 - down[votes < 8].sum(axis=1), minlength=17)
    with nr.options(memory=memory):
        assert planner_for(circuit).working_counts() == tuple(expected)


@pytest.mark.parametrize(
    ("limit", "word"), [({"memory": "5MB"}, "memory"), ({"seconds": 0.2}, "time")]
)
def test_limits_are_obeyed(limit, word):
    with nr.options(**limit), pytest.raises(nr.TooLargeError, match=f"{word} limit.*estimate"):
        system_of(hidden_pairs(80)).unreliability(q=0.1)


def test_a_pickle_leaves_the_diagrams_behind():
    system = random_tree(5).system
    before = len(pickle.dumps(system))
    value = system.unreliability(q=0.1)
    assert len(pickle.dumps(system)) == before
    assert pickle.loads(pickle.dumps(system)).unreliability(q=0.1) == value
