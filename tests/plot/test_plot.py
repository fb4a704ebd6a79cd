import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy import stats

import netrel as nr
from tests.brute import random_network
from tests.brute_trees import random_tree, tree_graph
from tests.helpers import DATA, bridge, close

AWKWARD = ["<b>R&D</b>", "$x^$", "[/red]", "_under"]


def drawn_texts(ax):
    ax.figure.draw_without_rendering()
    return {text.get_text() for text in ax.figure.findobj(Text)}


def test_control_codes_are_spelled_out():
    name = "a\x1b\x9b\uffff"
    network, blocks = nr.Network(nx.path_graph([name, "b"])), nr.series(name, "b")
    tree = nx.DiGraph([("top", name)])
    tree.nodes["top"]["gate"] = "or"
    for plot, subject in [
        (nr.plot.network, network),
        (nr.plot.block_diagram, blocks),
        (nr.plot.fault_tree, nr.FaultTree(tree)),
        (nr.plot.d_spectrum, {name: blocks}),
    ]:
        ax = plot(subject, ax=Figure().subplots())
        assert r"a\x1b\x9b\uffff" in {text.get_text() for text in ax.figure.findobj(Text)}
    assert r"<td>a\x1b\x9b\uffff</td>" in blocks._repr_html_()


def test_curves_hold_the_values_on_the_axes_given():
    ax = Figure().subplots()
    assert nr.plot.reliability(bridge(), [0.5, 0.9], ax=ax) is ax
    assert ax.lines[0].get_ydata() == close([0.5, 0.97848])
    assert [bar.get_height() for bar in nr.plot.signature(bridge()).patches] == [
        0,
        0.2,
        0.6,
        0.2,
        0,
    ]
    assert nr.plot.d_spectrum(bridge()).lines[0].get_ydata() == close([0, 0.2, 0.8, 1, 1])
    life = nr.lifetime(nr.series(1, 2), stats.expon())
    assert nr.plot.hazard(life).lines[0].get_ydata() == close(2)
    assert nr.plot.lifetime(life, [1]).lines[0].get_ydata() == close(np.exp(-2))


def test_a_large_survival_signature_shows_the_corner_in_which_it_works():
    phi = nr.k_out_of_n(95, range(100)).survival_signature({i: i % 2 for i in range(100)})
    ax = nr.plot.survival_signature(phi)
    assert ax.get_xlim() == ax.get_ylim() == (43.5, 50.5)


def test_estimates_show_their_intervals():
    estimate = nr.estimate_signature(bridge(), 100, rng=0)
    plots = nr.plot.signature, nr.plot.d_spectrum, nr.plot.reliability, nr.plot.unreliability
    life = nr.estimate_component_life(bridge(), [1, 2, 3])
    for ax in [*(plot(estimate) for plot in plots), nr.plot.lifetime(life)]:
        assert ax.collections
        assert "estimate, with 95% interval" in drawn_texts(ax)


def test_names_are_drawn_as_typed():
    network = nr.Network(nx.cycle_graph(AWKWARD))
    tree = nr.FaultTree(tree_graph(top=("or", AWKWARD)))
    designs = dict.fromkeys(AWKWARD, network)
    for ax in nr.plot.network(network), nr.plot.fault_tree(tree), nr.plot.reliability(designs):
        assert set(AWKWARD) <= drawn_texts(ax)


def test_a_network_stands_on_its_own_coordinates():
    backbone = nr.read(DATA / "backbone.gml")
    points = nr.plot.network(backbone, "p").collections[1].get_offsets()
    assert list(points[:, 1]) == [data["Latitude"] for data in backbone.graph.nodes.values()]


@pytest.mark.parametrize("seed", range(8))
def test_every_kind_of_system_is_drawn_with_its_cut(seed):
    network, tree = random_network(seed).system, random_tree(seed, monotone=False).system
    values = network.importance(p=0.9).birnbaum
    assert "failed" in drawn_texts(nr.plot.network(network, values, cut=network.components[:1]))
    assert "failed" in drawn_texts(nr.plot.fault_tree(tree, cut=tree.components))


def test_notebook_tables_escape_names():
    system = nr.series(*AWKWARD)
    results = [
        system,
        system.importance(p=0.9),
        system.structural_importance(),
        system.survival_signature({name: name for name in AWKWARD}),
        nr.rank(dict.fromkeys(AWKWARD, system), p=0.9),
    ]
    for result in results:
        assert "&lt;b&gt;R&amp;D&lt;/b&gt;" in result._repr_html_()
    assert "<td>3</td><td>3/5</td><td>4/5</td>" in bridge().signature()._repr_html_()
    plan = nr.burn_in_to_failure(bridge(), stats.expon(), fixed_cost=1, component_cost=1)
    life, sampled = nr.estimate_component_life(system, [1]), nr.estimate_signature(system, 9)
    assert all("<td>" in result._repr_html_() for result in (plan, life, sampled))


def test_a_life_that_may_never_end_is_shown_until_the_others_have():
    life = nr.lifetime(nr.parallel("old", "new"), {"new": stats.expon()}, q={"old": 0.25})
    for plot in nr.plot.hazard, nr.plot.lifetime:
        times, values = plot(life, ax=Figure().subplots()).lines[0].get_data()
        assert times[-1] == close(np.log(100))
    assert values == close(0.75 + 0.25 * np.exp(-times))
