"""Common-cause groups: each member becomes an OR of one event for every subset that holds it."""

from collections.abc import Callable
from itertools import combinations
from math import comb
from xml.etree.ElementTree import Element

from netrel.core.laws.expression import Expression, as_expression, call, parameter
from netrel.core.laws.operators import settled
from netrel.io.draft import Attributes
from netrel.io.mef.expressions import Expressions
from netrel.io.mef.model import Definition, Namespace, children, name_of, only_child
from netrel.io.room import require_room
from netrel.io.tree_draft import TreeDraft
from netrel.support import in_time

MAX_EVENTS = 100_000  # from all of a model's groups

_Factors = dict[int, Expression]  # by level, which is a number of members

_PHI_TOLERANCE = 1e-4


def members_of(group: Definition, events: Namespace) -> list[str]:
    """The group defines its members, unless the model has declared them without a probability."""
    members = []
    for element in children(_part(group, "members")):
        if element.tag not in ("basic-event", "event"):
            raise group.scope.place(element).error(f"{group} has <{element.tag}> as a member")
        member = events.find(name_of(element, group.scope), group.scope.prefix)
        if member is None or member.element.tag != "define-basic-event" or children(member.element):
            member = events.add("basic-event", element, group.scope)
        members.append(member.name)
    if len(members) < 2:
        raise group.place.error(f"{group} needs at least two members")
    return members


def expand(
    groups: list[tuple[Definition, list[str]]], expressions: Expressions, draft: TreeDraft
) -> None:
    """Add the events, named like ``[a]`` and ``[a b]``, to a draft that holds the members."""
    room, arcs = MAX_EVENTS, 0
    for group, members in groups:
        factors = _factors(group, len(members), expressions)
        sizes = (1, len(members)) if _model(group) == "beta-factor" else range(1, max(factors) + 1)
        for size in sizes:
            if (room := room - comb(len(members), size)) < 0:
                raise group.place.error(
                    f"with {group} of {len(members):,} members, common causes would expand into "
                    f"more than the limit of {MAX_EVENTS:,} events: give fewer levels of factors"
                )
            arcs += size * comb(len(members), size)
        require_room(MAX_EVENTS - room, arcs, f"expanding {group}")
        total = _shared(_part(group, "distribution"), group, "probability", expressions)
        expressions.attributes(total, group, f"each member of {group}")
        events = {}
        for size in sizes:
            share = _MODELS[_model(group)](factors, len(members), size)
            if share.constant:
                share = as_expression(settled(expressions.value(share, group)))
            what = f"a failure of {size} in {group}"
            events[size] = expressions.attributes(call("mul", share, total), group, what)
        _add_events(group, members, events, draft)


def _shared(holder: Element, group: Definition, role: str, expressions: Expressions) -> Expression:
    """A deviate takes one value for all events of the group, so it needs a name."""
    expression = expressions.translate(only_child(holder, group), group)
    return parameter(f"{group.name} {role}", expression) if expression.random else expression


def _add_events(
    group: Definition, members: list[str], by_size: dict[int, Attributes], draft: TreeDraft
) -> None:
    causes: dict[str, list[str]] = {member: [] for member in members}
    for member in members:
        if "gate" in draft.nodes[member]:
            reason = f"{group}: {member!r} is a member twice, of this group or of another"
            raise group.place.error(reason)
        draft.nodes[member]["gate"] = "or"
    for size, attributes in by_size.items():
        for subset in in_time(combinations(members, size), f"expanding {group}"):
            event = draft.define(f"[{' '.join(subset)}]", dict(attributes), group.place)
            for member in subset:
                causes[member].append(event)
    for member, events in causes.items():
        draft.connect(member, events)


def _part(group: Definition, *tags: str) -> Element:
    parts = [part for part in children(group.element) if part.tag in tags]
    if len(parts) != 1:
        raise group.place.error(f"{group} must hold one <{tags[0]}>, but holds {len(parts)}")
    return parts[0]


def _model(group: Definition) -> str:
    if (model := group.element.get("model", "").strip()) not in _MODELS:
        raise group.place.error(f"{group} has the model {model!r}: use {', '.join(_MODELS)}")
    return model


def _factors(group: Definition, members: int, expressions: Expressions) -> _Factors:
    """A factor with no level follows the one before."""
    model, part = _model(group), _part(group, "factors", "factor")
    lowest = 2 if model in ("beta-factor", "MGL") else 1
    factors: _Factors = {}
    total = 0.0
    level = lowest - 1
    for element in [part] if part.tag == "factor" else children(part):
        place, spelled = group.scope.place(element), element.get("level", str(level + 1)).strip()
        level = int(spelled) if spelled.isdecimal() and len(spelled) < 10 else 0
        if element.tag != "factor" or not lowest <= level <= members or level in factors:
            raise place.error(
                f"{group} takes one <factor> for each level from {lowest} to at most {members}, "
                f"and has <{element.tag}> at level {spelled[:40]}"
            )
        factors[level] = _shared(element, group, f"factor {level}", expressions)
        if not 0 <= (value := float(expressions.value(factors[level], group))) <= 1:
            raise place.error(f"a factor of {group} is {value:.10g}, outside 0 to 1")
        total += value
    if model == "beta-factor":
        if list(factors) not in ([2], [members]):
            raise group.place.error(f"{group} takes one factor, at level {members}")
    elif missing := set(range(lowest, max(factors, default=lowest) + 1)) - set(factors):
        raise group.place.error(f"{group} has no factor for level {min(missing)}")
    if model == "alpha-factor" and not total:
        raise group.place.error(f"{group}: its factors are all 0")
    if model == "phi-factor" and abs(total - 1) > _PHI_TOLERANCE:
        raise group.place.error(f"{group}: its factors must sum to 1, but sum to {total:.10g}")
    return dict(sorted(factors.items()))


def _beta(factors: _Factors, members: int, size: int) -> Expression:
    [beta] = factors.values()
    return beta if size == members else call("sub", 1, beta)


def _multiple_greek_letters(factors: _Factors, members: int, size: int) -> Expression:
    at_least = [factors[level] for level in range(2, size + 1)]
    exactly = call("mul", *at_least, call("sub", 1, factors.get(size + 1, 0)))
    return call("div", exactly, comb(members - 1, size - 1))


def _alpha(factors: _Factors, members: int, size: int) -> Expression:
    """For tests that are not staggered."""
    total = call("add", *(call("mul", level, alpha) for level, alpha in factors.items()))
    return call("div", call("mul", size, factors[size]), total, comb(members - 1, size - 1))


# Each gives the share of a member's probability that belongs to one subset of a given size.
_MODELS: dict[str, Callable[[_Factors, int, int], Expression]] = {
    "beta-factor": _beta,
    "MGL": _multiple_greek_letters,
    "alpha-factor": _alpha,
    "phi-factor": lambda factors, members, size: factors[size],
}
