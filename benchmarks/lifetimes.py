"""Survival curves, repair, missions, uncertainty, dependence and multi-state systems."""

import math

import networkx as nx
import numpy as np
from scipy import integrate, linalg, stats

import netrel as nr
from benchmarks.data import sndlib, zoo
from benchmarks.harness import print_costs, require_equal
from benchmarks.peers import package
from netrel import multistate

TIMES = np.linspace(0, 300, 1000)


def main() -> None:
    works = {
        "Cogentco, from the file to 1,000 survival values": lambda: survival_curve(0),
        "The same, with a distribution for each link": lambda: survival_curve(1),
        "Cogentco, availability and failure frequency": availability_and_frequency,
        "16 different parts with repair, mean time to first failure": lambda: first_failure(1e7),
        "The same, if they fail as often as they are repaired": lambda: first_failure(3),
        "20 of 30 with repair, mean time to first failure": vote_mean,
        "10 of 14 with repair, failure within a year": vote_cdf,
        "Sixty 3-of-4 groups in series, mean time to first failure, with its check": sixty_groups,
        "The same groups with monthly tests, mean and peak over a year": tested_year,
        "The same groups, 10,000 draws of 240 lognormal probabilities": draws,
        "germany50 under a Clayton copula, with its check": clayton,
        "A multi-state system of 100 components with five levels": hundred_components,
    }
    print_costs("Systems in time", works)


def survival_curve(step: float) -> None:
    network = zoo("Cogentco")
    scales = {link: 1000 + step * index for index, link in enumerate(network.components)}
    lives = (
        {link: stats.weibull_min(2, scale=scale) for link, scale in scales.items()}
        if step
        else stats.weibull_min(2, scale=1000)
    )
    curve = nr.lifetime(network, lives).sf(TIMES)
    p = {link: math.exp(-((TIMES[-1] / scale) ** 2)) for link, scale in scales.items()}
    require_equal("the last value", float(curve[-1]), network.reliability(p=p))


def availability_and_frequency() -> str:
    model = nr.repairable(zoo("Cogentco"), mttf=9990, mttr=10)
    return f"{model.availability():.6f}, {model.failure_frequency():.4g} an hour"


def first_failure(life: float) -> None:
    """In parallel, so that all 65,535 other states work and Brown's formula gives the mean."""
    mttr = {name: 1 + name / 4 for name in range(16)}
    mttf = {name: life * (1 + name % 3) for name in mttr}
    model = nr.repairable(nr.parallel(*mttr), mttf=mttf, mttr=mttr)
    require_equal("the mean", model.mean_time_to_first_failure(), model.brown_mean(range(16)))


def vote_mean() -> None:
    model = nr.repairable(nr.k_out_of_n(20, range(30)), mttf=1000, mttr=30)
    require_equal("20 of 30", model.mean_time_to_first_failure(), 7_282_530_822.76)


def vote_cdf() -> None:
    model = nr.repairable(nr.k_out_of_n(10, range(14)), mttf=365 / 0.00405, mttr=1)
    require_equal("10 of 14", float(f"{model.cdf(365):.6e}"), 6.109031e-19)


def groups() -> nr.System:
    return nr.series(*(nr.k_out_of_n(3, [(group, i) for i in range(4)]) for group in range(60)))


def sixty_groups() -> None:
    rates = np.array([[-4e-3, 4e-3], [0.1, -0.103]])
    expected, _ = integrate.quad(lambda t: linalg.expm(rates * t)[0].sum() ** 60, 0, 8000)
    model = nr.repairable(groups(), mttf=1000, mttr=10)
    require_equal("60 groups", model.mean_time_to_first_failure(), expected)


def tested_year() -> None:
    graph = nx.DiGraph((("group", i // 4), i) for i in range(240))
    graph.add_edges_from(("top", ("group", group)) for group in range(60))
    graph.add_nodes_from(graph["top"], gate="atleast", k=2)
    graph.add_node("top", gate="or")
    for i in range(240):
        graph.add_node(i, failure_law=f"periodic-test(1e-5, 730, {1 + i % 4 * 182}, t)")
    nr.mission(nr.FaultTree(graph), 8760).mean()


def draws() -> None:
    nr.uncertainty(groups(), q=stats.lognorm(0.7, scale=1e-3), rng=1)


def clayton() -> None:
    mpmath = package("mpmath")
    signature = nr.Network(nx.Graph(list(sndlib("germany50").edges))).signature()
    found = nr.exchangeable(signature, nr.Copula("clayton", 2)).reliability(p=0.9)
    with mpmath.workdps(100):
        powers = enumerate(signature.minimal(), 1)
        expected = sum(a / mpmath.sqrt(j * mpmath.mpf(0.9) ** -2 - j + 1) for j, a in powers)
    require_equal("the reliability", found, float(expected), 1e-12)


def hundred_components() -> str:
    rng = np.random.default_rng(1)
    units = [
        multistate.Component(name, rng.choice(501, 5, replace=False), rng.dirichlet([1] * 5))
        for name in range(100)
    ]
    system = multistate.parallel(*units)
    mean = sum(unit.mean_performance() for unit in units)
    require_equal("the mean performance", system.mean_performance(), mean)
    return f"availability {system.availability(mean):.6f} at the mean"
