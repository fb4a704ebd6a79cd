"""A circuit split into modules: gates whose descendants nothing else uses.

A module's state is independent of all the rest, so it gets a small BDD of its own, and is one
variable in the BDD above it.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from netrel.core.model.gates import AtLeast, Gate, is_and, is_or
from netrel.support import check_time

Gates = dict[int, Gate]  # by signal


@dataclass(frozen=True)
class Module:
    top: int
    gates: Gates  # inputs first; any signal that is not here is a component or another module


def split(gates: Gates, top: int) -> list[Module]:
    """The modules of simplified gates, the inner ones first. `top` is the highest signal."""
    gates = _coalesce(gates, top)
    _group_companions(gates, top)
    tops = _module_tops(gates, top)
    inner = {signal: gate.inputs for signal, gate in gates.items() if signal not in tops}
    modules = []
    for signal in tops:
        below = post_order(gates[signal].inputs, lambda signal: inner.get(signal, ()))
        members = [*(member for member in below if member in inner), signal]
        modules.append(Module(signal, {member: gates[member] for member in members}))
    return modules


def post_order(roots: Iterable[int], inputs_of: Callable[[int], Iterable[int]]) -> Iterator[int]:
    """Each signal at or below `roots` once, depth first, after its inputs."""
    seen: set[int] = set()
    path = [(-1, iter(roots))]
    while path:
        for signal in path[-1][1]:
            if signal not in seen:
                seen.add(signal)
                path.append((signal, iter(inputs_of(signal))))
                break
        else:
            signal, _ = path.pop()
            if path:
                yield signal


def _coalesce(gates: Gates, top: int) -> Gates:
    """Let each OR take in the ORs that only it uses, and each AND the ANDs."""
    uses = Counter(signal for gate in gates.values() for signal in gate.inputs)
    merged: Gates = {}
    pending = [top]
    while pending:
        signal = pending.pop()
        if signal in gates and signal not in merged:
            merged[signal] = _widened(gates[signal], gates, uses)
            pending += merged[signal].inputs
    return merged


def _widened(gate: Gate, gates: Gates, uses: Counter[int]) -> Gate:
    if not (is_or(gate) or is_and(gate)):
        return gate
    same_kind = is_or if is_or(gate) else is_and
    inputs: dict[int, None] = {}
    pending = list(reversed(gate.inputs))
    while pending:
        signal = pending.pop()
        if uses[signal] == 1 and signal in gates and same_kind(gates[signal]):
            pending += reversed(gates[signal].inputs)
        else:
            inputs[signal] = None
    return _with_inputs(gate, tuple(inputs))


def _with_inputs(gate: Gate, inputs: tuple[int, ...]) -> Gate:
    """An OR for an OR, and an AND for an AND."""
    return AtLeast(1 if is_or(gate) else len(inputs), inputs)


def _group_companions(gates: Gates, top: int) -> None:
    """Make a module of independent inputs that only ever appear together, in ORs or in ANDs."""
    tops = _module_tops(gates, top)
    parents = defaultdict(list)
    for signal, gate in gates.items():
        for child in gate.inputs:
            if child in tops or child not in gates:
                parents[child].append(signal)
    companions = defaultdict(list)
    for child, users in parents.items():
        companions[tuple(users)].append(child)
    group_of: dict[int, int] = {}
    changed: set[int] = set()
    for group, (shared, members) in enumerate(companions.items(), top + 1):
        kinds = [gates[user] for user in shared]
        is_whole_gate = len(kinds) == 1 and len(members) == len(kinds[0].inputs)
        same_kind = all(map(is_or, kinds)) or all(map(is_and, kinds))
        if len(members) > 1 and same_kind and not is_whole_gate:
            gates[group] = _with_inputs(kinds[0], tuple(members))
            group_of |= dict.fromkeys(members, group)
            changed.update(shared)
    for signal in changed:
        inputs = dict.fromkeys(group_of.get(child, child) for child in gates[signal].inputs)
        gates[signal] = _with_inputs(gates[signal], tuple(inputs))


def _module_tops(gates: Gates, top: int) -> dict[int, None]:
    """The gates whose descendants a depth-first walk meets only while it is inside them.

    Dutuit and Rauzy, "A linear-time algorithm to find modules of fault trees" (1996).
    """
    check_time("finding the modules")
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    left: dict[int, int] = {}
    pending, clock = [top], 0
    while pending:
        signal, clock = pending.pop(), clock + 1
        if signal < 0:
            left[~signal] = clock
            continue
        last[signal] = clock
        if first.setdefault(signal, clock) == clock and signal in gates:
            pending += [~signal, *gates[signal].inputs]
    tops: dict[int, None] = {}
    for signal, leaving in left.items():
        inputs = gates[signal].inputs
        earliest = min((first[child] for child in inputs), default=leaving)
        latest = max((last[child] for child in inputs), default=0)
        if first[signal] < earliest and latest < leaving:
            tops[signal] = None
        first[signal], last[signal] = min(first[signal], earliest), max(last[signal], latest)
    return tops
