"""A table's header: where it is, and which columns name a link's ends."""

from collections.abc import Sequence

from netrel.errors import FormatError
from netrel.io.tables.rows import HEADER_WITHIN, IsHeader, Row
from netrel.systems.headings import plain_word

# Of a column that names a component by itself, the most telling first.
NAME_HEADINGS = [
    thing + ending
    for thing in ("component", "link", "edge", "node", "event", "basicevent", "key", "")
    for ending in ("", "name", "id")
    if thing + ending
] + ["label"]

_THINGS = ["node", "vertex", "site", "router", "bus", "city", "station", "end", "endpoint", "id"]
_THINGS += ["junction", "substation", "side", "name"]
_DEVICES = ("device", "host", "hostname", "switch")  # a cable's ends, also beside sites and ports
_DIRECTIONS = [("source", "target"), ("from", "to"), ("source", "destination"), ("src", "dst")]
_DIRECTIONS += [("src", "dest"), ("src", "tgt"), ("source", "dest"), ("origin", "destination")]
_SIDES = [*_DIRECTIONS, ("start", "end"), ("0", "1"), ("1", "2"), ("a", "b"), ("a", "z")]
_SIDES += [("u", "v"), ("i", "j"), ("hv", "lv"), ("sidea", "sideb"), ("local", "remote")]
_PATTERNS = ("{side}{thing}", "{thing}{side}", "{side}{thing}id", "{side}{thing}name")
_THIRD_ENDS = {"bus0": "bus2", "hvbus": "mvbus"}


def _pairs(things: Sequence[str]) -> list[tuple[str, str]]:
    return [
        (pattern.format(side=first, thing=thing), pattern.format(side=second, thing=thing))
        for first, second in _SIDES
        for thing in things
        for pattern in _PATTERNS
    ]


# The surest first. All but the first may be a link themselves, as in "node1,node2".
_TIERS = [
    _DIRECTIONS,
    _pairs(_DEVICES),
    _pairs(_THINGS),
    [
        *[("start", "end"), ("u", "v"), ("i", "j"), ("tail", "head"), ("fbus", "tbus")],
        *[("fnode", "tnode")],  # from ArcGIS
        *[("source", "to"), ("from", "target")],  # where --column names only one
        *[("v1", "v2"), ("x1", "x2")],  # what R calls columns that have no names
        *[("von", "nach"), ("quelle", "ziel"), ("origen", "destino"), ("source", "cible")],
    ],
]
_PARTNERS: dict[str, dict[str, int]] = {}
for _tier, _members in enumerate(_TIERS):
    for _first, _second in _members:
        _PARTNERS.setdefault(_first, {})[_second] = _tier
_PARTNERS["source"]["target"] = -1  # as --column names them


def end_columns(cells: Sequence[str]) -> tuple[int, int] | None:
    """The columns that a header gives to the source and the target."""
    words = [plain_word(cell) for cell in cells]
    pairs = [(a, b) for a in words if a in _PARTNERS for b in _PARTNERS[a] if b in words]
    if not pairs or (pairs == [("x1", "x2")] and "y1" in words):  # those are coordinates
        return None
    first, second = min(pairs, key=lambda pair: _PARTNERS[pair[0]][pair[1]])
    return words.index(first), words.index(second)


def refuse_other_ends(header: Row, ends: tuple[int, int], body: Sequence[Row]) -> None:
    words = [plain_word(cell) for cell in header.cells]
    if (third := _THIRD_ENDS.get(words[ends[0]])) and third in words:
        column = words.index(third)
        for row in [row for row in body if row.cell(column)][:1]:
            reason = f"the row has a third end under {header.cells[column]!r}, but a link has two"
            raise FormatError(reason, line=row.line)
    others = ["" if column in ends else cell for column, cell in enumerate(header.cells)]
    if [words[end] for end in ends] == ["from", "to"] and (rivals := end_columns(others)):
        # They may be dates or distances. A node would recur, and always at the same place.
        named = {
            (row.cell(a), row.cell(b)) for row in body for a, b in zip(ends, rivals, strict=True)
        }
        nodes, places = (len(set(side)) for side in zip(*named or [((), ())], strict=True))
        if len(named) > nodes or nodes == 2 * len(body) > places:
            first, second = (repr(header.cells[column]) for column in rivals)
            raise FormatError(
                f"are the links' ends under 'from' and 'to', or under {first} and {second}? Say so "
                "with --column source=HEADING --column target=HEADING",
                line=header.line,
            )


def is_certain(cells: Sequence[str], ends: tuple[int, int]) -> bool:
    return (plain_word(cells[ends[0]]), plain_word(cells[ends[1]])) in _DIRECTIONS


def split_at_header(rows: Sequence[Row], is_header: IsHeader) -> tuple[Row | None, list[Row]]:
    """The header and the rows below it, or None and all rows. Comments are left out.

    The header is the first row that looks like one, unless that is a title: "Links from A to B".
    """
    filled = [row for row in rows if not row.comment]
    found = [index for index, row in enumerate(filled[:HEADER_WITHIN]) if is_header(row.cells)]
    if not found:
        return None, filled
    index = min(found, key=lambda index: _is_sentence(filled[index].cells))
    return filled[index], filled[index + 1 :]


def check_width(row: Row, width: int) -> None:
    if len(row.cells) > width:
        raise FormatError(
            f"the row has {len(row.cells)} cells, but the table has {width} columns: put quotes "
            "around a name or a number that holds the separator",
            line=row.line,
        )


def _is_sentence(cells: Sequence[str]) -> bool:
    ends = end_columns(cells)
    return ends is not None and [cells[end] for end in ends] == ["from", "to"] and ends[0] > 0
