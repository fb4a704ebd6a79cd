"""A law as text, which any file and any attribute can hold.

In ``exponential(rate, t); rate = uniform-deviate(0.001, 0.002)``, ``t`` is the time, and each
parameter is defined after its uses. Laws that define a parameter in the same way share it.
"""

import json
import re
from decimal import Decimal

from netrel.core.laws.expression import TIME, Expression, LawError, parameter, parts_of
from netrel.core.laws.operators import check_call

_NAME = r"[^\W\d][\w.-]*"
_TOKEN = re.compile(
    rf"""(?P<number>[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{{1,5}})?)
    |(?P<call>{_NAME})\s*\(
    |(?P<name>{_NAME}|"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{{4}})*")
    |(?P<mark>\S)""",
    re.VERBOSE,
)
_EXAMPLE = "write it like exponential(0.001, t)"

_Token = tuple[str, str]  # the kind and the text


def law_text(law: Expression) -> str:
    texts: dict[Expression, str] = {}
    definitions = []
    for part in parts_of([law]):
        arguments = ", ".join(texts[term] for term in part.arguments)
        if part.operator == "parameter":
            plain = part.name != "t" and re.fullmatch(_NAME, part.name)
            texts[part] = part.name if plain else json.dumps(part.name)
            definitions.append(f"{texts[part]} = {arguments}")
        elif part.operator == "number":
            texts[part] = str(part.number).lower()
        else:
            texts[part] = "t" if part is TIME else f"{part.operator}({arguments})"
    return "; ".join([texts[law], *reversed(definitions)])


class LawParser:
    """The laws from one parser share their parameters."""

    def __init__(self) -> None:
        self._parameters: dict[tuple[object, ...], Expression] = {}
        self._certain: dict[str, Expression] = {}

    def parse(self, text: str) -> Expression:
        if text in self._certain:
            return self._certain[text]
        statements: list[list[_Token]] = [[]]
        for match in _TOKEN.finditer(text):
            if match[0] == ";":
                statements.append([])
            else:
                statements[-1].append((kind := str(match.lastgroup), match[kind]))
        known = {"t": TIME}
        for tokens in filter(None, reversed(statements[1:])):
            if tokens[0][0] != "name" or tokens[1:2] != [("mark", "=")]:
                raise LawError("a semicolon must be followed by a definition, such as rate = 0.001")
            if (name := tokens[0][1]) in known:
                raise LawError(f"{name} is defined twice")
            key = tuple(known.get(token[1], token) for token in tokens)
            plain = json.loads(name) if name.startswith('"') else name
            fresh = parameter(plain, _expression(tokens[2:], known))
            known[name] = self._parameters.setdefault(key, fresh)
        law = _expression(statements[0], known)
        if not law.random:
            self._certain[text] = law
        return law


def _expression(tokens: list[_Token], known: dict[str, Expression]) -> Expression:
    calls: list[tuple[str, list[Expression]]] = [("", [])]
    wants_value = True
    for kind, text in tokens:
        arguments = calls[-1][1]
        if wants_value and kind == "call":
            calls.append((text, []))
        elif wants_value and kind == "number":
            arguments.append(Expression("number", number=Decimal(text)))
        elif wants_value and kind == "name":
            if text not in known:
                raise LawError(f"{text} is not defined: add '; {text} = ...' after its last use")
            arguments.append(known[text])
        elif text == ")" and len(calls) > 1 and not (wants_value and arguments):
            operator = calls.pop()[0]
            try:
                check_call(operator, len(arguments))
            except LawError as error:
                raise LawError(f"{operator}: {error}") from None
            calls[-1][1].append(Expression(operator, arguments))
        elif text != "," or wants_value or len(calls) == 1:
            raise LawError(f"{text[:40]!r} is out of place: {_EXAMPLE}")
        wants_value = kind == "call" or text == ","
    if wants_value or len(calls) > 1:
        raise LawError(f"it is incomplete: {_EXAMPLE}")
    return calls[0][1][0]
