"""A system from a Python function: its truth table, reduced to a decision diagram of gates."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from collections.abc import Set as AbstractSet
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.criteria.criterion import Criterion
from netrel.core.model.circuit import Circuit
from netrel.core.model.gate_builder import ALWAYS, NEVER, GateBuilder, negation
from netrel.core.model.gates import Gate
from netrel.errors import InvalidInputError, TooLargeError
from netrel.support import Task, require_memory
from netrel.support.markup import counted
from netrel.systems.blocks import Blocks, listed_components
from netrel.systems.system import System

_MOST_COMPONENTS, _MOST_IN_A_TABLE = 22, 16  # the second holds where there is another way
_TRIES = 16
_NOT_MONOTONE = "the function is not monotone: some failure makes the system work again"
_COMPONENTS_IN_A_ROW = 10  # the time limit is checked after all the states of so many
_BYTES_FOR_A_STATE = 40
_WORK = "trying the function on every state"


def from_function(
    works: Callable[[frozenset[Any]], object],
    components: Iterable[Hashable],
    monotone: bool = False,
) -> System:
    """The system whose structure function is `works`.

    The function is called once for each of the 2^n states, and is not kept: the system can be
    pickled even if the function cannot. It need not be monotone.

    Parameters
    ----------
    works
        Takes the frozenset of the working components, and returns whether the system works.
    components
        The names of all the components: at most 22, unless it is `monotone`.
    monotone
        True promises that no failure ever makes the system work. It may then have any size. Above
        16 components the function is kept, and called only for the states that a question needs.

    Returns
    -------
    System

    Raises
    ------
    TooLargeError
        If there are too many components. The function is then not called.
    InvalidInputError
        If the function returns something other than true or false, or is seen to break the promise.

    See Also
    --------
    from_expression, from_cut_sets, k_out_of_n, consecutive : These take any number of components.

    Examples
    --------
    >>> nr.from_function(lambda up: "a" in up and len(up) >= 2, ["a", "b", "c"]).signature()
    Signature(['1/3', '2/3', '0'])
    """
    if not callable(works):
        raise InvalidInputError(
            f"works must be a function of the set of working components, not {works!r}"
        )
    known = listed_components(components)
    if monotone and len(known) > _MOST_IN_A_TABLE:
        _try_some_sequences(function := Function(works, known.names))
        return System(known, function)
    if len(known) > _MOST_COMPONENTS:
        raise TooLargeError(
            f"a function must be tried on all 2^{len(known)} states of its {len(known):,} "
            f"components, and the limit is {_MOST_COMPONENTS} components: give monotone=True if it "
            "is, or use from_expression, from_cut_sets, k_out_of_n, consecutive or Network"
        )
    gates = _gates(_truth_table(works, known.names), len(known))
    if monotone and not Circuit(len(known), gates).plainly_monotone:
        raise InvalidInputError(_NOT_MONOTONE)
    return Blocks(known, gates, f"a function of {counted(len(known), 'component')}")


class Function(Criterion):
    def __init__(self, test: Callable[[frozenset[Any]], object], names: Sequence[Hashable]) -> None:
        self.test, self.names, self.size = test, names, len(names)

    def works(self, up: NDArray[np.bool_]) -> bool:
        return _verdict(self.test, frozenset(compress(self.names, up.tolist())))


def _try_some_sequences(function: Function) -> None:
    """Along a sequence of failures, a monotone system never works again."""
    rng, size = np.random.default_rng(0), function.size
    failures = np.unique(np.geomspace(1, size + 1, _TRIES).astype(int) - 1)
    for _ in range(_TRIES):
        ranks = rng.permutation(size)
        if (np.diff(1 * function.works_in_each(ranks >= failures[:, None])) > 0).any():
            raise InvalidInputError(_NOT_MONOTONE)


def _truth_table(
    works: Callable[[frozenset[Any]], object], names: Sequence[Hashable]
) -> NDArray[np.bool_]:
    """Whether the system works, with an axis for each component. Index 1 is working."""
    require_memory(_BYTES_FOR_A_STATE << len(names), _WORK)
    early, late = _subsets(names[:-_COMPONENTS_IN_A_ROW]), _subsets(names[-_COMPONENTS_IN_A_ROW:])
    table = np.empty((len(early), len(late)), bool)
    with Task(_WORK, len(early)) as task:
        for row, some in enumerate(task.over(early)):
            table[row] = [_verdict(works, some | others) for others in late]
    return table.reshape((2,) * len(names))


def _subsets(names: Sequence[Hashable]) -> list[frozenset[Hashable]]:
    """In the order of binary numbers, with the first name as the highest bit."""
    subsets: list[frozenset[Hashable]] = [frozenset()]
    for name in reversed(names):
        subsets += [subset | {name} for subset in subsets]
    return subsets


def _verdict(works: Callable[[frozenset[Any]], object], working: frozenset[Hashable]) -> bool:
    answer = works(working)
    if answer is True or answer is False:
        return answer
    # A set comes from a test such as `up & {"a", "b"}`.
    if isinstance(answer, np.bool_ | AbstractSet) or (
        isinstance(answer, Real) and answer in (0, 1)
    ):
        return bool(answer)
    raise InvalidInputError(
        f"the function must return True or False, but it returns {answer!r} "
        f"when the working components are {sorted(working, key=repr)}"
    )


def _gates(table: NDArray[np.bool_], size: int) -> tuple[Gate, ...]:
    """Shannon's expansion, from the last component up. Equal subfunctions are built once."""
    builder = GateBuilder(size)
    literals, nodes = [ALWAYS, NEVER], table.ravel().astype(np.int64)
    with Task("turning the function into gates", size) as task:
        for index in task.over(range(size - 1, -1, -1)):
            monotone = bool((table.take(0, index) <= table.take(1, index)).all())
            pairs, nodes = np.unique(nodes[::2] * len(literals) + nodes[1::2], return_inverse=True)
            literals = [
                _choice(builder, builder.component(index), literals[down], literals[up], monotone)
                for down, up in zip(*np.divmod(pairs, len(literals)), strict=True)
            ]
    return builder.finish(literals[nodes[0]])


def _choice(builder: GateBuilder, failed: int, if_down: int, if_up: int, monotone: bool) -> int:
    """A monotone component needs no negation, so that every engine sees that it is monotone."""
    if if_down == if_up:
        return if_up
    otherwise = if_up if monotone else builder.at_least(2, [negation(failed), if_up])
    return builder.at_least(1, [builder.at_least(2, [failed, if_down]), otherwise])
