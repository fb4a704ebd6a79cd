"""Exchangeable copulas, by their diagonals: the probability that j given components all work."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.support.arguments import checked_amount

if TYPE_CHECKING:
    from flint import arb

Ball: TypeAlias = Any  # flint.arb: a number of high precision, with a bound on its error
Diagonal = Callable[[Ball], Ball]  # of j, for one p


def _clayton(p: Ball, theta: Ball) -> Diagonal:
    excess = p**-theta - 1
    return lambda j: (1 + j * excess) ** (-1 / theta)


def _gumbel(p: Ball, theta: Ball) -> Diagonal:
    log_p = p.log()
    return lambda j: (log_p * j ** (1 / theta)).exp()


def _frank(p: Ball, theta: Ball) -> Diagonal:
    whole = (-theta).expm1()
    share = (-theta * p).expm1() / whole
    return lambda j: -(whole * share**j).log1p() / theta


# Each with the parameter that gives independence, which is also the least.
_FAMILIES = {"clayton": (_clayton, 0), "gumbel": (_gumbel, 1), "frank": (_frank, 0)}


class Copula(Stored):
    """How exchangeable components depend on each other, whatever their own reliability is.

    Parameters
    ----------
    family
        ``"clayton"``, ``"gumbel"`` or ``"frank"``. Or a function ``f(p, j)``: the probability that
        j given components all work, when each works with probability p. It receives both arguments
        as numbers of high precision (``flint.arb``), and must keep that precision: use arithmetic,
        ``**``, and methods such as ``p.log()`` and ``p.exp()``, but not the `math` module.
    theta
        The parameter of a named family; a larger one gives stronger dependence. It is at least 0
        for Clayton and Frank and at least 1 for Gumbel, and that least value gives independence.
    survival
        By default this is a survival copula, which joins the probabilities of working. With False
        it joins the probabilities of having failed, and a function is then ``f(q, j)``: the
        probability that j given components have all failed.

    See Also
    --------
    exchangeable : The reliability and the lifetime of a system under a copula.

    Examples
    --------
    >>> nr.Copula("clayton", 2)
    Copula('clayton', 2)
    >>> same = nr.Copula(lambda p, j: (j * p**-2 - j + 1) ** -0.5)
    >>> round(nr.exchangeable(nr.series("a", "b"), same).reliability(p=0.9), 6)
    0.825029
    """

    def __init__(
        self,
        family: str | Callable[["arb", "arb"], "arb"],
        theta: float | None = None,
        *,
        survival: bool = True,
    ) -> None:
        if callable(family):
            if theta is not None:
                raise InvalidInputError("theta belongs to a named family, not to a function")
        elif (family := str(family).lower()) not in _FAMILIES:
            raise InvalidInputError(
                f"unknown copula {family!r}: choose {', '.join(map(repr, _FAMILIES))}, "
                "or give a function f(p, j)"
            )
        else:
            what, least = f"theta of the {family.title()} copula", _FAMILIES[family][1]
            if (theta := checked_amount(theta, what)) < least:
                raise InvalidInputError(f"{what} must be at least {least}, not {theta:g}")
        self._family, self._theta, self._survival = family, theta, bool(survival)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Copula) and self._defining_data() == other._defining_data()

    def __hash__(self) -> int:
        return hash((self._family, self._theta, self._survival))

    def __repr__(self) -> str:
        theta = "" if self._theta is None else f", {self._theta:.15g}"
        return f"Copula({self._family!r}{theta}{'' if self._survival else ', survival=False'})"


def is_survival(copula: Copula) -> bool:
    return copula._survival


def is_named(copula: Copula) -> bool:
    return isinstance(copula._family, str)


def diagonal(copula: Copula, p: Ball, size: int) -> list[Ball]:
    """Entry j, from 0 to `size`: the copula with j arguments at `p` and the others at 1."""
    from flint import arb

    family = copula._family
    if callable(family):
        values = [_call(family, p, arb(j)) for j in range(1, size + 1)]
    elif copula._theta == _FAMILIES[family][1]:
        values = [p**j for j in range(1, size + 1)]
    else:
        at = _FAMILIES[family][0](p, arb(copula._theta))
        values = [at(arb(j)) for j in range(1, size + 1)]
    return [arb(1), *values]


def _call(function: Callable[[Ball, Ball], Any], p: Ball, j: Ball) -> Ball:
    value = function(p, j)
    if not isinstance(value, type(p)):
        raise InvalidInputError(
            f"the copula's function returned {value!r}, which is not a number of high precision: "
            "compute with the numbers that it receives, as in p**j or (j * p.log()).exp(), and "
            "not with the math module"
        )
    return value
