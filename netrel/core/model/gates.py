"""The kinds of gate. Their inputs are signals, numbered as `circuit` describes."""

from dataclasses import dataclass

from netrel.core.model.structure import Structure
from netrel.pickling import Stored


@dataclass(frozen=True)
class AtLeast(Stored):
    """OR has `k` = 1, AND has `k` = ``len(inputs)``. Always true for 0, never for more than all.

    An input that is listed twice counts twice.
    """

    k: int
    inputs: tuple[int, ...]


@dataclass(frozen=True)
class Parity(Stored):
    """True for an odd number of true inputs, or for an even number if `negated`.

    NOT is the negated parity of one input.
    """

    inputs: tuple[int, ...]
    negated: bool = False


@dataclass(frozen=True)
class Part(Stored):
    """True when `structure` has failed. Its component i is this circuit's ``inputs[i]``.

    An input may be a gate, and may be listed more than once.
    """

    structure: Structure
    inputs: tuple[int, ...]


Gate = AtLeast | Parity | Part


def is_or(gate: Gate) -> bool:
    return isinstance(gate, AtLeast) and gate.k == 1


def is_and(gate: Gate) -> bool:
    return isinstance(gate, AtLeast) and gate.k == len(gate.inputs)
