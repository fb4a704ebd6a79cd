"""Flags that several commands share. A parameter whose type is a dataclass gets all its fields."""

from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Argument, Option

from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.support.arrays import Floats
    from netrel.systems.probabilities import Probabilities
    from netrel.systems.system import System

_Group = TypeVar("_Group")


def unset_by_default(group: type[_Group]) -> type[_Group]:
    """Each field's flag moves into its annotation, where Typer finds it."""
    for name, kind in group.__annotations__.items():
        group.__annotations__[name] = Annotated[kind, getattr(group, name)]
        setattr(group, name, False if kind is bool else None)
    return group


def flag(panel: str | None, metavar: str, help: str, *names: str) -> Any:
    return Option(*names, help=help, metavar=metavar, rich_help_panel=panel)


def output_flag(help: str, *aliases: str) -> Any:
    return Option("-o", "--output", *aliases, metavar="FILE", help=help)


Files = Annotated[
    list[Path],
    Argument(metavar="FILE", help="The files of one network, or of one fault tree."),
]
NetworkFiles = Annotated[
    list[Path],
    Argument(
        metavar="FILE",
        help="The file of a network, or its tables and layers of links, nodes, sources and demand.",
    ),
]
Times = Annotated[
    list[float] | None,
    Option(metavar="TIME", help="Show the values at this time. Repeat it for more times."),
]
ResultsFile = Annotated[
    Path | None,
    output_flag(
        "Also write all rows, with the file's own ids and data, as a table (.csv) or as a "
        "map layer (.geojson, .gpkg)."
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON, with nothing rounded.")]


@dataclass(frozen=True)
class Table:
    """The form of the output, for a command whose result is a table."""

    json: Json = False
    csv: Annotated[bool, Option("--csv", help="Print the table as CSV.")] = False

    def __post_init__(self) -> None:
        if self.json and self.csv:
            raise InvalidInputError("give either --json or --csv, but not both")


@dataclass(frozen=True)
@unset_by_default
class ProbabilityFlags:
    """``-p`` and ``-q``. With neither, each component keeps its own probability."""

    p: str | None = flag(
        None,
        "P",
        "Give each component this probability of working, such as 0.99 or 99%, "
        "or name the attribute that holds it.",
        "-p",
    )
    q: str | None = flag(
        None,
        "Q",
        "Give each component this probability of failure, or name the attribute that holds it.",
        "-q",
    )

    def __post_init__(self) -> None:
        self.keywords()  # refuse a bad value before any long work

    def keywords(self) -> dict[str, Any]:
        """``p=`` or ``q=`` for the library, or nothing for the file's own probabilities."""
        from netrel.core.signatures.probability import p_and_q, reject_both

        reject_both(self.p, self.q)
        symbol, text = ("p", self.p) if self.q is None else ("q", self.q)
        if text is None:
            return {}
        try:
            value = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except InvalidOperation:
            if not text[:1].isalpha():
                raise InvalidInputError(
                    f"{symbol} must be a number such as 0.99, not {text!r}"
                ) from None
            return {symbol: text}
        p_and_q(**{"p": None, "q": None, symbol: value})
        return {symbol: value}  # a Decimal, so that 1 - 0.999999999 keeps its digits

    def floats(self, system: "System") -> "tuple[Floats, Floats]":
        """The p and the q of each component."""
        return self.resolved(system).single_floats("the command line")

    def resolved(self, system: "System") -> "Probabilities":
        from netrel.systems.probabilities import resolve
        from netrel.systems.system import components_of

        return resolve(components_of(system), **self.keywords()).in_floats("the command line")

    def known(self, system: "System") -> bool:
        """Whether the flags or the file give any probability."""
        from netrel.systems.probabilities import has_any_probability
        from netrel.systems.system import components_of

        return bool(self.keywords()) or has_any_probability(components_of(system))

    def __str__(self) -> str:
        if self.p is None and self.q is None:
            return "the file's probabilities"
        return f"p = {self.p}" if self.q is None else f"q = {self.q}"


class ProbabilitiesFromLengths(ProbabilityFlags):
    """Neither -p nor -q is given, and --failure-rate has replaced the links' probabilities."""

    def __str__(self) -> str:
        return "the probabilities from --failure-rate"


@dataclass(frozen=True)
@unset_by_default
class Limits:
    memory: str | None = flag(
        "Limits",
        "SIZE",
        "Use at most this much memory, such as 4GB. The default is 70% of the free memory.",
    )
    seconds: float | None = flag("Limits", "S", "Stop after this number of seconds.")
    threads: int | None = flag(
        "Limits", "N", "Use this number of threads. The default is one for each core."
    )
