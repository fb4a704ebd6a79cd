"""Which minimal sets a command shows, and how it prints them."""

import json
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice
from typing import TYPE_CHECKING, Annotated

from typer import Option

from netrel.cli.flags import Files, Table
from netrel.cli.output import print_csv, print_json, print_table, printable, say, tell
from netrel.cli.summary import print_system
from netrel.support import check_time
from netrel.support.markup import counted

if TYPE_CHECKING:
    from netrel.cli.cut_shares import CutShares
    from netrel.systems.components import ComponentIndex
    from netrel.systems.families import SetFamily
    from netrel.systems.system import System

_MANY_SETS = 1000
_SCREEN_ROWS = 20
_NOUNS = {"cut": "minimal cut set", "path": "minimal path set", "implicant": "prime implicant"}


class Method(StrEnum):
    AUTO = "auto"
    DIAGRAM = "diagram"
    SAT = "sat"


@dataclass(frozen=True)
class Selection:
    """Which sets are found, and how."""

    max_order: Annotated[
        int | None, Option(metavar="K", help="List only the sets of at most K components.")
    ] = None
    count: Annotated[
        bool, Option("--count", help="Count the sets of each size, and do not list them.")
    ] = False
    every: Annotated[
        bool,
        Option(
            "--all", help=f"List all sets on the screen, even if there are over {_MANY_SETS:,}."
        ),
    ] = False
    method: Annotated[
        Method,
        Option(
            metavar="METHOD",
            help="Choose auto, diagram or sat. A decision diagram (ZDD) holds any number of "
            "sets. A SAT solver finds the smallest sets of a system of any size.",
        ),
    ] = Method.AUTO


class Sort(StrEnum):
    ORDER = "order"
    PROBABILITY = "probability"


@dataclass(frozen=True)
class Ranking:
    """The flags that sort and select cut sets by their probabilities."""

    sort: Annotated[
        Sort,
        Option(
            metavar="KEY",
            help="Choose order to list the smallest sets first, or probability to list the "
            "most probable sets first.",
        ),
    ] = Sort.ORDER
    most_probable: Annotated[
        int | None, Option(metavar="N", min=0, help="List only the N most probable sets.")
    ] = None
    cutoff: Annotated[
        float | None,
        Option(metavar="P", min=0, max=1, help="List only the sets of probability P or more."),
    ] = None

    @property
    def selects(self) -> bool:
        return self.most_probable is not None or self.cutoff is not None

    @property
    def wanted(self) -> bool:
        return self.selects or self.sort == Sort.PROBABILITY


@dataclass(frozen=True)
class Request:
    kind: str  # a key of `_NOUNS`
    system: "System"
    family: "SetFamily"
    selection: Selection
    table: Table
    ranking: Ranking
    shares: "CutShares | None"


def show(request: Request, files: Files) -> None:
    from netrel.systems.network import Network
    from netrel.systems.system import planner_of, why_it_never_works

    kind, system, family, table = request.kind, request.system, request.family, request.table
    drops_negations = kind != "implicant" and not planner_of(system).monotone
    if drops_negations and isinstance(system, Network):
        others = "up" if kind == "cut" else "down"
        tell(f"the system is not monotone: each set holds with all other components {others}")
    elif drops_negations:
        tell("the system is not monotone, so negated events are dropped from its sets")
    elif kind != "implicant" and (reason := why_it_never_works(system)):
        tell(f"the system never works, because {reason}")
    if not (table.json or table.csv):
        print_system(files, system)
    if request.selection.count:
        _print_counts(kind, family, family.count_by_order(), table)
    else:
        (_print_json if table.json else _print_csv if table.csv else _print_text)(_Listing(request))
    if family.truncated and (table.json or table.csv):
        tell(f"the {_NOUNS[kind]}s above order {family.max_order} are left out")


def _print_counts(kind: str, family: "SetFamily", counts: Mapping[int, int], table: Table) -> None:
    if table.json:
        print_json({"kind": kind, **_totals(family, counts)})
    elif table.csv:
        print_csv(["order", "sets"], counts.items())
    else:
        say(f"\n{_summary(kind, family, sum(counts.values()))}")
        if counts:
            print_table(["order", "sets"], [(k, f"{n:,}") for k, n in counts.items()], left=0)


class _Listing:
    """The sets to print, which are tallied as they pass."""

    def __init__(self, request: Request) -> None:
        from netrel.systems.families import members_of

        self.request, self.components = request, members_of(request.family)
        self.labels = [self.components.label(index) for index in range(len(self.components))]
        self.counts: Counter[int] = Counter()
        self.total = 0 if request.ranking.selects else _announced_total(request)
        self._exhausted = False

    def __iter__(self) -> Iterator[Sequence[int]]:
        shares, most = self.request.shares, self.request.ranking.most_probable
        sets = islice(self._in_order(), most and min(most, sys.maxsize))
        for members in shares.noting(sets) if shares else sets:
            check_time("listing the sets")
            self.counts[len(members)] += 1
            yield members
            if not self.total:  # the next may be a long time coming
                sys.stdout.flush()

    @property
    def complete(self) -> bool:
        """Whether every minimal set of the system is known to have been listed."""
        request = self.request
        return self._exhausted and not request.ranking.cutoff and not request.family.truncated

    def _in_order(self) -> Iterator[Sequence[int]]:
        from netrel.systems.families import likeliest_first, numbered_sets

        family, ranking, shares = self.request.family, self.request.ranking, self.request.shares
        if shares and ranking.wanted:
            yield from map(sorted, likeliest_first(family, shares.each, ranking.cutoff))
        elif 0 < self.total <= _MANY_SETS:  # then the order need not depend on the method that won
            yield from sorted(map(sorted, numbered_sets(family)), key=lambda s: (len(s), s))
        else:
            yield from map(sorted, numbered_sets(family))
        self._exhausted = True


def _print_json(listing: _Listing) -> None:
    from netrel.systems.system import components_of

    request, own = listing.request, components_of(listing.request.system)
    shown = [_for_json(own, index) for index in range(len(own))]
    if request.kind == "implicant":
        shown = [[name, state] for name in shown for state in ("failed", "working")]
    names = list(map(json.dumps, shown))
    print(f'{{"kind": "{request.kind}", "sets": [', end="")
    for place, members in enumerate(listing):
        print("," * bool(place), f"[{', '.join(names[i] for i in members)}]", sep="\n", end="")
    totals = _totals(request.family, listing.counts)
    if shares := request.shares:
        totals |= {
            "probabilities": list(shares.listed),
            "shares": shares.shares,
            "unreliability": shares.unreliability,
            "coverage": shares.coverage(listing.complete),
        }
    print("\n],", json.dumps(totals).removeprefix("{"))


def _print_csv(listing: _Listing) -> None:
    shares = listing.request.shares

    def row(members: Sequence[int]) -> list[object]:
        figures = [shares.listed[-1], shares.shares[-1]] if shares else []
        return [len(members), "; ".join(listing.labels[i] for i in members), *figures]

    print_csv(["order", "components", *["probability", "share"] * bool(shares)], map(row, listing))
    if shares and not listing.complete and (summary := shares.summary(complete=False)):
        tell(summary)


def _print_text(listing: _Listing) -> None:
    from netrel.cli.cut_shares import percent

    request, shares = listing.request, listing.request.shares
    labels = list(map(printable, listing.labels))
    on_a_screen = listing.total > _MANY_SETS and sys.stdout.isatty() and not request.selection.every
    say(f"\norder  probability  {'share':>11}  components" if shares else "")
    shown: set[int] = set()
    for members in islice(listing, _SCREEN_ROWS if on_a_screen else None):
        shown.update(members)
        figures = f"{len(members):3}"
        if shares:
            figures = (
                f"{len(members):5}  {shares.listed[-1]:11.4g}  {percent(shares.shares[-1]):>11}"
            )
        print(f"{figures}  {', '.join(labels[i] for i in members) or '(the empty set)'}")
    if on_a_screen:
        say(f"(the first {_SCREEN_ROWS}; --all, --csv and --json list them all)")
    summary = _summary(request.kind, request.family, listing.total or listing.counts.total())
    say(summary + " (the most probable)" * (request.ranking.selects and not listing.complete))
    if shares and (covered := shares.summary(listing.complete)):
        say(covered)
    _print_event_labels(listing, sorted(shown))


def _print_event_labels(listing: _Listing, shown: Sequence[int]) -> None:
    """In a plant model, an event's name is often a bare number and its label says what it is."""
    from netrel.systems.system import components_of

    components = components_of(listing.request.system)
    if listing.request.kind == "implicant":
        shown = sorted({condition // 2 for condition in shown})
    rows = [
        (components.label(index), label)
        for index in shown
        if components.kinds[index] == "event"
        and (label := components.attributes[index].get("label"))
        and label != components.label(index)
    ]
    if rows:
        say()
        print_table(["event", "label"], rows, left=2)


def _announced_total(request: Request) -> int:
    """The number of sets if that is known at once, else 0."""
    from netrel.systems.families import is_counted_at_once

    is_counted = is_counted_at_once(request.family)
    total = request.family.count() if is_counted else 0
    advice = "--count only counts them, and --max-order lists only the smallest"
    if total > _MANY_SETS:
        tell(f"there are {total:,} {_NOUNS[request.kind]}s: {advice}")
    elif not is_counted and request.selection.max_order is None:
        tell(
            "the sets are listed as the SAT solver finds them, which may take very "
            "long: --max-order limits their size"
        )
    return total


def _totals(family: "SetFamily", counts: Mapping[int, int]) -> dict[str, object]:
    return {
        "count": sum(counts.values()),
        "count_by_order": dict(counts),
        "max_order": family.max_order,
        "truncated": family.truncated,
    }


def _summary(kind: str, family: "SetFamily", total: int) -> str:
    limit = f" up to order {family.max_order}; larger ones are left out" * family.truncated
    return counted(total, _NOUNS[kind]) + limit


def _for_json(components: "ComponentIndex", index: int) -> object:
    """A link is a list of its two ends, and its key if it has one."""
    name = components.names[index]
    if components.kinds[index] in ("link", "arc") and isinstance(name, tuple):
        return [part if isinstance(part, int) else str(part) for part in name]
    return name if isinstance(name, int) else str(name)
