"""Saving a command's plot."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

from netrel.cli.output import tell
from netrel.errors import InvalidInputError

_FORMATS = ("png", "svg", "pdf")


def picture_format(path: Path) -> str:
    """Call it before any long work."""
    if (extension := path.suffix[1:].lower()) not in _FORMATS:
        raise InvalidInputError(f"a plot is written as .png, .svg or .pdf, so {path} will not do")
    return extension


def save_picture(draw: Callable[..., Any], path: Path) -> None:
    """What ``draw(ax=...)`` draws."""
    from matplotlib.figure import Figure

    from netrel.io.writing import write_atomically

    figure, stream = Figure(figsize=(6.4, 4), layout="constrained"), io.BytesIO()
    draw(ax=figure.subplots())
    figure.savefig(stream, format=picture_format(path), dpi=150)
    write_atomically(path, stream.getvalue())
    tell(f"wrote {path}")
