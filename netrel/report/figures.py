"""The findings as text, with no more digits than they have."""

from netrel.report.downtime import downtime
from netrel.support.digits import complement_text, limits_text
from netrel.systems.evaluation import Evaluation


def reliability_text(found: Evaluation) -> str:
    """Enough digits to tell it from 1."""
    digits = min(max(5 - int(f"{found.unreliability:e}".split("e")[1]), 6), 15)
    if found.method == "exact":
        return f"{found.reliability:.{digits}g}"
    return complement_text(found.lower, found.upper, digits)


def unreliability_text(found: Evaluation) -> str:
    if found.method == "exact":
        return f"{found.unreliability:.6g}"
    return limits_text(found.method, found.unreliability, found.lower, found.upper)


def downtime_text(found: Evaluation) -> str:
    return downtime(found.lower, found.upper)


def cuts_text(count: int, size: int) -> str:
    return f"{count:,} of size {size}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"
