"""``netrel supply`` and ``netrel pairs``."""

import math
from collections.abc import Hashable
from enum import StrEnum
from itertools import combinations, permutations
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from netrel.cli.flags import NetworkFiles, ProbabilityFlags, ResultsFile, Table
from netrel.cli.method_flags import MethodFlags
from netrel.cli.output import (
    print_csv,
    print_first_rows,
    print_json,
    say,
    tell,
    without_rounding_noise,
)
from netrel.cli.reading import Reading
from netrel.cli.summary import print_system
from netrel.errors import InvalidInputError
from netrel.support.digits import if_known, known_text

if TYPE_CHECKING:
    from netrel.systems.network import Network
    from netrel.systems.supply import Supply

_Rows = list[dict[str, Any]]
ShowAll = Annotated[bool, Option("--all", help="Show every row, and not only the worst.")]

_SCREEN_ROWS = 10
KINDS = {"exact": "", "bounds": " (proved)", "estimate": " (95% interval)"}
_FROM_THE_VALUE = {"unreliability", "downtime_minutes_per_year", "unserved"}
_ABS_ERROR = 1e-12
_PARTS_WITH_IMPORTANCE = 1.2  # the importance follows, and needs time too


class SortKey(StrEnum):
    UNRELIABILITY = "unreliability"
    UNSERVED = "unserved"


def supply(
    files: NetworkFiles,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    table: Table,
    method_flags: MethodFlags,
    by: Annotated[
        SortKey,
        Option(
            metavar="KEY",
            help="Rank the nodes by unreliability, or by unserved, which is the "
            "unreliability times the demand.",
        ),
    ] = SortKey.UNRELIABILITY,
    components: Annotated[
        bool,
        Option("--components", help="With --csv or -o, list components and not nodes."),
    ] = False,
    show_all: ShowAll = False,
    output: ResultsFile = None,
) -> None:
    """Compute how long each node is without supply, and which components cause that.

    The worst-served nodes come first. A node is supplied while a path leads to it from a source:
    flow, capacity and pressure are not modelled.

    Example: netrel supply data/backbone.gml --source Midvale --source Lakeside
    """
    from netrel.io.results import check_output, write_results
    from netrel.solver.sharing import time_share
    from netrel.systems import supply as library

    network = reading.load_network(*files)
    if not network.sources:
        raise InvalidInputError("the network has no sources: give each with --source NODE")
    if output:
        check_output(output, network)
    given, goal = p_or_q.resolved(network), method_flags.goal()
    with time_share(1 if goal.method == "exact" else _PARTS_WITH_IMPORTANCE):
        result = library.supply(network, network.graph, given, None, goal, _ABS_ERROR)
    limits = library.unserved_limits(result)
    has_limits = method_flags.has_limits(result.method)
    if table.csv and goal.method == "auto" and not goal.error:  # columns are often read by place
        has_limits = result.method != "exact"
    nodes = _worst_first(_node_rows(network, result, has_limits), by.value)
    causes = _worst_first(_component_rows(network, result, p_or_q), "unserved")
    total = float(sum(result.demand.values()))
    if output:
        rows = causes if components else _as_known([dict(row) for row in nodes])
        write_results(output, network, [row | {"method": result.method} for row in rows])
    if table.json:
        keys: dict[str, Any] = {"method": result.method, "total_demand": total}
        keys["expected_unserved"] = if_known(result.expected_unserved, *limits)
        keys |= dict(zip(("lower", "upper"), limits, strict=True)) if has_limits else {}
        print_json({**keys, "nodes": _as_known(nodes), "importance": causes})
    elif table.csv:
        _print_rows(causes if components else _as_known(nodes), result.method)
    else:
        print_system(files, network)
        _print_demand(network, result, p_or_q, total, causes)
        most = None if show_all else _SCREEN_ROWS
        say("\nThe worst-served nodes:")
        cells = [(row["node"], *_yearly(row), f"{row['demand']:.4g}") for row in nodes]
        print_first_rows(["node", *_headings(result.method), "demand"], cells, most, "nodes")
        _print_causes(causes, result, most)


def pairs(
    files: NetworkFiles,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    table: Table,
    method_flags: MethodFlags,
    show_all: ShowAll = False,
) -> None:
    """Compute how long each pair of nodes is disconnected.

    The worst pairs come first. If you give terminals, only the pairs of terminals are listed.

    Example: netrel pairs data/backbone.gml
    """
    from netrel.systems.pairs import pair_unreliability
    from netrel.systems.system import planner_of

    network = reading.load_network(*files)
    given, goal = p_or_q.resolved(network), method_flags.goal()
    among = network.terminals if len(network.terminals or ()) > 1 else None
    found = pair_unreliability(planner_of(network), network.graph, given, goal, among or ())
    each = permutations if network.graph.is_directed() or network.one_way else combinations
    sides = (found, found.lower, found.upper)[: 3 if found.method != "exact" else 1]
    rows = [
        {"source": str(pair[0]), "target": str(pair[1]), **_figures(*(s[pair] for s in sides))}
        for pair in each(among or network.graph, 2)
    ]
    rows = _worst_first(rows, "unreliability")
    if table.json:
        print_json({"method": found.method, "pairs": _as_known(rows)})
    elif table.csv:
        _print_rows(_as_known(rows), found.method)
    else:
        print_system(files, network)
        say(f"\nThe worst pairs first, with {p_or_q} read as availability:")
        shown = rows if show_all else rows[:_SCREEN_ROWS]
        cells: list[tuple[str, ...]] = [
            (row["source"], row["target"], *_yearly(row)) for row in shown
        ]
        cells += [()] * (len(rows) - len(shown))
        print_first_rows(
            ["from", "to", *_headings(found.method)], cells, len(shown), "pairs", left=2
        )


def _figures(share: Any, *limits: Any) -> dict[str, Any]:
    from netrel.report.downtime import MINUTES_A_YEAR

    ends = dict(zip(("lower", "upper"), map(float, limits), strict=False))
    minutes = float(share) * MINUTES_A_YEAR
    return {"unreliability": float(share), **ends, "downtime_minutes_per_year": minutes}


def _node_rows(network: "Network", result: "Supply", has_limits: bool) -> _Rows:
    sides = (result.unreliability, result.lower, result.upper)[: 3 if has_limits else 1]

    def row(node: Hashable) -> dict[str, Any]:
        figures, demand = _figures(*(side[node] for side in sides)), float(result.demand[node])
        amounts = {"demand": demand, "unserved": demand * figures["unreliability"]}
        return {"node": str(node), **figures, **amounts}

    return [row(node) for node in network.terminals or network.graph]


def _as_known(rows: _Rows) -> _Rows:
    """Without the figures of which the limits leave even the order of magnitude open."""
    from netrel.core.rounding import UNDERFLOW

    for row in rows:
        if row.get("upper", 0) > UNDERFLOW and if_known(0, row["lower"], row["upper"]) is None:
            row.update(dict.fromkeys(row.keys() & _FROM_THE_VALUE))
    return rows


def _component_rows(network: "Network", result: "Supply", p_or_q: ProbabilityFlags) -> _Rows:
    from netrel.solver.sharing import Refusal, attempt
    from netrel.systems.system import components_of

    components, q = components_of(network), p_or_q.floats(network)[1].tolist()
    if isinstance(found := attempt(lambda: result.importance), Refusal):
        tell(f"the components' importance is left out, because {found.reason}")
        return []
    return [
        {"component": components.label(index), "importance": value, "unserved": value * q[index]}
        for index, value in enumerate(map(float, found.values()))
        if not math.isnan(value)
    ]


def _worst_first(rows: _Rows, column: str) -> _Rows:
    return sorted(rows, key=lambda row: -without_rounding_noise(row[column]))


def _print_rows(rows: _Rows, method: str) -> None:
    rows = rows if method == "exact" else [row | {"method": method} for row in rows]
    print_csv(list(rows[0]) if rows else [], [list(row.values()) for row in rows])


def _headings(method: str) -> tuple[str, str, str]:
    return f"unavailability{KINDS[method]}", "down in a year", "nines"


def _yearly(row: dict[str, Any]) -> tuple[str, str, str]:
    from netrel.report.downtime import downtime, nines_text

    lower, upper = (row.get(end, row["unreliability"]) for end in ("lower", "upper"))
    return known_text(lower, upper), downtime(lower, upper), nines_text(upper)


def _print_demand(
    network: "Network", result: "Supply", p_or_q: ProbabilityFlags, total: float, causes: _Rows
) -> None:
    from netrel.report.downtime import failures_a_year, outages_text, yearly_text
    from netrel.systems.supply import unserved_limits
    from netrel.systems.system import components_of

    lower, upper = unserved_limits(result)
    amount = (
        f"{known_text(lower, upper)} of {total:.6g} {network.graph.graph.get('demand_unit', '')}"
    )
    say(f"\nWith {p_or_q} read as availability, and by paths alone:")
    say(f"  expected unserved demand  {amount.rstrip()}{KINDS[result.method]}")
    if not upper:
        return
    say(f"  average downtime          {yearly_text(lower / total, upper / total)}")
    if causes and (known := failures_a_year(components_of(network), p_or_q.floats(network)[1])):
        outages = float(known.per_year @ [*map(float, result.importance.values())])
        text = outages_text(outages / total, float(result.expected_unserved) / total)
        about = "" if result.method == "exact" else "about "
        say(f"  average outages           {about}{text} (MTTF in {known.unit})")


def _print_causes(rows: _Rows, result: "Supply", most: int | None) -> None:
    if rows and (unserved := float(result.expected_unserved)):
        digits, kind = (4, "") if result.method == "exact" else (2, ", as an estimate")
        say(f"\nThe unserved demand that a perfect component would remove{kind}:")
        cells = [
            (row["component"], f"{row['unserved']:.{digits}g}", f"{row['unserved'] / unserved:.1%}")
            for row in rows
        ]
        print_first_rows(["component", "unserved", "share"], cells, most, "components")
