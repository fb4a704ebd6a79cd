"""`read_event_trees`: from the files of an Open-PSA model to the sequences of its initiators."""

import os
from collections.abc import Iterator
from pathlib import Path

from netrel.errors import FormatError
from netrel.io.formats import format_of
from netrel.io.laws import evaluate_laws
from netrel.io.mef.collecting import Collector, Settings
from netrel.io.mef.expressions import Expressions
from netrel.io.mef.formulas import Formulas
from netrel.io.mef.model import Definition, Model, children, name_of, only_child
from netrel.io.mef.reader import define_events
from netrel.io.mef.walking import Walker
from netrel.io.room import collector_paused
from netrel.io.source import as_path
from netrel.io.tree_draft import TreeDraft, listed
from netrel.systems.components import did_you_mean
from netrel.systems.event_tree import EventTree
from netrel.systems.fault_tree import FaultTree
from netrel.systems.plant import Plant


def read_event_trees(
    path: str | os.PathLike[str],
    *more_paths: str | os.PathLike[str],
    mission_time: float | None = None,
    data: str | os.PathLike[str] | None = None,
) -> dict[str, EventTree]:
    """Read the event trees of an Open-PSA model, with the fault trees that they use.

    Parameters
    ----------
    path, *more_paths
        The files of the model, in any order.
    mission_time, data
        As for `read`.

    Returns
    -------
    dict of str to EventTree
        By the name of the initiating event.

    Raises
    ------
    FormatError
        If the model has no event tree, or has an instruction that netrel cannot follow.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> model = '''<opsa-mef><define-initiating-event name="fire" event-tree="response"/>
    ... <define-event-tree name="response"><define-sequence name="loss"/><initial-state>
    ... <collect-expression><float value="0.25"/></collect-expression><sequence name="loss"/>
    ... </initial-state></define-event-tree></opsa-mef>'''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "fire.xml")
    ...     _ = path.write_text(model)
    ...     nr.read_event_trees(path)["fire"].sequences["loss"].unreliability()
    0.25
    """
    paths = [as_path(given) for given in (path, *more_paths)]
    if format_of(paths[0]) != "mef":
        raise FormatError("event trees are read only from Open-PSA files", paths[0])
    with collector_paused():
        model, draft = Model(paths), TreeDraft(paths[0])
        expressions = Expressions(model, mission_time, walks=True)
        formulas = define_events(model, expressions, draft)
        draft.refuse_cycles()
        if data is not None:
            from netrel.io.tables.component_data import apply_to_events

            apply_to_events(as_path(data), draft.nodes, "gate")
            evaluate_laws({n: d for n, d in draft.nodes.items() if "gate" not in d}, mission_time)
        walker, found = Walker(model, expressions, Collector(draft, formulas, expressions)), {}
        for initiator, names, tree in _initiators(model, draft):
            expressions.test = None
            frequency, settings = _frequency(initiator, expressions, formulas, draft)
            found[initiator.name] = frequency, *walker.paths(tree, names, settings)
        if not found:
            raise FormatError(
                "no initiating event names an event tree: give all the files of the model. For a "
                "fault tree alone, use netrel reliability (nr.read)",
                paths[0],
            )
        draft.notices += expressions.assumptions() + formulas.assumptions()
        with draft.building():
            collected = [way.collected for _, ways, _ in found.values() for way in ways]
            plant = Plant(draft.graph(), [node for nodes in collected for node in nodes])
            return {name: EventTree(name, *each, plant) for name, each in found.items()}


def read_sequence(
    paths: list[Path], name: str, mission_time: float | None, data: Path | None
) -> FaultTree:
    """`name` is that of a sequence, or ``initiator/sequence``."""
    trees = read_event_trees(*paths, mission_time=mission_time, data=data)
    ends = {f"{i}/{way.sequence}": way.sequence for i, tree in trees.items() for way in tree.paths}
    if len(found := [full for full, end in ends.items() if name in (full, end)]) != 1:
        choices = listed(found or list(ends))
        raise FormatError(f"{name!r} names no single sequence: choose from {choices}", paths[0])
    return trees[found[0].removesuffix(f"/{ends[found[0]]}")].sequences[ends[found[0]]]


def has_event_trees(paths: list[Path]) -> bool:
    """Whether the files are a model in which an initiating event names an event tree."""
    if not (paths[0].is_file() and format_of(paths[0]) == "mef"):
        return False
    return any(one.element.get("event-tree") for one in Model(paths).initiators.definitions)


def _initiators(
    model: Model, draft: TreeDraft
) -> Iterator[tuple[Definition, list[str], Definition]]:
    """Each initiating event, its name with those of its groups, and its event tree."""
    groups: dict[str, list[Definition]] = {name: [] for name in model.initiators.spellings()}
    for group in model.initiators.definitions:
        for member in children(group.element) if group.kind.endswith("group") else ():
            if (name := name_of(member, group.scope)) not in groups:
                raise group.place.error(f"{group} holds {name!r}, which is not defined")
            groups[name].append(group)
    idle = []
    for initiator in (one for one in model.initiators.definitions if one.kind.endswith("event")):
        holders = [initiator]
        for holder in holders:
            holders += [group for group in groups[holder.name] if group not in holders]
        names = sorted({one.element.get("event-tree", "").strip() for one in holders} - {""})
        if len(names) > 1:
            raise initiator.place.error(f"{initiator} has several event trees: {listed(names)}")
        if not names:
            idle.append(initiator.name)
        elif tree := model.event_trees.find(names[0]):
            yield initiator, [holder.name for holder in holders], tree
        else:
            hint = did_you_mean(names[0], model.event_trees.spellings())
            raise initiator.place.error(
                f"the event tree {names[0]!r} is not defined in the files that were given{hint}"
            )
    if idle:
        draft.notices.append(f"these initiating events name no event tree: {listed(idle)}")


def _frequency(
    initiator: Definition, expressions: Expressions, formulas: Formulas, draft: TreeDraft
) -> tuple[float | None, Settings]:
    """An initiator that is a basic event has occurred in every fault tree that has it too."""
    if not children(initiator.element):
        return None, {}
    given = only_child(initiator.element, initiator)
    if given.tag == "basic-event":
        event = formulas.node_for(given, initiator)
        if "gate" not in (data := draft.nodes[event]):
            value = data.get("q", 1 - data["p"] if "p" in data else None)
            return value if value is None else float(value), {event: True}
    if given.tag not in ("frequency", "parameter"):
        raise initiator.place.error(
            f"<{given.tag}> in {initiator} is not supported: give its frequency as a parameter, "
            "or as a basic event outside any common-cause group"
        )
    law = only_child(given, initiator) if given.tag == "frequency" else given
    if (value := expressions.value(expressions.translate(law, initiator), initiator)) < 0:
        raise initiator.place.error(f"the frequency of {initiator} is negative")
    return float(value), {}
