"""Multi-state components, and the ways to connect them."""

import inspect
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from netrel.core.signatures.bases import Exact
from netrel.core.signatures.probability import summing_to_one
from netrel.errors import InvalidInputError
from netrel.multistate.chains import ComponentChain, checked_rates
from netrel.multistate.levels import Levels, exact_level, shown_level
from netrel.multistate.nodes import Node, levels_of
from netrel.multistate.operators import LevelJoin, Minimum, Operator, Sum, tabulated
from netrel.multistate.system import MultiStateSystem, nodes_of
from netrel.support.arrays import ArrayLike
from netrel.support.markup import counted
from netrel.systems.blocks import LONGEST_FORMULA


class Component(MultiStateSystem):
    """A component with several levels of performance. It is also a system by itself.

    Parameters
    ----------
    name
        The same name is the same component, in whichever parts it occurs.
    levels
        The performance in each state; or a mapping from each level to its probability. A float
        stands for its decimal value.
    probabilities
        The probability of each state. With `rates` they hold at time 0, and by default the
        component then starts in the first state.
    rates
        These make the component a Markov chain: a mapping from pairs of levels (from, to) to the
        rate of that move, or a square matrix with a row for each state that is left. The diagonal
        of a matrix is all 0, or makes each row sum to 0.

    Raises
    ------
    InvalidInputError
        If the probabilities do not sum to 1, or the rates form no Markov chain.

    Examples
    --------
    >>> nr.multistate.Component("pump", {0: 0.1, 40: 0.2, 100: 0.7})
    <Component: pump, with the levels 0, 40, 100>
    >>> unit = nr.multistate.Component("unit", [80, 0], rates={(80, 0): 0.02, (0, 80): 0.18})
    >>> round(unit.mean_performance(), 9)
    72.0
    """

    def __init__(
        self,
        name: Hashable,
        levels: Iterable[float] | Mapping[float, float],
        probabilities: ArrayLike | None = None,
        *,
        rates: Mapping[tuple[float, float], float] | ArrayLike | None = None,
    ) -> None:
        if not isinstance(name, Hashable):
            raise InvalidInputError(f"a component's name comes first, such as 'pump', not {name!r}")
        try:
            self._chain = _checked_chain(name, levels, probabilities, rates)
        except InvalidInputError as error:
            raise InvalidInputError(f"the component {name!r}: {error}") from None
        super().__init__((self._chain,), str(name))

    def _defining_data(self) -> dict[str, object]:
        chain = self._chain
        rates = chain.rates if chain.rates.any() else None
        return {
            "name": chain.name,
            "levels": chain.performance,
            "probabilities": chain.start,
            "rates": rates,
        }

    def __repr__(self) -> str:
        return f"<Component: {self}, with the levels {', '.join(map(str, self.levels))}>"


def _checked_chain(
    name: Hashable, levels: Any, probabilities: Any, rates: object
) -> ComponentChain:
    if hasattr(levels, "items"):
        if probabilities is not None:
            raise InvalidInputError("the mapping of levels holds the probabilities already")
        levels, probabilities = list(levels.keys()), [value for _, value in levels.items()]
    if isinstance(levels, str | AbstractSet) or not isinstance(levels, Iterable):
        raise InvalidInputError(f"the levels must be a list such as [100, 60, 0], not {levels!r}")
    performance = tuple(exact_level(level, "each level") for level in levels)
    if not (size := len(performance)):
        raise InvalidInputError("give at least one level")
    if probabilities is None and rates is None and size > 1:
        raise InvalidInputError("give the probabilities of the levels, or the rates between them")
    given = [1] + [0] * (size - 1) if probabilities is None else probabilities
    if len(start := summing_to_one(given, "the probabilities")) != size:
        raise InvalidInputError(f"there are {size} levels, but {len(start)} probabilities")
    if rates is None:
        return ComponentChain(name, performance, start, np.zeros((size, size)))
    matrix = checked_rates(rates, performance)
    for state in np.flatnonzero(~(matrix + matrix.T).any(axis=0) & (start == 0))[:1]:
        raise InvalidInputError(
            "the rates form no Markov chain on these levels: none leads to or from the level "
            f"{shown_level(performance[state])}"
        )
    return ComponentChain(name, performance, start, matrix)


def series(*parts: MultiStateSystem) -> MultiStateSystem:
    """The system whose performance is the least of its parts, as for a flow through them all.

    Parameters
    ----------
    *parts
        Components, or systems of them. A component may occur in several parts. It is then one
        component, and the answers are exact.

    Returns
    -------
    MultiStateSystem

    Raises
    ------
    InvalidInputError
        If two different components have the same name.

    Examples
    --------
    >>> ms = nr.multistate
    >>> pump, pipe = ms.Component("pump", {0: 0.5, 90: 0.5}), ms.Component("pipe", [60])
    >>> ms.series(pump, pipe).distribution()
    <PerformanceDistribution: 0: 0.5, 60: 0.5>
    """
    return _joined("series({})", Minimum, parts)


def parallel(*parts: MultiStateSystem) -> MultiStateSystem:
    """The system whose performance is the sum of its parts, as for generators side by side.

    Parameters
    ----------
    *parts
        As for `series`.

    Returns
    -------
    MultiStateSystem

    Examples
    --------
    >>> ms = nr.multistate
    >>> ms.parallel(*(ms.Component(name, {0: 0.5, 90: 0.5}) for name in "ab")).distribution()
    <PerformanceDistribution: 0: 0.25, 90: 0.5, 180: 0.25>
    """
    return _joined("parallel({})", Sum, parts)


def combine(
    operator: Callable[[Exact, Exact], float | Fraction], *parts: MultiStateSystem
) -> MultiStateSystem:
    """The system whose performance is your own function of the levels of its parts.

    Parameters
    ----------
    operator
        A function of two levels. More parts are combined from the left, as by `functools.reduce`.
        It receives exact numbers: `int`, or `Fraction` for a level that is not whole. It is called
        now, for each pair of levels, and is not kept.
    *parts
        As for `series`.

    Returns
    -------
    MultiStateSystem

    Examples
    --------
    >>> ms = nr.multistate
    >>> ms.combine(max, *(ms.Component(name, {0: 0.5, 90: 0.5}) for name in "ab")).distribution()
    <PerformanceDistribution: 0: 0.25, 90: 0.75>
    """
    if not _takes_two(operator):
        raise InvalidInputError(f"combine takes a function of two levels first, not {operator!r}")
    name = getattr(operator, "__name__", "operator")
    return _joined(f"combine({name}, {{}})", partial(tabulated, operator), parts)


def _takes_two(operator: Callable[..., object]) -> bool:
    try:
        inspect.signature(operator).bind(0, 0)
    except TypeError:
        return False
    except ValueError:  # a built-in function such as max shows no signature
        pass
    return True


def _joined(
    pattern: str,
    operator_on: Callable[[Levels, Levels], Operator],
    parts: Sequence[MultiStateSystem],
) -> MultiStateSystem:
    if not parts:
        raise InvalidInputError(f"{pattern.format('...')} needs at least one part")
    merged = _MergedNodes()
    top = merged.add_part(parts[0])
    for part in parts[1:]:
        other = merged.add_part(part)
        operator = operator_on(levels_of(merged.nodes[top]), levels_of(merged.nodes[other]))
        top = merged.add(LevelJoin(operator, top, other))
    formula = pattern.format(", ".join(map(str, parts)))
    if len(formula) > LONGEST_FORMULA:
        formula = pattern.format(counted(len(parts), "part"))
    return MultiStateSystem(tuple(merged.nodes), formula)


class _MergedNodes:
    """The nodes of several parts. A component or a block that they share is held once."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._indices: dict[Hashable, int] = {}

    def add_part(self, part: MultiStateSystem) -> int:
        if not isinstance(part, MultiStateSystem):
            raise InvalidInputError(
                f"a part must be a multistate.Component or a system of them, not {part!r}; "
                "spread a list of parts, as in parallel(*parts)"
            )
        moved: list[int] = []
        for node in nodes_of(part):
            if isinstance(node, LevelJoin):
                node = LevelJoin(node.operator, moved[node.left], moved[node.right])
            moved.append(self.add(node))
        return moved[-1]

    def add(self, node: Node) -> int:
        key = node if isinstance(node, LevelJoin) else (node.name,)
        if (index := self._indices.setdefault(key, len(self.nodes))) == len(self.nodes):
            self.nodes.append(node)
        elif isinstance(known := self.nodes[index], ComponentChain) and not known.same_as(node):
            raise InvalidInputError(
                f"two different components are both named {known.name!r}: rename one of them"
            )
        return index
