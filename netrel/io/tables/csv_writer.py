"""A draft as an edge list in CSV. A network that needs none of our keys gets a plain table."""

import csv
import io
import json
from collections.abc import Iterable

from netrel.errors import notice
from netrel.io.cells import json_cell, spreadsheet_safe, text_cell
from netrel.io.draft import PREFIX, RISKS_KEY, Attributes, Draft, headings_of
from netrel.io.link_columns import may_change_links
from netrel.io.names import lookalikes
from netrel.io.room import WRITING
from netrel.io.stored import KEYS_ABOVE, STORED_KEYS, Stored
from netrel.io.tables.edge_list import NO_NAME
from netrel.support import in_time
from netrel.systems.headings import DEMAND, DEMAND_UNIT, LINK_IDS, is_risk_heading, meaning_of
from netrel.systems.network_definition import GIVEN
from netrel.systems.probabilities import FAILURE_DATA

_THAT_MATTER = {*FAILURE_DATA, DEMAND, RISKS_KEY, GIVEN}  # of a node's attributes


def text_of(draft: Draft) -> str:
    ours = {key: value for key, value in draft.attributes.items() if key in STORED_KEYS}
    draft.dropped.update(draft.attributes.keys() - ours.keys() - {DEMAND_UNIT, LINK_IDS})
    if DEMAND_UNIT in draft.attributes:
        ours[PREFIX + DEMAND_UNIT] = [str(draft.attributes[DEMAND_UNIT])]
    if draft.directed:
        ours[PREFIX + "directed"] = "true"
    rows: list[tuple[str, str | None, Attributes]]
    rows = [(node, None, attributes) for node, attributes in _nodes_to_list(draft).items()]
    rows += [(*link.ends, link.attributes) for link in draft.links]
    headings = headings_of(attributes for *_, attributes in rows)
    plain = (
        ours == Stored().as_attributes()
        and len(rows) == len(draft.links)
        and _reads_as_written(draft, headings)
    )
    headings += [KEYS_ABOVE] if len(ours) > 1 else []

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for key, value in () if plain else ours.items():
        values = value if isinstance(value, list) else [str(value).lower()]
        texts = (item if isinstance(item, str) else json.dumps(item) for item in values)
        writer.writerow([f"# {key}", *map(spreadsheet_safe, texts)])
    writer.writerow(["source", "target", *map(spreadsheet_safe, headings)])
    for source, target, attributes in in_time(rows, WRITING):
        ends = [spreadsheet_safe(source), "" if target is None else spreadsheet_safe(target)]
        writer.writerow([*ends, *(_cell(attributes.get(heading)) for heading in headings)])
    content = text.getvalue()
    return content if content.isascii() else "\ufeff" + content  # or Excel assumes a code page


def _nodes_to_list(draft: Draft) -> dict[str, Attributes]:
    """A node gets a row, with no target, if its attributes matter or if it has no link."""
    nodes = {
        node: {name: value for name, value in attributes.items() if name != "label"}
        for node, attributes in draft.nodes.items()
    }
    has_settings = draft.attributes.keys() & {PREFIX + "failing", PREFIX + "sources"}
    if has_settings or not all(map(_THAT_MATTER.isdisjoint, nodes.values())):
        return nodes
    linked = draft.ends
    if lost := headings_of(nodes[node] for node in linked):
        notice(f"a table of links leaves out the nodes' attributes: {', '.join(sorted(lost))}")
    return {node: attributes for node, attributes in nodes.items() if node not in linked}


def _reads_as_written(draft: Draft, headings: Iterable[str]) -> bool:
    """Whether the reader's allowances for other people's tables would change nothing."""
    kinds = {str(link.attributes.get("type")).lower() for link in draft.links}
    return (
        all(meaning_of(h) in ((h, ""), (None, "")) and not h.startswith(PREFIX) for h in headings)
        and not any(
            is_risk_heading(h) or may_change_links(h) or "unit" in h.lower() for h in headings
        )
        and kinds.isdisjoint(["directed", "undirected"])
        and not any(n == "source" or n.endswith(".0") or not n.strip(NO_NAME) for n in draft.nodes)
        and not lookalikes(draft.nodes)
    )


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, list):
        return json_cell(value)
    if isinstance(value, str):
        return text_cell(value)
    return str(int(value) if isinstance(value, bool) else value)
