"""The pictures of fault trees, and the page about a model's event trees."""

from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import Any

from netrel.plot.event_trees import event_tree
from netrel.plot.trees import drawing_height, fault_tree
from netrel.report.figures import sequence_table
from netrel.report.page import WHOLE, Content, picture, section, verdict
from netrel.solver.answers import Goal, Method
from netrel.support.markup import element, table
from netrel.systems.evaluation import Evaluation
from netrel.systems.event_tree import EventTree, evaluate_trees, path_by_path, plant_of
from netrel.systems.fault_tree import FaultTree
from netrel.systems.tree_gates import part_below

_MOST_PATHS, _MOST_FAULT_TREES = 100, 24
_ROWS, _FEWEST_ROWS = 32, 12  # of a fault tree, which gets fewer among many


def fault_tree_picture(
    tree: FaultTree, cut: Iterable[Hashable] = (), more: str = "", rows: int = _ROWS
) -> str:
    caption = f"The fault tree is drawn from its top event, {tree.top}, as far as it fits.{more}"
    size = WHOLE[0], drawing_height(tree, rows)
    return picture(caption, size, partial(fault_tree, tree, cut=cut, rows=rows))


def event_tree_content(trees: list[EventTree], given: Mapping[str, Any], method: Method) -> Content:
    by_path = [path_by_path(tree, _MOST_PATHS) for tree in trees]
    distinct = list(dict.fromkeys([*trees, *by_path]))
    found = dict(zip(distinct, evaluate_trees(distinct, Goal(method, rng=0), **given), strict=True))
    body = section("Verdict", verdict(_verdict(tree, found[tree]) for tree in trees))
    for tree, paths in zip(trees, by_path, strict=True):
        body += _event_tree_section(tree, found[tree], found[paths])
    assumptions = [
        "Basic events occur independently of one another.",
        "A sequence's probability is given its initiating event. It allows for the systems that "
        "work on its path, and for the events that systems share.",
        *(f"The model's probabilities are replaced by {k} = {v}." for k, v in given.items()),
    ]
    title = ", ".join(tree.initiator for tree in trees) if len(trees) < 4 else "Event trees"
    return Content(title, "; ".join(map(str, trees)), body + _fault_trees(trees), assumptions)


def _verdict(tree: EventTree, found: Mapping[str, Evaluation]) -> str:
    likeliest = sorted(found, key=lambda name: -found[name].lower)[:3]
    _, rows = sequence_table(None, {name: found[name] for name in likeliest})
    listed = ", ".join(f"{name} ({probability})" for name, probability, _ in rows)
    return f"After {tree.initiator}, the likeliest sequences are {listed}."


def _event_tree_section(
    tree: EventTree, sequences: Mapping[str, Evaluation], paths: Mapping[str, Evaluation]
) -> str:
    header, rows = sequence_table(tree.frequency, paths)
    cells = [
        [path.sequence, *row[1:-1]]
        for path, row in zip(tree.paths, rows[:_MOST_PATHS], strict=False)
    ]
    caption = "Each row is one path through the event tree, with its own figures."
    if len(cells) < len(tree.paths):
        caption += f" These are the first {len(cells)} of {len(tree.paths):,}."
    draw = partial(event_tree, tree, header[:-1], cells)
    ranked = dict(sorted(sequences.items(), key=lambda item: -item[1].lower))
    advice = "For the cut sets and the importance of one sequence, give its name with --top."
    return section(
        f"The event tree of {tree.initiator}",
        picture(caption, (WHOLE[0], 1.6 + 0.26 * len(cells)), draw),
        table(*sequence_table(tree.frequency, ranked), advice),
    )


def _fault_trees(trees: list[EventTree]) -> str:
    """Each gate that a path collects, or whose negation it does."""
    graph, tops = plant_of(trees[0]).graph, dict[Any, None]()
    for node in (node for tree in trees for path in tree.paths for node in path.collected):
        top = next(iter(graph[node])) if graph.nodes[node].get("gate") == "not" else node
        if graph.succ[top]:
            tops[top] = None
    shown = list(tops)[:_MOST_FAULT_TREES]
    rows = _ROWS if len(shown) <= 6 else _FEWEST_ROWS
    parts = [
        element("h3", top) + fault_tree_picture(FaultTree(part_below(graph, [top]), top), rows=rows)
        for top in shown
    ]
    if len(shown) < len(tops):
        parts.append(element("p", f"These are the first {len(shown)} of {len(tops):,} trees."))
    return section("The fault trees", *parts) if parts else ""
