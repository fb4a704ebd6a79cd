"""The sections about one system."""

from functools import partial
from typing import Any

from netrel import plot
from netrel.markup import element, table
from netrel.report.page import HALF, WHOLE, picture, section, side_by_side
from netrel.report.study import Chances, Missing, Study
from netrel.signatures.signature import Signature
from netrel.systems.fault_tree import FaultTree
from netrel.systems.network import Network
from netrel.systems.system import counted, why_it_never_works

_COMPONENTS_LISTED = 10
_MOST_LINKS_DRAWN = 5000
_MEANINGS = {
    "Criticality": "Criticality is the share of the risk that a perfect component would remove.",
    "Birnbaum": "Birnbaum is the chance that the component decides the system's state.",
    "RAW": "RAW is the factor by which its failure raises the risk.",
    "Structural Birnbaum": "The share of the others' states in which the component decides.",
}


def system_sections(study: Study) -> str:
    return (
        section("Verdict", _verdict(study))
        + weak_points(study)
        + section("The system", _drawing(study))
        + section("Signature and reliability", _curves(study))
    )


def weak_points(study: Study, prefix: str = "") -> str:
    return side_by_side(
        section(f"{prefix}Smallest cuts", _cuts(study)),
        section(f"{prefix}Components that matter most", _importance(study)),
    )


def curve_pictures(designs: Any) -> str:
    captions = {
        plot.signature: "Signature: which failure, in random order, brings the system down.",
        plot.d_spectrum: "D-spectrum: the chance of being down after k failures.",
        plot.reliability: "Reliability, if all components are alike.",
        plot.unreliability: "Unreliability, if all components are alike.",
    }
    return side_by_side(*(picture(text, HALF, partial(f, designs)) for f, text in captions.items()))


def reliability_text(chances: Chances) -> str:
    """Enough digits to tell it from 1, but no more than an estimate has."""
    nines = -int(f"{chances.unreliability:e}".split("e")[1])
    digits = max(nines + 2, 3) if chances.interval else max(nines + 5, 6)
    return f"{chances.reliability:.{min(digits, 15)}g}"


def unreliability_text(chances: Chances) -> str:
    if chances.interval is None:
        return f"{chances.unreliability:.6g}"
    low, high = chances.interval
    return f"{chances.unreliability:.3g} (estimate; 95% interval {low:.3g} to {high:.3g})"


def _verdict(study: Study) -> str:
    sentences = []
    if isinstance(chances := study.chances, Missing):
        sentences.append(chances.reason)
    else:
        sentences.append(
            f"The system works with probability {reliability_text(chances)}, "
            f"and has failed with probability {unreliability_text(chances)}."
        )
    if reason := why_it_never_works(study.system):
        sentences.append(f"Note that {reason}.")
    elif not isinstance(cuts := study.cuts, Missing) and cuts.counts:
        order = min(cuts.counts)
        failures = "A single failure" if order == 1 else f"{order} failures together"
        sentences.append(f"{failures} can bring it down, in {counted(cuts.counts[order], 'way')}.")
    if not isinstance(study.importance, Missing) and (ranked := _ranked(study)):
        values = next(iter(study.importance.values()))
        tied = sum(value >= values[ranked[0]] * (1 - 1e-9) for value in values.values()) - 1
        if values[ranked[0]] > 0:
            level = f", level with {counted(tied, 'other')}" if tied else ""
            sentences.append(f"Most important is {study.spelled(ranked[:1])}{level}.")
    return element("p", "\n".join(sentences), "verdict")


def _cuts(study: Study) -> str | Missing:
    if isinstance(cuts := study.cuts, Missing):
        return cuts
    if not cuts.counts:
        return element("p", "There are none: the system cannot fail.")
    if 0 in cuts.counts:
        return element("p", "The system is down with no failure at all.")
    counts = "; ".join(f"{number:,} of order {order}" for order, number in cuts.counts.items())
    total, shown = sum(cuts.counts.values()), len(cuts.leading)
    caption = f"Minimal cut sets: {counts}."
    if shown < total:
        among = f" of the first {cuts.weighed:,}" if cuts.weighed < total else " of these"
        caption += (
            f" The {shown} likeliest{among} are shown."
            if study.probabilities
            else f" {shown} are shown."
        )
    header = ["Fail together", "Chance"][: 2 if study.probabilities else 1]
    rows = [
        (study.spelled(cut), f"{chance or 0:.3g}")[: len(header)] for cut, chance in cuts.leading
    ]
    return table(header, rows, caption)


def _ranked(study: Study) -> list[Any]:
    if isinstance(study.importance, Missing):
        return []
    values = next(iter(study.importance.values()))
    return sorted(values, key=lambda component: -float(f"{float(values[component]):.9g}"))


def _importance(study: Study) -> str | Missing:
    if isinstance(measures := study.importance, Missing):
        return measures
    rows = [
        (study.spelled([name]), *(f"{float(values[name]):.3g}" for values in measures.values()))
        for name in _ranked(study)[:_COMPONENTS_LISTED]
    ]
    return table(["Component", *measures], rows, " ".join(_MEANINGS[name] for name in measures))


def _drawing(study: Study) -> str | Missing:
    system, cuts = study.system, study.cuts
    cut = cuts.leading[0][0] if not isinstance(cuts, Missing) and cuts.leading else frozenset()
    marked = f" The first cut above is marked: {study.spelled(cut)}." if cut else ""
    if isinstance(system, FaultTree):
        size = WHOLE[0], min(1.5 + 0.33 * len(system.components), 10)
        draw = partial(plot.fault_tree, system, cut=cut)
        return picture("The tree from its top, as far as it fits.", size, draw)
    if not isinstance(system, Network) or system.graph.number_of_edges() > _MOST_LINKS_DRAWN:
        return Missing(f"Too large to draw: it has over {_MOST_LINKS_DRAWN:,} links.")
    if isinstance(study.importance, Missing):
        return picture(f"The network.{marked}", WHOLE, partial(plot.network, system, cut=cut))
    label, values = next(iter(study.importance.items()))
    draw = partial(plot.network, system, values, cut=cut, label=label)
    return picture(f"Darker and thicker components matter more.{marked}", WHOLE, draw)


def _curves(study: Study) -> str | Missing:
    if isinstance(signature := study.signature, Missing):
        return signature
    pictures = curve_pictures(signature)
    if isinstance(signature, Signature) and study.probabilities is None:
        polynomial = signature.polynomial()
        rows = [
            (p, f"{polynomial(p):.12g}", polynomial.unreliability(p=p)) for p in (0.9, 0.99, 0.999)
        ]
        return table(["If every component has p", "Reliability", "Unreliability"], rows) + pictures
    return pictures
