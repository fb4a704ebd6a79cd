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
    """Components as the output spells them; or else links by their ends, or by any id or name."""
    components = components_of(system)
    printed: dict[str, set[int]] = {}
    others: dict[str, set[int]] = {}
    for index, name in enumerate(components.names):
        printed.setdefault(components.label(index), set()).add(index)
        if components.kinds[index] in ("link", "arc") and isinstance(name, tuple):
            data, plain = components.attributes[index], components.plain_label(index)
            spellings = [plain, *(str(data[own]) for own in ("id", "name") if own in data)]
            if components.kinds[index] == "link":
                spellings += [f"{name[1]}-{name[0]}" + plain.removeprefix(f"{name[0]}-{name[1]}")]
            for spelling in spellings:
                others.setdefault(spelling, set()).add(index)
    meanings = others | printed
    for label in labels:
        if label not in meanings:
            raise InvalidInputError(f"unknown component {label!r}{did_you_mean(label, meanings)}")
        if len(meanings[label]) > 1:
            offers = dict.fromkeys(map(components.label, sorted(meanings[label])[:4]))
            advice = (
                f"write {' or '.join(map(repr, offers))}" if len(offers) > 1 else "rename a node"
            )
            raise InvalidInputError(f"{label!r} names several components: {advice}")
    return [components.names[min(meanings[label])] for label in labels]


def announce_availabilities(system: System) -> None:
    if count_from_repair_times(components_of(system)):
        notice(
            "for components with no p or q, the probability of working is the availability, "
            "MTTF / (MTTF + MTTR)"
        )
