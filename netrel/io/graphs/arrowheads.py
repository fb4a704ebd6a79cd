"""In a drawing, the arrowheads tell which way a link runs, whatever the file declares."""

from collections.abc import Mapping

from netrel.io.assembly import is_tree
from netrel.io.draft import Draft
from netrel.io.stored import stored_in

Arrowheads = tuple[bool, bool]  # whether one is drawn at the source, and at the target


def follow_arrowheads(draft: Draft, drawn: Mapping[int, Arrowheads]) -> None:
    """A link with one arrowhead runs towards it. With none or two, it works both ways.

    `drawn` is by the links' indices. A tree's arcs lead to the inputs, however they are drawn.
    """
    if not drawn or is_tree(draft) or stored_in(draft.attributes).blocks:
        return
    if not draft.directed:
        draft.undirected.update(range(len(draft.links)))
    for index, (at_source, at_target) in drawn.items():
        (draft.undirected.add if at_source == at_target else draft.undirected.discard)(index)
        if at_source and not at_target:
            link = draft.links[index]
            draft.links[index] = link._replace(source=link.target, target=link.source)
    draft.directions = {index not in draft.undirected for index in range(len(draft.links))}
