"""Node-link JSON, as NetworkX, D3 and topohub write it."""

import json
import math
from collections import Counter
from typing import Any

from netrel.errors import FormatError
from netrel.io.draft import Attributes, Draft, parse_flag
from netrel.io.numbers import NEARLY_ONE
from netrel.io.source import MAX_VALUE_DEPTH

_TOO_DEEP = f"values are nested deeper than the limit of {MAX_VALUE_DEPTH}"


def parse(text: str) -> Draft:
    document = _load(text)
    lists = [name for name in ("links", "edges") if _find(document, name) is not None]
    if len(lists) != 1:
        raise FormatError('node-link JSON is an object with either "links" or "edges"')
    nodes, links = _objects(document, "nodes"), _objects(document, lists[0])
    draft = Draft()
    if isinstance(graph := _find(document, "graph"), dict):
        draft.attributes = graph
    if (directed := _find(document, "directed")) is not None:
        draft.directions.add(parse_flag(directed, '"directed"'))
    for link in links:
        source, target = _take_id(link, "source", "from"), _take_id(link, "target", "to")
        draft.add_link(source, target, link)
    _add_nodes(draft, nodes)
    return draft


def _load(text: str) -> Attributes:
    try:
        document = json.loads(text, object_pairs_hook=_object, parse_float=_number)
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        reason = f"the JSON is broken at column {error.colno}: {error.msg}"
        raise FormatError("the file is cut off" if cut_off else reason, line=error.lineno) from None
    except RecursionError:
        raise FormatError(_TOO_DEEP) from None
    except FormatError:
        raise
    except ValueError:
        raise FormatError("the file holds a number with too many digits") from None
    level = [document]
    for _ in range(MAX_VALUE_DEPTH + 1):
        held = (
            v.values() if isinstance(v, dict) else v for v in level if isinstance(v, dict | list)
        )
        level = [value for values in held for value in values if isinstance(value, dict | list)]
    if level:
        raise FormatError(_TOO_DEEP)
    return document if isinstance(document, dict) else {}


def _number(text: str) -> float | str:
    """A probability with more nines than a float holds stays text, for its complement's sake."""
    number = float(text)
    return text if NEARLY_ONE < number <= 1 and len(text) > max(18, len(repr(number))) else number


def _object(pairs: list[tuple[str, Any]]) -> Attributes:
    members = dict(pairs)
    if len(members) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise FormatError(f"an object gives {key!r} twice")
    return members


def _spelling(members: Attributes, name: str) -> str:
    return name if name in members else next((k for k in members if k.lower() == name), name)


def _find(members: Attributes, name: str) -> Any:
    return members.get(_spelling(members, name))


def _objects(document: Attributes, name: str) -> list[Attributes]:
    items = _find(document, name) or []
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        example = '{"id": "a"}' if name == "nodes" else '{"source": "a", "target": "b"}'
        raise FormatError(f'"{name}" must be a list of objects such as {example}')
    return items


def _take_id(members: Attributes, *names: str) -> str | None:
    for name in names:
        value = members.pop(_spelling(members, name), None)
        if isinstance(value, dict):  # D3 puts the node itself in place of its id
            value = value.get("id")
        if value is not None:
            return str(tuple(value) if isinstance(value, list) else value)
    return None


def _add_nodes(draft: Draft, nodes: list[Attributes]) -> None:
    ids = [_take_id(node, "id") for node in nodes]
    for node in nodes:
        label = node.pop(_spelling(node, "label"), None)
        node["label"] = _find(node, "name") if label is None else label
    if not nodes:
        draft.add_ends_as_nodes()
    elif all(node is None for node in ids):  # D3 then refers to nodes by name or by position
        ids = [str(node["label"]) for node in nodes]
        if not set(ids).issuperset(end for link in draft.links for end in link[:2]):
            ids = [str(position) for position in range(len(nodes))]
    for name, attributes in zip(ids, nodes, strict=True):
        draft.add_node(name, attributes)


def text_of(draft: Draft) -> str:
    """One line for each node and link."""

    def listed(objects: list[Attributes]) -> str:
        return "[" + ",".join(f"\n    {_dumped(members)}" for members in objects) + "\n  ]"

    links = [{"source": u, "target": v, **attributes} for u, v, attributes, _ in draft.links]
    members = {
        "directed": json.dumps(draft.directed),
        "multigraph": json.dumps(any("key" in link for link in links)),
        "graph": _dumped(draft.attributes),
        "nodes": listed([{"id": node, **attributes} for node, attributes in draft.nodes.items()]),
        "edges": listed(links),
    }
    return "{\n" + ",\n".join(f'  "{name}": {text}' for name, text in members.items()) + "\n}\n"


def _dumped(members: Attributes) -> str:
    """JSON has no infinity and no NaN, so they are written as text."""
    spelled = {
        name: str(value) if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in members.items()
    }
    return json.dumps(spelled, ensure_ascii=False)
