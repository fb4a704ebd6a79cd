"""``netrel report``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from netrel.cli.flags import Chance, Reading
from netrel.cli.output import tell
from netrel.errors import InvalidInputError

if TYPE_CHECKING:
    from netrel.systems.system import System


def report(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="A system, or several to compare.")
    ],
    reading: Reading,
    chance: Chance,
    output: Annotated[Path, Option("-o", "--output", help="The page to write.")] = Path(
        "report.html"
    ),
    one_tree: Annotated[
        bool, Option("--one-tree", help="The files are parts of one fault tree.")
    ] = False,
) -> None:
    """One web page that works offline: the verdict, the weak points and the plots.

    Each part may take 30 seconds, or a share of --seconds. A part that is too large says so.

    Example: netrel report data/backbone.gml -o report.html
    """
    from netrel.io.writing import write_atomically
    from netrel.report.document import report_html

    if output.resolve() in [file.resolve() for file in (*files, reading.data) if file]:
        raise InvalidInputError(f"the report would overwrite {output}, which it is made from")
    if not output.parent.is_dir():
        raise InvalidInputError(f"there is no folder {output.parent} to write the report in")

    def load() -> "dict[str, System]":
        return {files[0].name: reading.load(*files)} if one_tree else reading.load_each(files)

    write_atomically(output, report_html(load, chance.keywords()).encode(errors="replace"))
    tell(f"wrote {output}")
