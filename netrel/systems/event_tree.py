"""An event tree: the accident sequences that follow an initiating event."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from netrel.pickling import Stored
from netrel.solver.answers import Goal, Method
from netrel.solver.sharing import noticed, solve_all, time_share
from netrel.support.arguments import Seed
from netrel.support.caching import cached_property
from netrel.support.markup import counted
from netrel.systems.components import ComponentIndex
from netrel.systems.evaluation import Evaluation, evaluation_of, failure_question
from netrel.systems.fault_tree import FaultTree
from netrel.systems.plant import AccidentSequence, Plant
from netrel.systems.probabilities import ComponentProbabilities, resolve
from netrel.systems.system import components_of, planner_of

_SECONDS, _SECONDS_FOR_A_SEQUENCE = 100, 5  # in all, under "auto" and with no limit


class Path(NamedTuple):
    states: tuple[tuple[str, str], ...]  # each functional event that it forks on, and the state
    sequence: str
    collected: tuple[Hashable, ...]  # the nodes of the plant's graph that are true on it


class EventTree(Stored):
    """The accident sequences of one initiating event. Get one from `read_event_trees`.

    Attributes
    ----------
    initiator
        The name of the initiating event.
    frequency
        Its frequency, in the model's own unit, or None if the model gives none.
    paths
        The ways through the tree, from top to bottom. Each has the `states` of its functional
        events, as pairs, and the name of its `sequence`.
    functional_events
        The label of each, or an empty text, in the order of the tree's columns.
    """

    def __init__(
        self,
        initiator: str,
        frequency: float | None,
        paths: Iterable[Path],
        functional_events: Mapping[str, str],
        plant: Plant,
    ) -> None:
        self.initiator, self.frequency, self._plant = initiator, frequency, plant
        self.paths, self.functional_events = tuple(map(Path._make, paths)), dict(functional_events)

    @cached_property
    def sequences(self) -> Mapping[str, FaultTree]:
        """By name. The unreliability of each is its probability, given the initiating event."""
        paths = defaultdict(list)
        for path in self.paths:
            paths[path.sequence].append(path.collected)
        return MappingProxyType({n: AccidentSequence(self._plant, n, paths[n]) for n in paths})

    def evaluate(
        self,
        *,
        p: ComponentProbabilities | None = None,
        q: ComponentProbabilities | None = None,
        method: Method = "auto",
        rel_error: float | None = None,
        rng: Seed = None,
    ) -> dict[str, Evaluation]:
        """`System.evaluate` for every sequence. They share the time, so none stops the others."""
        return evaluate_trees([self], Goal(method, rel_error, rng), p, q)[0]

    def _defining_data(self) -> dict[str, object]:
        return super()._defining_data() | {"paths": list(map(tuple, self.paths))}

    def __str__(self) -> str:
        sequences = counted(len({path.sequence for path in self.paths}), "sequence")
        often = "" if self.frequency is None else f", of frequency {self.frequency:.6g}"
        return f"{sequences} after {self.initiator}{often}"

    def __repr__(self) -> str:
        return f"<EventTree: {self}>"


def plant_of(tree: EventTree) -> Plant:
    return tree._plant


def path_by_path(tree: EventTree, most: int) -> EventTree:
    """A tree in which each of the first paths is a sequence of its own."""
    if len(tree.sequences) == len(tree.paths):
        return tree
    paths = [w._replace(sequence=f"{w.sequence}/{n}") for n, w in enumerate(tree.paths[:most], 1)]
    return EventTree(tree.initiator, tree.frequency, paths, tree.functional_events, tree._plant)


def evaluate_trees(
    trees: Sequence[EventTree], goal: Goal, p: object = None, q: object = None
) -> list[dict[str, Evaluation]]:
    """For each tree, the probability of each of its sequences."""
    subjects, given, questions = [], [], []
    for tree in trees:
        events = ComponentIndex.of_kind("event", tree._plant.events)
        for side in (p, q):  # a mapping may name any event of the model
            events.indices(side if isinstance(side, Mapping) else (), "p or q")
        for name, system in tree.sequences.items():
            own = components_of(system)
            subjects.append(f"the sequence {name} of {tree.initiator}")
            given.append(resolve(own, own.own_part(p), own.own_part(q)))
            questions.append(failure_question(planner_of(system), given[-1]))
    seconds = _SECONDS + _SECONDS_FOR_A_SEQUENCE * len(questions)
    with time_share(1, seconds if goal.method == "auto" else math.inf):
        answers = solve_all(questions, goal, subjects=subjects)
    found = map(evaluation_of, map(noticed, answers, [goal] * len(answers), subjects), given)
    return [{name: next(found) for name in tree.sequences} for tree in trees]
