"""Whether a new system outlasts a used one that has lost some components, or the reverse.

Let S be a component's survival, R the reliability polynomial and R_i that of the dynamic signature
after i failures. The system is i-NBU if R(S(x)) >= R_i(S(t + x) / S(t)) for all ages t and times x.
If the components are NBU, then R >= R_i is enough. If they can fail from the age 0 on, it is also
necessary, as t nears 0. For "new worse than used", every inequality is reversed.
"""

import math
from typing import Literal

import numpy as np

from netrel.core.signatures.orders import dominance
from netrel.core.signatures.polynomial import sums_of
from netrel.core.signatures.signature import (
    Signature,
    counts_from_signature,
    most_failures_survived,
)
from netrel.errors import InvalidInputError, notice
from netrel.lifetimes.distributions import Distribution, as_life, hazard_trends
from netrel.lifetimes.life import Lifetime
from netrel.support import Task
from netrel.support.arguments import checked_count
from netrel.support.arrays import Floats
from netrel.systems.system import System, signature_of

_TAILS = np.append(np.geomspace(1e-6, 0.01, 30), np.linspace(0.02, 0.5, 70))
_ROUNDING = 1e-9


def uniformly_nbu(
    design: System | Signature, life: Distribution | None = None, failed: int | None = None
) -> bool | None:
    """Whether a new system outlasts a used one that works, whatever its age and its losses.

    A system is i-NBU (new better than used) if that holds with exactly i failed components, and
    uniformly NBU if it holds for every i. The components are independent and identical.

    Parameters
    ----------
    design
        A monotone system, or its `Signature`.
    life
        The components' life, as for `lifetime`. Without it, the question is about all lives that
        are themselves NBU, as exponential ones and those that wear out are.
    failed
        Ask only about this number i of failed components. If the system cannot work with so many,
        the answer is True.

    Returns
    -------
    bool or None
        With a `life`, True or False. False rests on exact arithmetic, or on an age and a time at
        which the used system is better by more than rounding. True is proved, unless a notice says
        otherwise. Without a `life`, True if that is proved and else None: it depends on the life.

    Warns
    -----
    NetrelWarning
        If True was only checked numerically, on a grid of ages and times. A proof needs SciPy's
        exponential, Weibull, gamma or uniform distribution, whose ageing is known.

    References
    ----------
    Samaniego (2008), "System Signatures in Dynamic Reliability Settings", part IV.

    Examples
    --------
    >>> nr.uniformly_nbu(nr.Signature([0.1, 0.2, 0.3, 0.4]))
    True
    >>> nr.uniformly_nbu(nr.Signature(["11/16", "4/16", "1/16"]), stats.expon(), failed=1)
    False
    """
    return _is_new(">", signature_of(design), life, failed)


def uniformly_nwu(
    design: System | Signature, life: Distribution | None = None, failed: int | None = None
) -> bool | None:
    """Whether a used system that works outlasts a new one: new worse than used (NWU).

    Parameters
    ----------
    design, life, failed
        As for `uniformly_nbu`. Without a `life`, the question is about all lives that are NWU.

    Returns
    -------
    bool or None
        As for `uniformly_nbu`, with the same notice where True is not proved.

    Examples
    --------
    >>> nr.uniformly_nwu(nr.Signature(["11/16", "4/16", "1/16"]), stats.weibull_min(0.5))
    True
    """
    return _is_new("<", signature_of(design), life, failed)


def _is_new(
    relation: Literal["<", ">"], new: Signature, dist: Distribution | None, failed: int | None
) -> bool | None:
    losses = range(most_failures_survived(new) + 1)
    if failed is not None:
        if (failed := checked_count(failed, "the number of failures")) > len(new):
            raise InvalidInputError(f"{failed} components of {len(new)} cannot have failed")
        losses = losses[failed : failed + 1]
    life, sign = None if dist is None else as_life(dist), 1 if relation == ">" else -1
    ages_alike = life is None or sign in hazard_trends(dist)
    # A `Lifetime` may have ended at the age 0, or may never end.
    fails_from_0 = life is not None and life is not dist and life.support()[0] == 0
    unproved = []
    with Task("comparing new with used", len(losses)) as task:
        for lost in task.over(losses):
            counts = map(counts_from_signature, (new, new.dynamic(lost)))
            is_ordered = dominance(*counts) in (relation, "=")
            if not is_ordered and (life is None or fails_from_0):
                return None if life is None else False
            if not (is_ordered and ages_alike):
                unproved.append(lost)
        if life is None or not unproved:
            return True
        times, exposures = _closest_cases(life, sign)
        odds = sign * _log_odds(new, *life._logs(times))
        for lost in task.over(unproved):
            exposure = exposures[bool(lost)]
            with np.errstate(divide="ignore", invalid="ignore"):
                used = sign * _log_odds(new.dynamic(lost), -exposure, np.log(-np.expm1(-exposure)))
                if (used > odds + _ROUNDING).any():
                    return False
    notice("this is not proved: it was checked numerically, at about 250 ages and 250 times")
    return True


def _closest_cases(life: Lifetime, sign: int) -> tuple[Floats, list[Floats]]:
    """Times, and for each the least cumulative hazard over that time of a used component.

    With the `sign` -1 it is the greatest. The first list is over all ages, and the second over
    those at which a component can have failed. Rounding counts in favour of the claim.
    """
    start, end = life.support()
    points = np.append(life.ppf(_TAILS), life.isf(_TAILS))
    points = np.append(points[points < math.inf], start * np.linspace(0, 1, 25))
    last = points.max()
    far = last * np.geomspace(1, 1e30 if end == math.inf else 1, 30)
    points = np.unique(np.append(points, points[points > 0].min(initial=last) * _TAILS[:30:3]))
    ages, times = np.append(points, far), points[points > 0]
    ages = ages[(ages > 0) & (np.asarray(life.logsf(ages)) > -math.inf)]
    before, after = -np.asarray(life.logsf(ages))[:, None], -life.logsf(ages[:, None] + times)
    with np.errstate(invalid="ignore"):
        exposures = np.maximum(after * (1 + sign * _ROUNDING) - before, 0)
    if end == math.inf:  # then an infinite one is an underflow
        exposures[np.isinf(after)] = math.inf if sign > 0 else 0
    rows = exposures, exposures[before[:, 0] > 0]
    least = [x.min(0, initial=math.inf) if sign > 0 else x.max(0, initial=0) for x in rows]
    return times, least


def _log_odds(signature: Signature, log_p: Floats, log_q: Floats) -> Floats:
    working, failing, _ = sums_of(signature.polynomial())
    return working.log(log_p, log_q) - failing.log(log_p, log_q)
