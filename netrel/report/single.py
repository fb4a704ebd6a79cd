"""The sections about one system: first what its own data show, and last what assumes more."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from netrel import plot
from netrel.core.signatures.signature import Signature
from netrel.report.downtime import downtime, outages_text, yearly_text
from netrel.report.figures import cuts_text, percent, reliability_text, unreliability_text
from netrel.report.missing import Missing
from netrel.report.network_sections import (
    front_section,
    link_lines,
    map_of,
    next_link_section,
    worst_served,
)
from netrel.report.page import HALF, IDENTICAL, WHOLE, picture, section, side_by_side, verdict
from netrel.report.service import NextLink, NodeService, front_for, next_link, service_of
from netrel.report.study import Cuts, Study
from netrel.report.trees import fault_tree_picture
from netrel.support.markup import counted, element, table
from netrel.systems.evaluation import Evaluation
from netrel.systems.fault_tree import FaultTree
from netrel.systems.network import Network
from netrel.systems.system import structure_of, why_it_never_works

_Measures = Mapping[str, Mapping[Hashable, Any]]

_COMPONENTS_LISTED = 10
_UNSERVED = "Share of the unserved demand"
_MEANINGS = {
    _UNSERVED: "This share would be served if the component never failed.",
    "Criticality": "Criticality is the share of the risk that a perfect component would remove.",
    "Birnbaum": "Birnbaum importance is the probability that the system works if the "
    "component does, and fails if it fails.",
    "Structural Birnbaum": "This is the share of the other components' states in which this one "
    "decides whether the system works.",
}
_CURVES = {
    plot.signature: "The signature shows which failure brings the system down.",
    plot.d_spectrum: "The D-spectrum is the probability of being down after k failures.",
    plot.reliability: "Here every component works with probability p.",
    plot.unreliability: "Here every component has failed with probability q.",
}


def system_sections(study: Study, offers: Mapping[str, Any]) -> str:
    outcome, service = _outcome_lines(study), service_of(study)
    measures, link = _measures(study, service), next_link(study, service)
    lines = [*_service_lines(service), *outcome, *_weak_point_lines(study, measures)]
    lines += link_lines(link) if isinstance(link, NextLink) else []
    in_full = (
        element("p", _probability_line(study.outcome), "detail") if study.shows_downtime else ""
    )
    cuts = _with_ties_settled(study, measures)
    causes = "Likeliest causes" if study.probabilities else "Smallest cut sets"
    return (
        section("Verdict", verdict(lines), in_full)
        + worst_served(study, service)
        + side_by_side(
            section(causes, _cuts(study, cuts)),
            section("Components that matter most", _importance(study, measures)),
        )
        + next_link_section(study, link)
        + front_section(front_for(study, offers))
        + _drawing(study, cuts, measures, link)
        + section("If all components were identical", element("p", IDENTICAL), _curves(study))
    )


def _service_lines(service: NodeService | Missing | None) -> list[str]:
    if not (isinstance(service, NodeService) and service.hub is None and service.unavailability):
        return []
    mean = service.outcome
    share, limits = float(mean.unreliability), (mean.lower, mean.upper)
    lines = [f"On average, the demand is without supply for {yearly_text(*limits)}."]
    if service.outages:
        lines.append(f"The outages of a unit of demand are {outages_text(service.outages, share)}.")
    worst = max(customers := service.customers, key=customers.__getitem__)
    if share := customers[worst]:
        yearly = yearly_text(*service.rough.get(worst, [share]))
        lines.append(f"The worst-served node, {worst}, is without supply for {yearly}.")
    return lines


def _outcome_lines(study: Study) -> list[str]:
    if isinstance(outcome := study.outcome, Missing):
        return [outcome.reason]
    if not study.shows_downtime:
        return [_probability_line(outcome)]
    yearly = yearly_text(outcome.lower, outcome.upper)
    lines = [f"{study.failure_text.capitalize()} for {yearly}."]
    if not (isinstance(study.system, Network) and study.system.sources) and study.outages:
        lines.append(
            f"The outages are {outages_text(study.outages, float(outcome.unreliability))}."
        )
    return lines


def _probability_line(outcome: Evaluation | Missing) -> str:
    if isinstance(outcome, Missing):
        return ""
    return (
        f"The system as a whole works with probability {reliability_text(outcome)}, "
        f"and has failed with probability {unreliability_text(outcome)}."
    )


def _weak_point_lines(study: Study, measures: _Measures | Missing) -> list[str]:
    lines = []
    if reason := why_it_never_works(study.system):
        lines.append(f"Note that {reason}.")
    elif not isinstance(cuts := study.cuts, Missing) and cuts.counts:
        size = min(cuts.counts)
        ways, parts = counted(cuts.counts[size], "way"), f"{size} components have to fail together"
        if size == 1:
            lines.append(f"The system has {counted(cuts.counts[1], 'single point')} of failure.")
        elif size:
            lines.append(f"At least {parts} to bring the system down. That can happen in {ways}.")
    if not isinstance(measures, Missing) and (ranked := _ranked(measures)):
        values = next(iter(measures.values()))
        least = values[ranked[0]] * (1 - (study.rel_error or 1e-9))
        tied = sum(value >= least for value in values.values()) - 1
        if values[ranked[0]] > 0:
            level = f" It ties with {counted(tied, 'other')}." if tied else ""
            lines.append(f"The most important component is {study.spelled(ranked[:1])}.{level}")
    return lines


def _measures(study: Study, service: NodeService | Missing | None) -> _Measures | Missing:
    if isinstance(service, NodeService) and service.hub is None and service.unserved:
        shares = (service.losses / service.unserved).tolist()
        return {_UNSERVED: dict(zip(study.components.names, shares, strict=True))}
    return study.importance


def _with_ties_settled(study: Study, measures: _Measures | Missing) -> Cuts | Missing:
    """Of many single failures that are equally likely, those that cost the most come first."""
    if isinstance(cuts := study.cuts, Missing) or isinstance(measures, Missing):
        return cuts
    shares = {share for _, share in cuts.leading}
    if _UNSERVED not in measures or len(shares) > 1 or cuts.counts.get(1, 0) <= len(cuts.leading):
        return cuts
    singles = (
        frozenset([name])
        for name in _ranked(measures)
        if study.q[study.components.index(name)] in shares and not study.system.works([name])
    )
    leading = list(zip(singles, (share for _, share in cuts.leading), strict=False))
    return replace(cuts, leading=leading) if len(leading) == len(cuts.leading) else cuts


def _cuts(study: Study, cuts: Cuts | Missing) -> str | Missing:
    if isinstance(cuts, Missing):
        return cuts
    if not cuts.counts:
        return element("p", "There are none: the system cannot fail.")
    if 0 in cuts.counts:
        return element("p", "The system is down with no failure at all.")
    counts = " and ".join(cuts_text(number, size) for size, number in cuts.counts.items())
    caption = (
        "Each row is a minimal cut set: components that bring the system down if they all fail. "
        f"The smallest ones are {counts}."
    )
    if study.probabilities is None:
        return table(["Fail together"], [[study.spelled(cut)] for cut, _ in cuts.leading], caption)
    among = "all sizes" if cuts.largest is None else "these"
    caption += (
        f" The table has the likeliest of {among}. If many are equally likely, it has only some."
    )
    show = downtime if study.shows_downtime else "{:.3g}".format
    header = ["Fail together", "Down in a year" if study.shows_downtime else "Probability"]
    rows = [(study.spelled(cut), show(share or 0)) for cut, share in cuts.leading]
    return table(header, rows, caption)


def _ranked(measures: _Measures) -> list[Hashable]:
    values = next(iter(measures.values()))
    return sorted(values, key=lambda component: -float(f"{float(values[component]):.9g}"))


def _importance(study: Study, measures: _Measures | Missing) -> str | Missing:
    if isinstance(measures, Missing):
        return measures
    show = {name: "{:.3g}".format if "Birnbaum" in name else percent for name in measures}
    rows = [
        (study.spelled([component]), *(show[m](float(measures[m][component])) for m in measures))
        for component in _ranked(measures)[:_COMPONENTS_LISTED]
    ]
    return table(["Component", *measures], rows, " ".join(_MEANINGS[name] for name in measures))


def _drawing(
    study: Study,
    cuts: Cuts | Missing,
    measures: _Measures | Missing,
    link: NextLink | Missing | None,
) -> str:
    system = study.system
    cut = cuts.leading[0][0] if not isinstance(cuts, Missing) and cuts.leading else frozenset()
    marked = f" The first cut set above is marked as failed: {study.spelled(cut)}." if cut else ""
    if isinstance(system, FaultTree):
        return section("The fault tree", fault_tree_picture(system, cut, marked))
    if not isinstance(system, Network):
        if not structure_of(system).plainly_monotone:
            return ""
        draw = partial(plot.block_diagram, system, cut=cut)
        caption = f"The system works while a route leads from left to right.{marked}"
        return section("The reliability block diagram", picture(caption, WHOLE, draw))
    marks: dict[str, Any] = {"added": link.result.added if isinstance(link, NextLink) else ()}
    caption = f"This is the network.{marked}"
    if not isinstance(measures, Missing):
        marks["label"], marks["values"] = next(iter(measures.items()))
        caption = f"Darker and thicker components matter more.{marked}"
    return section("The weak points on the map", map_of(study, system, caption, cut=cut, **marks))


def _curves(study: Study) -> str | Missing:
    if isinstance(signature := study.signature, Missing):
        return signature
    pictures = side_by_side(
        *(picture(text, HALF, partial(draw, signature)) for draw, text in _CURVES.items())
    )
    if isinstance(signature, Signature) and study.probabilities is None:
        polynomial = signature.polynomial()
        rows = [
            (p, f"{polynomial(p):.12g}", polynomial.unreliability(p=p)) for p in (0.9, 0.99, 0.999)
        ]
        return table(["If every component has p", "Reliability", "Unreliability"], rows) + pictures
    return pictures
