"""DIMACS graphs, and their relatives from PACE, SteinLib, ICGCA and RelNet."""

from netrel.errors import FormatError, notice
from netrel.io.draft import PREFIX, Draft
from netrel.io.graphs.numbered import check_count, node_of, numbered_nodes, whole_numbers
from netrel.io.numbers import number_or_text

_NOT_GRAPHS = ("cnf", "wcnf", "sat", "min", "asn", "ocr", "hs", "aux")
_THIRD_NUMBER = {"g": "p", "max": "capacity"}  # by the kind of problem; otherwise a weight
_COLOURING = ("edge", "edges", "col")  # these may weigh nodes, and count links from both ends
_SKIPPED_SECTIONS = ("comment", "coordinates", "tree")


def parse(text: str) -> Draft:
    draft, terminals, problem = Draft(), [], ""
    nodes = links = None
    section = ""
    for line, content in enumerate(text.split("\n"), 1):
        kind, *words = content.lower().split() or ["c"]
        if kind.isdigit():  # PACE marks no lines
            kind, words = "e", [kind, *words]
        if kind == "section":
            section = "".join(words[:1])
        elif kind[0] in "c#%" or section in _SKIPPED_SECTIONS:
            continue
        elif kind in ("e", "a") and len(words) in (2, 3):
            ends = [node_of(word, nodes, line) for word in words[:2]]
            values = (
                {_THIRD_NUMBER.get(problem, "weight"): number_or_text(words[2])}
                if words[2:]
                else {}
            )
            draft.add_link(ends[0], ends[1], values, line, kind == "a" or None)
        elif kind == "p" and words and words[0] not in _NOT_GRAPHS and not draft.links:
            problem = words[0]
            if words[1:]:
                nodes, links = whole_numbers(words[1:], line, 2)[:2]
        elif kind == "nodes":
            nodes = whole_numbers(words, line)[0]
        elif kind in ("edges", "arcs"):
            links = (links or 0) + whole_numbers(words, line)[0]
        elif kind == "t":
            terminals += [node_of(word, nodes, line) for word in words]
        elif kind == "n" and words[1:] in (["s"], ["t"]):
            terminals.insert(
                0 if words[1] == "s" else len(terminals), node_of(words[0], nodes, line)
            )
        elif kind == "l":
            if (hops := whole_numbers(words, line)[0]) + 1 < (nodes or 0):
                notice(f"to limit the paths as the file does, give --max-hops {hops}")
        elif kind not in ("terminals", "end", "eof", "33d32945", *["n"] * (problem in _COLOURING)):
            reason = f"{content.strip()[:40]!r} is not a line of a graph in DIMACS's format"
            raise FormatError(reason, line=line)
    if links is not None and (links != 2 * len(draft.links) or problem not in _COLOURING):
        check_count(links, len(draft.links), "links")
    if draft.directed:  # otherwise nothing is declared, since many files list each link both ways
        draft.direct_the_rest(False)
    draft.nodes = numbered_nodes(nodes or 0)
    draft.add_ends_as_nodes()
    if terminals:
        draft.attributes[PREFIX + "terminals"] = terminals
    return draft
