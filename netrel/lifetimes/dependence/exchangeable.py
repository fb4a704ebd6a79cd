"""`exchangeable`: a system whose components are dependent, but identically distributed."""

from collections.abc import Iterable
from typing import Any, TypeAlias, cast

import numpy as np

from netrel.core.signatures.probability import (
    ProbabilityLike,
    Values,
    p_and_q,
    plain,
    reject_both,
    summing_to_one,
)
from netrel.core.signatures.signature import Signature
from netrel.errors import InvalidInputError
from netrel.lifetimes.dependence.copula import Copula
from netrel.lifetimes.dependence.curves import curve_of
from netrel.lifetimes.dependence.lives import CopulaLife, MixedLife
from netrel.lifetimes.distributions import Distribution, as_life
from netrel.lifetimes.life import Lifetime
from netrel.lifetimes.quadrature import integrate
from netrel.lifetimes.system_life import lifetime
from netrel.pickling import Stored
from netrel.support.arrays import ArrayLike, Floats
from netrel.support.markup import counted
from netrel.systems.components import is_by_component
from netrel.systems.system import System, signature_of

Shared: TypeAlias = ProbabilityLike | Distribution  # one value for all the components

_WORKS, _FAILS = 0, 1
_FAR = np.array([50.0, 75, 100, 150, 200, 300, 500, 700])
_LOG_ODDS = np.concatenate([-_FAR[::-1], np.arange(-40.0, 41), _FAR])  # of p, between panels


class Exchangeable(Stored):
    """A system of exchangeable components. Get one from `exchangeable`.

    Examples
    --------
    >>> nr.exchangeable(nr.parallel("a", "b"), nr.Copula("gumbel", 1.5))
    <Exchangeable: 2 components under Copula('gumbel', 1.5)>
    """

    def __init__(self, signature: Signature, copula: Copula | None = None) -> None:
        self._signature, self._copula = signature, copula
        self._curve = curve_of(signature, copula)

    def reliability(
        self, *, p: Shared | None = None, q: Shared | None = None, weights: ArrayLike | None = None
    ) -> Values:
        """The probability that the system works.

        Parameters
        ----------
        p, q
            The probability that a component works, or that it has failed; give one. It is a
            number, or an array for a curve. It may also be a continuous SciPy distribution on
            [0, 1], from which one value is drawn for all the components.
        weights
            The probabilities of several environments. `p` or `q` then has one entry for each.

        Returns
        -------
        float or ndarray
            A `Fraction` if there is no copula and all the numbers given are exact.
        """
        return cast(Values, self._probability(_WORKS, p, q, weights))

    def unreliability(
        self, *, p: Shared | None = None, q: Shared | None = None, weights: ArrayLike | None = None
    ) -> Values:
        """The complement of `reliability`, with its arguments. It is accurate however small."""
        return cast(Values, self._probability(_FAILS, p, q, weights))

    def lifetime(
        self, dist: Distribution | Iterable[Distribution], weights: ArrayLike | None = None
    ) -> Lifetime:
        """The distribution of the time until the system fails, when nothing is repaired.

        Parameters
        ----------
        dist
            The life of a component, as a continuous SciPy distribution. With `weights`, a list of
            them: one for each environment.
        weights
            The probabilities of the environments. All the components share the one that occurs.
        """
        if weights is None:
            if self._copula is None:
                return lifetime(self._signature, as_life(dist))
            return CopulaLife(self._signature, self._copula, as_life(dist))
        shares = summing_to_one(weights, "the weights").astype(float).tolist()
        dists = list(dist) if isinstance(dist, Iterable) else []
        if len(dists) != len(shares):
            raise InvalidInputError(f"give a list of {len(shares)} lives: one for each weight")
        lives = [self.lifetime(one) for one, share in zip(dists, shares, strict=True) if share]
        return MixedLife(lives, [share for share in shares if share])

    def _probability(self, side: int, p: Any, q: Any, weights: ArrayLike | None) -> Any:
        reject_both(p, q)
        if is_by_component(given := p if q is None else q):
            raise InvalidInputError("exchangeable components all have one p or q: give a number")
        if hasattr(given, "cdf") and weights is None:
            return self._mean_over(given, side, given_is_p=q is None)
        p, q = p_and_q(p, q)
        if p.dtype == object and self._copula is None:
            values = np.asarray(self._signature.polynomial()(p))
            values = np.asarray(1 - values) if side == _FAILS else values
        else:
            with np.errstate(divide="ignore"):
                logs = np.log(p.astype(float).ravel()), np.log(q.astype(float).ravel())
            values = np.exp(self._curve.logs(*logs)[side]).reshape(p.shape)
        if weights is None:
            return plain(values)
        shares = summing_to_one(weights, "the weights")
        if values.shape[:1] != shares.shape:
            raise InvalidInputError(f"give a list of {len(shares)} values: one for each weight")
        if shares.dtype != values.dtype:
            shares, values = shares.astype(float), values.astype(float)
        return plain(np.asarray(np.minimum(np.tensordot(shares, values, 1), 1)))

    def _mean_over(self, dist: Any, side: int, given_is_p: bool) -> float:
        """By parts: the mean of R is the integral of dR/dp times P(the drawn p is higher)."""
        what = f"the distribution of {'p' if given_is_p else 'q'}"
        drawn = as_life(dist, what)
        if (end := drawn.support()[1]) > 1:
            raise InvalidInputError(f"{what} must end at 1 or before, but it reaches {end:g}")

        def integrand(log_odds: Floats) -> Floats:
            log_p, log_q = -np.logaddexp(0, -log_odds), -np.logaddexp(0, log_odds)
            tails = drawn._logs(np.exp(log_p)) if given_is_p else drawn._logs(np.exp(log_q))[::-1]
            return np.exp(self._curve.log_derivative(log_p, log_q) + tails[side] + log_p + log_q)

        return min(float(integrate(integrand, _LOG_ODDS).areas.sum()), 1.0)

    def __repr__(self) -> str:
        copula = "" if self._copula is None else f" under {self._copula!r}"
        return f"<Exchangeable: {counted(len(self._signature), 'component')}{copula}>"


def exchangeable(design: System | Signature, copula: Copula | None = None) -> Exchangeable:
    """A system whose components are dependent, but exchangeable: any two can swap their places.

    The dependence comes from a `copula`, or from a mixture, or from both. In a mixture, all the
    components share a random environment, which sets their reliability or their life; it is given
    to the methods of the result. The answers are accurate for any number of components.

    Parameters
    ----------
    design
        A monotone system, or its signature.
    copula
        A `Copula`. Without one, the components are independent within each environment.

    Returns
    -------
    Exchangeable
        It has the methods `reliability`, `unreliability` and `lifetime`.

    Raises
    ------
    InvalidInputError
        If the system has no signature, or a copula's function is not a copula of its size.

    References
    ----------
    Balakrishnan, Navarro and Samaniego (2012), chapter 1 of "Recent Advances in System
    Reliability", section 1.2.

    Examples
    --------
    >>> bridge = nr.Network(nx.Graph(["sa", "sb", "ab", "at", "bt"]), terminals=["s", "t"])
    >>> round(nr.exchangeable(bridge, nr.Copula("clayton", 2)).reliability(p=0.9), 10)
    0.9477291205
    """
    if copula is not None and not isinstance(copula, Copula):
        raise InvalidInputError(f"give a copula such as nr.Copula('clayton', 2), not {copula!r}")
    return Exchangeable(signature_of(design), copula)
