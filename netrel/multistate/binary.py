"""The ordinary system that works while a multi-state system of two-state components meets a demand.

Each node gets a gate for "its level is below the one at place i", for the places that are needed.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from netrel.core.model.gate_builder import ALWAYS, NEVER, GateBuilder, negation
from netrel.core.model.thresholds import weighted_vote
from netrel.core.signatures.bases import over_common_denominator
from netrel.errors import InvalidInputError
from netrel.multistate.chains import ComponentChain
from netrel.multistate.nodes import Node, levels_of
from netrel.multistate.operators import LevelJoin, Minimum, Sum, Tabulated
from netrel.support import Task
from netrel.systems.blocks import Blocks
from netrel.systems.components import ComponentIndex
from netrel.systems.system import System

Threshold = tuple[int, int]  # a node, and the place of one of its levels


def binary_system(nodes: Sequence[Node], short_levels: int, formula: str) -> System:
    """The lowest `short_levels` of the system's levels are failures."""
    chains = {
        index: node
        for index, node in enumerate(nodes)
        if isinstance(node, ComponentChain) and len(node.start) > 1  # one state is a constant
    }
    for chain in chains.values():
        if len(chain.start) != 2 or len(chain.levels) != 2:
            raise InvalidInputError(
                "an ordinary system needs components with two states at different levels, but "
                f"{chain.name!r} has the levels {', '.join(map(str, chain.performance))}"
            )
    builder = GateBuilder(len(chains))
    numbers = {index: number for number, index in enumerate(chains)}
    top = len(nodes) - 1, short_levels
    below: dict[Threshold, int] = {}
    with Task("turning the levels into gates") as task:
        for (index, place), inputs in task.over(reversed(_needed(nodes, top).items())):
            node, literals = nodes[index], [below[threshold] for threshold in inputs]
            if not 0 < place < len(levels_of(node)):
                below[index, place] = ALWAYS if place else NEVER
            elif isinstance(node, ComponentChain):
                below[index, place] = builder.component(numbers[index])
            elif isinstance(node.operator, Tabulated):
                below[index, place] = _by_table(builder, node.operator, place, literals)
            elif isinstance(node.operator, Sum):
                below[index, place] = _by_sum(builder, nodes, (index, place), inputs, literals)
            else:
                below[index, place] = builder.at_least(1, literals)
    names = [chain.name for chain in chains.values()]
    components = ComponentIndex.of_kind("component", names, map(_attributes, chains.values()))
    return Blocks(components, builder.finish(below[top]), formula)


def _needed(nodes: Sequence[Node], top: Threshold) -> dict[Threshold, list[Threshold]]:
    """The thresholds that `top` needs, each before those that are its inputs."""
    places: list[set[int]] = [set() for _ in nodes]
    places[-1].add(top[1])
    needed = {}
    for index in reversed(range(len(nodes))):
        for place in sorted(places[index]):
            needed[index, place] = _inputs(nodes, index, place)
            for part, its_place in needed[index, place]:
                places[part].add(its_place)
    return needed


def _inputs(nodes: Sequence[Node], index: int, place: int) -> list[Threshold]:
    node = nodes[index]
    if isinstance(node, ComponentChain) or not 0 < place < len(node.operator.levels):
        return []
    parts = [node.left, node.right]
    if isinstance(node.operator, Minimum):
        return [(part, levels_of(nodes[part]).below(node.operator.levels[place])) for part in parts]
    if isinstance(node.operator, Sum):
        parts = _terms(nodes, index)
    return [(part, step) for part in parts for step in range(1, len(levels_of(nodes[part])))]


def _terms(nodes: Sequence[Node], index: int) -> list[int]:
    """The parts of a sum, and of the sums inside it."""
    terms, pending = [], [index]
    while pending:
        node = nodes[index := pending.pop()]
        if isinstance(node, LevelJoin) and isinstance(node.operator, Sum):
            pending += [node.right, node.left]
        else:
            terms.append(index)
    return terms


def _by_sum(
    builder: GateBuilder,
    nodes: Sequence[Node],
    threshold: Threshold,
    steps: list[Threshold],
    literals: list[int],
) -> int:
    """A term loses one step of its levels for each threshold that it is below: a weighted vote."""
    levels = levels_of(nodes[threshold[0]])
    losses = [levels_of(nodes[part])[i] - levels_of(nodes[part])[i - 1] for part, i in steps]
    (spare, *weights), _ = over_common_denominator([levels[-1] - levels[threshold[1]], *losses])
    signals = list(literals)
    for gate in weighted_vote(spare + 1, weights, range(len(steps)), len(steps)):
        signals.append(builder.copy(gate, [signals[signal] for signal in gate.inputs]))
    return signals[-1]


def _by_table(builder: GateBuilder, operator: Tabulated, place: int, literals: list[int]) -> int:
    """`literals` has the thresholds of the left part, and then those of the right."""
    short = operator.table < place
    split = len(short) - 1
    left, right = ([NEVER, *some, ALWAYS] for some in (literals[:split], literals[split:]))
    if (short[1:] <= short[:-1]).all() and (short[:, 1:] <= short[:, :-1]).all():
        # The corners of a staircase need no negation, so every engine sees that it is monotone.
        corners = {int(count): row for row, count in enumerate(short.sum(axis=1), 1)}
        cases = [[left[row], right[count]] for count, row in corners.items()]
    else:
        at_left, at_right = (
            [[negation(low), high] for low, high in pairwise(side)] for side in (left, right)
        )
        cases = [at_left[row] + at_right[column] for row, column in np.argwhere(short)]
    return builder.at_least(1, [builder.at_least(len(case), case) for case in cases])


def _attributes(chain: ComponentChain) -> Mapping[str, Any]:
    """The long-run probability, as the smaller of p and q, and the mean times up and down."""
    q, p = chain.level_probabilities(np.array([np.inf]))[:, 0].tolist()
    down, up = np.argsort(chain.places)
    rates = {"mttf": chain.rates[up, down], "mttr": chain.rates[down, up]}
    means = {name: float(1 / rate) for name, rate in rates.items() if rate}
    return {"q": q, **means} if q <= p else {"p": p, **means}
