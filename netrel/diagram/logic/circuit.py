"""Gates over component failures: the structure behind fault trees, blocks and lists of sets.

A signal is true for *failure*. Signals 0 to ``size - 1`` are the components, and signal
``size + i`` is the output of gate i. A gate's inputs come before it, and the last gate is the
system's failure.
"""

from dataclasses import dataclass

from netrel.diagram.structure import Structure


@dataclass(frozen=True)
class AtLeast:
    """OR has `k` = 1, AND has `k` = ``len(inputs)``. Always true for 0, never for more than all.

    An input that is listed twice counts twice.
    """

    k: int
    inputs: tuple[int, ...]


@dataclass(frozen=True)
class Parity:
    """True for an odd number of true inputs, or for an even number if `negated`.

    NOT is the negated parity of one input.
    """

    inputs: tuple[int, ...]
    negated: bool = False


@dataclass(frozen=True)
class Part:
    """True when `structure` has failed. Its component i is this circuit's ``inputs[i]``.

    The inputs are distinct components, never gates.
    """

    structure: Structure
    inputs: tuple[int, ...]


Gate = AtLeast | Parity | Part


@dataclass(eq=False)
class Circuit(Structure):
    size: int
    gates: tuple[Gate, ...]  # at least one
