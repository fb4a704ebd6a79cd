"""The sections about several designs side by side: one chart and one table."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, TypeAlias

from netrel import plot
from netrel.core.signatures.signature import Signature
from netrel.design.comparison import compare
from netrel.design.ranking import rank
from netrel.plot.bars import bars
from netrel.report.downtime import axis_for, downtime, nines_text
from netrel.report.figures import cuts_text, downtime_text, unreliability_text
from netrel.report.missing import Missing, finding
from netrel.report.page import IDENTICAL, WHOLE, picture, section, verdict
from netrel.report.service import NodeService, service_of
from netrel.report.study import Study
from netrel.support.digits import known_text
from netrel.support.markup import counted, element, table
from netrel.systems.evaluation import Evaluation
from netrel.systems.network import Network, definition_of
from netrel.systems.spectrum import DSpectrum

_Signatures: TypeAlias = dict[str, Signature | DSpectrum]

_MARKS = {"exact": "", "bounds": " (proved bounds)", "estimate": " (estimate)"}
_DIFFERENCES_SHOWN = 4
_MOST_DESIGNS_IN_DETAIL = 3


def comparison_sections(studies: Sequence[Study]) -> str:
    known, by_demand = _outcomes(studies)
    found = {study.name: study.signature for study in studies}
    signatures = {name: one for name, one in found.items() if not isinstance(one, Missing)}
    by_structure = [str(row.name) for row in rank(signatures)] if signatures else []
    best = None
    if len(known) == len(studies):
        studies = sorted(studies, key=lambda s: float(f"{known[s.name].unreliability:.11g}"))
        best, outcomes = studies[0].name, {study.name: known[study.name] for study in studies}
        yearly = all(study.shows_downtime for study in studies)
        lines, chart = _verdict(outcomes, yearly, by_demand), _chart(outcomes, yearly, by_demand)
    elif len(signatures) == len(studies):
        studies = sorted(studies, key=lambda study: by_structure.index(study.name))
        lines = [_structural_verdict(signatures, by_structure)]
        caption = "Here all components are identical, and have failed with probability q."
        chart = picture(caption, WHOLE, partial(plot.unreliability, signatures))
    else:
        chart = ""
        lines = ["The designs cannot be ranked: some have no reliability and no signature."]
    body = section("Verdict", verdict(lines), chart, _table(studies, known, by_demand))
    parts = _if_identical(studies, signatures, by_structure, best)
    heading = "If all components were identical"
    return body + (section(heading, element("p", IDENTICAL), *parts) if parts else "")


def _outcomes(studies: Sequence[Study]) -> tuple[dict[str, Evaluation], bool]:
    """Those that are known, and whether they are shares of the demand that is unserved."""
    networks = [study.system for study in studies]
    if all(
        isinstance(x, Network) and x.sources and not definition_of(x).min_share for x in networks
    ):
        shares = {
            study.name: service.outcome
            for study in studies
            if isinstance(service := service_of(study), NodeService) and not service.rough
        }
        if len(shares) == len(studies):
            return shares, True
    return {s.name: s.outcome for s in studies if isinstance(s.outcome, Evaluation)}, False


def _verdict(outcomes: dict[str, Evaluation], yearly: bool, by_demand: bool) -> list[str]:
    """`outcomes` has the best design first."""
    (best, ours), (second, theirs), *others = outcomes.items()
    lowest = min(float(outcome.lower) for outcome in [*outcomes.values()][1:])
    lead = f"The most reliable design is {best}."
    if float(ours.upper) * (1 + 1e-9) >= lowest:
        lead = f"The figures do not tell the best designs apart. {best} is one of them."
    show = downtime_text if yearly else unreliability_text
    state = "on average, the demand is without supply" if by_demand else "the system is down"
    figure = f"{state} for {show(ours)} a year" if yearly else f"the unreliability is {show(ours)}"
    rivals = f"With the next design, {second}, that figure is {show(theirs)}."
    for name, outcome in others[-1:]:
        rivals += f" With the last, {name}, it is {show(outcome)}."
    return [lead, f"With {best}, {figure}.", rivals]


def _structural_verdict(signatures: _Signatures, names: list[str]) -> str:
    best, second = names[:2]
    leads = {
        "=": f"{best} and {second} are equally good",
        None: f"{best} and {second} cannot be told apart",
    }
    lead = leads.get(_near_one(signatures[best], signatures[second]), f"{best} is the best")
    return f"With identical components that seldom fail, {lead}."


def _near_one(ahead: Signature | DSpectrum, behind: Signature | DSpectrum) -> str | None:
    if isinstance(ahead, Signature) and isinstance(behind, Signature):
        return "=" if ahead.polynomial() == behind.polynomial() else ">"
    return compare(ahead, behind).near_one


def _chart(outcomes: dict[str, Evaluation], yearly: bool, by_demand: bool) -> str:
    label, scale = axis_for(max(float(outcome.upper) for outcome in outcomes.values()))
    label, scale = (label, scale) if yearly else ("Unreliability", 1)
    show: Callable[[Any, Any], str] = downtime if yearly else partial(known_text, most=3)
    label += ", on average over the demand" * by_demand
    values = {
        name: (scale * float(o.unreliability), show(o.lower, o.upper) + _MARKS[o.method])
        for name, o in outcomes.items()
    }
    size = WHOLE[0], min(1.2 + 0.35 * len(values), 30)
    return picture("The best design is at the top.", size, partial(bars, values, label))


def _table(designs: Sequence[Study], known: dict[str, Evaluation], by_demand: bool) -> str:
    columns: dict[str, list[str]] = {"Design": [design.name for design in designs]}
    outcomes = [known.get(design.name) for design in designs]
    if all(design.shows_downtime for design in designs):
        columns["Down in a year"] = [downtime_text(o) if o else "unknown" for o in outcomes]
        columns["Nines"] = [nines_text(float(o.upper)) if o else "" for o in outcomes]
    if any(outcomes):
        heading = "Share unserved" if by_demand else "Unreliability"
        columns[heading] = [unreliability_text(o) if o else "unknown" for o in outcomes]
    columns["Smallest cut sets"] = [_smallest_cuts(design) for design in designs]
    columns["Components"] = [f"{len(design.components):,}" for design in designs]
    caption = ""
    if any(differences := _differences(designs)):
        columns["What differs"] = differences
        caption = "The last column compares each design with what most of the designs have."
    rows = table(list(columns), list(zip(*columns.values(), strict=True)), caption)
    return f'<div class="{"wordy" if any(differences) else "plain"}">{rows}</div>'


def _smallest_cuts(study: Study) -> str:
    if isinstance(cuts := study.smallest_cuts, Missing):
        return "too large"
    return next((cuts_text(count, size) for size, count in cuts.counts.items()), "none")


def _differences(studies: Sequence[Study]) -> list[str]:
    """What each design has, lacks or has changed, beside what more than half of them have."""
    parts = [_parts(study) for study in studies]
    holders = Counter(key for own in parts for key in own)
    labels = {key: label for own in parts for key, (label, _) in own.items()}
    usual = {
        key: Counter(own[key][1] for own in parts if key in own).most_common(1)[0][0]
        for key, count in holders.items()
        if 2 * count > len(parts)
    }
    if not usual:
        return [""] * len(parts)
    texts = []
    for own in parts:
        changes = [f"adds {label}" for key, (label, _) in own.items() if key not in usual]
        changes += [f"lacks {labels[key]}" for key in usual if key not in own]
        changes += [
            f"{label} has q = {q}" for key, (label, q) in own.items() if usual.get(key, q) != q
        ]
        if (more := len(changes) - _DIFFERENCES_SHOWN) > 0:
            changes[_DIFFERENCES_SHOWN:] = [counted(more, "other difference")]
        texts.append("; ".join(changes))
    return [text or "nothing" for text in texts] if any(texts) else texts


def _parts(study: Study) -> dict[Hashable, tuple[str, str]]:
    """Each component's label and q, under a key that is the same in every design."""
    components, seen = study.components, Counter[Hashable]()
    parts: dict[Hashable, tuple[str, str]] = {}
    for index, (name, kind) in enumerate(zip(components.names, components.kinds, strict=True)):
        if kind in ("link", "arc") and isinstance(name, tuple):
            name = frozenset(name[:2]) if kind == "link" else name[:2]
        seen[name] += 1
        q = f"{study.q[index]:.3g}" if study.probabilities else ""
        parts[name, seen[name]] = study.label(index), q
    for source in study.system.sources or () if isinstance(study.system, Network) else ():
        parts[source, "source"] = f"the source {source}", ""
    return parts


def _if_identical(
    designs: Sequence[Study], signatures: _Signatures, names: list[str], best: str | None
) -> list[str | Missing]:
    """`best` is the first design by the given probabilities, if there are any."""
    if len(signatures) < len(designs):
        lacking = ", ".join(design.name for design in designs if design.name not in signatures)
        return [Missing(f"This needs signatures, and there is none for {lacking}.")]
    first, second = designs[0].name, designs[1].name
    parts: list[str | Missing] = []
    if best is not None:
        text = _structural_verdict(signatures, names)
        if _near_one(signatures[names[0]], signatures[best]) == ">":
            text += f" That differs from the ranking above, where {best} leads with the given data."
            second = names[0]
        parts.append(element("p", text))
    if len(designs) > _MOST_DESIGNS_IN_DETAIL:
        return parts
    found = finding(partial(compare, signatures[first], signatures[second], names=(first, second)))
    return [*parts, found if isinstance(found, Missing) else element("pre", found)]
