"""The findings as text, with no more digits than they have."""

from netrel.estimation.methods import Answer
from netrel.report.downtime import downtime
from netrel.report.study import is_rough
from netrel.support.markup import outward_text


def reliability_text(outcome: Answer) -> str:
    """Enough digits to tell it from 1, but no more than an estimate has."""
    nines = -int(f"{outcome.unreliability:e}".split("e")[1])
    digits = max(nines + 2, 3) if outcome.interval else max(nines + 5, 6)
    return f"{outcome.reliability:.{min(digits, 15)}g}"


def unreliability_text(outcome: Answer) -> str:
    if outcome.interval is None:
        return f"{outcome.unreliability:.6g}"
    low, high = outcome.interval
    if outcome.method == "bounds":
        return f"{outcome.unreliability:.3g} (proved bounds {outward_text(low, high)})"
    return f"{outcome.unreliability:.3g} (estimate; 95% interval {low:.3g} to {high:.3g})"


def downtime_text(outcome: Answer) -> str:
    if outcome.interval and is_rough(outcome):
        return " to ".join(map(downtime, outcome.interval))
    return downtime(outcome.unreliability)


def cuts_text(count: int, size: int) -> str:
    return f"{count:,} of size {size}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"
