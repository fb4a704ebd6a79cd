"""The lives that a model's own failure laws give its components."""

import math
from collections.abc import Hashable, Mapping
from numbers import Real

import numpy as np

from netrel.core.laws.builtin import Pair
from netrel.core.laws.evaluation import Evaluation
from netrel.core.laws.expression import LawError
from netrel.core.laws.forms import numbers_of, rates_of, without_repair
from netrel.core.laws.text import LawParser, law_text
from netrel.errors import InvalidInputError, notice
from netrel.lifetimes.distributions import lives_of
from netrel.lifetimes.life import Lifetime, consistent
from netrel.support.arrays import Floats
from netrel.systems.components import ComponentIndex, is_by_component
from netrel.systems.failure_laws import (
    blaming_law,
    fixed_laws,
    model_laws,
    some_of,
)

_CHECKED_AT = np.unique(np.append(np.geomspace(1e-12, 1e12, 2000), np.geomspace(1e-300, 1e300, 61)))
_FALL = 1e-9  # a law that falls by a smaller share is only rounded
_STEP = 1e-4  # in the logarithm of time, for a derivative
_STENCIL = {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12}

Fixed = Mapping[Hashable, float] | str | None


def component_lives(components: ComponentIndex, dist: object, p: Fixed, q: Fixed) -> list[Lifetime]:
    """From `dist`, or from the model if that is None; `p` or `q` fixes some components."""
    fixed = fixed_laws(components, p, q)
    if dist is not None:
        rest = components.without(fixed) if fixed else components
        if isinstance(dist, Mapping):
            for index in fixed.keys() & set(map(components.find, dist)):
                raise InvalidInputError(
                    f"{components.describe(index)} has both a distribution and a fixed probability"
                )
            for name in [name for name, value in dist.items() if isinstance(value, Real)][:1]:
                raise InvalidInputError(
                    f"the life of {name!r} must be a continuous SciPy distribution: give a fixed "
                    "probability in p or q, as in q={'switch': 0.01}"
                )
        given = dist if is_by_component(dist) else dict.fromkeys(rest.names, dist)
        others = iter(lives_of(rest, given))
        return [
            LawLife(law_text(fixed[index])) if index in fixed else next(others)
            for index in range(len(components))
        ]
    laws = model_laws(components, fixed, "give the components' distributions", means_first=True)
    lives, known, repaired, unending = [], dict[str, LawLife](), [], []
    for index, law in enumerate(laws):
        with blaming_law(components, index):
            if (unrepaired := without_repair(law)) is not law:
                repaired.append(index)
            if (text := law_text(unrepaired)) not in known:
                known[text] = LawLife(text)
        lives.append(known[text])
        if known[text].levels_off:
            unending.append(index)
    if repaired:
        notice(
            f"a lifetime has no repairs and no tests, so those of {some_of(components, repaired)} "
            "are left out: nr.repairable and nr.mission (netrel mission) include them"
        )
    if unending:
        notice(
            f"the law of {some_of(components, unending)} levels off below 1, as the share of a "
            "common cause does, so the mean life may be infinite"
        )
    return list(lives)


class LawLife(Lifetime):
    """A life whose `cdf` is a failure law. It may have ended at time 0, and it may never end."""

    def __init__(self, law: str) -> None:
        self._law, self._expression = law, LawParser().parse(law)
        self._weibull: list[float] | None = numbers_of(self._expression, "Weibull")
        self._down_at_start, self.levels_off = 0.0, False
        if (rates := rates_of(self._expression)) is not None:
            self._down_at_start = rates.down_at_start
            self._weibull = [1 / rates.failure if rates.failure else math.inf, 1, 0]
        self._start = self._probabilities(np.zeros(1))
        if self._weibull is None:
            q = self._probabilities(_CHECKED_AT).value
            for time in _CHECKED_AT[1:][q[1:] < q[:-1] * (1 - _FALL)][:1]:
                raise LawError(f"it falls near the time {time:.3g}, so it is not that of a life")
            self.levels_off = bool(q[-1] < 1)

    def support(self) -> tuple[float, float]:
        if self._start.value.item() > 0:
            return 0.0, math.inf if self._start.complement.item() > 0 else 0.0
        if self._weibull is None:
            return 0.0, math.inf
        scale, _, shift = self._weibull
        return (shift if scale < math.inf else math.inf), math.inf

    def _probabilities(self, times: Floats) -> Pair:
        sides = Evaluation(times).probability(self._expression)
        return Pair(*(np.broadcast_to(side, times.shape) for side in sides))

    def _logs(self, times: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            log_failure, log_survival = np.log(self._probabilities(times))
            if self._weibull is not None and self._weibull[0] < math.inf:  # which cannot underflow
                scale, shape, shift = self._weibull
                exposure = (np.maximum(times - shift, 0) / scale) ** shape
                log_survival = np.log1p(-self._down_at_start) - exposure
            return consistent(log_survival, log_failure)

    def _log_density(self, times: Floats) -> Floats:
        from scipy.special import xlogy

        with np.errstate(all="ignore"):
            if self._weibull is None:
                return np.log(np.maximum(self._derivative(np.clip(times, 1e-100, 1e300)), 0))
            scale, shape, shift = self._weibull
            log_hazard = np.log(shape / scale) + xlogy(shape - 1, (times - shift) / scale)
            return np.where(times < shift, -np.inf, log_hazard + self._logs(times)[0])

    def _derivative(self, times: Floats) -> Floats:
        """By central differences of the smaller of q and p."""
        early = self._probabilities(times).value < 0.5
        total = np.zeros(len(times))
        for steps, weight in _STENCIL.items():
            q, p = self._probabilities(times * math.exp(steps * _STEP))
            total += weight * np.where(early, q, -p)
        return total / (_STEP * times)
