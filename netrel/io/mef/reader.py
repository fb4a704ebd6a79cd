"""From the files of an Open-PSA model to its fault trees."""

from collections.abc import Sequence
from pathlib import Path

from netrel.errors import FormatError, notice
from netrel.io.draft import Attributes
from netrel.io.mef import common_cause
from netrel.io.mef.expressions import Expressions
from netrel.io.mef.formulas import Formulas, gate_attributes
from netrel.io.mef.model import Definition, Model, children, only_child
from netrel.io.tree_draft import TreeDraft, listed
from netrel.support import Task

_EVENTS_BETWEEN_TIME_CHECKS = 16


class TopIsASequence(Exception):
    """What was asked for as the top event is no gate, and may be a sequence of an event tree."""


def read_mef(
    paths: Sequence[Path], *, top: str | None, mission_time: float | None, every_top: bool
) -> TreeDraft:
    model, draft = Model(paths), TreeDraft(paths[0])
    if isinstance(top, str) and not every_top and _is_sequence(top, model):
        raise TopIsASequence
    if skipped := [element.get("name", "") for element, _ in model.event_tree_layer]:
        notice(
            f"only fault trees are read; event trees are skipped: {listed(skipped)}. "
            "For their sequences, use netrel sequences (nr.read_event_trees)"
        )
    expressions = Expressions(model, mission_time)
    formulas = define_events(model, expressions, draft)
    if isinstance(top, str) and top not in draft.nodes:
        top = _full_name(top, model, paths[0])
    gates = [event.name for event in model.events.definitions if event.kind == "gate"]
    draft.choose_tops(top, gates, every_top)
    draft.notices += expressions.assumptions() + formulas.assumptions()
    return draft


def define_events(model: Model, expressions: Expressions, draft: TreeDraft) -> Formulas:
    """Put all the model's events and gates into `draft`."""
    groups = [
        (group, common_cause.members_of(group, model.events)) for group in model.groups.definitions
    ]
    with Task(f"reading {draft.path}") as task:
        for number, event in enumerate(model.events.definitions):
            draft.define(event.name, event.notes | _meaning(event, expressions), event.place)
            if not number % _EVENTS_BETWEEN_TIME_CHECKS:
                task.advance()
        common_cause.expand(groups, expressions, draft)
    formulas = Formulas(model.events, draft)
    for event in model.events.definitions:
        if event.kind == "gate":
            formulas.add(event)
    return formulas


def _meaning(event: Definition, expressions: Expressions) -> Attributes:
    """An event's probability or value. A gate gets its kind later, once all names are known."""
    if event.kind == "basic-event":
        return expressions.probability(event)
    if event.kind == "gate":
        return {}
    if not children(event.element):
        return {"gate": "constant", "value": False}
    if (constant := only_child(event.element, event)).tag != "constant":
        raise event.place.error(f"{event} holds <{constant.tag}>, where it takes a <constant>")
    return gate_attributes(constant, event)


def _is_sequence(top: str, model: Model) -> bool:
    name = top.rpartition("/")[2].rpartition(".")[2]
    trees = (element for element, _ in model.event_tree_layer)
    ends = (end.get("name") for tree in trees for end in tree.iter("define-sequence"))
    return name in ends and not any(f".{n}".endswith(f".{top}") for n in model.events.spellings())


def _full_name(top: str, model: Model, path: Path) -> str:
    """The node for a path to a public event, or for the end of a private one's path."""
    if (found := model.events.find(top)) is not None:
        return found.name
    names = [name for name in model.events.spellings() if name.endswith(f".{top}")]
    if len(names) > 1:
        raise FormatError(f"the top event {top!r} is ambiguous: it may be {listed(names)}", path)
    return names[0] if names else top
