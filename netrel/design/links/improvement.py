"""What `improve` returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction

from netrel.pickling import Stored
from netrel.support.frames import Table, Tabular
from netrel.systems.network import Network
from netrel.systems.system import components_of


@dataclass(frozen=True)
class Improvement(Stored, Tabular):
    """The links that `improve` chose, and what they achieve.

    Attributes
    ----------
    added
        The new links, as ``(u, v)``, in the order of the candidates.
    reliability, unreliability
        Those of the network with the new links.
    unreliability_before
        That of the network as it was.
    optimal
        Whether it is proved that no other choice is better. With probabilities in floats, two
        choices that agree to ten digits count as equally good.
    cost
        What the new links cost together, or None if no costs were given.
    hardened
        The components that were made more reliable.
    unserved, unserved_before
        The expected unserved demand, after and before, if that was minimised; or else None.
    network
        The improved network. New links and hardened components hold their probabilities, and the
        others keep their old attributes. It is a multigraph if a new link is parallel to another.

    Examples
    --------
    >>> result = nr.improve(nr.Network(nx.path_graph(4)), p=Fraction(9, 10))
    >>> result.added, result.reliability, result.optimal
    (((0, 3),), Fraction(9477, 10000), True)
    """

    added: tuple[tuple[Hashable, Hashable], ...]
    reliability: float | Fraction
    unreliability: float | Fraction
    unreliability_before: float | Fraction
    optimal: bool
    cost: int | float | None
    network: Network = field(compare=False)
    hardened: tuple[Hashable, ...] = ()
    unserved: float | None = None
    unserved_before: float | None = None

    def _table(self) -> Table:
        if not self.hardened:
            return ("from", "to"), self.added
        added = [(*link, None) for link in self.added]
        return ("from", "to", "hardened"), added + [(None, None, name) for name in self.hardened]

    def __repr__(self) -> str:
        arrow = "->" if self.network.graph.is_directed() else "-"
        links = ", ".join(f"{tail}{arrow}{head}" for tail, head in self.added)
        components = components_of(self.network)
        hardened = ", ".join(components.label(components.index(name)) for name in self.hardened)
        steps = [f"add {links}"] * bool(links) + [f"harden {hardened}"] * bool(hardened)
        cost = "" if self.cost is None else f" at a cost of {self.cost:.10g}"
        change = f"unreliability {float(self.unreliability_before):.6g} to "
        change += f"{float(self.unreliability):.6g}"
        if self.unserved is not None:
            change = f"unserved demand {self.unserved_before:.6g} to {self.unserved:.6g}"
        return (
            f"<Improvement: {' and '.join(steps) or 'add nothing'}{cost}; {change}; "
            f"{'optimal' if self.optimal else 'not proved optimal'}>"
        )
