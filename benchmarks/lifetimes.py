"""Survival curves and repair, on a real network and on the largest Markov chains."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import netrel as nr
from benchmarks.contenders import load_kernels
from benchmarks.designs import zoo
from benchmarks.harness import measure, print_table, reference, require_equal

TIMES = np.linspace(0, 300, 1000)
Work = Callable[[], Any]


def like_curve() -> Work:
    return lambda: nr.lifetime(zoo("Cogentco"), stats.weibull_min(2, scale=1000)).sf(TIMES)


def unlike_curve() -> Work:
    links = zoo("Cogentco").components
    lives = {link: stats.weibull_min(2, scale=900 + i) for i, link in enumerate(links)}
    return lambda: nr.lifetime(zoo("Cogentco"), lives).sf(TIMES)


def one_reliability() -> Work:
    network = zoo("Cogentco")
    return lambda: nr.Network(network.graph).reliability(p=0.999)


def availability_and_frequency() -> Work:
    network = zoo("Cogentco")

    def work() -> tuple[float, float]:
        model = nr.repairable(nr.Network(network.graph), mttf=9990, mttr=10)
        return model.availability(), model.failure_frequency()

    return work


def sixteen(ratio: float) -> nr.Repairable:
    """In parallel, so that all 65,535 other states work and Brown's formula gives the mean."""
    mttr = {name: 1 + name / 4 for name in range(16)}
    mttf = {name: ratio * (1 + name % 3) for name in mttr}
    return nr.repairable(nr.parallel(*mttr), mttf=mttf, mttr=mttr)


def first_failure(ratio: float) -> Work:
    expected = sixteen(ratio).brown_mean(range(16))
    return lambda: require_equal("16", sixteen(ratio).mean_time_to_first_failure(), expected)


def first_failure_curve() -> Work:
    times = np.linspace(0, 3, 1000) * sixteen(3).brown_mean(range(16))
    return lambda: sixteen(3).sf(times)


WORK: dict[str, tuple[Any, ...]] = {
    "Cogentco, from the file to 1,000 survival values, like links": (like_curve,),
    "The same, a distribution for each link": (unlike_curve,),
    "Cogentco, one reliability value from its graph": (one_reliability,),
    "Cogentco, availability and failure frequency from its graph": (availability_and_frequency,),
    "16 unlike components, mean time to first failure, MTTF 1e7": (first_failure, 1e7),
    "The same, MTTF 3": (first_failure, 3),
    "Its survival curve at 1,000 times": (first_failure_curve,),
}


def job(prepare: Callable[..., Work], *arguments: Any) -> Work:
    load_kernels()
    work = prepare(*arguments)
    work()
    return work


def main() -> None:
    if reference("zoo.json"):
        rows = ((name, measure(job, *work, repeats=5)) for name, work in WORK.items())
        print_table("Lifetimes and repair", ("Work", "Cost"), rows)
