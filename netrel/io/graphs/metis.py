"""METIS: a line of counts, and then a line of neighbours for each node."""

from collections import Counter

from netrel.errors import FormatError
from netrel.io.draft import Draft
from netrel.io.graphs.numbered import check_count, node_of, numbered_nodes, whole_numbers


def parse(text: str) -> Draft:
    lines = [
        (line, content.split())
        for line, content in enumerate(text.rstrip().split("\n"), 1)
        if not content.lstrip().startswith(("%", "#"))
    ]
    start = next((index for index, (_, words) in enumerate(lines) if words), None)
    if start is None:
        raise FormatError("the file holds no links")
    nodes, links, *options = whole_numbers(lines[start][1], lines[start][0], 2)
    has_size, has_weights, is_weighted = map(int, f"{options[0] if options else 0:03}"[-3:])
    skipped = has_size + has_weights * (options[1] if options[1:] else 1)  # numbers of the node
    draft = Draft(numbered_nodes(nodes), all_directed=False)
    balance: Counter[tuple[int, int]] = Counter()
    for node, (line, words) in enumerate(lines[start + 1 :], 1):  # a blank line is a lone node
        if node > nodes:
            reason = f"METIS has one line for each of the {nodes} nodes, and this is one more"
            raise FormatError(f"{reason}; for a list of links, use --format edgelist", line=line)
        numbers = whole_numbers(words, line, skipped + (len(words) - skipped) % (1 + is_weighted))
        for index in range(skipped, len(words) - is_weighted, 1 + is_weighted):
            other = int(node_of(words[index], nodes, line))
            balance[min(node, other), max(node, other)] += (node < other) - (node > other)
            if node <= other:
                values = {"weight": numbers[index + 1]} if is_weighted else {}
                draft.add_link(str(node), str(other), values, line)
    for u, v in [pair for pair, surplus in balance.items() if surplus][:1]:
        raise FormatError(
            f"METIS lists each link in the lines of both its nodes, but {u}-{v} is in only one: is "
            "a line missing, or a blank one too many?"
        )
    check_count(links, len(draft.links), "links")
    return draft
