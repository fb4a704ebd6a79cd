"""Each component's mean times, from the arguments, the attributes and the failure laws."""

import math
from collections.abc import Hashable, Mapping
from typing import TypeAlias

import numpy as np

from netrel.core.laws.forms import Rates, rates_of
from netrel.errors import InvalidInputError
from netrel.support.arrays import Floats
from netrel.systems.components import ComponentIndex, is_by_component
from netrel.systems.failure_laws import (
    by_index,
    fixed_laws,
    rate_of,
    stated_laws,
    tell_of_fixed,
    with_fixed_probabilities,
)

MeanTimes: TypeAlias = float | Mapping[Hashable, float] | str


def repair_data(
    components: ComponentIndex, mttf: MeanTimes, mttr: MeanTimes, p: object, q: object
) -> tuple[Floats, Floats, Floats]:
    """The MTTF, the MTTR and the probability of being down at time 0, by component."""
    fixed = fixed_laws(components, p, q)
    ups, downs = mean_times(components, mttf, "mttf"), mean_times(components, mttr, "mttr")
    if not isinstance(mttf, str) and is_by_component(mttf):
        for index in fixed.keys() & ups.keys():
            raise InvalidInputError(
                f"{components.describe(index)} has both an MTTF and a fixed probability"
            )
    everyone = [index for index in range(len(components)) if index not in fixed]
    from_laws = [index for index in everyone if index not in ups]
    wanted = from_laws or len(downs) < len(components)
    laws = stated_laws(components) if wanted else [None] * len(components)
    timed = {index for index, law in enumerate(laws) if law is not None and law.timed}
    if not _is_default(mttf, "mttf") or not (ups or timed):
        advice = ": give mttf, or a fixed probability in p or q"
        components.require(from_laws, _described(mttf, "MTTF"), advice)
    rest = components.without(set(range(len(components))) - set(from_laws))
    filled = with_fixed_probabilities(rest, [laws[i] for i in from_laws], ": give it an MTTF")
    tell_of_fixed(components, [index for index in from_laws if laws[index] is None])
    fixed |= zip(from_laws, filled, strict=True)
    ageing = [index for index in everyone if index in ups or index in timed]
    unknown = [
        i for i in ageing if i not in downs and not (i in timed and _is_default(mttr, "mttr"))
    ]
    components.require(unknown, _described(mttr, "MTTR"), ": give mttr, or inf for never")

    table = np.empty((3, len(components)))
    for index, law in enumerate(laws):
        law = fixed.get(index, None if index in downs else law)
        if (rates := Rates() if law is None else rates_of(law)) is None:
            raise InvalidInputError(
                f"repair needs constant rates, and the law of {components.describe(index)} has "
                "none: nr.mission (netrel mission) includes repairs or tests for any law, and "
                "nr.lifetime (--no-repair) leaves them out"
            )
        table[:, index] = _mean(rates.failure), _mean(rates.repair), rates.down_at_start
    for index in ageing:
        if index in ups:
            table[::2, index] = ups[index], 0
        table[1, index] = downs.get(index, table[1, index])
    return table[0], table[1], table[2]


def mean_times(components: ComponentIndex, given: MeanTimes, name: str) -> dict[int, float]:
    """Checked, for the components that have one."""
    if not is_by_component(given):
        rate_of(given, name)
        return dict.fromkeys(range(len(components)), float(given))  # type: ignore[arg-type]
    if isinstance(given, str) and not any(given in data for data in components.attributes):
        return {}
    values = by_index(components, given)
    for index, value in values.items():
        rate_of(value, name, components.describe(index))
    return {index: float(value) for index, value in values.items()}  # type: ignore[arg-type]


def _is_default(given: MeanTimes, name: str) -> bool:
    return isinstance(given, str) and given == name


def _described(given: MeanTimes, what: str) -> str:
    return f"{what} (the attribute {given!r})" if isinstance(given, str) else what


def _mean(rate: float) -> float:
    return 1 / rate if rate else math.inf
