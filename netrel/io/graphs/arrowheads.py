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
    draft.direct_the_rest(draft.directed)
    for index, (at_source, at_target) in drawn.items():
        draft.links[index].directed = at_source != at_target
        if at_source and not at_target:
            draft.links[index].turn_round()
