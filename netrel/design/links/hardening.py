"""The components that may be made more reliable, with their new probabilities and costs."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from netrel.design.links.candidates import amount
from netrel.errors import InvalidInputError
from netrel.systems.components import ComponentIndex
from netrel.systems.probabilities import Probabilities, resolve

GivenHardenings: TypeAlias = bool | Iterable[Hashable] | Mapping[Any, Mapping[str, Any]]


class Hardening(NamedTuple):
    component: int
    change: Mapping[str, Any]  # its new attributes, and perhaps the cost
    p: Any
    q: Any


def checked_hardenings(
    components: ComponentIndex, existing: Probabilities, given: Any, new: Mapping[str, Any]
) -> list[Hardening]:
    """From True for all, a collection of components, or a mapping from them to new attributes."""
    if given is None or given is False:
        return []
    if given is True:
        changes: dict[int, Any] = {index: {} for index in range(len(components))}
    elif hasattr(given, "items"):
        changes = components.entries(given, "harden")
    else:
        changes = {index: {} for index in components.indices(given, "harden")}
    found = []
    for index, change in changes.items():
        hardening = _hardening(components, index, change, new)
        if hardening.q < existing.q[index, 0]:
            found.append(hardening)
        elif given is not True:
            raise InvalidInputError(
                f"hardening must make {components.describe(index)} more reliable, but its q "
                f"would go from {existing.q[index, 0]} to {hardening.q}"
            )
    return found


def removals(components: ComponentIndex, among: Any) -> list[Hardening]:
    """To give up a link is to set its q to 1. `among` names the links, or is None for all."""
    links = [index for index, kind in enumerate(components.kinds) if kind in ("link", "arc")]
    if among is not None:
        named = dict.fromkeys(components.indices(among, "candidates"))
        for index in named.keys() - set(links):
            raise InvalidInputError(f"only links can be removed, not {components.describe(index)}")
        links = list(named)
    return [Hardening(link, {"q": Fraction(1)}, Fraction(0), Fraction(1)) for link in links]


def hardening_costs(
    components: ComponentIndex, hardenings: list[Hardening], given: Any
) -> list[Fraction]:
    """An offer's own ``cost`` comes first. Then `given`: a mapping, or an attribute's name."""
    table = (
        {components.find(n): cost for n, cost in given.items()} if hasattr(given, "items") else {}
    )
    costs = []
    for index, change, *_ in hardenings:
        cost = change.get("cost", table.get(index))
        if isinstance(given, str):
            cost = change.get(given, change.get("cost", components.attributes[index].get(given)))
        what = f"hardening {components.describe(index)}"
        if cost is None:
            raise InvalidInputError(f"{what} has no cost: give costs, or the attribute 'cost'")
        costs.append(amount(cost, f"the cost of {what}"))
    return costs


def _hardening(
    components: ComponentIndex, index: int, change: Any, new: Mapping[str, Any]
) -> Hardening:
    name = components.describe(index)
    if not isinstance(change, Mapping):
        raise InvalidInputError(
            f"harden takes new attributes for {name}, such as {{'q': 0.0001, 'cost': 5}}, "
            f"not {change!r}"
        )
    if not change.keys() & {"p", "q", "mttf", "mttr"}:
        if not new:
            raise InvalidInputError(
                f"say how reliable {name} is once it is hardened: give new_p or new_q "
                "(--new-p, --new-q), or its own p, q, mttf or mttr"
            )
        change = {**change, **new}
    times = {key: components.attributes[index].get(key) for key in ("mttf", "mttr")}
    alone = replace(
        components,
        names=(components.names[index],),
        kinds=(components.kinds[index],),
        attributes=({**times, **change},),
    )
    after = resolve(alone)
    after.single_floats("improve")
    return Hardening(index, change, after.p.item(0), after.q.item(0))
