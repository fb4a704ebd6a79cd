"""A system from a Boolean expression. The text is parsed here, and is never run as Python."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from netrel.core.model.gate_builder import ALWAYS, NEVER, GateBuilder, negation
from netrel.errors import InvalidInputError
from netrel.support.markup import counted
from netrel.systems.blocks import LONGEST_FORMULA, Blocks, listed_components
from netrel.systems.components import did_you_mean
from netrel.systems.system import System

_TOKEN = re.compile(r"""(?P<word>\w+(?:[.-]\w+)*)|(?P<quoted>"[^"\n]*"|'[^'\n]*')|\S""")
_WORDS = {"and": "&", "or": "|", "not": "~", "true": "true", "false": "false"}
_CONSTANTS = {"true": NEVER, "false": ALWAYS}  # a literal is true for failure
_CONTEXT = 35  # characters shown on either side of a fault


class _Token(NamedTuple):
    kind: str  # "name", "end", a constant or the character itself
    text: str
    place: int


@dataclass
class _Group:
    """What has been read inside one pair of parentheses, as the literals of failures."""

    place: int
    alternatives: list[int] = field(default_factory=list)
    factors: list[int] = field(default_factory=list)  # of the alternative that is being read
    negated: bool = False  # whether the next factor is

    def add(self, literal: int) -> None:
        self.factors.append(negation(literal) if self.negated else literal)
        self.negated = False

    def end_alternative(self, builder: GateBuilder) -> None:
        self.alternatives.append(builder.at_least(1, self.factors))
        self.factors = []

    def close(self, builder: GateBuilder) -> int:
        self.end_alternative(builder)
        return builder.at_least(len(self.alternatives), self.alternatives)


def from_expression(expression: str, components: Iterable[Hashable] | None = None) -> System:
    """The system that works when a Boolean expression is true.

    Parameters
    ----------
    expression
        Names of components, each true while it works, joined by ``~`` (not), ``&`` (and) and ``|``
        (or), which bind in that order, and by parentheses. The words ``not``, ``and``, ``or``,
        ``true`` and ``false`` may be used too, in any letter case. A name consists of letters,
        digits and ``_``, with single dots or hyphens inside; write any other name in quotes. A
        name that occurs twice is one component.
    components
        All components, in order, with any that the expression leaves out. Each is matched by its
        text, so ``range(3)`` serves ``"0 & (1 | 2)"``. By default the components are the names in
        the expression, as text, in order of appearance.

    Returns
    -------
    System

    Raises
    ------
    InvalidInputError
        If the expression is malformed. The message shows the place of the fault.

    Examples
    --------
    >>> nr.from_expression("pump & (left | right)").signature()
    Signature(['1/3', '2/3', '0'])
    >>> nr.from_expression("pump & (left | )")
    Traceback (most recent call last):
    netrel.errors.InvalidInputError: expected a name or '(' but found ')', at column 16:
      pump & (left | )
                     ^
    """
    if not isinstance(expression, str):
        raise InvalidInputError(f"an expression is text such as 'a & (b | c)', not {expression!r}")
    tokens = list(_tokens(expression))
    names = dict.fromkeys(token.text for token in tokens if token.kind == "name")
    known = listed_components(list(names) if components is None else components)
    indices = {str(name): index for index, name in enumerate(known.names)}
    if len(indices) < len(known):
        twin = next(name for i, name in enumerate(known.names) if indices[str(name)] != i)
        raise InvalidInputError(f"two components are both written {twin}: rename one of them")
    builder = GateBuilder(len(known))

    def failure_of(token: _Token) -> int:
        if token.kind in _CONSTANTS:
            return _CONSTANTS[token.kind]
        if token.text not in indices:
            advice = did_you_mean(token.text, indices)
            raise _fault(expression, token.place, f"unknown component {token.text!r}", advice)
        return builder.component(indices[token.text])

    top = _parse(expression, tokens, builder, failure_of)
    formula = f"({expression.strip()})".replace("\n", " ")
    if len(formula) > LONGEST_FORMULA:
        formula = f"an expression of {counted(len(known), 'component')}"
    return Blocks(known, builder.finish(top), formula)


def _tokens(expression: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(expression):
        text, place = match[0], match.start()
        if match["word"]:
            yield _Token(_WORDS.get(text.lower(), "name"), text, place)
        elif match["quoted"] and len(text) > 2:
            yield _Token("name", text[1:-1], place)
        elif text in "&|~()":
            yield _Token(text, text, place)
        elif text[0] in "\"'":
            reason = "this name is empty" if match["quoted"] else "this quote is never closed"
            raise _fault(expression, place, reason)
        else:
            advice = "; the operators are & (and), | (or) and ~ (not)"
            raise _fault(expression, place, f"unexpected character {text!r}", advice)
    yield _Token("end", "", len(expression.rstrip()))


def _parse(
    expression: str, tokens: list[_Token], builder: GateBuilder, failure_of: Callable[[_Token], int]
) -> int:
    """The literal of the system's failure. Open groups are on a stack, so any depth will do."""
    groups, wants_operand = [_Group(0)], True
    for token in tokens:
        group, kind = groups[-1], token.kind
        if wants_operand and kind == "~":
            group.negated = not group.negated
        elif wants_operand and kind == "(":
            groups.append(_Group(token.place))
        elif wants_operand and kind in ("name", *_CONSTANTS):
            group.add(failure_of(token))
            wants_operand = False
        elif wants_operand or kind not in ("&", "|", ")", "end"):
            wanted = "a name or '('" if wants_operand else "& or |"
            found = "the end" if kind == "end" else repr(token.text)
            raise _fault(expression, token.place, f"expected {wanted} but found {found}")
        elif kind == ")":
            if len(groups) == 1:
                raise _fault(expression, token.place, "this ')' has no '(' before it")
            groups.pop()
            groups[-1].add(group.close(builder))
        elif kind != "end":
            if kind == "|":
                group.end_alternative(builder)
            wants_operand = True
    if len(groups) > 1:
        raise _fault(expression, groups[-1].place, "this '(' is never closed")
    return groups[0].close(builder)


def _fault(expression: str, place: int, reason: str, advice: str = "") -> InvalidInputError:
    """An error that quotes the text around `place`, with a mark under it."""
    start = expression.rfind("\n", 0, place) + 1
    line, column = expression[start:].partition("\n")[0], place - start
    where = f"column {column + 1}"
    if "\n" in expression.strip():
        number = expression.count("\n", 0, place) + 1
        where = f"line {number}, {where}"
    first = max(column - _CONTEXT, 0)
    shown = "".join(c if c.isprintable() else " " for c in line[first : column + _CONTEXT])
    mark = " " * (column - first) + "^"
    ending = "" if advice.endswith("?") else ":"
    return InvalidInputError(f"{reason}, at {where}{advice}{ending}\n  {shown}\n  {mark}")
