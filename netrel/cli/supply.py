"""``netrel supply`` and ``netrel pairs``."""

from collections.abc import Hashable
from enum import StrEnum
from itertools import combinations, permutations
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from netrel.cli.flags import NetworkFiles, ProbabilityFlags, Table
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
from netrel.errors import InvalidInputError, TooLargeError, reworded
from netrel.support.markup import outward_text

if TYPE_CHECKING:
    from netrel.systems.network import Network
    from netrel.systems.supply import Supply

_Rows = list[dict[str, Any]]
ShowAll = Annotated[bool, Option("--all", help="Show every row, and not only the worst.")]

_SCREEN_ROWS = 10
_YEARLY = ("unavailability", "down in a year", "nines")
_ADVICE = "For proved bounds on a network of any size, add --rel-error 1e-4."
_REL_ERROR = 1e-6


class Method(StrEnum):
    EXACT = "exact"
    BOUNDS = "bounds"
    AUTO = "auto"


class SortKey(StrEnum):
    UNRELIABILITY = "unreliability"
    UNSERVED = "unserved"


def supply(
    files: NetworkFiles,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    table: Table,
    method: Annotated[
        Method | None,
        Option(
            metavar="METHOD",
            help="Choose exact, bounds (proved bounds) or auto, which uses bounds if exact "
            "values are out of reach. The default is exact, or bounds with --rel-error.",
        ),
    ] = None,
    rel_error: Annotated[
        float | None,
        Option(metavar="E", help="Tighten the bounds to this relative error. The default is 1e-6."),
    ] = None,
    by: Annotated[
        SortKey,
        Option(
            metavar="KEY",
            help="Rank the nodes by unreliability, or by unserved, which is the "
            "unreliability times the demand.",
        ),
    ] = SortKey.UNRELIABILITY,
    components: Annotated[
        bool, Option("--components", help="With --csv, list the components and not the nodes.")
    ] = False,
    show_all: ShowAll = False,
) -> None:
    """Compute how long each node is without supply, and which components cause that.

    The worst-served nodes come first. A node is supplied while a path leads to it from a source:
    flow, capacity and pressure are not modelled.

    Example: netrel supply data/backbone.gml --source Midvale --source Lakeside
    """
    network = reading.load_network(*files)
    if not network.sources:
        raise InvalidInputError("the network has no sources: give each with --source NODE")
    result, bounded = _supply(network, p_or_q, method, rel_error)
    nodes = _worst_first(_node_rows(network, result, bounded), by.value)
    causes = _worst_first(_component_rows(network, result, p_or_q), "unserved")
    total = float(sum(result.demand.values()))
    if table.json:
        heading = {"method": "bounds" if bounded else "exact", "total_demand": total}
        unserved = {"expected_unserved": float(result.expected_unserved)}
        print_json({**heading, **unserved, "nodes": nodes, "importance": causes})
    elif table.csv:
        _print_rows(causes if components else nodes)
    else:
        print_system(files, network)
        _print_demand(network, result, p_or_q, total)
        most = None if show_all else _SCREEN_ROWS
        _print_nodes(nodes, most)
        _print_causes(causes, float(result.expected_unserved), most)


def pairs(
    files: NetworkFiles,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    table: Table,
    show_all: ShowAll = False,
) -> None:
    """Compute how long each pair of nodes is disconnected.

    The worst pairs come first. If you give terminals, only the pairs of terminals are listed.

    Example: netrel pairs data/backbone.gml
    """
    from netrel.report.downtime import MINUTES_A_YEAR

    network = reading.load_network(*files)
    values = network.pair_unreliability(**p_or_q.keywords())
    each = permutations if network.graph.is_directed() else combinations
    terminals = network.terminals or ()
    nodes = list(terminals if len(terminals) > 1 else network.graph)
    rows: _Rows = [
        {
            "source": str(tail),
            "target": str(head),
            "unreliability": (share := float(values[tail, head])),
            "downtime_minutes_per_year": share * MINUTES_A_YEAR,
        }
        for tail, head in each(nodes, 2)
    ]
    rows = _worst_first(rows, "unreliability")
    if table.json:
        print_json({"pairs": rows})
    elif table.csv:
        _print_rows(rows)
    else:
        print_system(files, network)
        say(f"\nThe worst pairs first, with {p_or_q} read as availability:")
        cells = [(row["source"], row["target"], *_yearly(row["unreliability"])) for row in rows]
        most = None if show_all else _SCREEN_ROWS
        print_first_rows(["from", "to", *_YEARLY], cells, most, "pairs", left=2)


def _supply(
    network: "Network", p_or_q: ProbabilityFlags, method: Method | None, rel_error: float | None
) -> "tuple[Supply, bool]":
    """The result, and whether it comes from bounds."""
    from netrel.report.attempts import Missing, try_exactly

    given = p_or_q.keywords()
    if method == Method.AUTO:
        found = try_exactly(lambda: network.supply(**given), network)
        if not isinstance(found, Missing):
            return found, False
        tell(f"falling back to proved bounds. {found.reason}")
    elif method == Method.EXACT or (method is None and rel_error is None):
        if rel_error is not None:
            tell("--rel-error does nothing with --method exact")
        try:
            return network.supply(**given), False
        except TooLargeError as error:
            raise reworded(error, f"{error.reason}. {_ADVICE}") from None
    return network.supply(**given, rel_error=_REL_ERROR if rel_error is None else rel_error), True


def _node_rows(network: "Network", result: "Supply", bounded: bool) -> _Rows:
    from netrel.report.downtime import MINUTES_A_YEAR

    def row(node: Hashable) -> dict[str, Any]:
        share, demand = float(result.unreliability[node]), float(result.demand.get(node, 0))
        limits = {"lower": result.lower[node], "upper": result.upper[node]} if bounded else {}
        minutes = {"downtime_minutes_per_year": share * MINUTES_A_YEAR}
        amounts = {"demand": demand, "unserved": demand * share}
        return {"node": str(node), "unreliability": share, **limits, **minutes, **amounts}

    return [row(node) for node in network.terminals or network.graph]


def _component_rows(network: "Network", result: "Supply", p_or_q: ProbabilityFlags) -> _Rows:
    from netrel.systems.system import components_of

    components, q = components_of(network), p_or_q.floats(network)[1].tolist()
    importances = [float(result.importance[name]) for name in components.names]
    return [
        {"component": components.label(index), "importance": value, "unserved": value * q[index]}
        for index, value in enumerate(importances)
    ]


def _worst_first(rows: _Rows, column: str) -> _Rows:
    return sorted(rows, key=lambda row: -without_rounding_noise(row[column]))


def _print_rows(rows: _Rows) -> None:
    print_csv(list(rows[0]) if rows else [], [list(row.values()) for row in rows])


def _yearly(share: float) -> tuple[str, str, str]:
    from netrel.report.downtime import downtime, nines_text

    return f"{share:.6g}", downtime(share), nines_text(share)


def _print_demand(
    network: "Network", result: "Supply", p_or_q: ProbabilityFlags, total: float
) -> None:
    from netrel.report.downtime import failures_a_year, outages_text, yearly_text
    from netrel.systems.system import components_of

    components, unserved = components_of(network), float(result.expected_unserved)
    unit = network.graph.graph.get("demand_unit", "")
    say(f"\nWith {p_or_q} read as availability, and by connections alone:")
    say(f"  expected unserved demand  {unserved:.6g} of {total:.6g} {unit}".rstrip())
    if not unserved:
        return
    say(f"  average downtime          {yearly_text(unserved / total)}")
    q = p_or_q.floats(network)[1]
    if known := failures_a_year(components, q):
        outages = float(known.per_year @ [float(result.importance[n]) for n in components.names])
        text = outages_text(outages / total, unserved / total)
        say(f"  average outages           {text} (MTTF in {known.unit})")


def _print_nodes(rows: _Rows, most: int | None) -> None:
    bounded = bool(rows) and "lower" in rows[0]
    cells = [
        (row["node"], *_yearly(row["unreliability"]), f"{row['demand']:.4g}")
        + ((outward_text(row["lower"], row["upper"]),) if bounded else ())
        for row in rows
    ]
    say("\nThe worst-served nodes:")
    print_first_rows(
        ["node", *_YEARLY, "demand"] + ["proved bounds"] * bounded, cells, most, "nodes"
    )


def _print_causes(rows: _Rows, unserved: float, most: int | None) -> None:
    if unserved:
        say("\nThe unserved demand that a perfect component would remove:")
        cells = [
            (row["component"], f"{row['unserved']:.4g}", f"{row['unserved'] / unserved:.1%}")
            for row in rows
        ]
        print_first_rows(["component", "unserved", "share"], cells, most, "components")
