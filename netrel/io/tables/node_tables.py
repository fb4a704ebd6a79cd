"""Tables beside those of the links: of the nodes, or of the sources or the loads at nodes."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

from netrel.errors import FormatError, notice
from netrel.io.attributes import is_blank
from netrel.io.cells import unguarded
from netrel.io.column_map import ColumnMap, listed
from netrel.io.draft import Attributes, Draft, headings_of
from netrel.io.link_columns import YES, idle_among
from netrel.io.numbers import as_text, number_or_text
from netrel.io.tables.columns import check_width, split_at_header
from netrel.io.tables.rows import Row
from netrel.io.tables.shape import without_margins
from netrel.io.tables.values import Columns
from netrel.support.arguments import is_number
from netrel.systems.headings import DEMAND, is_demand, plain_word, split_unit, tells_of_failures

OF_LINKS_ONLY = ("source", "target", "id")

_NODE = re.compile(r"(?:source|node|bus|junction|site|station|device)s?(?:id|name|no|number|i)?")
_NAME = re.compile(r"[uf]?id|name|label|index|column1")
_RATING = re.compile(r"(?:pmax|pnom|maxp)(?:[kmg]w)?")
_LOAD = re.compile(r"demand|load|pd|pset|p[kmg]w|customers|population")
_OF_LINKS = re.compile("(?:link|line|branch|edge|cable|pipe)(?!.*(?:node|bus|site))", re.I)
_KINDS = {
    "sources": re.compile(r"(?:s?gen|generator|source|(?:power)?plant|reservoir)s?|ext(?:grids?)?"),
    "demands": re.compile(r"(?:load|demand|customer|consumer)s?"),
}


@dataclass(eq=False)
class NodeTable:
    name: str
    path: Path
    rows: list[Attributes]
    keys: dict[str, list[str]]  # the columns that may name the nodes, as text
    is_asked_for: bool = True  # and not just one more sheet of a workbook

    @property
    def headings(self) -> list[str]:
        return headings_of(self.rows)

    @property
    def naming(self) -> dict[str, list[str]]:
        return {"node": self.keys["node"]} if "node" in self.keys else self.keys

    @property
    def kind(self) -> str:
        """What the words of its name say that it lists."""
        words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", self.name).lower())
        return next((k for k, word in _KINDS.items() if any(map(word.fullmatch, words))), "nodes")


def may_name_nodes(heading: str) -> bool:
    return names_a_node(heading) or bool(_NAME.fullmatch(plain_word(heading)))


def node_table(name: str, path: Path, rows: list[Row], columns: ColumnMap) -> NodeTable | None:
    """None if no header has a column of nodes."""

    def is_header(cells: Sequence[str]) -> bool:
        return any(map(may_name_nodes, columns.renamed(cells, OF_LINKS_ONLY)))

    header, body = split_at_header(rows, is_header)
    if header is None:
        return None
    cells = columns.adopt(header.cells, OF_LINKS_ONLY)
    header = header._replace(cells=[cells[0] or "column1", *cells[1:]])
    keys = [column for column, heading in enumerate(header.cells) if may_name_nodes(heading)]
    header, body = without_margins(header, body, keys)
    values = Columns(header, body, (), strict=True)
    for row in body:
        check_width(row, len(header.cells))
        row.check_values(keys)
    texts = {header.cells[k]: [unguarded(r.cell(k)) for r in body] for k in keys}
    return NodeTable(name, path, list(map(values.attributes, body)), texts)


def gives_supply(rows: list[Attributes], all_in_service: bool) -> list[bool]:
    """A unit with no rating, such as a synchronous condenser, is no source."""
    headings = headings_of(rows)
    rating = _rating(headings)
    idle = set() if all_in_service else idle_among(rows, headings)
    return [
        index not in idle and number_or_text(str(row.get(rating))) != 0
        for index, row in enumerate(rows)
    ]


def _rating(headings: list[str]) -> str:
    """The column that holds a unit's capacity."""
    named = (h for h in headings if _RATING.fullmatch(split_unit(h)[0]))
    return "capacity" if "capacity" in headings else next(named, "capacity")


def add_table(
    draft: Draft, table: NodeTable, nodes: list[str], total: int, all_in_service: bool
) -> None:
    """`nodes` has the node of each row, and `total` counts all that are known so far."""
    is_each_once = len(set(nodes)) == len(nodes)
    are_units = not is_each_once or len(table.keys) > 1  # with ids or names of their own
    has_rating = any(_RATING.fullmatch(split_unit(heading)[0]) for heading in table.headings)
    kind, has_all = table.kind, is_each_once and len(nodes) >= total
    if kind == "nodes" and has_rating and are_units and not has_all:
        kind = "sources"
    elif has_all and total and not has_rating and re.search("node|bus|site", table.name.lower()):
        kind = kind.replace("sources", "nodes")  # as in "plant_nodes"
    if kind == "sources":
        _add_sources(draft, table, nodes, all_in_service)
    elif kind == "demands":
        _add_loads(draft, table, nodes, all_in_service)
    elif not is_each_once:
        raise FormatError(
            f"{table.name!r} has several rows for the node {Counter(nodes).most_common(1)[0][0]}: "
            "give a table of sources with --sources, or choose a workbook's sheets with --sheet"
        )
    if kind == "nodes" or not are_units:
        _add_nodes(draft, table, nodes, all_in_service or kind != "nodes")
    elif any(map(tells_of_failures, table.headings)):
        notice(f"the failure data of {table.name!r} are those of units, not of nodes: none is used")
    notice(f"{table.name!r} is read as a table of {kind}")


def names_a_node(heading: str) -> bool:
    return bool(_NODE.fullmatch(plain_word(heading)))


def nodes_named(table: NodeTable, ends: Collection[str]) -> list[str] | None:
    """The node of each row, from the column whose names the links use."""
    keys = table.naming
    keys = {h: [n[:-2] if n[-2:] == ".0" and n[:-2] in ends else n for n in keys[h]] for h in keys}
    shared = {heading: len(set(names) & set(ends)) for heading, names in keys.items()}
    best = max(keys, key=lambda h: (shared[h] and names_a_node(h), shared[h]), default=None)
    is_of_links = _OF_LINKS.match(table.name)  # whose ids may be numbers too
    if best is None or not shared[best] or (is_of_links and not names_a_node(best)):
        if table.is_asked_for or any(
            h in ("p", "q") or tells_of_failures(h) for h in table.headings
        ):
            raise FormatError(
                f"no column of {table.name!r} names the links' nodes: choose one of "
                f"{listed(table.headings)} with --column node=HEADING, or give data on the links "
                "with --data"
            )
        notice(f"{table.name!r} names no links and no nodes, and is not read")
        return None
    if "" in keys[best]:
        raise FormatError(f"a row of {table.name!r} has no node under {best!r}")
    if strangers := [node for node in keys[best] if node not in ends]:
        unlisted = set(ends) - set(keys[best])
        reason = f"no link ends at {strangers[0]!r} of {table.name!r}"
        if unlisted:
            raise FormatError(f"{reason}, which lacks {min(unlisted)!r}: spell the nodes alike")
        filled = [
            (n in ends, any(str(value)[:1].isdigit() for value in r.values()))
            for n, r in zip(keys[best], table.rows, strict=True)
        ]
        if (False, False) in filled and (True, True) in filled:
            raise FormatError(f"{reason}: if its row holds units or a remark, remove it")
        notice(f"{reason} (such nodes: {len(strangers):,})")
    return keys[best]


def _add_nodes(draft: Draft, table: NodeTable, nodes: list[str], all_in_service: bool) -> None:
    for node, row in zip(nodes, table.rows, strict=True):
        own = draft.nodes.setdefault(node, {})
        for heading in own.keys() & row.keys() & {"p", "q", "mttf", "mttr"}:
            raise FormatError(f"the node {node} has a {heading} in another table too")
        own |= {heading: value for heading, value in row.items() if heading not in own}
    idle = set() if all_in_service else idle_among(table.rows, table.headings)
    draft.idle_nodes |= {nodes[index] for index in idle}
    for heading in [h for h in table.headings if plain_word(h) in ("source", "issource")]:
        marks = [as_text(row.get(heading, "")).lower() in YES.split() for row in table.rows]
        if len({str(row.get(heading)) for row in table.rows} - {"None"}) <= 2:
            draft.sources |= dict.fromkeys(compress(nodes, marks), True)


def _add_sources(draft: Draft, table: NodeTable, nodes: list[str], all_in_service: bool) -> None:
    running, rating = gives_supply(table.rows, all_in_service), _rating(table.headings)
    for node, row, runs in zip(nodes, table.rows, running, strict=True):
        own = draft.nodes.setdefault(node, {})
        if runs:
            draft.sources[node] = True
            if is_number(capacity := row.get(rating)):
                own["capacity"] = own.get("capacity", 0) + capacity
    if not any(running):
        raise FormatError(f"no source of {table.name!r} is in service")


def _add_loads(draft: Draft, table: NodeTable, nodes: list[str], all_in_service: bool) -> None:
    found = [h for h in table.headings if is_demand(h) or _LOAD.fullmatch(plain_word(h))]
    if len(found := [DEMAND] if DEMAND in found else found) != 1:
        raise FormatError(
            f"choose the demand among {listed(table.headings)} with --column demand=HEADING"
        )
    idle = set() if all_in_service else idle_among(table.rows, table.headings)
    for index, (node, row) in enumerate(zip(nodes, table.rows, strict=True)):
        if not is_blank(amount := row.pop(found[0], None)) and index not in idle:
            if not is_number(amount):
                raise FormatError(f"the demand of {node} must be a number, not {amount!r}")
            draft.add_demand(node, amount)
