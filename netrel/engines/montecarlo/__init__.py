"""Monte Carlo: random states and permutations, for systems that no decision diagram fits."""

from netrel.engines.montecarlo.choice import failure_times

__all__ = ["failure_times"]
