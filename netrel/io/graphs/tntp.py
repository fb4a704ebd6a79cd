"""TNTP, the format of Transportation Networks for Research. Each row is an arc."""

import re
from collections import defaultdict

from netrel.errors import FormatError
from netrel.io.draft import Draft
from netrel.io.graphs.numbered import check_count, node_of, whole_numbers
from netrel.io.numbers import number_or_text

_METADATUM = re.compile(r"<([^>]*)>(.*)")
_FIELDS = ("capacity", "length (not stated)", "free_flow_time")  # some are in miles, some in feet


def parse(text: str) -> Draft:
    draft, counts = Draft(all_directed=True), {}
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        if metadatum := _METADATUM.match(content):
            if (name := metadatum[1].upper()) in ("NUMBER OF LINKS", "FIRST THRU NODE"):
                counts[name] = whole_numbers(metadatum[2].split(), line)[0]
        elif (words := content.rstrip(";").split()) and content[0] not in "~#":
            if "NUMBER OF LINKS" not in counts or len(words) < 2:
                reason = "expected <NUMBER OF LINKS> and then links: give the file named *_net.tntp"
                raise FormatError(reason, line=line)
            tail, head = (node_of(word, None, line) for word in words[:2])
            values = dict(zip(_FIELDS, map(number_or_text, words[2:]), strict=False))
            draft.add_link(tail, head, values, line)
    check_count(counts.get("NUMBER OF LINKS", 0), len(draft.links), "links")
    draft.add_ends_as_nodes()  # the declared number of nodes includes unused numbers
    neighbours = defaultdict(set)
    for tail, head in (link.ends for link in draft.links):
        neighbours[tail].add(head)
        neighbours[head].add(tail)
    first = counts.get("FIRST THRU NODE", 1)
    draft.zones = {node for node in draft.nodes if int(node) < first and len(neighbours[node]) > 1}
    return draft
