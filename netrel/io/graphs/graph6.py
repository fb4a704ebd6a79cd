"""McKay's graph6 and sparse6, through NetworkX."""

import re
from typing import Any

import networkx as nx

from netrel.errors import FormatError
from netrel.io.draft import Draft
from netrel.io.source import MAX_NODES

_GRAPH = re.compile(r"(?:>>(?:graph|sparse)6<<)?(:?)([?-}]|~[?-}][?-~]{2}|~~[?-~]{6})([?-~]*)")


def parse(text: str) -> Draft:
    lines = text.split()
    parts = _GRAPH.fullmatch(lines[0])
    if not parts:
        raise FormatError("this is not graph6 or sparse6, which use only the characters ? to ~")
    if len(lines) > 1:
        raise FormatError(f"the file holds {len(lines):,} graphs: give each a file")
    sparse, size, links = parts.groups()
    digits = size[2:] if len(size) == 8 else size[1:] or size
    if sum((ord(digit) - 63) << 6 * place for place, digit in enumerate(digits[::-1])) > MAX_NODES:
        raise FormatError(f"the graph has more nodes than the limit of {MAX_NODES:,}")
    try:
        decode: Any = nx.from_sparse6_bytes if sparse else nx.from_graph6_bytes
        graph = decode(f"{sparse}{size}{links}".encode())
    except nx.NetworkXError as error:
        raise FormatError(f"this is not graph6, or it is cut off: {error}") from None
    draft = Draft({str(node): {} for node in graph})
    for source, target in graph.edges():
        draft.add_link(str(source), str(target), {})
    return draft
