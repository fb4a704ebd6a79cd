"""HTML for notebooks and the report. Whatever is passed in is text, and is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

NOTEBOOK_ROWS = 30
_NO_TYPESETTING = "tex2jax_ignore mathjax_ignore"  # or $x$ in a name would become a formula


def element(tag: str, text: object, style: str | None = None) -> str:
    """`style` is a CSS class."""
    opening = tag if style is None else f'{tag} class="{style}"'
    return f"<{opening}>{escape(str(text))}</{tag}>"


def table(header: Sequence[object], rows: Iterable[Sequence[object]], caption: str = "") -> str:
    lines = [_row("th", header), *(_row("td", row) for row in rows)]
    title = element("caption", caption) if caption else ""
    return f"<table>{title}<thead>{lines[0]}</thead><tbody>{''.join(lines[1:])}</tbody></table>"


def preview(caption: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """The first rows, for a notebook."""
    first = list(islice(rows, NOTEBOOK_ROWS + 1))
    more = element("p", f"(the first {NOTEBOOK_ROWS} rows)") if first[NOTEBOOK_ROWS:] else ""
    shown = table(header, first[:NOTEBOOK_ROWS], caption)
    return f'<div class="{_NO_TYPESETTING}">{shown}{more}</div>'


def _row(tag: str, cells: Sequence[object]) -> str:
    texts = (f"{cell:.6g}" if isinstance(cell, float) else cell for cell in cells)
    return f"<tr>{''.join(element(tag, text) for text in texts)}</tr>"
