"""``netrel improve``."""

import re
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from netrel.cli.flags import Chance, Reading, Table
from netrel.cli.output import print_csv, print_json, printable, say, tell
from netrel.cli.summary import print_system
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.design.links.improvement import Improvement


def improve(
    file: Annotated[Path, Argument(metavar="FILE", help="A network.")],
    reading: Reading,
    chance: Chance,
    table: Table,
    add: Annotated[
        int | None, Option(metavar="N", help="How many links. Default: 1, or what the budget buys.")
    ] = None,
    candidates: Annotated[
        Path | None,
        Option(
            metavar="TABLE", help="Links on offer, with any p, q or cost. Default: all missing."
        ),
    ] = None,
    budget: Annotated[
        float | None, Option(metavar="COST", help="The most that the new links may cost.")
    ] = None,
    new_p: Annotated[
        str | None, Option(metavar="P", help="A new link's chance of working, if it has none.")
    ] = None,
    new_q: Annotated[str | None, Option(metavar="Q", help="Or its chance of failure.")] = None,
    effort: Annotated[
        float, Option(metavar="X", help="How long to search: 0 is greedy, inf goes on to a proof.")
    ] = 1,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write the improved network.")
    ] = None,
) -> None:
    """The links to add that make a network most reliable.

    Example: netrel improve data/backbone.gml --candidates data/offers.csv --budget 100
    """
    from netrel.design.links import improvement
    from netrel.io.reading import read_links
    from netrel.io.writing import write
    from netrel.systems.network import Network

    if budget is not None and candidates is None:
        raise InvalidInputError("--budget needs --candidates: a table with a column headed cost")
    new = {f"new_{symbol}": value for symbol, value in Chance(new_p, new_q).keywords().items()}
    if not isinstance(network := reading.load(file), Network):
        raise InvalidInputError(f"links can be added to a network, but {file} holds a fault tree")
    offers = None if candidates is None else [_priced(*link) for link in read_links(candidates)]
    priced = any("cost" in data for *_, data in offers or ())
    terms: dict[str, Any] = {
        "costs": "cost" if priced else None,
        "budget": budget,
        "effort": effort,
    }
    result = improvement.improve(network, add, offers, **chance.keywords(), **new, **terms)
    if table.json:
        print_json({f.name: getattr(result, f.name) for f in fields(result) if f.name != "network"})
    elif table.csv:
        print_csv(["source", "target"], result.added)
    else:
        print_system([file], network)
        _print_plain(result, chance, "->" if network.graph.is_directed() else "-")
    if output is not None:
        write(result.network, output)
        tell(f"wrote {output}")


def _priced(tail: str, head: str, data: dict[str, Any]) -> tuple[str, str, dict[str, Any]]:
    """The cost may be headed in any letter case, and with a unit: "Cost (EUR)"."""
    names = [name for name in data if re.fullmatch(r"costs?\s*([(\[].*)?", name, re.IGNORECASE)]
    return tail, head, {**data, "cost": data[names[0]]} if len(names) == 1 else data


def _print_plain(result: "Improvement", chance: Chance, dash: str) -> None:
    cost = "" if result.cost is None else f", at a cost of {result.cost:g}"
    say(f"\nAdd{cost}:" if result.added else "\nAdd nothing.")
    for tail, head in result.added:
        say(printable(f"  {tail} {dash} {head}"))
    before, after = float(result.unreliability_before), float(result.unreliability)
    say(f"\nWith {chance}, the unreliability goes from {before:.6g} to {after:.6g}.")
    if result.optimal:
        say("No other choice is better.")
    else:
        say("This is the best that was found, but not proved: a greater --effort may prove it.")
