"""McKay's graph6 and sparse6: one graph on each line.

Each character holds six bits. A line gives the number of nodes, and then in graph6 one bit for each
pair of nodes: (0, 1), (0, 2), (1, 2), (0, 3) and so on. NetworkX decodes sparse6.
"""

import math
import re

import networkx as nx

from netrel.errors import FormatError
from netrel.io.draft import Draft
from netrel.io.room import READING, require_room
from netrel.io.source import MAX_NODES

Links = list[tuple[int, int]]

HEADER = re.compile(r">>(?:graph|sparse)6<<")

_GRAPH = re.compile(r"(:?)([?-}]|~[?-}][?-~]{2}|~~[?-~]{6})([?-~]*)")
_BITS = {code: f"{code - 63:06b}" for code in range(63, 127)}
_RELATIVES = {"&": "digraph6", ";": "incremental sparse6"}


def parse(text: str) -> Draft:
    lines = HEADER.sub("", text).split()
    if not lines:
        raise FormatError("the file holds no graph")
    first = decode(lines[0])
    if len(lines) > 1:
        raise FormatError(
            f"the file holds {len(lines):,} graphs: put each in a file of its own, or use "
            "netrel compare (nr.read_all in Python) to read them all"
        )
    return draft_of(*first)


def decode(line: str) -> tuple[int, Links]:
    """The number of nodes and the links of one graph. Only sparse6 has loops and parallel links."""
    if not (parts := _GRAPH.fullmatch(line)):
        if relative := _RELATIVES.get(line.removeprefix(">>digraph6<<")[:1]):
            raise FormatError(f"{relative} is not read: write the graphs as graph6 or sparse6")
        raise FormatError("this is not graph6 or sparse6, which use only the characters ? to ~")
    sparse, size, pairs = parts.groups()
    nodes = int((size[2:] if len(size) == 8 else size[1:] or size).translate(_BITS), 2)
    if nodes > MAX_NODES:
        raise FormatError(f"the graph has more nodes than the limit of {MAX_NODES:,}")
    if sparse:
        require_room(nodes, 0, READING)
        graph = nx.from_sparse6_bytes(line.encode())  # type: ignore[call-overload]
        return nodes, list(graph.edges())
    count = nodes * (nodes - 1) // 2
    if len(pairs) != (needed := -(-count // 6)):
        raise FormatError(
            f"this is not graph6, or it is cut off: a graph of {nodes:,} nodes takes "
            f"{len(size) + needed:,} characters, not {len(line):,}"
        )
    bits, links, place = pairs.translate(_BITS), [], -1
    while (place := bits.find("1", place + 1, count)) >= 0:
        later = (1 + math.isqrt(8 * place + 1)) // 2
        links.append((place - later * (later - 1) // 2, later))
    return nodes, sorted(links)


def begins_with_graph(text: str) -> bool:
    """Whether the first line is a whole graph."""
    try:
        decode(text.partition("\n")[0].strip())
    except FormatError:
        return False
    return True


def draft_of(nodes: int, links: Links) -> Draft:
    require_room(nodes, len(links), READING)
    draft = Draft({str(node): {} for node in range(nodes)})
    for source, target in links:
        draft.add_link(str(source), str(target), {})
    return draft
