"""``netrel improve``."""

import re
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from netrel.cli.flags import NetworkFiles, ProbabilityFlags, Table, output_flag
from netrel.cli.method_flags import MethodFlags
from netrel.cli.output import print_csv, print_json, print_table, printable, say, tell
from netrel.cli.pictures import picture_format, save_picture
from netrel.cli.reading import Reading
from netrel.cli.summary import print_system
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.design.links.front import Front
    from netrel.design.links.improvement import Improvement
    from netrel.design.links.placement import Placement
    from netrel.systems.network import Network


Effort = Annotated[
    float,
    Option(
        metavar="X",
        help="Set how long to search. With 0 the search is greedy, and with inf it "
        "continues until the best choice is proved.",
    ),
]


class Goal(StrEnum):
    UNRELIABILITY = "unreliability"
    UNSERVED = "unserved"


def improve(
    files: NetworkFiles,
    reading: Reading,
    p_or_q: ProbabilityFlags,
    table: Table,
    method: MethodFlags,
    add: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Add or harden at most this number of components. The default is 1, or as "
            "many as the budget allows.",
        ),
    ] = None,
    candidates: Annotated[
        Path | None,
        Option(
            metavar="TABLE",
            help="Choose among the links in this table, which may give their p, q and cost. "
            "By default, every missing link is a candidate.",
        ),
    ] = None,
    budget: Annotated[
        float | None, Option(metavar="COST", help="Spend at most this much in total.")
    ] = None,
    new_p: Annotated[
        str | None,
        Option(
            metavar="P", help="Give each new or hardened component this probability of working."
        ),
    ] = None,
    new_q: Annotated[
        str | None,
        Option(
            metavar="Q", help="Give each new or hardened component this probability of failure."
        ),
    ] = None,
    max_distance: Annotated[
        float | None,
        Option(metavar="KM", help="Choose among the missing links of at most this length."),
    ] = None,
    nearest: Annotated[
        int | None,
        Option(metavar="N", help="Choose among the links from each node to its N nearest nodes."),
    ] = None,
    harden: Annotated[
        list[str] | None,
        Option(
            metavar="COMPONENT",
            help="Allow this component to be hardened, so that it gets --new-p or --new-q. "
            "Repeat it for more components, or write all.",
        ),
    ] = None,
    cost: Annotated[
        str | None,
        Option(metavar="NAME", help="Take the costs from this attribute, such as length_km."),
    ] = None,
    minimize: Annotated[
        Goal,
        Option(
            metavar="GOAL",
            help="Choose unreliability, or unserved for the expected unserved demand.",
        ),
    ] = Goal.UNRELIABILITY,
    remove: Annotated[
        int | None,
        Option(metavar="N", help="Give up the N links whose loss hurts least, and add none."),
    ] = None,
    front: Annotated[
        bool, Option("--front", help="Show the best choice for every budget up to --budget.")
    ] = False,
    effort: Effort = 1,
    output: Annotated[
        Path | None,
        output_flag(
            "Write the changed network to this file. With --front, write a picture, "
            "such as front.svg."
        ),
    ] = None,
) -> None:
    """Find the best links to add to a network, the best components to harden, or links to give up.

    Example: netrel improve data/backbone.gml --candidates data/offers.csv --budget 100
    """
    from netrel.cli.adjustments import named_components
    from netrel.design.links.front import front_of
    from netrel.design.links.improvement import steps_of
    from netrel.design.links.study import Study

    if front and budget is None:
        raise InvalidInputError("--front needs the largest budget: give --budget")
    if front and output is not None:
        picture_format(output)
    if budget is not None and (candidates, max_distance, nearest, harden) == (None,) * 4:
        raise InvalidInputError(
            "--budget needs costs: give --candidates with a table that has a column headed cost, "
            "or give --max-distance or --nearest, with which a link costs its length"
        )
    new = {
        f"new_{symbol}": value
        for symbol, value in ProbabilityFlags(new_p, new_q).keywords().items()
    }
    network = reading.load_network(*files)
    offers = read_offers(candidates)
    priced = any("cost" in data for *_, data in offers or ())
    terms: dict[str, Any] = {
        "costs": cost or ("cost" if priced and remove is None else None),
        "harden": harden == ["all"] or named_components(network, harden or []) or None,
        "max_distance": max_distance,
        "nearest": nearest,
        "minimize": minimize.value,
        "add": add,
        "remove": remove,
        "candidates": offers if offers is None or remove is None else [x[:2] for x in offers],
        "budget": budget,
        "effort": effort,
    }
    study = Study(network, method.goal(), **p_or_q.keywords(), **new, **terms)
    if front:
        return _show_front(front_of(study), table, output)
    result = study.best()
    if table.json:
        print_json(_as_json(result))
    elif table.csv and harden:
        rows = [(verb, name) for verb, names in steps_of(result).items() for name in names]
        print_choice(["action", "component"], rows, result)
    elif table.csv:
        links: Any = result.added + result.removed
        print_choice(["source", "target"], [link[:2] for link in links], result)
    else:
        print_system(files, network)
        _print_plain(result, p_or_q)
    return write_network(result.network, output)


def print_choice(header: list[str], rows: list[Any], result: "Improvement | Placement") -> None:
    """As CSV. Each row says so if the choice rests on figures that are not exact."""
    if result.method != "exact":
        header = [*header, "method", "lower", "upper"]
        rows = [(*row, result.method, result.lower, result.upper) for row in rows]
    print_csv(header, rows)


def print_verdict(result: "Improvement | Placement") -> None:
    from netrel.design.links.improvement import verdict

    advice = " A greater --effort may prove more." if result.method == "exact" else ""
    say("No other choice is better." if result.optimal else f"This is {verdict(result)}.{advice}")


def write_network(network: "Network", output: Path | None) -> None:
    from netrel.io.writing import write

    if output is not None:
        write(network, output)
        tell(f"wrote {output}")


def read_offers(table: Path | None) -> list[Any] | None:
    from netrel.io.reading import read_links

    return None if table is None else [_priced(*link) for link in read_links(table)]


def _priced(tail: str, head: str, data: dict[str, Any]) -> tuple[str, str, dict[str, Any]]:
    """The cost may be headed in any letter case, and with a unit: "Cost (EUR)"."""
    names = [name for name in data if re.fullmatch(r"costs?\s*([(\[].*)?", name, re.IGNORECASE)]
    return tail, head, {**data, "cost": data[names[0]]} if len(names) == 1 else data


def _as_json(result: "Improvement") -> dict[str, Any]:
    """A figure whose order of magnitude is not known is null."""
    from netrel.design.links.improvement import limits_of, steps_of
    from netrel.support.digits import if_known

    names = "added", "removed", "optimal", "cost", "method"
    found = {name: getattr(result, name) for name in names}
    found |= {
        x: float(getattr(result, x)) for x in ("reliability", "lower", "upper", "lower_bound")
    }
    found |= {"hardened": steps_of(result).get("harden", []), "limits": {}}
    for name in ("unreliability", "unreliability_before", "unserved", "unserved_before"):
        method, lower, upper = limits_of(result, name)
        found[name] = None if lower is None else if_known(getattr(result, name), lower, upper)
        if method != "exact":
            found["limits"][name] = {"method": method, "lower": lower, "upper": upper}
    return found


def _print_plain(result: "Improvement", p_or_q: ProbabilityFlags) -> None:
    from netrel.design.links.improvement import change_text, steps_of

    cost = "" if result.cost is None else f", at a cost of {result.cost:g}"
    steps = steps_of(result, spaced=True)
    say(f"\n{' and '.join(steps).capitalize()}{cost}:" if steps else "\nAdd nothing.")
    for verb, names in steps.items():
        for name in names:
            say(printable(f"  {verb} {name}" if len(steps) > 1 else f"  {name}"))
    say(f"\nWith {p_or_q}, the unreliability goes from {change_text(result, 'unreliability')}.")
    if result.unserved is not None:
        say(f"The expected unserved demand goes from {change_text(result, 'unserved')}.")
    print_verdict(result)


def _show_front(front: "Front", table: Table, output: Path | None) -> None:
    from netrel.design.links.front import front_table, front_text

    if table.json:
        print_json({"front": list(map(_as_json, front))})
    elif table.csv:
        print_csv(*front_table(front))
    else:
        print_table(*(text := front_text(front)), left=len(text[0]))
    if output is not None:
        from netrel import plot

        save_picture(partial(plot.front, front), output)
