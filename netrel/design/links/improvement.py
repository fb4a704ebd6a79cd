"""What the design studies return."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from typing import Any

from netrel.pickling import Stored
from netrel.solver.answers import Kind
from netrel.support.digits import known_text
from netrel.support.frames import Table, Tabular
from netrel.systems.network import Network
from netrel.systems.system import components_of

Figure = float | Fraction


@dataclass(frozen=True)
class Improvement(Stored, Tabular):
    """The choice of `improve`, and what it achieves.

    Attributes
    ----------
    added, hardened, removed
        The new links, as ``(u, v)`` in the order of the candidates; the components that were made
        more reliable; and the links that were given up.
    reliability, unreliability
        Those of the changed network. Unless they are exact, they are the middle of the bounds, or
        estimates.
    unreliability_before
        That of the network as it was.
    unserved, unserved_before
        The expected unserved demand, after and before, if that was minimised; or else None.
    optimal
        Whether it is proved that no other choice is better. With probabilities in floats, two
        choices that agree to ten digits count as equally good.
    lower_bound
        It is proved that no allowed choice brings the minimised figure below this. It equals that
        figure if the choice is `optimal`.
    cost
        What the choice costs, or None if no costs were given.
    method
        ``"exact"``, ``"bounds"`` or ``"estimate"``, for the minimised figure.
    network
        The changed network. New links and hardened components hold their probabilities, and the
        others keep their old attributes. It is a multigraph if a new link is parallel to another.
    """

    added: tuple[tuple[Hashable, Hashable], ...]
    reliability: Figure
    unreliability: Figure
    unreliability_before: Figure
    optimal: bool
    cost: int | float | None
    network: Network = field(compare=False)
    hardened: tuple[Hashable, ...] = ()
    unserved: float | None = None
    unserved_before: float | None = None
    removed: tuple[Hashable, ...] = ()
    lower_bound: Figure = 0.0
    method: Kind = "exact"
    _limits: Mapping[str, tuple[Kind, float, float]] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if self.optimal:
            object.__setattr__(self, "lower_bound", self.upper)

    @property
    def lower(self) -> Figure:
        """The lower limit of this choice's minimised figure: proved, or of a 95% interval."""
        return limits_of(self, minimised(self))[1]

    @property
    def upper(self) -> Figure:
        """The upper limit of this choice's minimised figure."""
        return limits_of(self, minimised(self))[2]

    def _table(self) -> Table:
        if self.removed:
            return ("from", "to"), [link[:2] for link in self.removed]  # type: ignore[index]
        if not self.hardened:
            return ("from", "to"), self.added
        added = [(*link, None) for link in self.added]
        return ("from", "to", "hardened"), added + [(None, None, name) for name in self.hardened]

    def __repr__(self) -> str:
        cost = "" if self.cost is None else f" at a cost of {self.cost:.10g}"
        figure = minimised(self)
        change = f"{figure.replace('unserved', 'unserved demand')} {change_text(self, figure)}"
        return f"<Improvement: {steps_text(self)}{cost}; {change}; {verdict(self)}>"


def minimised(result: Improvement) -> str:
    """The name of the attribute that the search has made small."""
    return "unreliability" if result.unserved is None else "unserved"


def limits_of(result: Improvement, figure: str) -> tuple[Kind, Figure, Figure]:
    """The kind of answer that an attribute holds, and its limits."""
    value = getattr(result, figure)
    return result._limits.get(figure) or ("exact", value, value)


def figure_text(method: Kind, lower: Figure, upper: Figure, digits: int = 6) -> str:
    """The digits that are known, and why those are all."""
    text = known_text(lower, upper, digits)
    text = f"[{text.replace(' to ', ', ')}]" if " to " in text else text
    return text + {"exact": "", "bounds": " (proved bounds)", "estimate": " (95% interval)"}[method]


def change_text(result: Improvement, figure: str) -> str:
    return " to ".join(figure_text(*limits_of(result, x)) for x in (f"{figure}_before", figure))


def steps_of(result: Improvement, spaced: bool = False) -> dict[str, list[str]]:
    """By each verb that applies, the links or components."""
    components, dash = components_of(result.network), "-" + ">" * result.network.graph.is_directed()
    dash = f" {dash} " if spaced else dash

    def named(link: Any) -> str:
        return f"{link[0]}{dash}{link[1]}" + "".join(f" ({key})" for key in link[2:] if key)

    steps = {
        "add": list(map(named, result.added)),
        "harden": [components.label(components.index(name)) for name in result.hardened],
        "remove": list(map(named, result.removed)),
    }
    return {verb: names for verb, names in steps.items() if names}


def steps_text(result: Improvement) -> str:
    steps = [f"{verb} {', '.join(names)}" for verb, names in steps_of(result).items()]
    return " and ".join(steps) or "add nothing"


def gap_text(result: Any) -> str:
    """By how much another choice may be better, rounded up. It takes a `Placement` too."""
    if result.optimal:
        return "optimal"
    gap = Decimal(100 - 100 * float(result.lower_bound / result.upper) if result.upper else 0)
    return f"{float(Context(2, ROUND_CEILING).plus(gap)):g}%"


def verdict(result: Any) -> str:
    if result.optimal or not result.lower_bound:
        return "optimal" if result.optimal else "not proved optimal"
    return f"not proved optimal, but no choice is better by more than {gap_text(result)}"
