"""The sections that only a network has: its worst-served nodes, and the best next link."""

from collections.abc import Hashable
from functools import partial
from itertools import starmap
from typing import Any

from netrel import plot
from netrel.design.links.front import Front, front_text
from netrel.design.links.improvement import figure_text, limits_of
from netrel.report.downtime import axis_for, downtime, nines_text
from netrel.report.figures import percent
from netrel.report.missing import Missing
from netrel.report.page import WHOLE, picture, section
from netrel.report.service import NextLink, NodeService
from netrel.report.study import Study
from netrel.support.digits import known_text
from netrel.support.markup import counted, element, table
from netrel.systems.geography import Places
from netrel.systems.network import Network, graph_of

_NODES_LISTED = 10
_CLOSE = 1.05  # limits that are farther apart leave the gain open
_MOST_LINKS_DRAWN = 50_000


def map_of(study: Study, network: Network, caption: str, **marks: Any) -> str | Missing:
    graph = graph_of(network)
    if graph.number_of_edges() > _MOST_LINKS_DRAWN:
        return Missing(f"The network is not drawn, as it has over {_MOST_LINKS_DRAWN:,} links.")
    if isinstance(pos := study.positions, Missing):
        return pos
    if 2 * len(Places.of(graph).points) < len(graph):
        caption += " Most nodes have no coordinates, so the layout is not geographic."
    return picture(caption, WHOLE, partial(plot.network, network, pos=pos, **marks))


def worst_served(study: Study, service: NodeService | Missing | None) -> str:
    if service is None or not isinstance(study.system, Network):
        return ""
    if isinstance(service, Missing):
        return section("Worst-served nodes", service)
    shares, on_the_map = service.customers, "Darker nodes are down for longer."
    caption = "A node counts as down when it has failed, or is cut off from every source."
    if len(shares) < len(service.unavailability):
        caption += " Nodes with no demand are left out."
        on_the_map += " Grey nodes have no demand."
    if service.hub is not None:
        role = "the first terminal" if study.system.terminals else "the best-connected node"
        on_the_map += f" The network has no sources, so {role}, {service.hub}, is taken as one."
        caption = f"A node counts as down when it has failed, or is cut off from {service.hub}."
    if service.rough:
        caption += f" For {counted(len(service.rough), 'node')}, only a range is known."
    has_demand = service.hub is None and len(set(service.demand.values())) > 1

    def row(node: Hashable) -> tuple[object, ...]:
        lower, upper = service.rough.get(node, [shares[node]] * 2)
        cells = node, downtime(lower, upper), nines_text(upper), known_text(lower, upper, 3)
        return (*cells, f"{service.demand.get(node, 0):.4g}") if has_demand else cells

    header = ["Node", "Down in a year", "Nines", "Unavailability"] + ["Demand"] * has_demand
    worst = sorted(shares, key=lambda node: -shares[node])[:_NODES_LISTED]
    label, factor = axis_for(max(shares.values(), default=0))
    times = {node: factor * share for node, share in shares.items()}
    drawn = map_of(study, service.network, on_the_map, nodes=times, label=label)
    return section("Worst-served nodes", drawn, table(header, map(row, worst), caption))


def link_lines(link: NextLink) -> list[str]:
    result = link.result
    before, after = float(result.unreliability_before), float(result.unreliability)
    what = "downtime"
    if result.unserved is not None and result.unserved_before is not None:
        before, after, what = result.unserved_before, result.unserved, "unserved demand"
    if not result.added or after >= before * (1 - 1e-9):
        return []
    (tail, head), gain = result.added[0], percent(1 - after / before)
    if result.upper > _CLOSE * result.lower:
        return [f"The best next link that was found runs from {tail} to {head}."]
    if result.method != "exact":
        whole = round(100 * (1 - after / before))
        gain = f"about {whole}%" if whole else "less than 1%"
    verb = "is" if result.optimal and link.all_tried else "that was found runs"
    return [f"The best next link {verb} from {tail} to {head}. It removes {gain} of the {what}."]


def next_link_section(study: Study, link: NextLink | Missing | None) -> str:
    if link is None:
        return ""
    if isinstance(link, Missing):
        return section("The best next link", link)
    result, lines = link.result, link_lines(link)
    if not lines:
        return section(
            "The best next link",
            element("p", f"No candidate helps. The candidates were {link.offers}."),
        )
    pair = (limits_of(result, name)[1:] for name in ("unreliability_before", "unreliability"))
    rows = [(f"Time in a year for which {study.failure_text}", *starmap(downtime, pair))]
    if result.unserved is not None:
        unserved = (figure_text(*limits_of(result, x), 4) for x in ("unserved_before", "unserved"))
        rows.insert(0, ("Mean unserved demand, in the units of the demand", *unserved))
    places, (tail, head) = Places.of(result.network.graph), result.added[0]
    if places.can_measure(tail, head):
        lines.append(f"It is {places.km_between(tail, head):.4g} km long in a straight line.")
    tried = " Only the most promising were tried in full." * (link.all_tried and not result.optimal)
    caption = f"The candidates were {link.offers}.{tried} To try your own, use netrel improve."
    text = element("p", " ".join([*lines, link.assumption]))
    return section("The best next link", text, table(["", "Now", "With the link"], rows, caption))


def front_section(front: Front | Missing | None) -> str:
    if not isinstance(front, Front):
        return section("What each budget buys", front) if front else ""
    drawn = picture("The best choice among your candidates.", WHOLE, partial(plot.front, front))
    header, rows = front_text(front)
    caption = "No choice of that cost or less is better by more than the gap."
    return section(
        "What each budget buys", drawn, table([*map(str.capitalize, header)], rows, caption)
    )
