"""``netrel sequences``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from netrel.cli.flags import Table
from netrel.cli.method_flags import MethodFlags
from netrel.cli.output import print_csv, print_json, print_table, printable, say
from netrel.support.digits import if_known

if TYPE_CHECKING:
    from netrel.systems.evaluation import Evaluation
    from netrel.systems.event_tree import EventTree


def sequences(
    files: Annotated[list[Path], Argument(metavar="FILE", help="The files of one Open-PSA model.")],
    method: MethodFlags,
    table: Table,
    mission_time: Annotated[
        float | None,
        Option(metavar="TIME", help="Turn failure rates into probabilities at this time."),
    ] = None,
    data: Annotated[
        Path | None, Option(metavar="TABLE", help="Read the events' p or q from this table.")
    ] = None,
) -> None:
    """Compute the probability and the frequency of each accident sequence of an event tree.

    The probabilities are given the initiating event. Other commands take a sequence as --top.

    Example: netrel sequences data/leak.xml
    """
    from netrel.io.mef.event_trees import read_event_trees
    from netrel.report.figures import sequence_table
    from netrel.systems.event_tree import evaluate_trees

    trees = list(read_event_trees(*files, mission_time=mission_time, data=data).values())
    results = list(zip(trees, evaluate_trees(trees, method.goal()), strict=True))
    rows = [_row(tree, *each) for tree, found in results for each in found.items()]
    if table.json:
        is_sampled = any(row["method"] == "estimate" for row in rows)
        print_json({"sequences": rows} | ({"seed": method.used_seed} if is_sampled else {}))
    elif table.csv:
        print_csv(list(rows[0]), (list(row.values()) for row in rows))
    else:
        for number, (tree, found) in enumerate(results):
            say("\n" * bool(number) + printable(f"{files[0].name}: {tree}") + "\n")
            print_table(*sequence_table(tree.frequency, found))


def _row(tree: "EventTree", name: str, found: "Evaluation") -> dict[str, object]:
    value = if_known(found.unreliability, found.lower, found.upper)
    return {
        "initiator": tree.initiator,
        "sequence": name,
        "probability": value,
        "frequency": None if value is None or tree.frequency is None else value * tree.frequency,
        "method": found.method,
        "lower": float(found.lower),
        "upper": float(found.upper),
    }
