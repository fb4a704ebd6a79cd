"""From the expressions and parameters of a model to failure laws.

Parameters may refer to one another thousands deep, so nothing here recurses: the translation of an
element is a generator that yields each element that it needs, and is sent its expression.
"""

from collections.abc import Callable, Generator
from decimal import Decimal
from fractions import Fraction
from xml.etree.ElementTree import Element

from netrel.core.laws.expression import TIME, Expression, LawError, as_expression, call
from netrel.core.laws.operators import check_call
from netrel.errors import FormatError
from netrel.io.draft import Attributes, parse_flag
from netrel.io.laws import LawsAtTime, parse_number
from netrel.io.mef.model import Definition, Model, children, name_of, only_child
from netrel.io.mef.units import Units
from netrel.io.numbers import probability_attributes
from netrel.io.tree_draft import cycle, listed
from netrel.systems.components import did_you_mean
from netrel.systems.time_units import HOURS_A_YEAR

_Source = tuple[Element, Definition]  # an expression, and the definition that it stands in
_Translation = Generator[_Source, Expression, Expression]

_ROUNDING = Decimal("1e-9")  # in a sum of weights


class Expressions:
    """Translates and evaluates the expressions of one model, each parameter only once."""

    def __init__(self, model: Model, mission_time: float | None, walks: bool = False) -> None:
        """`walks` says whether the event trees are read too."""
        self.test: Callable[[Element], bool] | None = None  # of the path in hand
        self._model = model
        time = model.mission_time if mission_time is None else mission_time
        self._has_time = time is not None
        self._laws = LawsAtTime(HOURS_A_YEAR if time is None else time)
        self._parameters: dict[str, Expression] = {}
        self._sources: dict[Expression, _Source] = {}
        self._under_way: dict[str, None] = {}
        self._time_units = model.time_units(in_event_trees=walks)
        self._uses_time = False
        self._units = Units()
        self._histograms: list[str] = []

    def probability(self, event: Definition) -> Attributes:
        """The attributes that give a basic event its probability and its law, if it has any."""
        if not (held := children(event.element)):
            return {}
        element = held[0] if len(held) == 1 else only_child(event.element, event)
        if element.tag == "float":
            try:
                return probability_attributes("q", element.get("value", ""), str(event))
            except FormatError as error:
                raise self._located(error, event) from None
        law = self.translate(element, event)
        attributes = self.attributes(law, event, str(event))
        if element.tag == "div" and [term.tag for term in element] == ["int", "int"]:
            above, below = (Fraction(term.number) for term in law.arguments)
            return {"q": above / below}
        return attributes

    def attributes(self, law: Expression, owner: Definition, what: str) -> Attributes:
        try:
            return self._laws.attributes(law, what)
        except (FormatError, LawError) as error:
            raise self._located(error, owner) from None

    def value(self, expression: Expression, owner: Definition) -> Decimal:
        try:
            return self._laws.value(expression)
        except (FormatError, LawError) as error:
            raise self._located(error, owner) from None

    def translate(self, element: Element, owner: Definition) -> Expression:
        stack = [(self._translation(element, owner), element, owner)]
        expression: Expression | None = None
        while stack:
            steps, element, owner = stack[-1]
            try:
                source = next(steps) if expression is None else steps.send(expression)
            except StopIteration as done:
                stack.pop()
                self._sources.setdefault(expression := done.value, (element, owner))
            except (FormatError, LawError) as error:
                if isinstance(error, FormatError) and error.path:
                    raise
                raise owner.error_in(element, str(error)) from None
            else:
                stack.append((self._translation(*source), *source))
                expression = None
        assert expression is not None
        try:
            self._units.check_probability(expression)
        except FormatError as error:
            raise owner.error_in(element, error.reason) from None
        return expression

    def assumptions(self) -> list[str]:
        """What the user should be told about the values so far."""
        said = []
        if self._uses_time and not self._has_time:
            said.append(
                f"Open-PSA files hold no mission time, so it is taken as {HOURS_A_YEAR} "
                "hours: set another with --mission-time (mission_time= in nr.read)"
            )
        if self._uses_time and len(self._time_units) > 1:
            said.append(
                "the model uses the mission time both in hours and in years, so the time is "
                f"taken in hours, and a year as {HOURS_A_YEAR} of them"
            )
        if self._histograms:
            said.append(
                "a histogram's bins are read as SCRAM reads them, as an upper end and a weight "
                f"(the standard has an upper end and a value): {listed(self._histograms)}"
            )
        return said

    def _located(self, error: FormatError | LawError, owner: Definition) -> FormatError:
        """The error with the line of the element at fault, or else that of `owner`."""
        if isinstance(error, FormatError):
            return error if error.path else owner.place.error(error.reason)
        element, holder = self._sources.get(error.expression or TIME, (owner.element, owner))
        user = "" if holder is owner else f" ({owner} uses it)"
        return holder.error_in(element, f"{error}{user}")

    def _leaf(self, element: Element, owner: Definition) -> Expression | None:
        """The expression of a number or of the time, found quickly without a generator."""
        try:
            if (tag := element.tag) in ("float", "int"):
                leaf = Expression(
                    "number", number=parse_number(element.get("value", ""), "the value")
                )
            elif tag in ("bool", "constant"):
                leaf = as_expression(int(parse_flag(element.get("value", ""), "the value")))
            elif tag == "system-mission-time":
                leaf = self._time(element.get("unit", "hours").strip())
            elif tag in ("test-initiating-event", "test-functional-event"):
                if self.test is None or owner.kind == "parameter":
                    raise FormatError("only the instructions of an event tree can test the path")
                leaf = as_expression(int(self.test(element)))
            else:
                return None
            what = "the mission time" if leaf.timed else "a number"
            leaf = self._units.declared(
                leaf, element.get("unit", "hours" if leaf.timed else ""), what
            )
        except FormatError as error:
            raise owner.error_in(element, str(error)) from None
        self._sources.setdefault(leaf, (element, owner))
        return leaf

    def _translation(self, element: Element, owner: Definition) -> _Translation:
        tag, terms = element.tag, children(element)
        if (leaf := self._leaf(element, owner)) is not None:
            return leaf
        if tag == "parameter":
            return (yield from self._parameter(element, owner))
        if tag == "switch":
            if not terms:
                raise FormatError("it needs a default value")
            terms = [*_unpacked(terms[:-1], "case"), terms[-1]]
        elif tag == "histogram":
            self._histograms.append(owner.name)
            terms = [*terms[:1], *_unpacked(terms[1:], "bin")]
        if tag != "switch":
            check_call(tag, len(terms))
        arguments = []
        for term in terms:
            arguments.append(self._leaf(term, owner) or (yield term, owner))
        if tag == "histogram" and _may_be_values(list(map(self._laws.value, arguments[2::2]))):
            raise FormatError(
                "its weights are all below 1 and do not sum to 1, so they may be values, as in the "
                "standard; netrel reads weights, as SCRAM does: if they are weights, scale them to "
                "sum to 1 or to be whole numbers"
            )
        if tag != "switch":
            return self._units.applied(tag, arguments)
        while len(arguments) > 1:
            arguments[-3:] = [self._units.applied("ite", arguments[-3:])]
        return arguments[0]

    def _time(self, unit: str) -> Expression:
        """A model that has one unit of time gets the mission time in that unit."""
        self._uses_time = True
        if len(self._time_units) == 1:
            if unit != "hours" and not self._has_time:
                raise FormatError(
                    f"give the time in {unit} with --mission-time (mission_time= in nr.read)"
                )
            return TIME
        if self._time_units != {"hours", "years"}:
            raise FormatError(
                f"one time is used in several units: {listed(sorted(self._time_units))}"
            )
        return TIME if unit == "hours" else call("div", TIME, HOURS_A_YEAR)

    def _parameter(self, reference: Element, owner: Definition) -> _Translation:
        spelled = name_of(reference, owner.scope)
        found = self._model.parameters.find(spelled, owner.scope.prefix)
        if found is None:
            hint = did_you_mean(spelled, self._model.parameters.spellings())
            raise FormatError(f"{spelled!r} is not defined{hint}")
        name, unit = found.name, found.element.get("unit")
        if unit and reference.get("unit", unit) != unit:
            raise FormatError(f"{name!r} is in {unit}, not in {reference.get('unit')}")
        if name in self._under_way:
            raise FormatError(f"the parameters form a cycle: {cycle(list(self._under_way), name)}")
        if name not in self._parameters:
            self._under_way[name] = None
            definition = yield only_child(found.element, found), found
            named = self._units.applied("parameter", [definition], name)
            self._parameters[name] = self._units.declared(named, unit, f"the parameter {name!r}")
            self._under_way.popitem()
        return self._units.declared(self._parameters[name], reference.get("unit"), repr(name))


def _may_be_values(weights: list[Decimal]) -> bool:
    return 0 < max(weights) < 1 and abs(sum(weights, Decimal(-1))) > _ROUNDING


def _unpacked(elements: list[Element], tag: str) -> list[Element]:
    if any(element.tag != tag or len(children(element)) != 2 for element in elements):
        raise FormatError(
            f"each <{tag}> must hold two expressions, and no other element may stand "
            f"among the <{tag}> elements"
        )
    return [child for element in elements for child in children(element)]
