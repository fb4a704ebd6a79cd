"""The ordered signatures of several systems on one life test."""

from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import accumulate
from typing import Any, overload

import numpy as np

from netrel.core.signatures.ordered import order_signatures
from netrel.core.signatures.probability import ProbabilityLike, Values
from netrel.core.signatures.signature import Signature
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.support.frames import Table, Tabular
from netrel.systems.system import System, signature_of


class OrderedSignatures(Stored, Tabular, Sequence[Signature]):
    """The signatures of the first system to fail, of the second, and so on."""

    def __init__(self, systems: Sequence[Signature]) -> None:
        self._systems = tuple(systems)
        self._ordered = tuple(order_signatures(systems))

    def reliability(
        self, *, p: ProbabilityLike | None = None, q: ProbabilityLike | None = None
    ) -> tuple[Values, ...]:
        """Entry i: the probability that system failure i + 1 is still to come.

        This is not the polynomial of the ordered signature, because a system's place among the
        failures changes the distribution of its components' lifetimes. Give `p` or `q` as a number,
        a `Fraction` or an array; each entry has that form.
        """
        exactly: list[Any] = [1]  # the probabilities that 0, 1, ... systems are down
        for system in self._systems:
            up, down = system.polynomial()(p, q=q), system.polynomial().unreliability(q, p=p)
            pairs = zip([*exactly, 0], [0, *exactly], strict=True)
            exactly = [same * up + fewer * down for same, fewer in pairs]
        return tuple(
            np.minimum(probability, 1)
            if np.ndim(probability)
            else min(probability, type(probability)(1))
            for probability in accumulate(exactly[:-1])
        )

    @overload
    def __getitem__(self, index: int) -> Signature: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Signature, ...]: ...
    def __getitem__(self, index: int | slice) -> Signature | tuple[Signature, ...]:
        return self._ordered[index]

    def __len__(self) -> int:
        return len(self._ordered)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, OrderedSignatures | tuple | list):
            return self._ordered == tuple(other)
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self._ordered)

    def _table(self) -> Table:
        rows = (
            (place, failures, entry)
            for place, signature in enumerate(self, 1)
            for failures, entry in enumerate(signature, 1)
        )
        return ("place", "failures", "signature"), rows

    def __repr__(self) -> str:
        return f"OrderedSignatures({list(self._ordered)})"


def ordered_signatures(
    designs: Iterable[System | Signature], failed: Iterable[int] | None = None
) -> OrderedSignatures:
    """The ordered signatures of several systems on one life test.

    Entry j of ordered signature i is the probability that the i-th system to fail does so at its
    own j-th component failure. The systems are independent, and all their components are identical.
    Systems of different sizes are brought to the largest size.

    Parameters
    ----------
    designs
        The systems on test, which may differ from each other.
    failed
        For the dynamic ordered signatures: how many components each system has lost so far.
        All the systems must still work.

    Returns
    -------
    OrderedSignatures
        A sequence of signatures: that of the first system to fail, of the second, and so on.

    Raises
    ------
    InvalidInputError
        If a system has no signature, or cannot work with its number of failures.

    References
    ----------
    Yi et al., on ordered and dynamic ordered signatures, doi:10.1017/jpr.2022.110.

    Examples
    --------
    >>> system = nr.Signature([0, "2/3", "1/3"])
    >>> nr.ordered_signatures([system, system], failed=[1, 1])[0]
    Signature(['22/27', '5/27'])
    """
    if isinstance(designs, Signature | Mapping) or not isinstance(designs, Iterable):
        raise InvalidInputError("ordered_signatures takes a list of systems or signatures")
    listed = list(designs)
    if not listed:
        raise InvalidInputError("give at least one system")
    if isinstance(failed, Mapping | Set) or not isinstance(failed, Iterable | None):
        raise InvalidInputError("failed takes a list, with a number of failures for each system")
    losses = [0] * len(listed) if failed is None else list(failed)
    if len(losses) != len(listed):
        raise InvalidInputError(
            f"give one number of failures for each of the {len(listed)} systems, not {len(losses)}"
        )
    used = []
    for position, (design, lost) in enumerate(zip(listed, losses, strict=True), 1):
        try:
            used.append(signature_of(design).dynamic(lost))
        except InvalidInputError as error:
            raise InvalidInputError(f"system {position} of {len(listed)}: {error}") from None
    size = max(map(len, used))
    return OrderedSignatures([signature.of_order(size) for signature in used])
