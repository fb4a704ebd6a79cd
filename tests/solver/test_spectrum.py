"""The D-spectrum with limits, against exact fractions, and all that takes one."""

import pickle
from fractions import Fraction as F
from itertools import islice
from math import comb

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import netrel as nr
from netrel.core.signatures.limits import tightened
from netrel.design.ranges import ranges_and_near_one
from netrel.solver.answers import Aim, Answer, Goal
from netrel.solver.routes import fatal, spectrum
from netrel.solver.spectra import FatalShares, Spectrum
from netrel.systems.system import planner_of
from tests.helpers import CORPUS, close, needs_corpus

pytestmark = pytest.mark.filterwarnings("error::netrel.NetrelWarning")


def answers(route, question, steps=50, error=1e-6):
    found = islice(route(question, Aim(Goal("bounds", error))), steps)
    return [question.finished(one) for one in found if isinstance(one, Answer)]


def by_route(route, system, steps=50):
    """Each step as a result."""
    found = answers(route, Spectrum.of(planner_of(system)), steps)
    return [nr.DSpectrum("bounds", one.sides()) for one in found]


def require_enclosed(found, system):
    exact = system.signature().d_spectrum()
    limits = zip(found.lower.tolist(), exact, found.upper.tolist(), strict=True)
    assert all(low <= entry <= high for low, entry, high in limits)
    assert (found.lower <= list(found)).all() and (list(found) <= found.upper).all()
    assert (np.diff(list(found)) >= 0).all()


def gap(found):
    return (found.upper - found.lower).max()


def sparse(seed, **model):
    graph = nx.random_regular_graph(3, 40, seed)
    return nr.Network(graph, [None, [0, 1], [0, 1, 2]][seed % 3], **model)


@pytest.mark.usefixtures("heavy_pruning")
@pytest.mark.parametrize("seed", range(5))
def test_every_step_of_pruning_encloses_the_fractions(seed):
    """With 60 components and more, the sets are too many to be counted in a float."""
    system = sparse(seed, failing="both" if seed == 4 else "edges")
    system = system.dual() if seed == 3 else system
    steps = by_route(spectrum.pruned, system)
    for found in steps:
        require_enclosed(found, system)
    assert gap(steps[0]) > 0.1 and gap(steps[-1]) <= 1e-6


def test_a_grid_by_its_whole_tree():
    system = nr.Network(nx.grid_2d_graph(9, 10))
    question = Spectrum.of(planner_of(system), counting_cost=1)  # so that terms are dropped
    rough = nr.DSpectrum("bounds", answers(spectrum.whole, question, error=1e-3)[-1].sides())
    require_enclosed(rough, system)
    assert 1e-9 < gap(rough) <= 1e-3
    [exact] = by_route(spectrum.whole, system)
    require_enclosed(exact, system)
    assert list(exact.signature) == close(list(map(float, system.signature())), 11)


@needs_corpus
def test_a_water_network():
    path = CORPUS / "infrastructure" / "water-ky4.edges"
    system = nr.Network(nx.read_edgelist(path, create_using=nx.MultiGraph))
    for route in spectrum.pruned, spectrum.whole:
        require_enclosed(found := by_route(route, system)[-1], system)
        assert gap(found) <= 1e-6


def test_networks_inside_gates():
    rings = [nr.Network(nx.cycle_graph(range(start, start + 30))) for start in (0, 30)]
    system = nr.series("valve", nr.parallel(*rings))
    require_enclosed(found := by_route(spectrum.parts, system)[-1], system)
    assert gap(found) < 1e-9


def test_the_smallest_cuts_of_a_hypercube_are_exact():
    found = nr.Network(nx.hypercube_graph(7)).d_spectrum("estimate", abs_error=0.1, rng=0)
    assert (found.method, [*found.upper[:6]], found[6]) == ("estimate", [0] * 6, 128 / comb(448, 7))
    assert found.lower[6] <= F(128, comb(448, 7)) <= found.upper[6] < found.lower[6] * (1 + 1e-15)
    assert found.lower[7] <= 8 * 128 / comb(448, 7) <= found.upper[7] and gap(found) <= 0.1


def test_limits_decay_as_fast_as_a_series_system_allows():
    """Of 200 components, 20 are in series. Only the first entry is given."""
    lower = np.zeros((2, 201))
    lower[:, 1] = np.nextafter([0.1, 0.9], 0)
    upper = tightened(lower)[1][1]
    assert all(upper[k] >= F(comb(180, k), comb(200, k)) for k in range(201))
    assert upper[100] == close(0.9**100, 9)


@pytest.mark.usefixtures("heavy_pruning")
def test_barlow_proschan_importance_from_pruned_trees():
    system = nr.Network(nx.random_regular_graph(3, 16, 1))
    exact = np.array([*system.structural_importance().barlow_proschan.values()])
    steps = answers(fatal.pruned, FatalShares(planner_of(system), None))
    assert all((one.lower <= exact).all() and (exact <= one.upper).all() for one in steps)
    assert (
        (steps[0].upper - steps[0].lower).max() > 1e-3 > 1e-8 > np.ptp(steps[-1].sides(), 0).max()
    )


def test_a_counted_spectrum_serves_as_the_signature():
    system = nr.Network(nx.petersen_graph())
    found, signature = pickle.loads(pickle.dumps(system.d_spectrum())), system.signature()
    assert (found.method, found[:]) == ("exact", tuple(map(float, signature.d_spectrum())))
    assert found == system.d_spectrum() and found.minimal() == signature.minimal()
    assert found.evaluate(q=F(1, 3)).unreliability == system.unreliability(q=F(1, 3))
    assert nr.compare(found, signature).dominates == "="


def test_bounds_give_curves_lives_and_plots_but_no_integers():
    system = sparse(0)
    found = by_route(spectrum.pruned, system)[-1]
    q = np.array([0, 1e-9, 0.01, 0.3, 1])
    curve, exact = found.evaluate(q=q), system.unreliability(q=q)
    assert (curve.lower <= exact).all() and (exact <= curve.upper).all()
    assert [*curve.unreliability] == close([*exact], 6)
    low, high = found.signature_limits()
    assert (low <= system.signature()).all() and (system.signature() <= high).all()
    designs = found.to_signature("upper"), system, found.to_signature("lower"), found
    short, true, long, guess = (nr.lifetime(one, stats.expon()).mean() for one in designs)
    assert short < true < long and guess == close(true, 5)
    for plot in nr.plot.signature, nr.plot.d_spectrum, nr.plot.reliability, nr.plot.unreliability:
        ax = plot(found, ax=Figure().subplots())
        assert ax.collections and "proved" in ax.get_legend().get_texts()[0].get_text()
    for work in found.minimal, lambda: nr.undominated([found]):
        with pytest.raises(nr.InvalidInputError, match="needs exact counts"):
            work()
    designs = {"single": nr.Signature([1]), "mesh": found}
    for given, best in ({}, "mesh"), ({"q": 0.01}, "mesh"), ({"p": 0.1}, "single"):
        assert nr.rank(designs, **given)[0].name == best


@pytest.mark.usefixtures("heavy_pruning")
@pytest.mark.parametrize("steps", [4, 50])
def test_the_ranges_of_a_comparison_hold_and_miss_only_the_crossing(steps):
    mesh, single = sparse(0), nr.Signature([1])
    verdict = nr.compare(by_route(spectrum.pruned, mesh, steps)[-1], single, names=("mesh", "one"))
    [crossing] = nr.compare(mesh, single).crossings
    for low, high, relation in verdict.ranges:
        assert {">": low > crossing, "<": high < crossing, None: True}[relation]
    assert (verdict.ranges[-1][1:], verdict.near_one) == ((1, ">"), ">")
    assert "not known" in repr(verdict) and "< p < 1: mesh is better" in repr(verdict)
    assert steps < 50 or sum(b - a for a, b, relation in verdict.ranges if not relation) < 0.005


def test_equal_designs_are_never_told_apart():
    found = by_route(spectrum.pruned, sparse(1))[-1]
    assert ranges_and_near_one(found, sparse(1).signature()) == (((0, 1, None),), None)


def test_bad_arguments():
    ring = nr.Network(nx.cycle_graph(4))
    for arguments in {"abs_error": 0}, {"abs_error": "small"}, {"method": "guess"}:
        with pytest.raises(nr.InvalidInputError, match=next(iter(arguments))):
            ring.d_spectrum(**arguments)
    with pytest.raises(nr.InvalidInputError, match="no D-spectrum, because it is not monotone"):
        nr.from_expression("a & ~b").d_spectrum()
