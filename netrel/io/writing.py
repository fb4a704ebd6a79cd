"""`write`: from a system to a file, which is written completely or not at all."""

import gzip
import json
import math
import os
import re
import shutil
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from netrel.errors import FormatError, InvalidInputError, notice
from netrel.io.draft import ONE_WAY_KEY, PREFIX, RISKS_KEY, Attributes, Draft, Link
from netrel.io.formats import extension_of
from netrel.io.names import names_as_text
from netrel.io.numbers import NEARLY_ONE
from netrel.io.room import WRITING, collector_paused, require_room
from netrel.io.source import PACKINGS, as_path, blaming
from netrel.io.stored import CRITERIA, Stored
from netrel.support import in_time
from netrel.support.limits import current, using
from netrel.systems.headings import is_length
from netrel.systems.network import Network, definition_of
from netrel.systems.network_definition import GIVEN
from netrel.systems.one_way import Arc, backwards
from netrel.systems.shared_risks import RISK_DATA, Risks, risk_attributes
from netrel.systems.system import System

_WRITERS = {
    "graphml": "graphs.graphml",
    "gml": "graphs.gml",
    "json": "graphs.node_link",
    "csv": "tables.csv_writer",
}
_SECONDS_OF_GRACE = 2  # so that the result of a search that took all the time is still saved
_TREE_EXTENSIONS = ("xml", "mef", "opsa", "graphml", "json")
_STRUCTURE = {"graph", "node", "edge", "directed", "multigraph"}
_RESERVED_ON_NODES = {*_STRUCTURE, "id", "label", "source", "target", "key", "isgroup"}
_RESERVED_ON_LINKS = {*_STRUCTURE, "source", "target", "key"}


def write(system: System, path: str | os.PathLike[str]) -> None:
    """Write a system to a file, in the format that the extension names.

    `read` gives the same system back, with its names as text. If writing fails, an existing file
    is left unchanged.

    Parameters
    ----------
    system
        A network, a fault tree, or any other system, such as one from `series`.
    path
        The file. For a network it ends in ``.graphml``, ``.gml``, ``.json`` or ``.csv``. For a
        fault tree it ends in ``.xml`` (Open-PSA), ``.graphml`` or ``.json``. Any other system is
        written to ``.graphml`` or ``.json`` as a reliability block diagram, or to ``.xml`` as the
        equivalent fault tree. ``.gz``, ``.bz2`` or ``.xz`` after that compresses it.

    Raises
    ------
    FormatError
        If the format cannot hold this system, if two names would become the same text, or if the
        file cannot be written.
    InvalidInputError
        If ``system`` is not a system.

    Warns
    -----
    NetrelWarning
        If an attribute is left out because the format cannot hold it.

    See Also
    --------
    read : Read a system from a file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ring.graphml")
    ...     nr.write(nr.Network(nx.cycle_graph("abcd"), ["a", "c"]), path)
    ...     nr.read(path).terminals
    ('a', 'c')
    """
    path = as_path(path)
    if not isinstance(system, System):
        raise InvalidInputError(
            f"only a system can be written, not a {type(system).__name__}: "
            "wrap a graph in nr.Network"
        )
    limits = replace(current(), deadline=current().deadline + _SECONDS_OF_GRACE)
    with blaming(path), collector_paused(), using(limits):
        try:
            content = _text(system, extension_of(path)).encode()
        except UnicodeEncodeError as error:
            raise FormatError(f"a name is not valid Unicode: {error.reason}") from None
    if packing := PACKINGS.get(path.suffix.lower()):
        content = gzip.compress(content, mtime=0) if packing is gzip else packing.compress(content)
    write_atomically(path, content)


def write_atomically(path: Path, content: bytes) -> None:
    """Write beside `path`, then rename: the file is either as it was or complete."""
    target = Path(os.path.realpath(path))  # keep a symbolic link
    partial = target.with_name(f".netrel-{os.urandom(6).hex()}.partial")
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise FormatError(
                "this cannot be overwritten: it is not a file, or it is read-only", path
            )
        try:
            with partial.open("xb") as stream:
                if target.exists():
                    shutil.copymode(target, partial)
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            os.replace(partial, target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise FormatError(f"the file cannot be written: {error.strerror or error}", path) from None


def _text(system: System, extension: str) -> str:
    from netrel.io.block_diagrams import as_fault_tree, diagram_of
    from netrel.systems.fault_tree import FaultTree

    graph: object
    known: tuple[str, ...] = _TREE_EXTENSIONS
    if isinstance(system, Network):
        kind, known = "network", tuple(_WRITERS)
        require_room(len(system.graph), system.graph.number_of_edges(), WRITING)
        graph, stored = system.graph, _stored(system)
    elif isinstance(system, FaultTree):
        kind, graph, stored = "fault tree", system.graph, Stored(top=str(system.top))
    else:
        graph, top = diagram_of(system)
        kind, stored = "block diagram", Stored(top=top, blocks=True)
    if extension not in known:
        raise FormatError(f"a {kind} is written to a file that ends in .{', .'.join(known)}")
    if extension not in _WRITERS:
        from netrel.io.mef.writer import mef_text

        return mef_text(system if isinstance(system, FaultTree) else as_fault_tree(system))
    risks = system.shared_risks if isinstance(system, Network) else {}
    arcs = system.one_way if isinstance(system, Network) else ()
    draft = _draft(graph, stored, risks, arcs, nested=extension == "json")
    if extension == "gml":
        _spell_as_words(draft, stored.capacity)
    text: str = import_module(f"netrel.io.{_WRITERS[extension]}").text_of(draft)
    if draft.dropped:
        notice(f"a .{extension} file cannot hold the attributes {', '.join(sorted(draft.dropped))}")
    return text


def _stored(network: Network) -> Stored:
    graph, definition = network.graph, definition_of(network)
    risks = [
        _risk_entry(name, risk_attributes(graph, risk))
        for risk, name in names_as_text(network.shared_risks).items()
    ]
    return Stored(
        terminals=[str(node) for node in network.terminals or ()] or None,
        failing=definition.failing,
        terminals_fail=definition.terminals_fail,
        sources=[str(node) for node in network.sources or ()] or None,
        sources_fail=definition.sources_fail,
        shared_risks=risks or None,
        **{name: _plain(getattr(definition, name), nested=False) for name in CRITERIA},
    )


def _spell_as_words(draft: Draft, capacity: object) -> None:
    """A key in GML is one word, so "Length (meters)" becomes "Length_meters"."""

    def word(name: str) -> str:
        return re.sub(r"\W+", "_", name).strip("_")

    for attributes in (*draft.nodes.values(), *draft.link_attributes):
        for name in [name for name in attributes if is_length(name) or name == capacity]:
            attributes[word(name)] = attributes.pop(name)
    if isinstance(capacity, str) and not capacity[:1].isdigit():
        draft.attributes[PREFIX + "capacity"] = word(capacity)


def _risk_entry(name: str, attributes: Mapping[str, Any]) -> Attributes:
    entry: Attributes = {"name": name}
    for key, value in _with_complement(attributes).items():
        if (plain := _plain(value, nested=True)) is not None and key != "name":
            entry[str(key)] = "inf" if plain == math.inf else plain
        elif value is not None:
            notice(f"a file cannot hold the attribute {key} of the shared risk {name}")
    return entry


def _draft(graph: Any, stored: Stored, risks: Risks, one_way: Iterable[Arc], nested: bool) -> Draft:
    """`nested` says whether the format can hold lists and dicts."""
    draft = Draft(all_directed=graph.is_directed())

    def held(attributes: Mapping[Any, Any], reserved: set[str]) -> Attributes:
        kept = {}
        for name, value in _with_complement(attributes).items():
            if (plain := _plain(value, nested)) is not None and (name := str(name)):
                clash = name.lower() in reserved or (name.startswith(PREFIX) and name != GIVEN)
                clash |= name == "label" and not isinstance(plain, str)  # a label is read as text
                kept[PREFIX + name if clash else name] = plain
            elif value is not None:
                draft.dropped[str(name)] += 1
        return kept

    names = names_as_text(graph)
    marks: dict[Hashable, Attributes] = defaultdict(dict)
    for arc in one_way:
        marks[arc][ONE_WAY_KEY] = marks[backwards(arc)][ONE_WAY_KEY] = names[arc[0]]
    for risk, members in risks.items():
        for member in members:
            marks[member].setdefault(RISKS_KEY, []).append(str(risk))
    others = {name: value for name, value in graph.graph.items() if name != RISK_DATA or not risks}
    draft.attributes = stored.as_attributes() | held(others, _STRUCTURE)
    for node, attributes in in_time(graph.nodes(data=True), WRITING):
        attributes = attributes if nested else _with_flat_position(attributes)
        draft.nodes[names[node]] = {"label": names[node], **held(attributes, _RESERVED_ON_NODES)}
        draft.nodes[names[node]] |= marks[node]
    keys = {"keys": True} if graph.is_multigraph() else {}
    for u, v, *key, attributes in in_time(graph.edges(data=True, **keys), WRITING):
        own = {"key": key[0] if type(key[0]) is int else str(key[0])} if key else {}
        own |= held(attributes, _RESERVED_ON_LINKS) | marks[u, v, *key]
        draft.links.append(Link(names[u], names[v], own))
    return draft


def _with_complement(attributes: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """A reader would take 0.999999999 as an exact decimal, but the system used the float."""
    for given, other in ("pq", "qp"):
        value = attributes.get(given)
        if isinstance(value, float) and NEARLY_ONE < value < 1 and attributes.get(other) is None:
            return {**attributes, other: 1 - value}
    return attributes


def _with_flat_position(attributes: Attributes) -> Attributes:
    position = attributes.get("pos")
    if not isinstance(position, list | tuple | np.ndarray) or np.shape(position) != (2,):
        return attributes
    others = {name: value for name, value in attributes.items() if name != "pos"}
    return {"x": position[0], "y": position[1]} | others


def _plain(value: Any, nested: bool) -> Any:
    """`value` in the types that files have, or None if there is no such form."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    for kind in (bool, int, float, str):
        if isinstance(value, kind):
            return kind(value)
    if isinstance(value, Fraction | Decimal):
        return str(value)
    try:
        return json.loads(json.dumps(value, allow_nan=False)) if nested else None
    except (TypeError, ValueError):
        return None
