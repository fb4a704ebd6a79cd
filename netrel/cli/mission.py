"""``netrel mission``."""

import json
from dataclasses import replace
from itertools import starmap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from netrel.cli.flags import Files, Table, Times
from netrel.cli.output import say
from netrel.cli.reading import Reading
from netrel.cli.summary import print_system
from netrel.errors import InvalidInputError
from netrel.support import Task, require_memory

if TYPE_CHECKING:
    from netrel.support.arrays import Floats
    from netrel.systems.system import System

_STEPS_SHOWN = 10
_MOST_STEPS = 10**6
_ROWS_AT_ONCE = 10_000
_BYTES_FOR_A_ROW = 200


def mission(
    files: Files,
    reading: Reading,
    table: Table,
    at: Times = None,
    step: Annotated[
        float | None,
        Option(
            metavar="TIME",
            help="Show the curve in steps of this length. The default is ten equal steps.",
        ),
    ] = None,
) -> None:
    """Compute the probability that the system is down during a mission, with its mean and peak.

    Each component follows the law that the file gives it, with its repairs and periodic tests.
    The mean is the average probability of failure on demand.

    Example: netrel mission data/backbone.gml --mission-time 48
    """
    import numpy as np

    from netrel.lifetimes import mission as missions
    from netrel.lifetimes.checks import checked_times
    from netrel.support.arguments import checked_amount

    if at and step is not None:
        raise InvalidInputError("give either --at or --step, but not both")
    times = checked_times(at or [])
    system = _load(files, reading)
    result = missions.mission(system, reading.mission_time)
    if step is not None:
        if result.time / checked_amount(step, "the step", positive=True) > _MOST_STEPS:
            raise InvalidInputError(
                f"the curve would have over {_MOST_STEPS:,} steps: give a longer --step"
            )
        times = np.append(np.arange(0, result.time * (1 - 1e-12), step), result.time)
    elif not at:
        times = np.unique(np.linspace(0, result.time, _STEPS_SHOWN + 1))
    curve = np.column_stack([times, result.unreliability(times)])
    if table.csv:
        return print("time,unreliability", *_lines(curve, "{!r},{!r}"), sep="\n")
    figures = {
        "mission_time": result.time,
        "unreliability": result.unreliability(),
        "mean_unreliability": result.mean(),
        "peak_unreliability": result.peak(),
        "peak_time": result.peak_time(),
    }
    if table.json:
        points = ", ".join(_lines(curve, '{{"time": {!r}, "unreliability": {!r}}}', ", "))
        return print(json.dumps(figures).removesuffix("}"), ', "curve": [', points, "]}", sep="")
    width = max(len(f"{time:.9g}") for time in [1000, *times[:_ROWS_AT_ONCE], *times[-100:]])
    lines = _lines(curve, f"{{:{width}.9g}}  {{:13.6g}}")
    print_system(files, system)
    say(f"\nThe probability of being down, over a mission of {result.time:g}:")
    say(f"  at the end  {result.unreliability():.9g}")
    say(f"  mean        {result.mean():.9g}")
    say(f"  peak        {result.peak():.9g}, first at the time {result.peak_time():.6g}\n")
    return print(f"{'time':>{width}}  unreliability", *lines, sep="\n")


def _lines(curve: "Floats", pattern: str, between: str = "\n") -> list[str]:
    """Blocks of text. A million rows take longer to write than to compute, so limits hold here."""
    starts = range(0, len(curve), _ROWS_AT_ONCE)
    with Task("writing the curve", len(starts)) as task:
        require_memory(_BYTES_FOR_A_ROW * len(curve), task.work)
        blocks = (curve[start : start + _ROWS_AT_ONCE].tolist() for start in task.over(starts))
        return [between.join(starmap(pattern.format, rows)) for rows in blocks]


def _load(files: list[Path], reading: Reading) -> "System":
    """Only a format for fault trees needs the mission time while it is read."""
    from netrel.io.formats import TREE_FORMATS, checked_format, format_of

    named = reading.format and checked_format(reading.format)
    is_tree = files[0].is_file() and (named or format_of(files[0])) in TREE_FORMATS
    return (reading if is_tree else replace(reading, mission_time=None)).load(*files)
