"""Node-link JSON, as NetworkX, D3, Gephi, Cytoscape and topohub write it."""

import json
import math
from collections import Counter
from typing import Any

from netrel.errors import FormatError, notice
from netrel.io.draft import Attributes, Draft, parse_flag, spelling_in
from netrel.io.numbers import NEARLY_ONE
from netrel.io.room import WRITING
from netrel.io.source import MAX_VALUE_DEPTH
from netrel.support import in_time

_TOO_DEEP = f"values are nested deeper than the limit of {MAX_VALUE_DEPTH}"


def parse(text: str) -> Draft:
    document = _unwrapped(load_json(text))
    lists = [name for name in ("links", "edges") if _find(document, name) is not None]
    if len(lists) != 1:
        raise FormatError(
            'in node-link JSON, the links need a list under either "links" or "edges"'
        )
    nodes, links = _objects(document, "nodes"), _objects(document, lists[0])
    draft = Draft()
    if isinstance(graph := _find(document, "graph"), dict):
        draft.attributes = graph
    default = _default_direction(document)
    ends = [(_take_id(link, "source", "from"), _take_id(link, "target", "to")) for link in links]
    if nodes and not any(isinstance(_find(node, "id"), float) for node in nodes):
        ends = [(_whole(source), _whole(target)) for source, target in ends]
    if draft.ours:
        ids = [_take_id(node, "id") for node in nodes]
    else:
        used = [end for pair in ends for end in pair if end is not None]
        ids = _node_ids(nodes, used, from_networkx="multigraph" in document)
    for node, attributes in zip(ids, nodes, strict=True):
        label = attributes.pop(spelling_in(attributes, "label"), None)
        attributes["label"] = _find(attributes, "name") if label is None else label
        draft.add_node(_text(node), attributes if draft.ours else _flattened(attributes))
    for (source, target), link in zip(ends, links, strict=True):
        directed = default if draft.ours else _direction(_flattened(link), default)
        draft.add_link(_text(source), _text(target), link, None, directed)
    if draft.directed:
        draft.direct_the_rest(False)
    if not nodes:
        draft.add_ends_as_nodes()
    if "elements" in document:
        draft.drop_frames({str(node.get("parent")) for node in nodes} & draft.nodes.keys())
    if _find(document, "multigraph") is False:
        _refuse_repeats(draft)
    return draft


def _refuse_repeats(draft: Draft) -> None:
    """NetworkX would read one link. Links that differ in their data are plainly two."""
    seen: dict[tuple[str, ...], Attributes] = {}
    directed = draft.directed
    for link in draft.links:
        ends, attributes = link.ends if directed else tuple(sorted(link.ends)), link.attributes
        if (first := seen.setdefault(ends, attributes)) is not attributes and first == attributes:
            raise FormatError(
                f'the file declares "multigraph": false, but gives the link {"-".join(link.ends)} '
                'twice: remove one, or write "multigraph": true for parallel links'
            )


def load_json(text: str) -> Attributes:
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
    return document if isinstance(document, dict) else {"elements": document}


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


def _find(members: Attributes, name: str) -> Any:
    return members.get(spelling_in(members, name))


def _objects(document: Attributes, name: str) -> list[Attributes]:
    items = _find(document, name) or []
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        example = '{"id": "a"}' if name == "nodes" else '{"source": "a", "target": "b"}'
        raise FormatError(f'"{name}" must be a list of objects such as {example}')
    return items


def _unwrapped(document: Attributes) -> Attributes:
    """Cytoscape keeps its lists under "elements", and each item's members under "data"."""
    if isinstance(elements := document.get("elements"), list):  # nodes and edges in one list
        items = [i for i in elements if isinstance(i, dict) and isinstance(i.get("data"), dict)]
        edges = [item for item in items if "source" in item["data"]]
        nodes = [item for item in items if "source" not in item["data"]]
        elements = {"nodes": nodes, "edges": edges} if len(items) == len(elements) else None
    if not isinstance(elements, dict):
        return document
    lists = {
        name: [item.get("data", item) for item in _objects(elements, name)]
        for name in ("nodes", "edges")
    }
    return document | lists


def _default_direction(document: Attributes) -> bool | None:
    """Gephi writes graphology's format, where a link of a "mixed" graph is directed by default."""
    if (directed := _find(document, "directed")) is not None:
        return parse_flag(directed, '"directed"')
    if isinstance(options := _find(document, "options"), dict):
        kind = str(options.get("type")).lower()
        return {"directed": True, "mixed": True, "undirected": False}.get(kind)
    return None


def _direction(link: Attributes, default: bool | None) -> bool | None:
    for name in ("directed", "undirected"):
        if link.get(name) is not None:
            return parse_flag(link[name], f'"{name}"') == (name == "directed")
    if (kind := str(_find(link, "type")).lower()) in ("directed", "undirected"):
        return kind == "directed"
    return default


def _flattened(members: Attributes) -> Attributes:
    """Gephi, NetJSON and others keep an item's attributes in an object of their own."""
    for holder in ("attributes", "properties", "metadata", "data"):
        if isinstance(members.get(holder), dict):
            inner = members.pop(holder) if holder == "attributes" else members[holder]
            members |= {name: value for name, value in inner.items() if members.get(name) is None}
    return members


def _take_id(members: Attributes, *names: str) -> object:
    for name in names:
        value = members.pop(spelling_in(members, name), None)
        if isinstance(value, dict):  # D3 puts the node itself in place of its id
            value = next((value[k] for k in ("id", "key", "index", "name") if k in value), None)
        if value is not None:
            return value
    return None


def _whole(end: object) -> object:
    """JavaScript has one kind of number, so 1.0 is 1."""
    return int(end) if isinstance(end, float) and end.is_integer() else end


def _text(node: object) -> str | None:
    return None if node is None else str(tuple(node) if isinstance(node, list) else node)


def _node_ids(nodes: list[Attributes], ends: list[object], from_networkx: bool) -> list[object]:
    """What the links call the nodes: their ids, keys or names, or their positions in the list.

    D3 takes a number for a position, and so did NetworkX before version 2.
    """
    for member in ("id", "key", "name", "label"):
        if any(_find(node, member) is not None for node in nodes):
            break
    ids = [_find(node, member) for node in nodes]
    positions: list[object] = list(range(len(nodes)))
    by_id = set(map(_text, ids)).issuperset(map(_text, ends)) and None not in ids
    by_position = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    numbered = any(type(node) is int for node in ids)
    if member in ("id", "key"):
        for node in nodes:
            node.pop(spelling_in(node, member), None)
        if by_id or numbered or not by_position or any(str(node).isdigit() for node in ids):
            return ids
        for node, name in zip(nodes, ids, strict=True):
            node.setdefault("label", _text(name))
        return positions
    if by_id and (not by_position or (numbered and from_networkx)):
        return ids
    if by_id and numbered and ids != positions:
        notice("the ends of links are read as positions in the list of nodes, as D3 reads them")
    return positions if by_position or None in ids else ids


def text_of(draft: Draft) -> str:
    """One line for each node and link."""

    def listed(objects: list[Attributes]) -> str:
        lines = (f"\n    {_dumped(members)}" for members in in_time(objects, WRITING))
        return "[" + ",".join(lines) + "\n  ]"

    links = [{"source": one.source, "target": one.target, **one.attributes} for one in draft.links]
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
