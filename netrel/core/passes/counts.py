"""The pass for the signature of a chain of layers: how many working sets there are of each size.

Each node gets a polynomial whose coefficient k counts the ways to reach `WORKS` with k more
components up. Coefficients outgrow a machine word, so the pass runs modulo several coprime
numbers and the Chinese remainder theorem recovers them.

All nodes of a layer store the same `Degrees`: those that any of them can have. Their rows lie end
to end in one buffer for each modulus, with a zero before and after each. So the inner loop reads
both children without a test, and needs no masked loads, which are slow on many processors.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from netrel.core.joins.layers import FAILS, FIRST_OPEN, WORKS, Diagram
from netrel.core.model.structure import DOWN, UP
from netrel.core.signatures.residues import coprime_moduli, recombine
from netrel.support import Task, Workers, memory_limit, require_memory
from netrel.support.arrays import Floats, Indices, Longs
from netrel.support.jit import allocates_nothing, portable_kernel

Word = np.uint64

_WORK = "counting working sets"
_NO_DEGREE = 1 << 30
_SMALL_BUFFER_BYTES = 1 << 22
_WORDS_WORTH_A_THREAD = 1 << 17
_SAFE_FROM_UNDERFLOW = 1e-280
_LOWEST, _HIGHEST, _SHARE = range(3)  # of a node's degrees, and of all sets that work


class Degrees(NamedTuple):
    lowest: int
    length: int

    def words(self, nodes: int) -> int:
        return nodes * (self.length + 1) + 1


def fold_counts(diagram: Diagram) -> tuple[int, ...]:
    """Entry k: how many sets of k components that are up lead to `WORKS`."""
    size = len(diagram.layers)
    degrees, share = _survey(diagram)
    widths = [*(len(layer.children) for layer in diagram.layers), FIRST_OPEN]
    words = max(map(Degrees.words, degrees, widths))
    # Half words need twice the passes, but only half the memory.
    word_bytes = 8 if diagram.nbytes + 16 * words <= memory_limit() else 4
    # No count exceeds the number of all working sets, which is 2^n R(1/2).
    bits = size + math.log2(max(share, _SAFE_FROM_UNDERFLOW)) + 1
    moduli = coprime_moduli(bits, below=2 ** (8 * word_bytes - 1))
    batch = min(max(_SMALL_BUFFER_BYTES // (8 * words), 1), len(moduli))
    require_memory(diagram.nbytes + 2 * word_bytes * batch * words, _WORK)
    buffers = np.empty((2, batch, words), f"i{word_bytes}")
    residues: list[list[int]] = []
    with Task(_WORK, diagram.node_count * -(-len(moduli) // batch)) as task, Workers() as workers:
        for first in range(0, len(moduli), batch):
            some = np.array(moduli[first : first + batch], np.int64)
            residues += _fold_modulo(diagram, degrees, some, buffers, task, workers).tolist()
    counts = [0] * degrees[0].lowest + recombine(residues, moduli)
    return (*counts, *[0] * (size + 1 - len(counts)))


def _survey(diagram: Diagram) -> tuple[list[Degrees], float]:
    """The degrees of each layer and of the outcomes below them, and the share of sets that work.

    `WORKS` has every degree, but counts only in the layers that it can be reached in.
    """
    layers = diagram.layers
    reaching = (depth for depth, layer in enumerate(layers) if WORKS in layer.children[FIRST_OPEN:])
    works_from = 0 if diagram.root == WORKS else next(reaching, len(layers)) + 1
    require_memory(diagram.nbytes + 48 * diagram.width, _WORK)
    below, here = np.empty((2, diagram.width, 3))
    below[FAILS], below[WORKS] = (_NO_DEGREE, -_NO_DEGREE, 0), (0, 0, 1)
    degrees = [Degrees(0, 1)]
    with Task(_WORK, len(layers)) as task:
        for depth in task.over(range(len(layers) - 1, -1, -1)):
            first = WORKS if depth >= works_from else FIRST_OPEN
            lowest, highest = map(int, _survey_layer(layers[depth].children, first, below, here))
            degrees.append(
                Degrees(lowest, highest + 1 - lowest) if lowest <= highest else Degrees(0, 0)
            )
            below, here = here, below
    return degrees[::-1], below[diagram.root, _SHARE]


def _fold_modulo(
    diagram: Diagram,
    degrees: list[Degrees],
    moduli: Longs,
    buffers: Longs,
    task: Task,
    workers: Workers,
) -> Longs:
    """The root's coefficients, a row for each modulus."""
    values, spare = buffers
    values[:, :5], spare[:, 0] = (0, 0, 0, 1, 0), 0  # the rows of FAILS and WORKS
    for depth in range(len(diagram.layers) - 1, -1, -1):
        children, here, below = diagram.layers[depth].children, degrees[depth], degrees[depth + 1]
        words = here.words(len(children)) * len(moduli)
        shares = min(workers.count, words // _WORDS_WORTH_A_THREAD + 1)
        layout = max(here.lowest - below.lowest, 0), here.length, below.length
        add = partial(_add_children, children, moduli, values, spare, *layout, shares)
        workers.map(add, range(shares))
        values, spare = spare, values
        task.advance(len(children))
    start = degrees[0].words(diagram.root)
    return np.asarray(values[: len(moduli), start : start + degrees[0].length])


@portable_kernel
@allocates_nothing
def _survey_layer(
    children: Indices, first: int, below: Floats, here: Floats
) -> tuple[float, float]:
    """Fill `here`, and return the lowest and the highest degree of the nodes from `first` on."""
    lowest, highest = float(_NO_DEGREE), -float(_NO_DEGREE)
    for node in range(len(children)):
        down, up = np.uint32(children[node, DOWN]), np.uint32(children[node, UP])
        here[node, _LOWEST] = min(below[down, _LOWEST], below[up, _LOWEST] + 1)
        here[node, _HIGHEST] = max(below[down, _HIGHEST], below[up, _HIGHEST] + 1)
        here[node, _SHARE] = (below[down, _SHARE] + below[up, _SHARE]) / 2
        if node >= first:
            lowest, highest = min(lowest, here[node, _LOWEST]), max(highest, here[node, _HIGHEST])
    return lowest, highest


@portable_kernel
@allocates_nothing
def _add_children(
    children: Indices,
    moduli: Longs,
    below: Longs,
    here: Longs,
    skipped: int,
    length: int,
    length_below: int,
    shares: int,
    share: int,
) -> None:
    """Give one share of the nodes their `DOWN` child's polynomial plus x times the `UP` one's.

    This layer's lowest degree is `skipped` above that of the layer below.
    """
    stride, stride_below = length + 1, length_below + 1
    for row in range(len(moduli)):
        modulus, source, target = moduli[row], below[row], here[row]
        for node in range(len(children) * share // shares, len(children) * (share + 1) // shares):
            # Unsigned places spare the test for negative ones, so the loop vectorises.
            down = Word(children[node, DOWN] * stride_below + skipped + 1)
            up = Word(children[node, UP] * stride_below + skipped)
            start = Word(node * stride + 1)
            for place in range(Word(length)):
                excess = source[down + place] - modulus + source[up + place]
                target[start + place] = excess + modulus if excess < 0 else excess
            target[start + Word(length)] = 0
