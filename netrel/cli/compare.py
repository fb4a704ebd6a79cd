"""``netrel compare``."""

from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from netrel.cli.flags import Chance, Reading, Table
from netrel.cli.output import print_csv, print_json, print_table, printable, say, tell
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.design.comparison import Comparison
    from netrel.signatures.signature import Signature
    from netrel.systems.system import System

_COLUMNS = ("name", "components", "reliability", "unreliability")
_MOST_VERDICTS = 2


def compare(
    files: Annotated[list[Path], Argument(metavar="A B...", help="A file for each design.")],
    reading: Reading,
    chance: Chance,
    table: Table,
) -> None:
    """Rank designs, and say of each and the next which is better whatever the components.

    Example: netrel compare data/ring.csv data/ladder.csv data/cube.csv -p 0.99
    """
    from netrel.design import comparison
    from netrel.design.ranking import rank

    if len(files) < 2:
        raise InvalidInputError("give at least two files to compare")
    systems = reading.load_each(files)
    ranked = all(map(chance.known, systems.values()))
    signatures = {} if ranked and table.csv else _signatures(systems, required=not ranked)
    order: list[Any]
    if ranked:
        order = [(n, float(r), float(u)) for n, r, u in rank(systems, **chance.keywords())]
    else:
        order = [(name, None, None) for name in comparison.best_first(signatures)]
    rows = [(name, len(systems[name].components), *chances) for name, *chances in order]
    if table.csv:
        return print_csv(_COLUMNS, rows)
    names = [name for name, *_ in rows if name in signatures]
    pairs = pairwise(signatures if len(signatures) == 2 else names)
    verdicts = [comparison.compare(signatures[a], signatures[b], names=(a, b)) for a, b in pairs]
    if table.json:
        designs = [dict(zip(_COLUMNS, row, strict=True)) for row in rows]
        return print_json({"designs": designs, "comparisons": list(map(_for_json, verdicts))})
    return _print_plain(chance if ranked else None, rows, verdicts)


def _signatures(systems: "dict[str, System]", required: bool) -> "dict[str, Signature]":
    from netrel.systems.system import why_no_signature

    signatures = {}
    for name, system in systems.items():
        if not (reason := why_no_signature(system)):
            signatures[name] = system.signature()
        elif required:
            raise InvalidInputError(f"{name} has no signature, because {reason}; -p or -q ranks it")
        else:
            tell(f"{name} is only ranked: it has no signature, because {reason}")
    return signatures


def _for_json(verdict: "Comparison") -> dict[str, Any]:
    return {**vars(verdict), "precedence": str(verdict.precedence)}


def _print_plain(chance: Chance | None, rows: list[Any], verdicts: "list[Comparison]") -> None:
    if chance is None:
        say("Best first, for like components that seldom fail:")
        print_table(["design", "components"], [row[:2] for row in rows])
    else:
        say(f"Best first, with {chance}:")
        shown = [(name, size, f"{r:.12g}", f"{u:.6g}") for name, size, r, u in rows]
        print_table(["design", *_COLUMNS[1:]], shown)
    if len(verdicts) <= _MOST_VERDICTS:
        for verdict in verdicts:
            say(f"\n{verdict}")
        return
    say("\nEach against the next, with like components:")
    for verdict in verdicts:
        first, second = verdict.names
        places = ", ".join(f"{p:.6g}" for p in verdict.crossings)
        words = {">": "is better at every p than", "<": "is worse at every p than", "=": "equals"}
        relation = words[verdict.dominates] if verdict.dominates else f"crosses, at p = {places},"
        say(printable(f"  {first} {relation} {second}"))
