"""The little of MATLAB that a case file needs: statements, matrices and arithmetic.

Nothing in a file is ever run.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from netrel.errors import FormatError

_STRING = r"""'(?<![\w\])}.']')(?:[^'\n]|'')*+'|"[^"\n]*+\""""  # after a name, ' transposes
_BLOCK_COMMENT_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.M)
_COMMENT = re.compile(rf"({_STRING})|[%#][^\n]*+|(\.\.\.)[^\n]*+\n")
_BRACKET = re.compile(rf"{_STRING}|[(\[{{)\]}}]")
_BRACKET_OR_END = re.compile(rf"{_BRACKET.pattern}|[;,\n]")
_PARENTHESES = r"\((?:[^()]++|\((?:[^()]++|\([^()]*+\))*+\))*+\)"
# The head of a block ends where a second operand follows with no operator, as in "if (a) b = 1".
_HEAD = re.compile(
    rf"""(?:else|try|otherwise)\b(?=\s*\S)
    |(?:if|elseif|while|for|parfor|switch|case|catch)\b\s*+(?>{_PARENTHESES}|{_STRING}|\[[^\]]*+\]|.)+?
    (?:(?<=[\w\]'"])(?=\s+[a-z\[])|(?<=\))(?=\s*[a-z\[]))""",
    re.I | re.S | re.X,
)
_SPACED_OPERATOR = re.compile(r"\s*+(\.?[*/^]|[-+](?=\s))\s*")  # but [1 -2] has two cells
_CELL = re.compile(rf"(?:{_PARENTHESES}|[^\s,])++")
_CONTINUED = "\v"  # white space that still counts as a line
_LONGEST_EXPRESSION = 200

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "exp")


class Statement(NamedTuple):
    text: str  # without comments
    line: int


class MatrixRow(NamedTuple):
    cells: list[str]
    line: int


def statements_of(text: str) -> Iterator[Statement]:
    text = "".join(_outside_block_comments(text + "\n"))
    text = _COMMENT.sub(lambda found: found[1] or (_CONTINUED if found[2] else ""), text) + "\n"
    start = position = depth = 0
    line = 1
    while mark := (_BRACKET if depth else _BRACKET_OR_END).search(text, position):
        position = mark.end()
        depth = max(depth + (mark[0] in "([{") - (mark[0] in ")]}"), 0)
        if mark[0] in ";,\n":
            statement = text[start : mark.start()].strip()
            while head := _HEAD.match(statement):
                yield Statement(head[0], line)
                statement = statement[head.end() :].lstrip()
            if statement:
                yield Statement(statement, line)
            line += text.count("\n", start, position) + text.count(_CONTINUED, start, position)
            start = position
    if depth:
        raise FormatError("the file is cut off: a bracket opens here and is not closed", line=line)


def _outside_block_comments(text: str) -> Iterator[str]:
    """Block comments nest. Their line ends are kept."""
    start = depth = 0
    for mark in _BLOCK_COMMENT_MARK.finditer(text):
        yield "\n" * text.count("\n", start, mark.start()) if depth else text[start : mark.start()]
        start, depth = mark.end(), max(depth + (1 if mark[1] == "{" else -1), 0)
    yield "" if depth else text[start:]


def cells_of(row: str) -> list[str]:
    if re.search(r"[*/^(]|[-+]\s", row):
        return _CELL.findall(_SPACED_OPERATOR.sub(r"\1", row))
    return row.replace(",", " ").split()


def matrix_rows(text: str, line: int) -> list[MatrixRow] | None:
    """None unless `text` is a matrix written out in brackets."""
    if not re.fullmatch(r"\[[^\[\]]*+\]", text):
        return None
    rows = []
    for part in text[1:-1].split("\n"):
        written = map(cells_of, part.split(";"))
        rows += [MatrixRow(cells, line) for cells in written if cells]
        line += 1 + part.count(_CONTINUED)
    return rows


def strings_in(text: str) -> list[str]:
    return [found[1:-1].replace("''", "'") for found in re.findall(_STRING, text)]


def value_of(expression: str, variables: Mapping[str, float]) -> float | None:
    """None unless `expression` is plain arithmetic on numbers and `variables`."""

    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int(number) | float(number)):
                return float(number)
            case ast.Name(id=name):
                return variables[name]
            case ast.UnaryOp(op=sign, operand=operand):
                return _OPERATORS[type(sign)](value(operand))
            case ast.BinOp(left=left, op=sign, right=right):
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(func=ast.Name(id=name), args=[argument]) if name.lower() in _FUNCTIONS:
                return float(getattr(math, name.lower())(value(argument)))
        raise ValueError

    try:
        return float(expression)
    except ValueError:
        # A chain of powers groups one way in MATLAB and the other way in Python.
        if len(expression) > _LONGEST_EXPRESSION or expression.count("^") > 1:
            return None
    python = re.sub(r"\.(?=[*/^])", "", " ".join(expression.split())).replace("^", "**")
    try:
        return value(ast.parse(python, mode="eval").body)
    except (SyntaxError, ValueError, KeyError, ArithmeticError):
        return None
