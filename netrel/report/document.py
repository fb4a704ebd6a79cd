"""The whole report: the findings, and then what was assumed or estimated on the way."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import netrel
from netrel.errors import NetrelWarning, notice
from netrel.report.comparison import comparison_sections
from netrel.report.page import bullets, page, section
from netrel.report.single import system_sections
from netrel.report.study import Study
from netrel.systems.system import System


def report_html(load: Callable[[], Mapping[str, System]], chance: Mapping[str, Any]) -> str:
    """The page for the systems that `load` returns. Its notices go into the page too."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NetrelWarning)
        studies = [Study(name, system, chance) for name, system in load().items()]
        body = system_sections(studies[0]) if len(studies) == 1 else comparison_sections(studies)
    notices = dict.fromkeys(str(w.message) for w in caught if w.category is NetrelWarning)
    for message in notices:
        notice(message)
    lines = [*_assumptions(studies, chance), *(f"Notice: {message}" for message in notices)]
    body += section("What was assumed or estimated", bullets(lines))
    subject = str(studies[0].system) if len(studies) == 1 else f"{len(studies)} designs compared"
    return page(", ".join(study.name for study in studies), subject, body)


def _assumptions(studies: list[Study], chance: Mapping[str, Any]) -> list[str]:
    lines = [f"{study.name}: {study.system}." for study in studies]
    lines.append("Components fail independently of one another.")
    for symbol, value in chance.items():
        given = (
            f"its attribute {value} as {symbol}"
            if isinstance(value, str)
            else f"{symbol} = {value}"
        )
        meaning = "working" if symbol == "p" else "having failed"
        lines.append(f"Every component has {given}, its chance of {meaning}.")
    if not chance and any(study.probabilities for study in studies):
        lines.append("The probabilities are those in the files.")
    lines.append("Signatures, and the curves drawn from them, treat all components as alike.")
    lines.append(f"Whatever is not called an estimate is exact, by netrel {netrel.__version__}.")
    return lines
