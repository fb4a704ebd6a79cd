"""Small, real questions which between them call every compiled kernel.

Numba compiles a kernel for the types that it is called with, so only real calls compile the right
code. A new kernel needs a question here; a test names any that has none.
"""

import random
from collections.abc import Callable
from fractions import Fraction
from itertools import islice
from typing import Any, cast

import networkx as nx
import numpy as np

import netrel as nr
from netrel.core.passes.by_failures import Window, shares_by_failures
from netrel.solver.planner.circuits import CircuitPlanner
from netrel.systems.system import planner_of

_Q = 0.01
_SAMPLES = 200


def _grid(side: int) -> "nx.Graph[int]":
    graph: nx.Graph[int] = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    return graph


def _subdivided(graph: "nx.Graph[int]") -> "nx.Graph[object]":
    """With a node in the middle of each link, which starts the search for a tree."""
    return nx.Graph((end, link) for link in graph.edges for end in link)


def _networks() -> list[nr.System]:
    return [
        nr.Network(_grid(3)),
        nr.Network(_grid(4), [0, 15]),
        nr.Network(_grid(4), [0, 3, 15], failing="both"),
        nr.Network(_grid(3).to_directed(), [0, 8]),
        nr.Network(_grid(3), failing="nodes"),
        nr.Network(_grid(3), sources=[0, 8], shared_risks={"duct": [(0, 1), (4, 5)]}),
        nr.Network(_grid(3), [0, 8], one_way=[(4, 5)], shared_risks={"duct": [(0, 1), (6, 7)]}),
    ]


def _tree(events: int, cuts: int) -> nr.System:
    """Random cut sets have no good variable order, so a few dozen start the reordering."""
    rng = random.Random(0)
    return nr.from_cut_sets([rng.sample(range(events), 3) for _ in range(cuts)])


def _small_systems() -> list[nr.System]:
    return [*_networks(), _tree(12, 12), nr.series("pump", nr.Network(_grid(3)))]


def _reliability() -> None:
    large = [
        nr.Network(_grid(8), [0, 63]),
        nr.Network(nx.random_regular_graph(3, 60, seed=0)),
        nr.Network(_subdivided(_grid(8))),
    ]
    for system in (*_networks(), *large):
        system.unreliability(q=_Q)
        system.unreliability(q=[_Q] * 8)
        system.working_counts()
    too_wide_for_a_word = nx.complete_graph(18)
    too_wide_for_a_word.remove_edge(0, 1)
    planner_of(nr.Network(too_wide_for_a_word, [0, 1], failing="nodes")).diagram()
    _ = nr.Network(_grid(3), sources=[0]).supply(q=_Q).importance
    nr.Network(_grid(3)).pair_unreliability(q=_Q)


def _fault_trees() -> None:
    _tree(50, 70).unreliability(q=_Q)
    for tree in (_tree(12, 12), nr.from_expression("a & ~b | b & c")):
        tree.unreliability(q=_Q)
        tree.working_counts()
        _ = tree.importance(q=_Q).birnbaum


def _minimal_sets() -> None:
    for system in filter(_is_monotone, _small_systems()):
        for family in (system.minimal_cut_sets(), system.minimal_path_sets(6, "diagram")):
            family.count()
            family.count_by_order()
            list(islice(family, 3))
            family.most_probable(3, q=_Q)
    nr.Network(_grid(12).to_directed(), sources=[0]).minimal_cut_sets(2).count()


def _importance() -> None:
    for system in filter(_is_monotone, _small_systems()):
        for q in (_Q, 1e-30, Fraction(1, 100)):
            importance = system.importance(q=q)
            _ = importance.birnbaum, importance.raw, importance.rrw, importance.fussell_vesely
        _ = system.structural_importance().spectra
        system.survival_signature({name: i % 2 for i, name in enumerate(system.components)})


def _bounds_and_estimates() -> None:
    for system in _small_systems():
        nr.estimate_unreliability(system, q=_Q, rel_error=None, samples=_SAMPLES, rng=0)
        system.importance(q=_Q, method="estimate", rel_error=1, rng=0)
        if _is_monotone(system):
            nr.estimate_signature(system, _SAMPLES, rng=0)
            nr.bounds(system, 3, q=_Q)
    for system in (
        nr.Network(_grid(14)),
        nr.Network(_grid(4).to_directed(), [0, 5, 15]),
        _tree(50, 70),
    ):
        nr.bounds(system, q=1e-4, rel_error=0.01)
    nr.estimate_unreliability(nr.Network(nx.complete_graph(6), [0, 1]), q=1e-3, rng=0)
    nr.Network(nx.complete_graph(30)).evaluate(q=_Q, method="bounds")
    _ = nr.Network(_grid(14)).importance(q=1e-4, rel_error=0.01).birnbaum
    shares_by_failures(planner_of(nr.Network(_grid(4))).diagram().tree(), Window(0, 1, _Q), {})
    planner, q = planner_of(_tree(12, 12)), np.full(12, _Q)
    next(cast(CircuitPlanner, planner).conditional_enclosures(1 - q, q))
    nr.cluster_spectra(nr.Network(_grid(3)))
    nr.cluster_spectra(nr.Network(nx.cycle_graph(125)))  # too many groups for states in bytes
    nr.bounds(nr.Network(_subdivided(_grid(12))), 2, q=_Q)  # many small joins
    nr.estimate_cluster_spectra(nr.Network(_grid(3)), _SAMPLES, rng=0)


def _criteria() -> None:
    criteria: list[dict[str, Any]] = [
        {"sources": [0], "capacity": 99},
        {"max_hops": 9},
        {"min_share": 0.9},
    ]
    for arguments in criteria:
        network = nr.Network(_grid(4), **arguments)
        network.works()
        network.evaluate(q=1e-6, method="bounds", rel_error=0.1)


def _designs_and_lifetimes() -> None:
    from scipy.stats import expon

    for network in (nr.Network(_grid(4)), nr.Network(_grid(3).to_directed(), [0, 8])):
        nr.improve(network, q=_Q)
    for system in (nr.Network(_grid(3)), _tree(12, 12)):
        lives = {name: 100.0 + place for place, name in enumerate(system.components)}
        nr.repairable(system, mttf=lives, mttr=1).failure_frequency()
        laws = {name: expon(scale=life) for name, life in lives.items()}
        nr.lifetime(system, laws).hazard(1)
        nr.probability_signature(system, laws)


def _is_monotone(system: nr.System) -> bool:
    return planner_of(system).monotone


JOBS: dict[str, Callable[[], None]] = {
    "networks": _reliability,
    "fault trees": _fault_trees,
    "minimal sets": _minimal_sets,
    "importance": _importance,
    "bounds and estimates": _bounds_and_estimates,
    "criteria": _criteria,
    "designs and lifetimes": _designs_and_lifetimes,
}
