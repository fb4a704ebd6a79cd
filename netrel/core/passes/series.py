"""The rule for power series in the number of failures, cut off after a few terms."""

import numpy as np

from netrel.core.joins.tree import FAILS, JoinTree
from netrel.core.model.structure import DOWN, UP
from netrel.core.passes.drivers import Semiring, upward
from netrel.core.passes.polynomials import with_irrelevant
from netrel.core.signatures.residues import primes, recombine
from netrel.support import Task, require_memory
from netrel.support.arrays import Floats, Indices
from netrel.support.jit import portable_kernel

_WORK = "counting the smallest failures"
_EXACT_IN_FLOATS = 1 << 25  # moduli whose products a float holds, with room for a sum


class Series(Semiring):
    """Values are (states, lanes, terms), and `p` and `q` are (components, lanes).

    With `moduli`, the weights are whole numbers, and each lane is reduced by its own modulus.
    """

    def __init__(self, p: Floats, q: Floats, terms: int, moduli: Floats | None = None) -> None:
        self._p, self._q, self._terms = p, q, terms
        self._moduli = np.zeros(p.shape[1]) if moduli is None else moduli

    def one(self) -> Floats:
        values = self.zeros(1)
        values[..., 0] = 1
        return values

    def leaf(self, component: int) -> Floats:
        values = self.zeros(2)
        values[DOWN, :, 1:2], values[UP, :, 0] = self._q[component, :, None], self._p[component]
        return values

    def zeros(self, states: int) -> Floats:
        return np.zeros((states, len(self._moduli), self._terms))

    def add_products(
        self, target: Floats, t: Indices, x: Floats, i: Indices, y: Floats, j: Indices
    ) -> None:
        _add_products(target, t, x, i, y, j, self._moduli)


def failing_counts(tree: JoinTree, most: int) -> list[int]:
    """Entry k, up to `most`: how many sets of k failures lead to `FAILS`.

    The tree needs only the pairs that so few failures can reach.
    """
    moduli = primes(min(most * tree.size.bit_length(), tree.size), below=_EXACT_IN_FLOATS)
    require_memory(tree.nbytes + 24 * tree.width * len(moduli) * (most + 1), _WORK)
    ones = np.broadcast_to(1.0, (tree.size, len(moduli)))
    rule = Series(ones, ones, most + 1, np.array(moduli, np.float64))
    with Task(_WORK, tree.pair_count) as task:
        residues = upward(tree.size, tree.joins, rule, task)[FAILS]
    counts = np.array(recombine(residues.astype(np.int64).tolist(), moduli), object)
    return list(with_irrelevant(counts, 0, tree.size - len(tree.leaves), most + 1))


@portable_kernel
def _add_products(
    target: Floats, t: Indices, x: Floats, i: Indices, y: Floats, j: Indices, moduli: Floats
) -> None:
    terms = target.shape[2]
    for k in range(len(t)):
        row, a, b = np.uint32(t[k]), np.uint32(i[k]), np.uint32(j[k])
        for lane in range(len(moduli)):
            modulus = moduli[lane]
            inverse = 1 / modulus if modulus else 0.0
            for shift in range(terms):
                factor = y[b, lane, shift]
                if factor != 0:
                    for term in range(terms - shift):
                        place = np.uint32(term + shift)
                        total = target[row, lane, place] + factor * x[a, lane, term]
                        target[row, lane, place] = total - np.floor(total * inverse) * modulus
