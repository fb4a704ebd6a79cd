"""Fault trees in the Galileo format. Only its static gates are read."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from netrel.core.laws.expression import TIME, Expression, LawError, as_expression, call
from netrel.errors import FormatError
from netrel.io.draft import Attributes
from netrel.io.laws import LawsAtTime, parse_number
from netrel.io.numbers import probability_attributes
from netrel.io.room import READING, require_room
from netrel.io.source import blaming, read_text
from netrel.io.tree_draft import Place, TreeDraft, listed
from netrel.support import in_time
from netrel.support.markup import counted
from netrel.systems.components import did_you_mean
from netrel.systems.failure_laws import LAW

_QUOTES = '"\u201c\u201d'  # word processors curl them
_TOKEN = re.compile(
    rf"""(?P<blank>\s+|//[^\n]*|/\*.*?\*/)
    |[{_QUOTES}](?P<quoted>[^{_QUOTES}\n]*)[{_QUOTES}]
    |(?P<mark>[;=])
    |(?P<word>(?:[^\s;=/{_QUOTES}]++|/(?![/*]))++)
    |(?P<unclosed>.)""",
    re.VERBOSE | re.DOTALL,
)
_VOTE = re.compile(r"([0-9]{1,9})of([0-9]{1,9})|vot([0-9]{1,9})")
_DYNAMIC = re.compile(r"(?:pand|por|seq|[fpr]dep|[wch]sp|spare|mutex|ru|[0-9]*insp[0-9]*)\b")
_NEUTRAL = {"cov": 1, "repl": 1, "phases": 1, "res": 0}  # no effect at these values
_IGNORED = ("dorm",)  # dormancy matters only under a spare gate, and those are refused
_LAW_SETTINGS = ("prob", "lambda", "repair", "rate", "shape")
_SEMICOLON_HINT = "; is a semicolon missing?"


class _Token(NamedTuple):
    kind: str  # "quoted", "word", ";" or "="
    text: str
    line: int

    @property
    def keyword(self) -> str:
        return self.text.lower() if self.kind == "word" else ""


def read_galileo(
    paths: Sequence[Path], *, top: str | None, mission_time: float | None, every_top: bool
) -> TreeDraft:
    laws = LawsAtTime(mission_time)
    draft = TreeDraft(paths[0])
    inputs: dict[str, list[_Token]] = {}
    tops: list[tuple[str, Place]] = []
    for path in paths:
        for head, *rest in _statements(read_text(path), path):
            with blaming(*(place := Place(path, head.line))):
                if head.keyword == "toplevel":
                    tops.append((_top_name(rest), place))
                elif head.kind == "=" or not head.text:
                    raise FormatError("a statement must begin with a name")
                elif head.keyword == "param" and len(rest) == 1:
                    raise FormatError(
                        f"parameters are not supported: write a number in place of {rest[0].text!r}"
                    )
                elif _is_event(rest):
                    settings = _settings(rest, event := f"the event {head.text!r}")
                    draft.define(head.text, _event(event, settings, laws), place)
                else:
                    draft.define(head.text, _gate(head.text, rest[0], rest[1:]), place)
                    inputs[head.text] = rest[1:]
    for gate, tokens in inputs.items():
        draft.connect(gate, [_input_name(draft, gate, token) for token in tokens])
    if top is None:
        top = _declared_top(draft, tops[:1] if every_top else tops)
    draft.choose_tops(top, list(inputs), every_top)
    if laws.time is None and (rated := [name for name in draft.nodes if LAW in draft.nodes[name]]):
        draft.notices.append(
            "without a mission time (--mission-time, or mission_time= in nr.read), the failure "
            f"rates give no probability to {listed(rated)}"
        )
    return draft


def _statements(text: str, path: Path) -> Iterator[list[_Token]]:
    line = 1
    tokens: list[_Token] = []
    require_room(text.count(";"), 0, READING)
    for match in in_time(_TOKEN.finditer(text), READING):
        kind = str(match.lastgroup)
        if kind == "blank":
            line += match[0].count("\n")
        elif kind == "unclosed":
            what = "comment" if match[0] == "/" else "quotation mark"
            raise FormatError(f"a {what} is not closed", path, line)
        elif match[0] != ";":
            tokens.append(_Token("=" if kind == "mark" else kind, match[kind], line))
        elif tokens:
            yield tokens
            tokens = []
    if tokens:
        reason = f"the file is cut off, or {tokens[0].text[:40]!r} lacks its closing semicolon"
        raise FormatError(reason, path, tokens[0].line)


def _top_name(tokens: list[_Token]) -> str:
    if len(tokens) != 1:
        raise FormatError(f"toplevel takes one name{_SEMICOLON_HINT}")
    return tokens[0].text


def _declared_top(draft: TreeDraft, tops: list[tuple[str, Place]]) -> str | None:
    for name, place in tops:
        if name not in draft.nodes:
            hint = did_you_mean(name, draft.nodes)
            raise place.error(f"the top event {name!r} is not defined{hint}")
        if name != tops[0][0]:
            raise place.error(
                f"both {tops[0][0]!r} and {name!r} are declared the top event: "
                "choose one with --top (top= in nr.read)"
            )
    return tops[0][0] if tops else None


def _is_event(tokens: list[_Token]) -> bool:
    """Whether only settings follow a name. Some dynamic gates look the same: ``pdep=0.3 a b``."""
    has_setting = len(tokens) > 1 and tokens[1].kind == "="
    return not tokens or (has_setting and not _DYNAMIC.match(tokens[0].keyword))


def _gate(name: str, kind: _Token, inputs: list[_Token]) -> Attributes:
    if _DYNAMIC.match(kind.keyword):
        raise FormatError(
            f"{name!r} is a dynamic gate ({kind.text}): its effect depends on the order of "
            "failures, and netrel reads only static trees (and, or, votes)"
        )
    vote = _VOTE.fullmatch(kind.keyword)
    if not vote and kind.keyword not in ("and", "or"):
        raise FormatError(
            f"{name!r} is followed by {kind.text[:40]!r}, where there should be a gate (and, or, "
            "2of3, vot2) or a setting (prob=, lambda=)"
        )
    if any(token.kind == "=" for token in inputs):
        raise FormatError(f"the gate {name!r} has a setting among its inputs{_SEMICOLON_HINT}")
    if not vote:
        return {"gate": kind.keyword}
    if vote[2] and int(vote[2]) != len(inputs):
        raise FormatError(
            f"the gate {name!r} is {kind.text}, but has {counted(len(inputs), 'input')}"
        )
    return {"gate": "atleast", "k": int(vote[1] or vote[3])}


def _input_name(draft: TreeDraft, gate: str, token: _Token) -> str:
    if token.text in draft.nodes:
        return token.text
    runs_on = token.keyword in ("and", "or", "toplevel") or _VOTE.fullmatch(token.keyword)
    hint = _SEMICOLON_HINT if runs_on else did_you_mean(token.text, draft.nodes)
    reason = f"the gate {gate!r} uses {token.text!r}, which is not defined{hint}"
    raise FormatError(reason, draft.places[gate].path, token.line)


def _event(event: str, settings: dict[str, str], laws: LawsAtTime) -> Attributes:
    for key in sorted(settings.keys() - _LAW_SETTINGS):
        _refuse_effect(key, settings[key], event)
    try:
        numbers = {
            key: _number(settings[key], f"{key} of {event}", laws)
            for key in _LAW_SETTINGS[1:]
            if key in settings
        }
        if "repair" in numbers and not laws.value(numbers["repair"]):
            del numbers["repair"]
        if not numbers:
            return (
                probability_attributes("q", settings["prob"], event) if "prob" in settings else {}
            )
        if "prob" in settings:
            raise FormatError(f"{event} has both prob= and {next(iter(numbers))}=: keep one")
        rate = {"rate": float(laws.value(numbers["lambda"]))} if "lambda" in numbers else {}
        return rate | laws.attributes(_law(numbers, event), event)
    except LawError as error:
        raise FormatError(f"{event}: {error}") from None


def _law(numbers: dict[str, Expression], event: str) -> Expression:
    match sorted(numbers):
        case ["lambda"]:
            return call("exponential", numbers["lambda"], TIME)
        case ["lambda", "repair"]:
            return call("GLM", 0, numbers["lambda"], numbers["repair"], TIME)
        case ["rate", "shape"]:  # what Galileo calls the rate of a Weibull life is its scale
            return call("Weibull", numbers["rate"], numbers["shape"], 0, TIME)
    raise FormatError(
        f"{event} has {'=, '.join(numbers)}=, which is not supported: give lambda= with or "
        "without repair=, or rate= and shape= for a Weibull life"
    )


def _number(text: str, what: str, laws: LawsAtTime) -> Expression:
    """A decimal, or a fraction such as 1/100."""
    terms = [parse_number(term, what) for term in text.split("/", 1)]
    number = call("div", *terms) if len(terms) == 2 else as_expression(terms[0])
    if not all(terms[1:]) or not 0 <= float(laws.value(number)) < float("inf"):
        raise FormatError(f"{what} must be finite and not negative, but is {text}")
    return number


def _settings(tokens: list[_Token], event: str) -> dict[str, str]:
    settings: dict[str, str] = {}
    for start in range(0, len(tokens), 3):
        key, *rest = tokens[start : start + 3]
        if [token.kind == "=" for token in rest] != [True, False]:
            reason = f"{event} has {key.text[:40]!r} where a setting such as prob=0.1 should be"
            raise FormatError(reason + _SEMICOLON_HINT)
        if key.text.lower() in settings:
            raise FormatError(f"{event} has {key.text}= twice")
        settings[key.text.lower()] = rest[1].text
    return settings


def _refuse_effect(key: str, text: str, event: str) -> None:
    if key not in _IGNORED and key not in _NEUTRAL:
        raise FormatError(f"{event} has {key}=, which is not supported: use prob= or lambda=")
    if parse_number(text, f"{key} of {event}") != _NEUTRAL.get(key) and key in _NEUTRAL:
        fault = (
            "a restoration factor, which is not modelled"
            if key == "res"
            else "which is not supported"
        )
        raise FormatError(
            f"{event} has {key}={text}, {fault}: only {key}={_NEUTRAL[key]} has "
            "no effect on a static tree"
        )
