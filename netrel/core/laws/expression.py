"""An expression, as a graph in which parameters are shared.

Parameters may refer to one another thousands deep, so nothing in this package recurses.
"""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TypeAlias

from netrel.errors import InvalidInputError

Operand: TypeAlias = "Expression | Decimal | float"


class Expression:
    """It equals only itself: two deviates with the same arguments are two random variables."""

    __slots__ = ("arguments", "name", "number", "operator", "random", "timed")

    def __init__(
        self,
        operator: str,
        arguments: Iterable["Expression"] = (),
        *,
        number: Decimal = Decimal(0),
        name: str = "",
    ) -> None:
        self.operator, self.arguments = operator, tuple(arguments)
        self.number, self.name = number, name
        self.timed: bool = operator == "time" or any(term.timed for term in self.arguments)
        self.random: bool = is_deviate(operator) or any(term.random for term in self.arguments)

    @property
    def constant(self) -> bool:
        return not (self.timed or self.random)

    @property
    def definition(self) -> "Expression":
        """What stands behind the names of parameters."""
        while self.operator == "parameter":
            self = self.arguments[0]
        return self


class LawError(InvalidInputError):
    """A law that has no value. `expression` is the part at fault, where that is known."""

    expression: Expression | None = None


def is_deviate(operator: str) -> bool:
    return operator.endswith("-deviate") or operator == "histogram"


TIME = Expression("time")


def as_expression(operand: Operand) -> Expression:
    if isinstance(operand, Expression):
        return operand
    return Expression("number", number=Decimal(str(operand)))


def call(operator: str, *operands: Operand) -> Expression:
    return Expression(operator, map(as_expression, operands))


def parameter(name: str, definition: Expression) -> Expression:
    return Expression("parameter", [definition], name=name)


def parts_of(roots: Iterable[Expression]) -> Iterator[Expression]:
    """Each expression at or under `roots` once, after its arguments."""
    seen: set[Expression] = set()
    pending = [(root, False) for root in roots][::-1]
    while pending:
        expression, opened = pending.pop()
        if opened:
            yield expression
        elif expression not in seen:
            seen.add(expression)
            pending.append((expression, True))
            pending += [(term, False) for term in reversed(expression.arguments)]
