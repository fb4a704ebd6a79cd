"""Printing. Names from a file are only ever text: never markup, and never control codes."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from netrel.support.markup import visible

_TIE_DIGITS = 9


def printable(text: object) -> str:
    """One line of text, with control codes spelled out."""
    return visible(text).replace("\n", "\\n")


def say(text: object = "") -> None:
    """Print a result."""
    print(visible(text))


def tell(text: object) -> None:
    """Print a notice or an error on standard error."""
    print(visible(f"netrel: {text}"), file=sys.stderr, flush=True)


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


def json_number(value: object) -> object:
    """JSON has no fractions and no infinity: both become text, as Python reads it back."""
    is_plain = isinstance(value, int | None) or (isinstance(value, float) and math.isfinite(value))
    return value if is_plain else str(value)


def print_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text stays text in a spreadsheet."""
    from netrel.io.cells import spreadsheet_safe

    writer = csv.writer(sys.stdout, lineterminator="\n")
    for row in chain([header], rows):
        writer.writerow(spreadsheet_safe(cell) if isinstance(cell, str) else cell for cell in row)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """Aligned columns: the first `left` hold text, and the others numbers."""
    from rich.cells import cell_len

    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = enumerate(zip(line, gaps, strict=True))
        print(
            "  ".join(cell + gap if i < left else gap + cell for i, (cell, gap) in cells).rstrip()
        )


def print_first_rows(
    header: Sequence[str],
    rows: Sequence[Sequence[object]],
    most: int | None,
    noun: str,
    left: int = 1,
) -> None:
    """A table of at `most` that many rows, with a note on how to see the rest."""
    print_table(header, shown := rows[:most], left)
    if len(shown) < len(rows):
        say(f"({len(shown)} of {len(rows):,} {noun}; --all, --csv and --json have them all)")


def without_rounding_noise(value: float) -> float:
    """A key for sorting: values that differ only by rounding keep the order of the file."""
    return float(f"{value:.{_TIE_DIGITS}e}")
