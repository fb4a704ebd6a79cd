"""From the formulas of gates to nodes and arcs."""

from xml.etree.ElementTree import Element

from netrel.errors import FormatError
from netrel.io.draft import Attributes, parse_flag
from netrel.io.mef.model import NOTE_TAGS, Definition, Namespace, name_of, only_child
from netrel.io.tree_draft import TreeDraft, listed
from netrel.systems.components import did_you_mean

_REFERENCES = frozenset({"event", "gate", "basic-event", "house-event"})
_PLAIN_GATES = frozenset({"and", "or", "not", "xor", "nand", "nor", "iff", "imply", "null"})


class Formulas:
    """Connects gates in a draft that already holds every named event."""

    def __init__(self, events: Namespace, draft: TreeDraft) -> None:
        self._undeclared: dict[str, None] = {}
        self._events = events
        self._draft = draft
        # The standard lets a model leave its basic events undeclared. In one that declares some,
        # a name without a definition is far more likely a mistake.
        self._declares = any(event.kind == "basic-event" for event in events.definitions)

    def add(self, gate: Definition) -> None:
        formula = only_child(gate.element, gate)
        if formula.tag in _REFERENCES:
            self._draft.nodes[gate.name]["gate"] = "null"
            self._draft.connect(gate.name, [self._target(formula, gate)])
            return
        self._draft.nodes[gate.name].update(gate_attributes(formula, gate))
        self._connect(gate.name, formula, gate)

    def node_for(self, formula: Element, owner: Definition) -> str:
        """The node of a formula that stands outside any gate."""
        if formula.tag in _REFERENCES:
            return self._target(formula, owner)
        attributes, place = gate_attributes(formula, owner), owner.scope.place(formula)
        name = self._draft.define_within(owner.name, attributes, place)
        self._connect(name, formula, owner)
        return name

    def assumptions(self) -> list[str]:
        names = listed(list(self._undeclared))
        said = f"the model defines no basic events, so these have no probability: {names}"
        return [said] if self._undeclared else []

    def _connect(self, node: str, formula: Element, gate: Definition) -> None:
        pending = [(node, formula)]
        nearest, prefix = self._events.nearest, gate.scope.prefix
        for name, formula in pending:
            inputs = []
            for term in formula:
                found = nearest(term.get("name", ""), prefix)
                if found and found.kind == term.tag and not len(term):  # nearly always, so be quick
                    inputs.append(found.name)
                elif term.tag in _REFERENCES:
                    inputs.append(self._target(term, gate))
                elif term.tag not in NOTE_TAGS:
                    attributes, place = gate_attributes(term, gate), gate.scope.place(term)
                    inputs.append(self._draft.define_within(gate.name, attributes, place))
                    pending.append((inputs[-1], term))
            self._draft.connect(name, inputs)

    def _target(self, reference: Element, gate: Definition) -> str:
        """The node that a reference in the formula of `gate` means."""
        name, kind = name_of(reference, gate.scope), reference.tag
        if kind == "event":
            kind = reference.get("type", "event").strip()
        target = self._events.find(name, gate.scope.prefix, kind)
        if len(reference):
            problem = f"holds <{reference[0].tag}> inside its reference to {name!r}"
        elif target is None and kind == "basic-event" and not self._declares:
            if name not in self._undeclared:
                self._undeclared[self._draft.define(name, {}, gate.scope.place(reference))] = None
            return name
        elif target is None:
            hint = did_you_mean(name, self._events.spellings())
            advice = hint or ": define it, or also give the file that does"
            problem = f"uses the {kind.replace('-', ' ')} {name!r}, which is not defined{advice}"
        elif kind not in ("event", target.kind):
            problem = f"refers to {target} as a {kind.replace('-', ' ')}"
        else:
            return target.name
        raise gate.scope.place(reference).error(f"{gate} {problem}")


def gate_attributes(formula: Element, owner: Definition) -> Attributes:
    tag = formula.tag
    try:
        if tag in _PLAIN_GATES:
            return {"gate": tag}
        if tag == "atleast":
            return {"gate": tag, "k": _count(formula, "min")}
        if tag == "cardinality":
            return {"gate": tag, "min": _count(formula, "min"), "max": _count(formula, "max")}
        if tag == "constant":
            return {"gate": tag, "value": parse_flag(formula.get("value", ""), "the value")}
        raise FormatError("this is not a supported formula")
    except FormatError as error:
        raise owner.error_in(formula, error.reason) from None


def _count(formula: Element, name: str) -> int:
    text = formula.get(name, "").strip()
    if not text.isdecimal() or len(text) > 18:
        raise FormatError(f"{name} must be a whole number from 0 up, not {text[:40]!r}")
    return int(text)
