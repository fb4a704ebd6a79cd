import math
import random

import numpy as np

import netrel as nr
from netrel.core.model.circuit import AtLeast, Circuit, Parity, Part
from netrel.core.model.structure import Dual
from netrel.engines.montecarlo.choice import failure_times
from netrel.systems.system import structure_of
from tests.brute import random_network


def time_by_definition(works, times):
    for moment in [-math.inf, *sorted(times)]:
        if not works({index for index, time in enumerate(times) if time <= moment}):
            return moment
    return math.inf


def check(structure, works, seed):
    times = np.random.default_rng(seed).integers(0, 12, (70, structure.size)).astype(float)
    everything = set(range(structure.size))
    assert list(failure_times(structure, times)) == [time_by_definition(works, t) for t in times]
    assert list(failure_times(Dual(structure), times[:9])) == [
        time_by_definition(lambda down: not works(everything - down), t) for t in times[:9]
    ]


def by_index(case, names, failed=()):
    return lambda down: case.works(frozenset([*failed, *(names[index] for index in down)]))


def test_networks_of_every_kind():
    for seed in range(120):
        case = random_network(seed)
        check(structure_of(case.system), by_index(case, case.components), seed)


def test_networks_with_components_of_known_state():
    for seed in range(60):
        case = random_network(seed)
        if len(case.components) >= 2:
            up, down = random.Random(seed).sample(case.components, 2)
            system = nr.System.given(case.system, [up], [down])
            check(structure_of(system), by_index(case, system.components, [down]), seed)


def random_circuit(seed):
    """With a network inside, constant gates, repeated inputs and, for odd seeds, negations."""
    rng = random.Random(seed)
    case, size = random_network(seed, 6), 9
    inputs = tuple(rng.sample(range(size), len(case.components)))
    gates = [Part(structure_of(case.system), inputs)]
    for _ in range(4):
        signals = rng.choices(range(size + len(gates)), k=rng.randint(0, 4))
        signals.append(size + len(gates) - 1)
        k = rng.randint(1, len(signals)) if rng.random() < 0.9 else rng.choice([0, 9])
        gates.append(AtLeast(k, tuple(signals)))
    plain = list(gates)
    if seed % 2:
        top = size + len(gates) - 1
        gates += [Parity((top, 0), negated=True), Parity((top + 1, 0), negated=True)]

    def works(down):
        failed = [index in down for index in range(size)]
        failed.append(
            not by_index(case, case.components)(i for i, c in enumerate(inputs) if failed[c])
        )
        for gate in plain[1:]:
            failed.append(sum(failed[signal] for signal in gate.inputs) >= gate.k)
        return not failed[-1]

    return Circuit(size, tuple(gates)), works


def test_circuits():
    for seed in range(60):
        check(*random_circuit(seed), seed)
