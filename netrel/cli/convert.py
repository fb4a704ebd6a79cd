"""``netrel convert``."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from netrel.cli.flags import Files
from netrel.cli.output import printable, tell
from netrel.cli.reading import Reading
from netrel.errors import InvalidInputError
from netrel.support import check_time


def convert(
    files: Files,
    output: Annotated[
        Path,
        Argument(
            metavar="OUTPUT",
            help="The file to write. For a network it ends in .graphml, .gml, .json or .csv. For "
            "a fault tree or a reliability block diagram it ends in .xml (Open-PSA), .graphml "
            "or .json.",
        ),
    ],
    reading: Reading,
) -> None:
    """Write a network or a fault tree in another format, with its terminals and probabilities.

    Example: netrel convert data/bridge.csv bridge.graphml -t s -t t
    """
    from netrel.io.writing import write

    if len(files) > 1 and output.exists():  # as after "netrel convert model/*.xml"
        raise InvalidInputError(
            f"{output} exists, and may be a part of the model: name a new file to write"
        )
    system = reading.load(*files)
    check_time(f"reading {files[0]}")
    write(system, output)
    tell(printable(f"wrote {output}: {system}"))
