"""Our own files, after another program has saved them again."""

import html

from netrel.errors import FormatError
from netrel.io.draft import PREFIX, RISKS_KEY, VERSION_KEY, Draft


def undo_resaving(draft: Draft, text: str) -> None:
    """Take out what igraph adds, and refuse a file that has lost some of our keys."""
    tables = [draft.attributes, *draft.nodes.values(), *(link.attributes for link in draft.links)]
    if not draft.ours:
        if VERSION_KEY.replace("_", "") in draft.attributes:
            names = ", ".join(name for name in draft.attributes if name.startswith(PREFIX[:-1]))
            raise FormatError(
                f"the file has {names}: another program, such as igraph, has removed the "
                "underscores from the names of all attributes; save it there as GraphML"
            )
        if any(RISKS_KEY in table for table in tables):
            raise FormatError(
                f"the file has {RISKS_KEY}, but another program has dropped the attributes of the "
                "graph, which hold the risks and terminals: save it there as GraphML"
            )
    elif (
        "<!-- Created by igraph" in text[:1000]
    ):  # which gives every node and link all the attributes
        for table in tables:
            for name, value in list(table.items()):
                if value != value or (value == "" and name != "label"):
                    del table[name]
                elif isinstance(value, str) and "&#" in value:  # from GML, where igraph kept them
                    table[name] = html.unescape(value)
