"""The units of a model's parameters, followed through its expressions.

A built-in law gets its rates and durations in the unit of its time. Arithmetic is never changed,
since it may be the model's own conversion. So where it leaves the unit in doubt, it is refused.
"""

from fractions import Fraction
from typing import NamedTuple

from netrel.core.laws.expression import Expression, call
from netrel.core.laws.operators import COMPARISONS
from netrel.errors import FormatError
from netrel.systems.time_units import HOURS_A_YEAR


class _Unit(NamedTuple):
    hours: int  # in its unit of time
    power: int  # 1 for a duration, and -1 for a rate


_UNITS = {
    "hours": _Unit(1, 1),
    "hours-1": _Unit(1, -1),
    "years": _Unit(HOURS_A_YEAR, 1),
    "years-1": _Unit(HOURS_A_YEAR, -1),
    "fit": _Unit(10**9, -1),
}
_WITHOUT_TIME = ("", "bool", "int", "float", "demands")
_POWERS = {  # of each argument of a built-in law
    ("exponential", 2): (-1, 1),
    ("GLM", 4): (0, -1, -1, 1),
    ("Weibull", 4): (1, 0, 1, 1),
    ("periodic-test", 4): (-1, 1, 1, 1),
    ("periodic-test", 5): (-1, -1, 1, 1, 1),
    ("periodic-test", 11): (-1, -1, -1, 1, 1, 0, 1, 0, 0, 0, 1),
}
_KEEPING_THE_UNIT = ("add", "sub", "min", "max", "mean", "ite", "parameter")
_ADVICE = "compute it in a parameter of its own, whose unit= says what the result is in"


class _Origin(NamedTuple):
    unit: str | None  # None if arithmetic may have changed it
    scales: dict[int, str]  # each unit of time that went into it, by its hours, with an example


class Units:
    def __init__(self) -> None:
        self._origins: dict[Expression, _Origin] = {}  # only of what has to do with a unit

    def declared(self, expression: Expression, unit: str | None, what: str) -> Expression:
        """`expression` in `unit`. It is converted if it plainly has another one."""
        if (unit := (unit or "").strip().lower()) in _WITHOUT_TIME:
            return expression
        if unit not in _UNITS:
            known = ", ".join([*_UNITS, *_WITHOUT_TIME[1:]])
            raise FormatError(f"{what} has the unit {unit[:30]!r}, but Open-PSA has {known}")
        if expression in self._origins and self._origins[expression].unit:
            expression = self._converted(expression, _UNITS[unit])
        self._origins[expression] = _Origin(unit, {_UNITS[unit].hours: f"{what} in {unit}"})
        return expression

    def applied(self, operator: str, arguments: list[Expression], name: str = "") -> Expression:
        """The expression of an operator, a built-in law or the parameter `name`."""
        origins = [self._origins[term] for term in arguments if term in self._origins]
        scales = {hours: what for origin in origins for hours, what in origin.scales.items()}
        if powers := _POWERS.get((operator, len(arguments))):
            return Expression(operator, self._for_law(arguments, powers, scales))
        expression = Expression(operator, arguments, name=name)
        if operator not in ("mul", "div", "parameter"):
            _require_one(scales)
        if origins and operator not in COMPARISONS:
            units = {origin.unit for origin in origins}
            kept = operator in _KEEPING_THE_UNIT and len(units) == 1
            self._origins[expression] = _Origin(units.pop() if kept else None, scales)
        return expression

    def check_probability(self, expression: Expression) -> None:
        scales = self._origins[expression].scales if expression in self._origins else {}
        _require_one(scales)
        if in_fit := scales.get(_UNITS["fit"].hours):
            raise FormatError(f"{in_fit} does not go straight into a failure law: {_ADVICE}")

    def _for_law(
        self, arguments: list[Expression], powers: tuple[int, ...], scales: dict[int, str]
    ) -> list[Expression]:
        """A number without a unit is in the unit of the law's time, its last argument."""
        time = self._origins.get(arguments[-1])
        if time is None and HOURS_A_YEAR in scales:
            raise FormatError(
                f"it uses {scales[HOURS_A_YEAR]}, but its time has no unit: {_ADVICE}"
            )
        hours = HOURS_A_YEAR if time and list(time.scales) == [HOURS_A_YEAR] else 1
        return [
            self._converted(term, _Unit(hours, power)) if power and term in self._origins else term
            for term, power in zip(arguments, powers, strict=True)
        ]

    def _converted(self, expression: Expression, wanted: _Unit) -> Expression:
        unit, scales = self._origins[expression]
        if unit is None:
            for hours in scales.keys() - {wanted.hours}:
                raise FormatError(f"a value is computed from {scales[hours]}: {_ADVICE}")
            return expression
        if _UNITS[unit].power != wanted.power:
            needed = "a rate" if wanted.power < 0 else "a time"
            raise FormatError(f"{scales[_UNITS[unit].hours]} stands where {needed} is needed")
        factor = Fraction(_UNITS[unit].hours, wanted.hours) ** wanted.power
        for operator, number in (("mul", factor.numerator), ("div", factor.denominator)):
            expression = expression if number == 1 else call(operator, expression, number)
        return expression


def _require_one(scales: dict[int, str]) -> None:
    if len(scales) > 1:
        raise FormatError(f"it mixes {' and '.join(scales.values())}: to convert one, {_ADVICE}")
