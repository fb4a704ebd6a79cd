"""Results as text and as HTML. Whatever is passed in for HTML is text, and is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

NOTEBOOK_ROWS = 30
_NO_TYPESETTING = "tex2jax_ignore mathjax_ignore"  # or $x$ in a name would become a formula
_CONTROL_CODES = {  # and what else XML forbids
    code: ascii(chr(code))[1:-1]
    for code in (*range(32), *range(127, 160), *range(0xD800, 0xE000), 0xFFFE, 0xFFFF)
    if chr(code) != "\n"
}


def visible(text: object) -> str:
    """With control codes spelled out, for a page, a picture or a terminal. Line ends stay."""
    return str(text).translate(_CONTROL_CODES)


def counted(number: int, noun: str) -> str:
    """Such as "1 link" or "1,200 links"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def element(tag: str, text: object, style: str | None = None) -> str:
    """`style` is a CSS class."""
    opening = tag if style is None else f'{tag} class="{style}"'
    return f"<{opening}>{escape(visible(text))}</{tag}>"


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
