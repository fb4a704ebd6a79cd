"""The findings as text, with no more digits than they have."""

from collections.abc import Mapping

from netrel.report.downtime import downtime
from netrel.support.digits import complement_text, known_text, limits_text, outward_text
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


def sequence_table(
    frequency: float | None, found: Mapping[str, Evaluation]
) -> tuple[list[str], list[list[str]]]:
    """The header and the rows for the sequences of an initiating event of that `frequency`."""
    factors = {"probability": 1.0} | ({} if frequency is None else {"frequency": frequency})
    kinds = {"exact": "exact", "bounds": "proved bounds", "estimate": "95% interval"}
    rows = []
    for name, one in found.items():
        text = outward_text if one.method == "estimate" else known_text
        limits = ((float(one.lower) * by, float(one.upper) * by) for by in factors.values())
        rows.append([name, *(text(*ends) for ends in limits), kinds[one.method]])
    return ["sequence", *factors, "answer"], rows
