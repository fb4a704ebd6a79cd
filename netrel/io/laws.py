"""From the failure laws in a file to the attributes of its components."""

import re
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from netrel.core.laws.builtin import exponential
from netrel.core.laws.evaluation import Evaluation, as_pair
from netrel.core.laws.expression import TIME, Expression, LawError
from netrel.core.laws.operators import LONGEST_NUMBER
from netrel.core.laws.text import law_text
from netrel.errors import FormatError
from netrel.io.draft import Attributes
from netrel.io.numbers import NEARLY_ONE
from netrel.systems.components import ComponentIndex
from netrel.systems.failure_laws import (
    LAW,
    MISSION_TIME,
    checked_mission_time,
    mission_time_of,
    stated_laws,
)

# A comma is a decimal comma only after 0: 1,000 could be either.
_NUMBER = re.compile(r"[+-]?(?:0,[0-9]+|[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
_SMALL_EXPOSURE = 0.69  # the rate times the time; below this, q is less than p


def parse_number(text: str, what: str) -> Decimal:
    digits = text.strip().replace("\N{MINUS SIGN}", "-")
    if len(digits) > LONGEST_NUMBER or not _NUMBER.fullmatch(digits):
        raise FormatError(f"{what} must be a number such as 0.5 or 1e-6, not {text[:40]!r}")
    return Decimal(digits.replace(",", "."))


class LawsAtTime:
    """Evaluates laws at one mission time, or at none."""

    def __init__(self, mission_time: object) -> None:
        self.time = None if mission_time is None else checked_mission_time(mission_time)
        self._evaluation = Evaluation(Decimal(repr(self.time or 0.0)))

    def value(self, expression: Expression) -> Decimal:
        return self._evaluation.number(expression)

    def attributes(self, law: Expression, what: str) -> Attributes:
        """The law of the component `what`, and its probability where that is known."""
        q, p = self._plain_exponential(law) or map(float, as_pair(self.value(law)))
        if q < 0 or p < 0:
            raise FormatError(
                f"the probability of {what} must lie between 0 and 1, but is {q:.10g}"
            )
        if law.timed and self.time is None:
            return {LAW: law_text(law)}
        attributes: Attributes = {"q": q, "p": p} if q > NEARLY_ONE and p else {"q": abs(q)}
        if not law.constant:
            attributes[LAW] = law_text(law)
        return attributes | ({MISSION_TIME: self.time} if law.timed else {})

    def _plain_exponential(self, law: Expression) -> tuple[float, float] | None:
        """The q and p of by far the most common law, in a tenth of the time of an `Evaluation`.

        None for any other law, and for any rate that might need a check or long decimals.
        """
        if law.operator != "exponential" or law.arguments[1] is not TIME:
            return None
        rate, time = law.arguments[0].definition, self.time or 0.0
        if rate.operator != "number" or not 0 < float(rate.number) * time < _SMALL_EXPOSURE:
            return None
        q, p = exponential(np.array(float(rate.number)), np.array(time))
        return float(q), float(p)


def evaluate_laws(components: Mapping[str, Attributes], mission_time: float | None) -> bool:
    """Set the probabilities that laws give, and say whether any law depends on the time.

    Without a `mission_time`, only a component that has no probability is changed.
    """
    names = [name for name, data in components.items() if data.get(LAW)]
    index = ComponentIndex.of_kind("event", names, [components[name] for name in names])
    at_time = LawsAtTime(mission_time_of(index) if mission_time is None else mission_time)
    timed = False
    for name, law, data in zip(names, stated_laws(index), index.attributes, strict=True):
        timed |= law is not None and law.timed
        is_new = law is not None and law.timed and mission_time is not None
        if law is not None and (is_new or data.keys().isdisjoint("pq")):
            components[name].pop("p", None)
            try:
                components[name].update(at_time.attributes(law, repr(name)))
            except LawError as error:
                raise FormatError(f"the failure law of {name!r}: {error}") from None
    return timed
