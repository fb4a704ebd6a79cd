"""The laws that have names. Each gives q and p, so that both keep their digits."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netrel.support.arrays import Floats

ROUNDING = 2e-15  # times that differ by a smaller share are the same instant

_UP, _FAILED, _IN_REPAIR = range(3)  # the states of a tested component


class Pair(NamedTuple):
    """Values, and one minus each."""

    value: Floats
    complement: Floats


class Range(NamedTuple):
    holds: Callable[[Floats], object]
    complaint: str  # with places for the argument's name and its value


NOT_NEGATIVE = Range(lambda x: x >= 0, "the {} is negative: {:.10g}")
POSITIVE = Range(lambda x: x > 0, "the {} must be above 0, but is {:.10g}")
PROBABILITY = Range(lambda x: (x >= 0) & (x <= 1), "the {} is {:.10g}, outside 0 to 1")
ANY = Range(np.isfinite, "the {} must be finite, but is {:.10g}")


def exponential(rate: Floats, time: Floats) -> Pair:
    exposure = np.where(rate > 0, rate * time, 0.0)
    return Pair(-np.expm1(-exposure), np.exp(-exposure))


def repaired(on_demand: Floats, rate: Floats, repair_rate: Floats, time: Floats) -> Pair:
    """The component is down at time 0 with the probability `on_demand`."""
    total = rate + repair_rate
    settled, unsettled = exponential(total, time)
    share = settled / np.where(total > 0, total, 1)
    return Pair(
        on_demand * unsettled + share * rate, (1 - on_demand) * unsettled + share * repair_rate
    )


def weibull(scale: Floats, shape: Floats, shift: Floats, time: Floats) -> Pair:
    return exponential(np.ones(()), (np.maximum(time - shift, 0) / scale) ** shape)


def tested(rate: Floats, interval: Floats, first: Floats, time: Floats) -> Pair:
    """Each test repairs at once. At the very time of a test, the value is that just before it."""
    tests, since = _last_test(interval, first, time)
    return exponential(rate, np.where(tests > 0, np.where(since > 0, since, interval), time))


def tested_and_repaired(
    rate: Floats, repair_rate: Floats, interval: Floats, first: Floats, time: Floats
) -> Pair:
    """A test takes no time and finds every failure. The repair then takes time."""
    no, yes = np.zeros(()), np.ones(())
    return tested_in_full(rate, no, repair_rate, interval, first, no, no, yes, yes, no, time)


def tested_in_full(
    rate: Floats,
    rate_in_test: Floats,
    repair_rate: Floats,
    interval: Floats,
    first: Floats,
    harm: Floats,
    duration: Floats,
    available_in_test: Floats,
    coverage: Floats,
    bad_restart: Floats,
    time: Floats,
) -> Pair:
    """A Markov chain in phases, on the states up, failed unnoticed, and in repair.

    A test breaks a component with the probability `harm`, and at its end sends a failed one to
    repair with the probability `coverage`. A component in repair is not tested.
    """

    def running(span: Floats) -> Floats:
        failed, up = exponential(rate, span)
        return _matrix([up, failed, 0], [0, 1, 0], _repair(rate, repair_rate, bad_restart, span))

    def testing(span: Floats, passed_is_up: Floats) -> Floats:
        failed, up = exponential(rate_in_test, span)
        failed, up = harm + (1 - harm) * failed, (1 - harm) * up
        missed = failed * (1 - coverage) + up * (1 - passed_is_up)
        return _matrix(
            [up * passed_is_up, missed, failed * coverage],
            [0, 1 - coverage, coverage],
            _repair(rate, repair_rate, bad_restart, span),
        )

    tests, since = _last_test(interval, first, time)
    whole_test = testing(duration, np.ones(()))
    state = running(first)[..., :1, :]
    period, periods = whole_test @ running(interval - duration), np.maximum(tests - 1, 0)
    periods = np.where(np.isfinite(periods), periods, 0)
    while periods.any():
        periods, odd = np.divmod(periods, 2)
        state = np.where(odd[..., None, None] > 0, state @ period, state)
        period = period @ period
        period /= period.sum(axis=-1, keepdims=True)  # or rounding would double with the time
    state = np.where(
        (since <= duration + ROUNDING * time)[..., None, None],
        state @ testing(since, np.where(available_in_test != 0, 1.0, 0.0)),
        state @ whole_test @ running(np.maximum(since - duration, 0)),
    )[..., 0, :]
    before = exponential(rate, time)
    return Pair(
        np.where(tests > 0, state[..., _FAILED] + state[..., _IN_REPAIR], before.value),
        np.where(tests > 0, state[..., _UP], before.complement),
    )


def _last_test(interval: Floats, first: Floats, time: Floats) -> tuple[Floats, Floats]:
    """How many tests have begun, and how long ago the last one did. At `first` none has yet."""
    slack = ROUNDING * time
    earlier = np.floor((time - first + slack) / interval)
    since = time - first - earlier * interval
    return np.where(time - slack <= first, 0, earlier + 1), np.where(since <= slack, 0, since)


def _repair(rate: Floats, repair_rate: Floats, bad_restart: Floats, span: Floats) -> list[Floats]:
    """Where a component in repair is after `span`."""
    done, waiting = exponential(repair_rate, span)
    gap = np.maximum(abs(rate - repair_rate) * span, 1e-300)
    lasting = np.exp(-np.minimum(rate, repair_rate) * span) * -np.expm1(-gap) / gap
    up = (1 - bad_restart) * repair_rate * span * lasting
    return [up, np.maximum(done - up, 0), waiting]


def _matrix(*rows: Sequence[ArrayLike]) -> Floats:
    entries = np.stack(np.broadcast_arrays(*(entry for row in rows for entry in row)), axis=-1)
    return entries.reshape(*entries.shape[:-1], 3, 3)


class Builtin(NamedTuple):
    apply: Callable[..., Pair]
    ranges: dict[str, Range]  # of the arguments, in order


_RATE, _REPAIR, _TIME = ({name: NOT_NEGATIVE} for name in ("rate", "repair rate", "time"))
_SCHEDULE = {"time between tests": POSITIVE, "time of the first test": NOT_NEGATIVE}
_TEST = {
    "probability that a test causes a failure": PROBABILITY,
    "duration of a test": NOT_NEGATIVE,
    "availability in a test": ANY,
    "probability that a test finds a failure": PROBABILITY,
    "probability of a bad restart": PROBABILITY,
}

BUILTINS = {  # by the name and the number of arguments
    ("exponential", 2): Builtin(exponential, _RATE | _TIME),
    ("GLM", 4): Builtin(
        repaired, {"probability of failure on demand": PROBABILITY} | _RATE | _REPAIR | _TIME
    ),
    ("Weibull", 4): Builtin(weibull, {"scale": POSITIVE, "shape": POSITIVE, "shift": ANY} | _TIME),
    ("periodic-test", 4): Builtin(tested, _RATE | _SCHEDULE | _TIME),
    ("periodic-test", 5): Builtin(tested_and_repaired, _RATE | _REPAIR | _SCHEDULE | _TIME),
    ("periodic-test", 11): Builtin(
        tested_in_full,
        _RATE | {"rate in a test": NOT_NEGATIVE} | _REPAIR | _SCHEDULE | _TEST | _TIME,
    ),
}
