"""The page's frame and its pictures. It has no script, and asks the network for nothing."""

import io
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterable
from html import escape
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from netrel.report.missing import Missing, finding
from netrel.support.markup import element, visible

HALF, WHOLE = (5.0, 3.5), (10.0, 6.0)  # sizes of pictures, in inches

IDENTICAL = (
    "This part does not use the components' own data. It assumes that all components are identical "
    "and independent, and so it describes the structure alone."
)

_MOST_SHAPES = 1000  # in one layer of a picture; more are drawn as pixels, to keep the page small
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: white;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { margin-bottom: 0; line-height: 1.2; }
h2 { border-bottom: 1px solid #ddd; margin-top: 2rem; font-size: 1.25rem; }
h3 { margin-bottom: 0; font-size: 1.05rem; }
.subject, .detail, figcaption, caption { color: #555; }
.verdict { font-size: 1.1rem; background: #eef5fa;
           border-left: 4px solid #0072b2; padding: .4rem 1rem; }
.verdict p { margin: .4rem 0; }
.verdict p:first-child { font-weight: 600; }
.missing { background: #fdf4e3; border-left: 4px solid #e69f00; padding: .5rem 1rem; }
.side-by-side { display: grid; gap: 0 2rem; align-items: start;
                grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr)); }
table { border-collapse: collapse; width: 100%; font-size: .92rem;
        font-variant-numeric: tabular-nums; }
caption { caption-side: bottom; text-align: left; padding-top: .4rem; font-size: .85rem; }
th, td { padding: .2rem .5rem; border-bottom: 1px solid #eee; text-align: right;
         white-space: nowrap; }
th:first-child, td:first-child { text-align: left; white-space: normal; }
.wordy th:last-child, .wordy td:last-child { text-align: left; white-space: normal; }
.wordy th:first-child, .wordy td:first-child { white-space: nowrap; }
.wordy, .plain { overflow-x: auto; }
pre { font: inherit; white-space: pre-wrap; }
figure { margin: 1rem 0; break-inside: avoid; }
figcaption { font-size: .85rem; }
img { max-width: 100%; }
"""


class Content(NamedTuple):
    title: str
    subject: str
    body: str  # as HTML
    assumptions: list[str]


def page(title: str, subject: str, body: str) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,">{element("title", title)}<style>{_STYLE}</style></head>\n'
        f"<body>{element('h1', title)}{element('p', subject, 'subject')}\n{body}\n</body></html>\n"
    )


def section(heading: str, *parts: str | Missing) -> str:
    """`parts` are HTML already."""
    shown = (element("p", p.reason, "missing") if isinstance(p, Missing) else p for p in parts)
    return f"<section>{element('h2', heading)}\n{''.join(shown)}</section>\n"


def verdict(lines: Iterable[str]) -> str:
    """The main findings in a box. The first one is in bold."""
    return f'<div class="verdict">{"".join(element("p", line) for line in lines)}</div>'


def side_by_side(*parts: str) -> str:
    return f'<div class="side-by-side">{"".join(parts)}</div>'


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(element('li', line) for line in lines)}</ul>"


def picture(caption: str, size: tuple[float, float], draw: Callable[..., Any]) -> str:
    """What ``draw(ax=...)`` draws. Its text stays text, so the browser's fonts cover any script."""
    figure = Figure(figsize=size, layout="constrained")
    stream = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        if isinstance(drawn := finding(lambda: draw(ax=figure.subplots())), Missing):
            return element("p", f"{caption} {drawn.reason}", "missing")
        for layer in (layer for ax in figure.axes for layer in ax.collections):
            shapes = max(len(layer.get_paths()), len(np.asarray(layer.get_offsets())))
            layer.set_rasterized(shapes > _MOST_SHAPES)
        figure.savefig(stream, format="svg", dpi=170, metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{b64encode(stream.getvalue()).decode()}"
    image = f'<img alt="{escape(visible(caption))}" src="{source}">'
    return f"<figure>{image}{element('figcaption', caption)}</figure>"
