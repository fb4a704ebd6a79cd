"""A fault tree as Open-PSA text, in the part of the format that SCRAM reads too.

SCRAM has no iff, imply or cardinality, no XOR of three, and no AND, OR or vote that a simpler
gate could stand for. Such gates are written as equivalent formulas over the same inputs.
"""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import networkx as nx
import numpy as np

from netrel.core.laws.expression import TIME, Expression, parts_of
from netrel.errors import FormatError, notice
from netrel.io.draft import FORMAT_VERSION, PREFIX, VERSION_KEY
from netrel.io.mef.model import MEANINGFUL, ORIGINAL_NAME, STORED_TIME
from netrel.io.names import names_as_text
from netrel.io.numbers import NEARLY_ONE
from netrel.systems.failure_laws import LAW, MISSION_TIME, mission_time_of, stated_laws
from netrel.systems.fault_tree import FaultTree
from netrel.systems.probabilities import has_probability, resolve
from netrel.systems.system import components_of

_IDENTIFIER = re.compile(r"[A-Za-z_]\w{0,200}(?:-\w{1,50}){0,12}", re.ASCII)
_LARGEST_INT = 2**31 - 1  # that other tools read
_TRUE = '<constant value="true"/>'


def mef_text(tree: FaultTree) -> str:
    graph = tree.graph
    reached = nx.descendants(graph, tree.top) | {tree.top}
    names = _identifiers([node for node in graph if node in reached])
    kinds = {node: _kind(graph.nodes[node]) for node in names}
    references = {node: f'<{kinds[node]} name="{name}"/>' for node, name in names.items()}
    laws, parameters = _laws(tree)
    probabilities = _probabilities(tree) | laws
    time = mission_time_of(components_of(tree)) if laws else None
    stored = _attribute(VERSION_KEY, FORMAT_VERSION)
    stored += "" if time is None else _attribute(STORED_TIME, time)
    gates: list[str] = []
    events: list[str] = []
    dropped: set[str] = set()
    for node, name in names.items():
        data, kind = graph.nodes[node], kinds[node]
        if kind == "basic-event":
            body = probabilities.get(node, "")
        else:
            body = _formula(data, [references[child] for child in _inputs(graph, node)])
        notes = _notes(data, None if name == str(node) else str(node), dropped)
        definition = f'    <define-{kind} name="{name}">{notes}{body}</define-{kind}>'
        (gates if kind == "gate" else events).append(definition)
    if not gates:  # the top is a lone event, and other tools look for a gate
        name = f"{names[tree.top]}-top"
        gates.append(f'    <define-gate name="{name}">{references[tree.top]}</define-gate>')
    if dropped:
        notice(f"an Open-PSA file cannot hold the attributes {', '.join(sorted(dropped))}")
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        "<opsa-mef>",
        f"  <attributes>{stored}</attributes>",
        f'  <define-fault-tree name="{names[tree.top]}">',
        *gates,
        "  </define-fault-tree>",
        "  <model-data>",
        *events,
        *parameters,
        "  </model-data>",
        "</opsa-mef>",
    ]
    return "\n".join(lines) + "\n"


def _identifiers(nodes: Sequence[Hashable]) -> dict[Hashable, str]:
    """A name that the format allows stays; any other is replaced by a similar, unused one."""
    names = names_as_text(nodes)
    taken = set(filter(_IDENTIFIER.fullmatch, names.values()))
    tries: Counter[str] = Counter()
    for node in [node for node in nodes if str(node) not in taken]:
        letters = unicodedata.normalize("NFKD", str(node)).encode("ascii", "ignore").decode()
        stem = "_".join(re.findall(r"[A-Za-z0-9]+", letters))[:100]
        name = stem = stem if stem[:1].isalpha() else f"_{stem}"
        while name in taken:
            tries[stem] += 1
            name = f"{stem}-{tries[stem] + 1}"
        taken.add(name)
        names[node] = name
    return names


def _kind(data: Mapping[str, Any]) -> str:
    gate = data.get("gate")
    return "basic-event" if gate is None else "house-event" if gate == "constant" else "gate"


def _inputs(graph: Any, gate: Hashable) -> list[Hashable]:
    arcs = graph[gate]
    if graph.nodes[gate]["gate"] == "imply":
        return sorted(arcs, key=lambda child: arcs[child].get("position", 0))
    return list(arcs)


def _formula(data: Mapping[str, Any], inputs: list[str]) -> str:
    match data["gate"]:
        case "constant":
            return f'<constant value="{"true" if data["value"] else "false"}"/>'
        case "atleast":
            return _between(data["k"], len(inputs), inputs)
        case "cardinality":
            return _between(data["min"], data["max"], inputs)
        case "xor":
            return _parity(inputs)
        case "iff":
            return _parity(inputs) if len(inputs) % 2 else _element("not", [_parity(inputs)])
        case "imply":
            return _element("or", [_element("not", inputs[:1]), inputs[1]])
        case "nand" | "nor" if len(inputs) == 1:
            return _element("not", inputs)
        case "and" | "or" | "null" if len(inputs) == 1:
            return inputs[0]
        case gate:
            return _element(gate, inputs)


def _between(least: int, most: int, inputs: list[str]) -> str:
    bounds = [_at_least(least, inputs)] if least > 0 else []
    if most < len(inputs):
        bounds.append(_element("not", [_at_least(most + 1, inputs)]))
    if not bounds:
        return _element("or", [_TRUE, *inputs])  # the inputs stay components
    return _element("and", bounds) if len(bounds) == 2 else bounds[0]


def _at_least(k: int, inputs: list[str]) -> str:
    if k in (1, len(inputs)):
        return _formula({"gate": "or" if k == 1 else "and"}, inputs)
    return f'<atleast min="{int(k)}">{"".join(inputs)}</atleast>'


def _parity(inputs: list[str]) -> str:
    half = len(inputs) // 2
    return _element("xor", [_parity(inputs[:half]), _parity(inputs[half:])]) if half else inputs[0]


def _element(tag: str, contents: Iterable[str]) -> str:
    return f"<{tag}>{''.join(contents)}</{tag}>"


def _laws(tree: FaultTree) -> tuple[dict[Hashable, str], list[str]]:
    """An expression for each event that has a law, and the definitions of their parameters."""
    stated = zip(tree.components, stated_laws(components_of(tree)), strict=True)
    laws = {event: law for event, law in stated if law is not None}
    for event, law in list(laws.items()):
        data = tree.graph.nodes[event]
        if law.timed and data.get(MISSION_TIME) is None and not data.keys().isdisjoint("pq"):
            notice(f"{event} has a probability but no mission time, so its law is not written")
            del laws[event]
    parts = list(parts_of(laws.values()))
    names: dict[Expression, str] = {}
    uses: Counter[str] = Counter()
    for part in parts:
        if part.operator == "parameter":  # laws from two models may use one name for two things
            uses[part.name] += 1
            names[part] = part.name + (f" ({uses[part.name]})" if uses[part.name] > 1 else "")
    identifiers = _identifiers(list(names.values())) if names else {}
    texts: dict[Expression, str] = {}
    parameters = []
    for part in parts:
        terms = [texts[term] for term in part.arguments]
        if part in names:
            name = identifiers[names[part]]
            notes = _notes({}, None if name == names[part] else names[part], set())
            parameters.append(
                f'    <define-parameter name="{name}">{notes}{terms[0]}</define-parameter>'
            )
        texts[part] = f'<parameter name="{name}"/>' if part in names else _expression(part, terms)
    return {event: texts[law] for event, law in laws.items()}, parameters


def _expression(part: Expression, terms: list[str]) -> str:
    if part is TIME:
        return "<system-mission-time/>"
    if part.operator == "number":
        return f'<float value="{part.number}"/>'
    if part.operator == "histogram":
        terms[1:] = [_element("bin", terms[at : at + 2]) for at in range(1, len(terms), 2)]
    if part.operator in ("add", "sub", "mul", "div", "min", "max", "mean") and len(terms) == 1:
        return terms[0]
    return _element(part.operator, terms)


def _probabilities(tree: FaultTree) -> dict[Hashable, str]:
    """An expression for each event that has a probability, or an MTTF and an MTTR."""
    components = components_of(tree)
    attributes = enumerate(components.attributes)
    components = components.without(i for i, data in attributes if not has_probability(data))
    stored = resolve(components)
    if stored.shape:
        raise FormatError("an Open-PSA file holds one probability for each event, not a curve")
    pairs = zip(stored.p[:, 0], stored.q[:, 0], strict=True)
    return {name: _probability(*pair) for name, pair in zip(components.names, pairs, strict=True)}


def _probability(p: Any, q: Any) -> str:
    if isinstance(q, Fraction) and q.denominator <= _LARGEST_INT:
        return _element("div", [f'<int value="{term}"/>' for term in q.as_integer_ratio()])
    if q > NEARLY_ONE and p > 0:  # q alone would lose the digits of p
        return _element("sub", ['<int value="1"/>', f'<float value="{float(p)!r}"/>'])
    return f'<float value="{float(q)!r}"/>'


def _notes(data: Mapping[Any, Any], original_name: str | None, dropped: set[str]) -> str:
    label, attributes = "", []
    if original_name is not None:
        attributes.append(_attribute(ORIGINAL_NAME, json.dumps(original_name)))
    for key, value in data.items():
        if key in MEANINGFUL or value is None or (key == MISSION_TIME and LAW in data):
            continue
        value = value.item() if isinstance(value, np.generic) else value
        is_text = isinstance(value, str) and bool(value.strip()) and value.isprintable()
        is_number = type(value) is int or (type(value) is float and np.isfinite(value))
        key_fits = _IDENTIFIER.fullmatch(str(key)) and not str(key).startswith(PREFIX)
        if key == "label" and is_text:
            label = _element("label", [escape(value)])
        elif key_fits and (is_text or is_number):
            attributes.append(_attribute(key, value))
        else:
            dropped.add(str(key))
    return label + (_element("attributes", attributes) if attributes else "")


def _attribute(name: str, value: object) -> str:
    kind = ' type="string"' if isinstance(value, str) else ""
    return f'<attribute name="{name}" value={quoteattr(str(value))}{kind}/>'
