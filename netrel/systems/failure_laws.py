"""The failure laws that a system's components hold in their attributes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from netrel.core.laws.evaluation import Evaluation
from netrel.core.laws.expression import TIME, Expression, LawError, as_expression, call
from netrel.core.laws.forms import rates_of
from netrel.core.laws.text import LawParser, law_text
from netrel.core.signatures.probability import reject_both
from netrel.errors import InvalidInputError, notice
from netrel.support.arguments import checked_amount
from netrel.support.arrays import Floats
from netrel.systems.components import ComponentIndex, is_by_component
from netrel.systems.probabilities import LAW as LAW
from netrel.systems.probabilities import MISSION_TIME as MISSION_TIME
from netrel.systems.probabilities import resolve
from netrel.systems.time_units import TIMES

_AGREEMENT = 1e-9
_NAMES_SHOWN = 5


def stated_laws(components: ComponentIndex) -> list[Expression | None]:
    """Each component's `LAW`, unless its probability has been changed since the law gave it."""
    parser, evaluations = LawParser(), dict[float | None, Evaluation]()
    laws: list[Expression | None] = []
    changed = []
    for index, data in enumerate(components.attributes):
        if (text := data.get(LAW)) is None or text == "":
            laws.append(None)
            continue
        with blaming_law(components, index):
            if not isinstance(text, str):
                raise LawError(f"it must be text such as 'exponential(0.001, t)', not {text!r}")
            law, time = parser.parse(text), _time_in(data)
            if time not in evaluations:
                evaluations[time] = Evaluation(Decimal(repr(time or 0.0)))
            q, p = evaluations[time].probability(law)
        if (time is not None or not law.timed) and _differs(data, float(q), float(p)):
            changed.append(index)
        laws.append(None if changed[-1:] == [index] else law)
    if changed:
        notice(
            f"the probability of {some_of(components, changed)} is not what its failure law "
            "gives, so the probability is used and the law is left out"
        )
    return laws


def model_laws(
    components: ComponentIndex, fixed: Mapping[int, Expression], advice: str, *, means_first: bool
) -> list[Expression]:
    """A law for every component, at least one of which depends on the time.

    `fixed` overrides the model. `means_first` says whether the attributes mttf and mttr count for
    more than `LAW`. `advice` ends the message about a missing law.
    """
    own = _laws_over_time(components, means_first)
    laws = [fixed.get(index, law) for index, law in enumerate(own)]
    if not any(law and law.timed for law in laws):
        components.require(range(len(laws)), "failure law over time", f": {advice}")
    filled = with_fixed_probabilities(components, laws, f": {advice}")
    tell_of_fixed(components, [index for index, law in enumerate(laws) if law is None])
    return filled


def tell_of_fixed(components: ComponentIndex, indices: Sequence[int]) -> None:
    """Fault trees often mix rates and probabilities. Elsewhere that may be a mistake."""
    if indices := [index for index in indices if components.kinds[index] != "event"]:
        notice(f"the probability of {some_of(components, indices)} is fixed: it holds at all times")


def _laws_over_time(components: ComponentIndex, means_first: bool) -> list[Expression | None]:
    laws = stated_laws(components)
    for index, (law, data) in enumerate(zip(laws, components.attributes, strict=True)):
        if law is not None and law.timed and not means_first:
            continue
        failure, repair = (
            None
            if data.get(name) is None
            else rate_of(data[name], name, components.describe(index))
            for name in ("mttf", "mttr")
        )
        rates = rates_of(law) if law is not None and law.timed else None
        if failure is not None:
            repair = (rates.repair if rates else 0) if repair is None else repair
            laws[index] = call("GLM", 0, failure, repair, TIME)
        elif repair is not None and rates is not None:
            laws[index] = call("GLM", rates.down_at_start, rates.failure, repair, TIME)
    return laws


def follow_mean_times(data: dict[str, Any]) -> None:
    """Let a new mttf or mttr replace the probability and the rates that would hide it."""
    if not all(name in data for name in TIMES):
        if not data.get(LAW) or not (law := LawParser().parse(data[LAW])).timed:
            return
        if (rates := rates_of(law)) is None:
            raise InvalidInputError(
                f"the failure law {data[LAW]} has no constant rates, so an MTTF or an MTTR alone "
                "cannot change it: give both, which then replace it"
            )
        failure = rate_of(data["mttf"], "mttf") if "mttf" in data else rates.failure
        repair = rate_of(data["mttr"], "mttr") if "mttr" in data else rates.repair
        law = call("GLM", rates.down_at_start, failure, repair, TIME)
        data[LAW] = law_text(law)
        if (time := _time_in(data)) is not None:
            q, _ = Evaluation(Decimal(repr(time))).probability(law)
            data.pop("p", None)
            data["q"] = float(q)
        return
    for name in ("p", "q", LAW):
        data.pop(name, None)


def with_fixed_probabilities(
    components: ComponentIndex, laws: Sequence[Expression | None], advice: str
) -> list[Expression]:
    """A component that has no law keeps its probability. One that has neither is an error."""
    lawless = [index for index, law in enumerate(laws) if law is None]
    missing = [i for i in lawless if all(components.attributes[i].get(x) is None for x in "pq")]
    components.require(missing, "failure law and no probability", advice)
    fixed = resolve(components.without(set(range(len(laws))) - set(lawless)))
    pairs = zip(*fixed.single_floats("a component without a law"), strict=True)
    return [law or _fixed_law(*next(pairs)) for law in laws]


def fixed_laws(components: ComponentIndex, p: object, q: object) -> dict[int, Expression]:
    """For the components that the mapping or the attribute `p` or `q` gives a probability."""
    reject_both(p, q)
    symbol, given = ("p", p) if q is None else ("q", q)
    if given is None:
        return {}
    if not is_by_component(given):
        raise InvalidInputError(
            f"{symbol} names the components that have a fixed probability: write it like "
            f"{{'switch': {given!r}}}"
        )
    values = dict(sorted(by_index(components, given).items()))
    some = components.without(set(range(len(components))) - set(values))
    found = resolve(some, **{symbol: dict(zip(some.names, values.values(), strict=True))})
    return dict(zip(values, map(_fixed_law, *found.single_floats(symbol)), strict=True))


def by_index(components: ComponentIndex, given: Any) -> dict[int, object]:
    """From a mapping or an attribute's name. Components may be left out."""
    found = components.entries(given, "the same argument")
    if isinstance(given, str) and not found:
        raise InvalidInputError(f"no component has the attribute {given!r}")
    return {index: value for index, value in found.items() if value is not None}


def _fixed_law(p: float, q: float) -> Expression:
    return as_expression(float(q)) if q <= p else call("sub", 1, float(p))


def mission_time_of(components: ComponentIndex) -> float | None:
    """The time for which the components' laws gave their probabilities, if they did."""
    times = {_time_in(data) for data in components.attributes if _was_timed(data)} - {None}
    if len(times) > 1:
        first, second, *_ = sorted(time for time in times if time is not None)
        raise InvalidInputError(
            f"the components have different mission times, such as {first:g} and {second:g}: "
            "read all parts of the system with the same one"
        )
    return times.pop() if times else None


def probabilities_at(
    components: ComponentIndex, laws: Sequence[Expression], times: Floats
) -> tuple[Floats, Floats]:
    """p and q, as (components, times)."""
    evaluation, first = Evaluation(times), dict[Expression, int]()
    p, q = np.empty((2, len(laws), len(times)))
    for index, law in enumerate(laws):
        if (same := first.setdefault(law, index)) != index:
            p[index], q[index] = p[same], q[same]
            continue
        with blaming_law(components, index):
            q[index], p[index] = evaluation.probability(law)
    return p, q


def rate_of(mean: object, name: str, owner: str = "") -> float:
    """The rate for a mean time. An infinite time gives the rate 0."""
    if isinstance(mean, bool) or not isinstance(mean, Real | Decimal) or not float(mean) > 0:
        raise InvalidInputError(
            f"the {name.upper()}{owner and ' of '}{owner} must be a finite number above 0, or inf "
            f"for never, not {mean!r}"
        )
    return 1 / float(mean)


def some_of(components: ComponentIndex, indices: Sequence[int]) -> str:
    """Such as "the events a, b and 3 more"."""
    names = [components.label(index) for index in indices[:_NAMES_SHOWN]]
    kind = components.describe(indices[0]).removesuffix(f" {names[0]}") + "s" * (len(names) > 1)
    more = len(indices) - len(names)
    return f"{kind} " + ", ".join(names) + (f" and {more:,} more" if more else "")


@contextmanager
def blaming_law(components: ComponentIndex, index: int) -> Iterator[None]:
    try:
        yield
    except LawError as error:
        part = f"{error.expression.operator} in " if error.expression else ""
        owner = components.describe(index)
        raise InvalidInputError(f"{part}the failure law of {owner}: {error}") from None


def checked_mission_time(time: object) -> float:
    return checked_amount(time, "the mission time")


def _was_timed(data: Mapping[str, object]) -> bool:
    """Mean times that replace a law leave its mission time in force."""
    return bool(data.get(LAW)) or all(name in data for name in TIMES)


def _time_in(data: Mapping[str, object]) -> float | None:
    return None if (time := data.get(MISSION_TIME)) is None else checked_mission_time(time)


def _differs(data: Mapping[str, object], q: float, p: float) -> bool:
    stored = [(data.get("q"), q), (data.get("p"), p)]
    return any(
        not isinstance(value, Real | Decimal) or not math.isclose(value, own, rel_tol=_AGREEMENT)
        for value, own in stored
        if value is not None
    )
