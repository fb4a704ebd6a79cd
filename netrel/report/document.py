"""The whole report: the findings, and then what was assumed or estimated on the way."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import netrel
from netrel.core.signatures.probability import reject_both
from netrel.design.links.candidates import GivenCandidates
from netrel.errors import InvalidInputError, NetrelWarning, notice
from netrel.io.writing import write_atomically
from netrel.report.comparison import comparison_sections
from netrel.report.downtime import failures_a_year
from netrel.report.page import Content, bullets, page, section
from netrel.report.single import system_sections
from netrel.report.study import REL_ERROR, Study
from netrel.report.trees import event_tree_content
from netrel.solver.answers import Goal, Method
from netrel.support.markup import counted
from netrel.systems.components import is_by_component
from netrel.systems.event_tree import EventTree
from netrel.systems.network import Network, definition_of, graph_of
from netrel.systems.network_values import FAILURE_RATE
from netrel.systems.probabilities import ComponentProbabilities, count_from_repair_times
from netrel.systems.system import System


def write_report(
    systems: System | EventTree | Mapping[str, System] | Mapping[str, EventTree],
    path: str | PathLike[str],
    *,
    title: str | None = None,
    p: ComponentProbabilities | None = None,
    q: ComponentProbabilities | None = None,
    method: Method = "auto",
    candidates: "GivenCandidates | None" = None,
    budget: float | None = None,
) -> None:
    """Write one web page about a system, or about several designs side by side.

    For a network, the page leads with the downtime a year, the worst-served nodes on a map, the
    likeliest causes and the best next link. It has no script and works offline.

    Parameters
    ----------
    systems
        A system, a mapping from names to the designs to compare, or one or all of the event trees
        from `read_event_trees`.
    path
        The file to write.
    title
        The heading of the page. By default, the names of the systems.
    p, q
        As for `System.reliability`, but not a curve.
    method
        ``"auto"`` tries exact work, then proved bounds, and then Monte Carlo. ``"exact"``,
        ``"bounds"`` and ``"estimate"`` choose one. A part that is too large says so on the page.
    candidates, budget
        Links with a ``cost``, as for `pareto_front`. The page on a network then shows what each
        budget buys. By default, the largest budget is the cost of the ten dearest.

    Raises
    ------
    InvalidInputError
        If the folder of `path` does not exist, or if a probability is missing or not valid.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pump.html")
    ...     nr.write_report(nr.series("pump", "valve"), path, title="Station", q=0.01)
    ...     "<h1>Station</h1>" in path.read_text("utf-8")
    True
    """
    reject_both(p, q)
    given_systems = systems if isinstance(systems, Mapping) else {"System": systems}
    named: dict[str, Any] = {str(name): system for name, system in given_systems.items()}
    kinds = (System, EventTree)
    if not (named and any(all(isinstance(x, kind) for x in named.values()) for kind in kinds)):
        raise InvalidInputError("a report needs a system, or a mapping from names to systems")
    given = {symbol: value for symbol, value in (("p", p), ("q", q)) if value is not None}
    write_loaded(lambda: named, Path(path), given, title, method, candidates, budget)


def write_loaded(
    load: Callable[[], Mapping[str, System] | Mapping[str, EventTree]],
    path: Path,
    given: Mapping[str, Any],
    title: str | None,
    method: Method,
    candidates: Any = None,
    budget: float | None = None,
) -> None:
    """The page for the systems that `load` returns. Its notices go into the page too."""
    Goal(method)  # it checks the method
    if budget is not None and candidates is None:
        raise InvalidInputError("a budget needs candidates with costs (--candidates)")
    listed = list(candidates) if isinstance(candidates, Iterator) else candidates
    offers = {} if listed is None else {"candidates": listed, "budget": budget}
    if not path.parent.is_dir():
        raise InvalidInputError(f"there is no folder {path.parent} to write the report in")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NetrelWarning)
        loaded: Mapping[str, Any] = load()
        if offers and [isinstance(one, Network) for one in loaded.values()] != [True]:
            raise InvalidInputError("candidates are for the report on one network")
        if trees := [tree for tree in loaded.values() if isinstance(tree, EventTree)]:
            content = event_tree_content(trees, given, method)
        else:
            studies = [Study(*each, given, method) for each in loaded.items()]
            content = _content(studies, given, offers)
    names, subject, body, assumptions = content
    notices = dict.fromkeys(str(w.message) for w in caught if w.category is NetrelWarning)
    for message in notices:
        notice(message)
    lines = [*assumptions, f"This report was made by netrel {netrel.__version__}."]
    lines += [f"Notice: {message}" for message in notices]
    body += section("What was assumed or estimated", bullets(lines))
    write_atomically(path, page(title or names, subject, body).encode(errors="replace"))


def _content(studies: list[Study], given: Mapping[str, Any], offers: Mapping[str, Any]) -> Content:
    if len(studies) == 1:
        subject, body = str(studies[0].system), system_sections(studies[0], offers)
    else:
        subject, body = f"{len(studies)} designs compared", comparison_sections(studies)
    names = [study.name for study in studies] if len(studies) < 4 else ["Comparison of designs"]
    return Content(", ".join(names), subject, body, _assumptions(studies, given))


def _assumptions(studies: list[Study], given: Mapping[str, Any]) -> list[str]:
    lines = ["Components fail independently of one another. A shared risk is one component."]
    networks = [study.system for study in studies if isinstance(study.system, Network)]
    if networks and all(definition_of(network).capacity is None for network in networks):
        lines.append("A network is judged by its connections alone, with no flow or pressure.")
    for symbol, value in given.items():
        meaning = f"the probability of {'working' if symbol == 'p' else 'having failed'}"
        if is_by_component(value):
            source = f"the attribute {value}" if isinstance(value, str) else "a given table"
            lines.append(f"For each component, {meaning} comes from {source}.")
        else:
            lines.append(f"Every component has {symbol} = {value}, {meaning}.")
    if not given and any(study.probabilities for study in studies):
        lines.append("The probabilities are those of the components' own data.")
        if count := max(count_from_repair_times(study.components) for study in studies):
            lines.append(f"For {counted(count, 'component')}, p is MTTF / (MTTF + MTTR).")
        rates = {graph_of(network).graph.get(FAILURE_RATE) for network in networks} - {None}
        lines += [f"Links fail {rate:g} times for each km and year." for rate in rates]
    if timed := [study for study in studies if study.shows_downtime]:
        lines.append(
            "Probabilities are read as availabilities: long-run shares of a year of 8,760 hours."
        )
        lines.append("Three nines is an availability of 99.9%, four nines is 99.99%, and so on.")
        if len(studies) == 1 and (known := failures_a_year(timed[0].components, timed[0].q)):
            lines.append(f"For the outages a year, MTTF and MTTR are read as {known.unit}.")
    methods = {method for study in studies for method in study.methods}
    if "estimate" in methods:
        lines.append(
            "Some figures are Monte Carlo estimates, and their ranges have 95% confidence."
        )
    if "bounds" in methods:
        lines.append(
            f"Some figures come from proved bounds, which aim at an error of {REL_ERROR:.1%}. "
            "Where the bounds stayed far apart, the report shows a range or says so."
        )
    if methods <= {"exact"}:
        lines.append("Every figure that is not called an estimate is exact.")
    return lines
