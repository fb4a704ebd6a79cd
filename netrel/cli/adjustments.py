"""What the flags change in a system after it is read."""

from collections.abc import Hashable, Sequence

from netrel.errors import InvalidInputError, notice
from netrel.support.markup import counted
from netrel.systems.components import did_you_mean
from netrel.systems.network import Network
from netrel.systems.probabilities import count_from_repair_times, has_probability
from netrel.systems.system import System, components_of


def with_failure_rate(
    system: System, rate: float, mttr: float | None, length: str | None, default_km: float | None
) -> Network:
    if not isinstance(system, Network):
        raise InvalidInputError("--failure-rate is for the links of a network")
    changed = system.with_failure_rate(rate, mttr, length=length, default_km=default_km)
    old, new = components_of(system), components_of(changed)
    links = [index for index, kind in enumerate(old.kinds) if kind in ("link", "arc")]
    pairs = [(old.attributes[index], new.attributes[index]) for index in links]
    if replaced := sum(has_probability(before) and before != after for before, after in pairs):
        notice(f"--failure-rate replaces the file's own figures for {counted(replaced, 'link')}")
    return changed


def named_components(system: System, labels: Sequence[str]) -> list[Hashable]:
    """Components as the output spells them. A link may be written in either direction."""
    components = components_of(system)
    meanings: dict[str, set[int]] = {}
    for index, name in enumerate(components.names):
        label = components.label(index)
        meanings.setdefault(label, set()).add(index)
        if components.kinds[index] == "link" and isinstance(name, tuple):
            key = label.removeprefix(f"{name[0]}-{name[1]}")
            meanings.setdefault(f"{name[1]}-{name[0]}{key}", set()).add(index)
    for label in labels:
        if label not in meanings:
            raise InvalidInputError(f"unknown component {label!r}{did_you_mean(label, meanings)}")
        if len(meanings[label]) > 1:
            raise InvalidInputError(f"{label!r} names several components: rename a node")
    return [components.names[min(meanings[label])] for label in labels]


def announce_availabilities(system: System) -> None:
    if count_from_repair_times(components_of(system)):
        notice(
            "for components with no p or q, the probability of working is the availability, "
            "MTTF / (MTTF + MTTR)"
        )
