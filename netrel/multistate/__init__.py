"""Multi-state systems: components with several levels of performance, such as capacities.

A system's distribution of levels is its universal generating function. With components that are
Markov chains it depends on time, and is known as the Lz-transform.
"""

from netrel.multistate.blocks import Component, combine, parallel, series
from netrel.multistate.distribution import PerformanceDistribution
from netrel.multistate.importance import MultiStateImportance
from netrel.multistate.system import MultiStateSystem

__all__ = [
    "Component",
    "MultiStateImportance",
    "MultiStateSystem",
    "PerformanceDistribution",
    "combine",
    "parallel",
    "series",
]
