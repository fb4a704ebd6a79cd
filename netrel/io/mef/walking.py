"""The walk through an event tree, which follows the instructions on every path."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from netrel.core.laws.expression import Expression, call
from netrel.errors import FormatError
from netrel.io.mef.collecting import Collector, Factor, Settings
from netrel.io.mef.expressions import Expressions
from netrel.io.mef.model import Definition, Model, Namespace, Scope, children, name_of, only_child
from netrel.io.tree_draft import cycle
from netrel.support import check_time
from netrel.systems.components import did_you_mean
from netrel.systems.event_tree import Path

MAX_STEPS = 200_000  # named branches and rules can multiply them without end
MAX_DEPTH = 500  # of branches, rules and links within one another

_PARTS = ("functional-event", "sequence", "branch")
_ENDS = ("fork", "sequence", "branch")


class _Step(NamedTuple):
    element: Element
    within: tuple[Definition, ...]  # what has led to it; it stands in the last

    def error(self, reason: str) -> FormatError:
        return self.within[-1].error_in(self.element, reason)


@dataclass
class _Walk:
    """One path, as far as it has come."""

    tree: Definition
    settings: Settings
    states: tuple[tuple[Definition, str], ...] = ()
    collected: tuple[str, ...] = ()
    factors: tuple[Expression, ...] = ()  # since the last fork
    has_factors: bool = False
    open_turns: tuple[tuple[int, _Step, int], ...] = ()  # at forks whose paths may overlap
    end: Definition | None = None
    fork: _Step | None = None


class Walker:
    def __init__(self, model: Model, expressions: Expressions, collector: Collector) -> None:
        self._model, self._expressions, self._collector = model, expressions, collector
        self._parts = {kind: Namespace() for kind in _PARTS}
        self._initiators: list[str] = []
        self._steps = 0
        for tree in model.event_trees.definitions:
            scope = Scope(tree.scope.file, f"{tree.name}.", private=True)
            for part in children(tree.element):
                if (kind := part.tag.removeprefix("define-")) in _PARTS and kind != part.tag:
                    self._parts[kind].add(kind, part, scope)
                elif part.tag != "initial-state":
                    raise scope.place(part).error(f"<{part.tag}> cannot stand in {tree}")

    def paths(
        self, tree: Definition, initiators: list[str], settings: Settings
    ) -> tuple[list[Path], dict[str, str]]:
        """The paths, and the label of each functional event, in the order of the columns.

        `initiators` has the initiating event, and the groups that hold it.
        """
        self._initiators, self._steps = initiators, 0
        first = self._follow(_Walk(tree, settings), _start_of(tree, ()))
        pending, done = [self._weighed(first, initiators[0], tree.element, tree)], []
        while pending:
            walk = pending.pop()
            if walk.fork:
                pending += reversed(self._split(walk, walk.fork))
            else:
                done.append(walk)
        _refuse_overlaps(done)
        ends = _short_names([walk.end for walk in done if walk.end])
        events = _short_names([event for walk in done for event, _ in walk.states])
        paths = [
            Path(tuple((events[e.name], s) for e, s in w.states), ends[w.end.name], w.collected)
            for w in done
            if w.end
        ]
        trees = list(dict.fromkeys(e.scope.prefix for walk in done for e, _ in walk.states))
        columns = [e for e in self._parts["functional-event"].definitions if e.name in events]
        columns.sort(key=lambda event: trees.index(event.scope.prefix))
        return paths, {events[event.name]: event.notes.get("label", "") for event in columns}

    def _split(self, walk: _Walk, fork: _Step) -> list[_Walk]:
        owner, paths = fork.within[-1], children(fork.element)
        event = self._part("functional-event", fork.element.get("functional-event", ""), fork, walk)
        states = [path.get("state", "").strip() for path in paths]
        if {path.tag for path in paths} != {"path"} or len(set(states) - {""}) < len(paths):
            raise fork.error("it must hold <path> elements, each with a state of its own")
        if any(event is earlier for earlier, _ in walk.states):
            raise fork.error(f"the path has already forked on {event}")
        walks, number = [], self._steps
        for path, state in zip(paths, states, strict=True):
            onward = replace(walk, states=(*walk.states, (event, state)), fork=None)
            walks.append(self._follow(onward, _branch(_Step(path, fork.within))))
        names = [f"{_own_name(event)}={state}" for state in states]
        factors = list(filter(None, map(_factor, walks, names, paths)))
        if len(factors) == len(walks) and (found := self._collector.exclusive(factors, owner)):
            return list(map(_joined, walks, found))
        if len({one.collected for one in walks} - {walk.collected}) < len(walks):
            for turn, one in enumerate(walks):
                one.open_turns += ((number, fork, turn),)
        return [self._weighed(*each, owner) for each in zip(walks, names, paths, strict=True)]

    def _weighed(self, walk: _Walk, name: str, path: Element, owner: Definition) -> _Walk:
        factor = _factor(walk, name, path)
        return _joined(walk, [self._collector.event(factor, owner)]) if factor else walk

    def _follow(self, walk: _Walk, steps: list[_Step]) -> _Walk:
        """Go on to the next fork, or to the end."""
        check_time("following the event tree")
        pending = steps[::-1]
        while pending:
            step, self._steps = pending.pop(), self._steps + 1
            if self._steps > MAX_STEPS:
                raise step.error(f"the paths have over {MAX_STEPS:,} steps in all, the limit")
            pending += reversed(self._obey(step, walk, is_last=not pending))
        return walk

    def _obey(self, step: _Step, walk: _Walk, is_last: bool) -> list[_Step]:
        """Take one step, and give those that it leads to."""
        element, owner = step.element, step.within[-1]
        self._expressions.test = lambda test: self._test(_Step(test, step.within), walk)
        match element.tag:
            case "collect-formula":
                formula = only_child(element, owner)
                walk.collected += (self._collector.formula(formula, owner, walk.settings),)
            case "collect-expression":
                law = self._expressions.translate(only_child(element, owner), owner)
                walk.factors += (law,)
            case "set-house-event" if element.get("direction", "forward").strip() == "forward":
                house = self._model.events.find(name_of(element, owner.scope), "", "house-event")
                if house is None or house.kind != "house-event":
                    raise step.error(f"{element.get('name')!r} is no house event of the model")
                value = self._is_true(only_child(element, owner), step)
                walk.settings = {**walk.settings, house.name: value}
            case "set-house-event":
                raise step.error('only direction="forward" is supported')
            case "if":
                if len(terms := children(element)) not in (2, 3):
                    raise step.error("it must hold a condition, and one or two instructions")
                chosen = terms[1:2] if self._is_true(terms[0], step) else terms[2:]
                return _instructions(chosen, step.within)
            case "block":
                return _instructions(children(element), step.within)
            case "rule":
                rule = _found(self._model.rules, "rule", element.get("name", ""), step)
                return _instructions(children(rule.element), _into(rule, step))
            case "event-tree":
                if walk.end is None or not is_last:
                    raise step.error("a link must be the last instruction of a sequence")
                tree = _found(self._model.event_trees, "event tree", element.get("name", ""), step)
                walk.tree, walk.end = tree, None
                return _start_of(tree, _into(tree, step)[:-1])
            case "sequence":
                walk.end = self._part("sequence", element.get("name", ""), step, walk)
                return _instructions(children(walk.end.element), _into(walk.end, step))
            case "branch":
                branch = self._part("branch", element.get("name", ""), step, walk)
                return _branch(_Step(branch.element, _into(branch, step)))
            case "fork":
                walk.fork = step
            case _:
                raise step.error("this instruction is not supported, and may change the answer")
        return []

    def _is_true(self, element: Element, step: _Step) -> bool:
        condition = self._expressions.translate(element, step.within[-1])
        if not condition.constant:
            raise step.error("its condition must not depend on the time or on chance")
        return bool(self._expressions.value(condition, step.within[-1]))

    def _test(self, step: _Step, walk: _Walk) -> bool:
        name = step.element.get("name", "")
        if step.element.tag == "test-initiating-event":
            initiator = _found(self._model.initiators, "initiating event", name, step)
            return initiator.name in self._initiators
        event = self._part("functional-event", name, step, walk)
        return (event, step.element.get("state", "").strip()) in walk.states

    def _part(self, kind: str, name: str, step: _Step, walk: _Walk) -> Definition:
        """A sequence may also be that of another tree."""
        parts, name = self._parts[kind], name.strip()
        if kind == "sequence" and not parts.find(name, f"{walk.tree.name}."):
            others = [each for each in parts.definitions if _own_name(each) == name]
            name = others[0].name if len(others) == 1 else name
        return _found(parts, kind.replace("-", " "), name, step, f"{walk.tree.name}.")


def _found(names: Namespace, kind: str, name: str, step: _Step, prefix: str = "") -> Definition:
    if found := names.find(name.strip(), prefix):
        return found
    hint = did_you_mean(name, [each.removeprefix(prefix) for each in names.spellings()])
    raise step.error(f"the {kind} {name!r} is not defined in the files that were given{hint}")


def _start_of(tree: Definition, within: tuple[Definition, ...]) -> list[_Step]:
    if len(found := tree.element.findall("initial-state")) != 1:
        raise tree.place.error(f"{tree} must hold one <initial-state>, but holds {len(found)}")
    return _branch(_Step(found[0], (*within, tree)))


def _branch(step: _Step) -> list[_Step]:
    held = children(step.element)
    if not held or held[-1].tag not in _ENDS:
        raise step.error("it must end in a <fork>, a <sequence> or a <branch>")
    return [*_instructions(held[:-1], step.within), _Step(held[-1], step.within)]


def _instructions(elements: list[Element], within: tuple[Definition, ...]) -> list[_Step]:
    steps = [_Step(element, within) for element in elements]
    for step in steps:
        if step.element.tag in _ENDS:
            raise step.error("it stands where an instruction must")
    return steps


def _into(definition: Definition, step: _Step) -> tuple[Definition, ...]:
    if any(definition is each for each in step.within):
        names = cycle([each.name for each in step.within], definition.name)
        raise step.error(f"it closes a cycle: {names}")
    if len(step.within) >= MAX_DEPTH:
        raise step.error(f"it is nested deeper than the limit of {MAX_DEPTH}")
    return (*step.within, definition)


def _factor(walk: _Walk, name: str, path: Element) -> Factor | None:
    if not walk.factors:
        return None
    return Factor(name, call("mul", *walk.factors) if walk.factors[1:] else walk.factors[0], path)


def _joined(walk: _Walk, nodes: list[str]) -> _Walk:
    return replace(walk, collected=(*walk.collected, *nodes), factors=(), has_factors=True)


def _refuse_overlaps(walks: list[_Walk]) -> None:
    """A sequence is the union of its paths. That is the sum of their factors only if disjoint."""
    weighed = {walk.end.name for walk in walks if walk.end and walk.has_factors}
    turns: dict[tuple[str, int], int] = {}
    for walk, end in ((w, w.end) for w in walks if w.end and w.end.name in weighed):
        for number, fork, turn in walk.open_turns:
            if turns.setdefault((end.name, number), turn) != turn:
                raise fork.error(
                    f"two of its paths lead to {end} but do not exclude each other: let each "
                    "collect a formula of its own, or expressions that sum to at most 1",
                )


def _short_names(definitions: list[Definition]) -> dict[str, str]:
    """Each goes by its own name, unless a linked tree has another of that name."""
    own = {each.name: _own_name(each) for each in definitions}
    uses = Counter(own.values())
    return {full: name if uses[name] == 1 else full for full, name in own.items()}


def _own_name(definition: Definition) -> str:
    return name_of(definition.element, definition.scope)
