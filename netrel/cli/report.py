"""``netrel report``."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from netrel.cli.flags import ProbabilityFlags
from netrel.cli.improve import read_offers
from netrel.cli.method_flags import METHOD_HELP, Method
from netrel.cli.output import tell
from netrel.cli.reading import Reading
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.systems.event_tree import EventTree
    from netrel.systems.system import System

_DEFAULT_PAGE = Path("report.html")
_MARK = b"<li>This report was made by netrel "


def report(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE", help="The file of a system, or several files to compare."),
    ],
    reading: Reading,
    p_or_q: ProbabilityFlags,
    output: Annotated[
        Path | None,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help=f"Write the page to this file. The default is {_DEFAULT_PAGE}.",
        ),
    ] = None,
    title: Annotated[
        str | None, Option(metavar="TEXT", help="Use this heading for the page.")
    ] = None,
    method: Annotated[
        Method,
        Option(metavar="METHOD", help=METHOD_HELP),
    ] = Method.AUTO,
    candidates: Annotated[
        Path | None,
        Option(metavar="TABLE", help="Show what each budget buys among these links with costs."),
    ] = None,
    budget: Annotated[
        float | None,
        Option(
            metavar="COST", help="Go up to this budget. The default buys the ten dearest links."
        ),
    ] = None,
    one_tree: Annotated[
        bool, Option("--one-tree", help="Read the files as parts of one fault tree.")
    ] = False,
) -> None:
    """Write a web page with the downtime, the weak points and the best link to add.

    The page is one file and works offline. Most parts may take 24 seconds, or a share of --seconds.
    If a part is too large to compute, the page says so. A model with event trees gets a page about
    their sequences, unless you give --top.

    Example: netrel report data/backbone.gml -o report.html
    """
    from netrel.io.mef.event_trees import has_event_trees, read_event_trees
    from netrel.report.document import write_loaded

    if output is None:
        output = _DEFAULT_PAGE
        if output.is_file() and _MARK not in output.read_bytes():
            raise InvalidInputError(
                f"{output} is no report of netrel: name a file to write with -o"
            )

    def load() -> "dict[str, System] | dict[str, EventTree]":
        is_plain = replace(reading, mission_time=None, data=None) == type(reading)()
        if is_plain and (one_tree or len(files) == 1) and has_event_trees(files):
            return read_event_trees(*files, mission_time=reading.mission_time, data=reading.data)
        return {files[0].name: reading.load(*files)} if one_tree else reading.load_each(files)

    write_loaded(
        load, output, p_or_q.keywords(), title, method.value, read_offers(candidates), budget
    )
    tell(f"wrote {output}")
