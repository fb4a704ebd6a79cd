"""Common-cause groups: each member becomes an OR of one event for every subset that holds it."""

from collections.abc import Callable
from decimal import Decimal
from itertools import accumulate, combinations
from math import comb
from operator import mul

from netrel.errors import FormatError
from netrel.io import laws
from netrel.io.mef.expressions import Evaluator, only_child
from netrel.io.mef.model import Definition, Namespace, name_of
from netrel.io.mef.notes import children
from netrel.io.safe_xml import Element
from netrel.io.tree_draft import TreeDraft

MAX_EVENTS = 100_000  # from all of a model's groups

_Shares = dict[int, Decimal]  # of a member's probability, for one subset of each size

_PHI_TOLERANCE = Decimal("1e-4")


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
    groups: list[tuple[Definition, list[str]]], evaluator: Evaluator, draft: TreeDraft
) -> None:
    """Add the events, named like ``[a]`` and ``[a b]``, to a draft that holds the members."""
    room = MAX_EVENTS
    for group, members in groups:
        factors = _factors(group, len(members), evaluator)
        sizes = (1, len(members)) if _model(group) == "beta-factor" else range(1, max(factors) + 1)
        for size in sizes:
            if (room := room - comb(len(members), size)) < 0:
                raise group.place.error(
                    f"with {group} of {len(members):,} members, common causes would expand into "
                    f"more than the limit of {MAX_EVENTS:,} events: give fewer levels of factors"
                )
        total = evaluator.value(only_child(_part(group, "distribution"), group), group)
        try:
            laws.chance_attributes(total, "each member")
            shares = _MODELS[_model(group)](factors, len(members))
            _add_events(group, members, {size: total * shares[size] for size in sizes}, draft)
        except FormatError as error:
            raise error if error.path else group.place.error(f"{group}: {error.reason}") from None


def _add_events(group: Definition, members: list[str], chances: _Shares, draft: TreeDraft) -> None:
    causes: dict[str, list[str]] = {member: [] for member in members}
    for member in members:
        if "gate" in draft.nodes[member]:
            raise FormatError(f"{member!r} is a member twice, of this group or of another")
        draft.nodes[member]["gate"] = "or"
    for size, chance in chances.items():
        attributes = laws.chance_attributes(chance, f"a failure of {size}")
        for subset in combinations(members, size):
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


def _factors(group: Definition, members: int, evaluator: Evaluator) -> dict[int, Decimal]:
    """By level, which is a number of members; a factor with no level follows the one before."""
    model, part = _model(group), _part(group, "factors", "factor")
    lowest = 2 if model in ("beta-factor", "MGL") else 1
    factors: dict[int, Decimal] = {}
    level = lowest - 1
    for element in [part] if part.tag == "factor" else children(part):
        place, spelled = group.scope.place(element), element.get("level", str(level + 1)).strip()
        level = int(spelled) if spelled.isdecimal() and len(spelled) < 10 else 0
        if element.tag != "factor" or not lowest <= level <= members or level in factors:
            raise place.error(
                f"{group} takes one <factor> for each level from {lowest} to at most {members}, "
                f"and has <{element.tag}> at level {spelled[:40]}"
            )
        factors[level] = evaluator.value(only_child(element, group), group)
        if not 0 <= factors[level] <= 1:
            raise place.error(f"a factor of {group} is {factors[level]:.10g}, outside 0 to 1")
    if model == "beta-factor":
        if list(factors) not in ([2], [members]):
            raise group.place.error(f"{group} takes one factor, at level {members}")
    elif missing := set(range(lowest, max(factors, default=lowest) + 1)) - set(factors):
        raise group.place.error(f"{group} has no factor for level {min(missing)}")
    return dict(sorted(factors.items()))


def _beta(factors: dict[int, Decimal], members: int) -> _Shares:
    [beta] = factors.values()
    return {1: 1 - beta, members: beta}


def _multiple_greek_letters(factors: dict[int, Decimal], members: int) -> _Shares:
    at_least = enumerate(accumulate(factors.values(), mul, initial=laws.ONE), start=1)
    return {
        size: share * (1 - factors.get(size + 1, 0)) / comb(members - 1, size - 1)
        for size, share in at_least
    }


def _alpha(factors: dict[int, Decimal], members: int) -> _Shares:
    """For tests that are not staggered."""
    if not (total := sum(size * alpha for size, alpha in factors.items())):
        raise FormatError("its factors are all 0")
    return {
        size: size * alpha / total / comb(members - 1, size - 1) for size, alpha in factors.items()
    }


def _phi(factors: dict[int, Decimal], members: int) -> _Shares:
    if abs((total := sum(factors.values(), laws.ZERO)) - 1) > _PHI_TOLERANCE:
        raise FormatError(f"its factors must sum to 1, but sum to {total:.10g}")
    return factors


_MODELS: dict[str, Callable[[dict[int, Decimal], int], _Shares]] = {
    "beta-factor": _beta,
    "MGL": _multiple_greek_letters,
    "alpha-factor": _alpha,
    "phi-factor": _phi,
}
