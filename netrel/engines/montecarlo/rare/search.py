"""A search for the likeliest cuts that reads the structure, and does not wait for them to occur.

A cut that dominates at a small q can be all but invisible where failure is common, behind a host
of larger ones. With the weight -log q on each component it is the lightest cut. Searching again
with noise on the weights finds its rivals.
"""

from collections.abc import Callable

import numpy as np

from netrel.core.criteria.criterion import Criterion, Tested
from netrel.core.model.circuit import AtLeast, Circuit, Parity, Part
from netrel.core.model.graph import PERFECT
from netrel.core.model.risks import without_risks
from netrel.core.model.structure import Dual, Structure
from netrel.core.model.topology import Topology
from netrel.engines.factoring.rounds import likely_failures
from netrel.engines.montecarlo.rare.flows import Flows
from netrel.engines.montecarlo.rare.states import Cut
from netrel.support import check_time
from netrel.support.arrays import Floats

MARGIN = 9.0  # a cut that is this much heavier than the lightest is 8,000 times less likely
_LEAST_WEIGHT, _OUT_OF_REACH = 0.01, 1e6

Search = Callable[[Floats], list[Cut]]  # lightest first


def likely_cuts(
    structure: Structure, log_q: Floats, rounds: int, rng: np.random.Generator
) -> set[Cut]:
    """Candidates: they need not be minimal, nor, past a negation, cuts at all."""
    search = _search_of(structure, True, rng)
    found = set(search(np.maximum(-log_q, _LEAST_WEIGHT)))
    for _ in range(rounds):
        check_time("sampling")
        found.update(search(np.maximum(-log_q - rng.gumbel(size=len(log_q)), _LEAST_WEIGHT)))
    return found


def can_hide_cuts(structure: Structure) -> bool:
    """Whether `likely_cuts` may miss the likeliest one, because something is used twice."""
    if isinstance(structure, Dual):
        return can_hide_cuts(structure.inner)
    if not isinstance(structure, Circuit):
        return isinstance(structure, Topology) and bool(structure.risks)
    signals = [signal for gate in structure.gates for signal in gate.inputs]
    parts = (gate.structure for gate in structure.gates if isinstance(gate, Part))
    return len(set(signals)) < len(signals) or any(map(can_hide_cuts, parts))


def _search_of(structure: Structure, cuts: bool, rng: np.random.Generator) -> Search:
    """For cut sets, or else for path sets."""
    if isinstance(structure, Dual):
        return _search_of(structure.inner, not cuts, rng)
    if isinstance(structure, Circuit):
        return _CircuitSearch(structure, cuts, rng)
    if isinstance(structure, Criterion):
        return _factored(structure if cuts else Tested(structure.dual()))
    assert isinstance(structure, Topology)
    if structure.risks:
        return _search_with_risks(structure, cuts, rng)
    if not (cuts or structure.plainly_monotone) or len(structure.terminals) < 2:
        # Where survivors make a monotone system, one terminal that is up is enough.
        own = structure.node_component[structure.terminals].tolist()
        if PERFECT in own:
            return lambda weights: [] if cuts else [frozenset()]
        return lambda weights: [frozenset(own)] if cuts else [frozenset([one]) for one in own]
    flows = Flows(structure)
    return (lambda weights: flows.cuts(weights, MARGIN, rng)) if cuts else flows.paths


def _factored(criterion: Criterion) -> Search:
    """Factoring finds all the lightest cuts at once, so it runs only for the first weights."""
    known: list[list[Cut]] = []

    def search(weights: Floats) -> list[Cut]:
        if not known:
            known.append(likely_failures(criterion, np.exp(-weights).clip(1e-100)))
        return sorted(known[0], key=lambda cut: weights[list(cut)].sum())

    return search


def _search_with_risks(network: Topology, cuts: bool, rng: np.random.Generator) -> Search:
    """A cut pays for a risk once, so the search also runs with its weight shared by its members."""
    search, members = _CircuitSearch(without_risks(network), cuts, rng), np.ones(network.size)
    for risk in network.risks:
        members[risk.component] = max(len(risk.links) + len(risk.nodes), 1)
    return lambda weights: sorted(
        search(weights) + search(weights / members), key=lambda cut: weights[list(cut)].sum()
    )


class _CircuitSearch:
    """From the inputs up, each signal gets one light set that settles it, or None.

    This finds the lightest cut of a circuit that uses no signal twice, and a light one otherwise.
    """

    def __init__(self, circuit: Circuit, cuts: bool, rng: np.random.Generator) -> None:
        self._circuit = circuit
        self._cuts = cuts
        self._parts = {
            index: _search_of(gate.structure, cuts, rng)
            for index, gate in enumerate(circuit.gates)
            if isinstance(gate, Part)
        }

    def __call__(self, weights: Floats) -> list[Cut]:
        listed = weights.tolist()
        sets: list[Cut | None] = [frozenset([index]) for index in range(len(listed))]

        def weight(members: Cut) -> float:
            return float(sum(map(listed.__getitem__, members)))

        found: list[Cut] = []
        for index, gate in enumerate(self._circuit.gates):
            inputs = [sets[signal] for signal in gate.inputs]
            if isinstance(gate, Part):
                costs = [_OUT_OF_REACH if one is None else weight(one) for one in inputs]
                found = [
                    frozenset().union(*(inputs[i] or () for i in inner))
                    for inner in self._parts[index](np.array(costs))
                ]
            else:
                needed = self._needed(gate)
                chosen = sorted((one for one in inputs if one is not None), key=weight)[:needed]
                found = [frozenset().union(*chosen)] if len(chosen) == needed else []
            sets.append(found[0] if found else None)
        return found

    def _needed(self, gate: AtLeast | Parity) -> int:
        if isinstance(gate, Parity):
            return 0 if gate.negated == self._cuts else 1
        return max(gate.k if self._cuts else len(gate.inputs) - gate.k + 1, 0)
