"""Every question, by every route and every method, on small systems of every kind.

A new route is tested here as soon as its question lists it.
"""

import random
from collections import Counter
from fractions import Fraction as F
from itertools import count, islice
from math import comb, prod
from types import SimpleNamespace

import numpy as np
import pytest

import netrel as nr
from netrel.core.model.topology import Topology
from netrel.solver.answers import Aim, Answer, Goal
from netrel.solver.planner.nodes import topology_of
from netrel.solver.policy import solve
from netrel.solver.questions import Failure, FailureCurve, NodeFailures, PairFailures, Sensitivity
from netrel.solver.spectra import FatalShares, Spectrum
from netrel.support import limits
from netrel.systems.system import planner_of, why_no_signature
from tests.brute import Case, random_network, random_service_network, reached_from
from tests.brute_blocks import random_blocks
from tests.brute_criteria import random_criterion
from tests.brute_trees import random_tree

pytestmark = [
    pytest.mark.usefixtures("heavy_pruning"),
    pytest.mark.filterwarnings("ignore::netrel.NetrelWarning"),
]

SIZE = 7


def dual_of(case):
    names = frozenset(case.components)
    return Case(case.system.dual(), lambda failed: not case.works(names - failed))


def in_gates(seed):
    """A network on components of its own, beside a tree that need not be monotone."""
    network, tree = random_network(seed, 5), random_tree(seed, 3, monotone=seed % 2)
    own, k = frozenset(network.components), 1 + seed // 2 % 2
    return Case(
        nr.k_out_of_n(k, [network.system, tree.system]),
        lambda failed: network.works(failed & own) + tree.works(failed - own) >= k,
    )


KINDS = {
    "network": lambda seed: random_network(seed, SIZE),
    "service": lambda seed: random_service_network(seed, SIZE),
    "criterion": lambda seed: random_criterion(seed, SIZE - 1),
    "tree": lambda seed: random_tree(seed, SIZE, monotone=seed % 2),
    "blocks": random_blocks,
    "dual": lambda seed: dual_of(random_network(seed, SIZE)),
    "network in gates": in_gates,
}


def cases(kind, seeds):
    for seed in range(seeds):
        case, rng = KINDS[kind](seed), random.Random(seed)
        scale, choices = rng.choice([1, 0.1, 1e-6]), [0, *[1, 2, 3, 5, 7] * 3]
        if 0 < len(case.components) <= 9:
            yield case, np.array([rng.choice(choices) / 8 * scale for _ in case.components])


def probability(case, q, event):
    """Of the states whose set of failed components is an `event`, in Fractions."""
    down = dict(zip(case.components, map(F, q), strict=True))
    return sum(
        prod(down[name] if name in failed else 1 - down[name] for name in down)
        for failed in case.table
        if event(failed)
    )


def questions(case, q):
    """Each question that suits the system, with its figures by brute force."""
    planner, system, p = planner_of(case.system), case.system, 1 - q

    def down(change=frozenset, q=q):
        return probability(case, q, lambda failed: not case.table[frozenset(change(failed))])

    yield Failure.of(planner, p, q), [down(), 1 - down()]
    curve, later = np.stack([q, q / 2], axis=1), down(q=q / 2)
    yield FailureCurve(planner, 1 - curve, curve), [[down(), later], [1 - down(), 1 - later]]
    if_down = [down(lambda failed, name=name: failed | {name}) for name in case.components]
    if_up = [down(lambda failed, name=name: failed - {name}) for name in case.components]
    yield Sensitivity(planner, p, q), [down(), *np.subtract(if_down, if_up), *if_down, *if_up]
    if not why_no_signature(system):
        yield from structural_questions(case, planner)
    if not isinstance(system, nr.Network) or not isinstance(planner.origin, Topology):
        return
    graph, more = system.graph, (system.shared_risks, system.one_way)

    def cut_off(starts):
        reached = {failed: reached_from(graph, starts, failed, *more) for failed in case.table}
        return [probability(case, q, lambda f, n=node: n not in reached[f]) for node in graph]

    if system.sources:
        nodes, source = cut_off(system.sources), int(topology_of(planner).terminals[0])
        mean = sum(nodes) / len(nodes)
        yield NodeFailures(planner, p, q, np.ones(len(graph)), source), [*nodes, mean]
    elif len(graph) <= 4:
        table = np.array([cut_off([node]) for node in graph], object)
        np.fill_diagonal(table, 0)
        yield PairFailures(planner, p, q, len(graph)), table


def structural_questions(case, planner):
    size, fatal = len(case.components), [failed for failed in case.table if not case.table[failed]]
    down = [F(sum(len(failed) == k for failed in fatal), comb(size, k)) for k in range(size + 1)]
    yield Spectrum.of(planner), [down, [1 - share for share in down]]
    shares = [
        sum(
            F(1, len(failed) * comb(size, len(failed)))
            for failed in fatal
            if name in failed and case.table[failed - {name}]
        )
        for name in case.components
    ]
    exactly = case.system.structural_importance().barlow_proschan
    yield FatalShares(planner, lambda: ([*map(float, exactly.values())], None)), shares


def check(answer, expected, seen):
    """Exact values agree and bounds enclose. How often intervals cover is counted in `seen`."""
    expected = np.array(expected, object)
    seen[answer.method] += 1
    if answer.method == "exact":
        np.testing.assert_allclose(answer.value, expected.astype(float), rtol=1e-6, atol=1e-300)
        return
    assert np.all((answer.lower <= answer.value) & (answer.value <= answer.upper))
    # A complement and a mean are only as good as their last few roundings.
    exact, slack = expected.astype(float), 4e-16 * (expected > 1e-3) + 1e-15 * abs(expected)
    holds = (answer.lower <= exact + slack) & (exact - slack <= answer.upper)
    if answer.method == "bounds":
        assert holds.all()
        seen["far apart"] += np.any(answer.upper - answer.lower > 1e-3 * abs(exact))
    else:
        seen["figures"] += holds.size
        seen["covered"] += holds.sum()


@pytest.mark.parametrize("kind", KINDS)
def test_each_step_of_each_route(kind):
    seen = Counter()
    for case, q in cases(kind, 10):
        for question, expected in questions(case, q):
            for route in question.routes:
                method = "bounds" if "bounds" in route.gives else route.gives[0]
                steps = route.steps(question, Aim(Goal(method, rng=0, samples=2000)))
                answers = [step for step in islice(steps, 40) if isinstance(step, Answer)]
                for answer in answers[-1:] if method == "estimate" else answers:
                    check(question.finished(answer), expected, seen)
    assert seen["exact"] and seen["bounds"] and seen["estimate"]
    assert seen["far apart"] or kind in ("tree", "blocks")
    assert seen["covered"] >= 0.8 * seen["figures"]


@pytest.mark.parametrize("kind", KINDS)
def test_each_method_also_when_the_time_runs_out(kind, monkeypatch):
    """The clock moves on by a second whenever it is read."""
    monkeypatch.setattr(limits, "time", SimpleNamespace(monotonic=count().__next__))
    seen, rng = Counter(), random.Random(kind)
    for case, q in cases(kind, 8):
        for question, expected in questions(case, q):
            for method, seconds in [("auto", 1), ("auto", rng.randint(20, 200)), ("bounds", 1e6)]:
                with nr.options(seconds=seconds, threads=1):
                    answer = solve(question, Goal(method, rng=0, samples=2000))
                check(answer, expected, seen)
                seen["cut short"] += answer.falls_short
            exact = solve(question, Goal("exact"))
            assert exact.method == "exact"
            check(exact, expected, seen)
    assert seen["cut short"] and seen["covered"] >= 0.8 * seen["figures"]
