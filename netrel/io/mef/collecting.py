"""What the paths of an event tree collect, as nodes of the model's fault trees."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import count
from typing import NamedTuple
from xml.etree.ElementTree import Element

from netrel.core.laws.expression import Expression, call
from netrel.io.mef.expressions import Expressions
from netrel.io.mef.formulas import Formulas
from netrel.io.mef.model import Definition
from netrel.io.tree_draft import TreeDraft
from netrel.support import in_time

Settings = Mapping[str, bool]  # the events whose values a path has changed

_ROUNDING = Decimal("1e-15")


class Factor(NamedTuple):
    """The product of the expressions that are collected between one fork and the next."""

    name: str
    law: Expression
    path: Element


class Collector:
    def __init__(self, draft: TreeDraft, formulas: Formulas, expressions: Expressions) -> None:
        self._draft, self._formulas, self._expressions = draft, formulas, expressions
        self._nodes: dict[object, str] = {}  # by what makes each different
        self._under: dict[frozenset[tuple[str, bool]], dict[str, str]] = {}

    def formula(self, formula: Element, owner: Definition, settings: Settings) -> str:
        if formula not in self._nodes:
            self._nodes[formula] = self._formulas.node_for(formula, owner)
        return self._with(settings, self._nodes[formula]) if settings else self._nodes[formula]

    def event(self, factor: Factor, owner: Definition) -> str:
        """A basic event whose probability is the factor."""
        attributes = self._expressions.attributes(factor.law, owner, f"the path {factor.name}")
        if (key := (factor.path, *attributes.items())) not in self._nodes:
            names = (factor.name + f"#{n}" * (n > 1) for n in count(1))
            name = next(name for name in names if name not in self._draft.nodes)
            self._nodes[key] = self._draft.define(name, attributes, owner.scope.place(factor.path))
        return self._nodes[key]

    def exclusive(self, factors: Sequence[Factor], owner: Definition) -> list[list[str]] | None:
        """For each path of a fork, nodes that give it its factor and exclude the other paths.

        The paths get their chances in turn. If the factors sum to 1, the likeliest success has
        what is left, so that cut sets name the failures. None if they sum to more.
        """
        values = [self._expressions.value(factor.law, owner) for factor in factors]
        if sum(values) > 1 + _ROUNDING:
            return None
        order = sorted(range(len(factors)), key=values.__getitem__)
        if sum(values) > 1 - _ROUNDING:
            fails = [
                not v or "=fail" in f.name.lower() for v, f in zip(values, factors, strict=True)
            ]
            order.remove(min(order, key=lambda place: (fails[place], -values[place], place)))
        nodes, missed, taken = {}, list[str](), list[Expression]()
        for place in order:
            factor = factors[place]
            chance = call("div", factor.law, call("sub", 1, *taken)) if taken else factor.law
            event = self.event(factor._replace(law=chance), owner)
            nodes[place] = [*missed, event]
            missed.append(self._gate(f"not {event}", {"gate": "not"}, [event], event))
            taken.append(factor.law)
        return [nodes.get(place, missed) for place in range(len(factors))]

    def _with(self, settings: Settings, top: str) -> str:
        """`top`, with a copy of each gate that the settings reach."""
        draft, done = self._draft, self._under.setdefault(frozenset(settings.items()), {})
        pending = [top]
        for _ in in_time(iter(pending.__len__, 0), "setting house events"):
            node = pending.pop()
            inputs = draft.inputs.get(node, [])
            if node in done:
                continue
            if waiting := [child for child in inputs if child not in done]:
                pending += [node, *waiting]
            elif node in settings:
                constant = {"gate": "constant", "value": settings[node]}
                done[node] = self._gate(f"{node}={str(settings[node]).lower()}", constant, [], node)
            elif (changed := [done[child] for child in inputs]) != inputs:
                done[node] = self._gate(node, draft.nodes[node], changed, node)
            else:
                done[node] = node
        return done[top]

    def _gate(self, name: str, data: Mapping[str, object], inputs: list[str], source: str) -> str:
        """The same gate each time, and under another name if `name` is taken."""
        if (key := (name, *inputs)) not in self._nodes:
            draft = self._draft
            define = draft.define_within if name in draft.nodes else draft.define
            self._nodes[key] = define(name, dict(data), draft.places[source])
            draft.inputs[self._nodes[key]] = inputs
        return self._nodes[key]
