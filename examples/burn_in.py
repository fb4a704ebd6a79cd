"""Choose a burn-in: to a number of component failures, or for a time."""

from pathlib import Path

from scipy import stats

import netrel as nr

DATA = Path(__file__).parents[1] / "data"

ladder = nr.read(DATA / "ladder.csv")
early_failures = stats.weibull_min(0.2, scale=1000)
plan = nr.burn_in_to_failure(ladder, early_failures, fixed_cost=100, component_cost=1)
for option in plan.options:
    print(f"{option.failures} failures: mean life {option.mean_life:.4g}, cost {option.cost:.4g}")
print("Best:", plan)


def bathtub(hours: float) -> float:
    """Early failures fade over the first 200 hours, and wear sets in after 20,000."""
    return 1e-4 + 2e-3 * max(1 - hours / 200, 0) ** 2 + 1e-8 * max(hours - 20_000, 0)


print(nr.optimal_burn_in(bathtub, catastrophic=0.3, breakpoints=[200, 20_000]))
