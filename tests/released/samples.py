"""An object of every public class of the first release, and calls of all their members.

Run under a release, with that release's folder as its argument, this file writes
`every-class.pickle.gz` there: each object as it was made, the same after its caches were filled,
and the answers that the release gave.
"""

import gzip
import pickle
import sys
from collections.abc import Mapping, Set
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import stats

import netrel as nr

_SYSTEM = (
    "components; works(x.components[:1]); given(failed=x.components[:1]).unreliability(q=0.1); "
    "dual().reliability(p=0.9); reliability(q=0.1); unreliability(q=Fraction(1, 9)); "
    "working_counts(); signature(); minimal_cut_sets(); minimal_path_sets(2); "
    "importance(q=0.1).birnbaum; structural_importance().birnbaum; "
    "survival_signature(dict.fromkeys(x.components, 0)).items()"
)
CALLS = {
    "Network": "terminals; failing; terminals_fail; graph.edges(data=True); " + _SYSTEM,
    "FaultTree": "top; graph.nodes(data=True); unreliability(); " + _SYSTEM,
    "System": _SYSTEM,
    "SetFamily": "count(); count_by_order(); max_order; truncated; __or__(set()); isdisjoint([])",
    "Importance": "birnbaum; criticality; raw; rrw; fussell_vesely",
    "StructuralImportance": "birnbaum; barlow_proschan; spectra",
    "SurvivalSignature": "items(); sizes; types; reliability(p=0.9); unreliability(q=0.1)",
    "Signature": "d_spectrum(); dual(); dynamic(1); minimal(); maximal(); of_order(7); "
    "polynomial()(0.9); count(0); index(0)",
    "ReliabilityPolynomial": "coefficients; derivative(0.5); inverse(0.5); unreliability(0.1)",
    "Comparison": "st; hr; lr; dominates; crossings; near_one; precedence; names",
    "JointSignature": "s; s_star; shared; distribution(0.25, 0.5); reliability(0.75, 0.5)",
    "OrderedSignatures": "__getitem__(1); reliability(p=0.5)",
    "Ranking": "columns; __getitem__(0); __getitem__(1).name",
    "RankedDesign": "name; reliability; unreliability",
    "Improvement": "added; reliability; unreliability; unreliability_before; optimal; cost; "
    "network.signature()",
    "Bounds": "lower; upper; signature_prefix; cuts",
    "UnreliabilityEstimate": "value; samples; rel_error; interval(0.9)",
    "SignatureEstimate": "signature; d_spectrum; samples; interval(); signature_interval(); "
    "reliability(p=0.9); unreliability(q=0.1); reliability_interval(p=0.9); "
    "unreliability_interval(q=0.1)",
    "ImportanceSpectraEstimate": "items(); samples; interval(('a', 's'))",
    "SurvivalSignatureEstimate": "types; samples; interval(); __getitem__((1, 2))",
    "Lifetime": "cdf(0.5); sf(0.5); pdf(0.5); hazard(0.5); logcdf(0.5); logsf(0.5); logpdf(0.5); "
    "ppf(0.2); isf(0.2); median(); interval(0.5); support(); mean(); var(); std(); moment(2); "
    "mean_residual_life(0.5); remaining(0.5).sf(0.5); rvs(3, rng=1).shape",
    "ComponentLifeEstimate": "times; sf(4); interval(4); quantile_interval(0.5, 0.5)",
    "QuantileInterval": "low; high; confidence",
    "BurnInPlan": "options; best; best_by_ratio",
    "BurnInOption": "failures; mean_life; components_used; cost; worth",
    "BurnInTime": "time; mean_life; proved; bracket",
    "Repairable": "availability(1); unavailability(); failure_frequency(); mean_up_time(); "
    "mean_down_time(); mean_time_to_first_failure(); sf(1); ross_bound(); "
    "esary_proschan_bound(1)",
    "FormatError": "reason; path; line; __str__()",
    "TooLargeError": "__str__()",
}


def bridge(kind=nx.Graph, **options):
    return nr.Network(kind(["sa", "sb", "ab", "at", "bt"]), ["s", "t"], **options)


def station():
    return nr.series("pump", nr.parallel("left", "right"))


def tree():
    graph = nx.DiGraph(["TV", "TN", "Va", "Vb", "Vc", "NM", "Md"])
    gates = {"T": "or", "V": "atleast", "N": "not", "M": "not"}
    nx.set_node_attributes(graph, gates, "gate")
    nx.set_node_attributes(graph, dict(zip("abcd", (0.1, 0.2, 0.3, 0.01), strict=True)), "q")
    graph.nodes["V"]["k"] = 2
    return nr.FaultTree(graph)


def types():
    return {link: "s" in link for link in bridge().components}


def unlike_life():
    return nr.lifetime(nr.parallel("a", "b"), {"a": stats.expon(), "b": stats.weibull_min(2)})


def component_life(**options):
    return nr.estimate_component_life(nr.series("a", "b"), range(1, 21), **options)


def burn_in():
    return nr.burn_in_to_failure(bridge(), stats.expon(), fixed_cost=1, component_cost=0.1)


MAKERS = {
    "network": bridge,
    "all terminals": lambda: nr.Network(nx.MultiGraph(["ab", "ab", "bc", "ca", "cc", "cd"])),
    "directed": lambda: bridge(nx.DiGraph),
    "failing nodes": lambda: bridge(failing="both", terminals_fail=True),
    "tree": tree,
    "blocks": station,
    "network in blocks": lambda: nr.series(bridge(), "pump"),
    "from cuts": lambda: nr.from_cut_sets([["a", "b"], ["b", "c"]]),
    "given": lambda: bridge().given(working=[("a", "b")]),
    "dual": lambda: bridge().dual(),
    "dual tree": lambda: tree().dual(),
    "cuts": lambda: bridge().minimal_cut_sets(2),
    "cuts of a tree": lambda: tree().minimal_cut_sets(),
    "paths by the solver": lambda: bridge().minimal_path_sets(method="sat"),
    "importance": lambda: bridge().importance(q=0.1),
    "exact importance": lambda: tree().importance(q=Fraction(1, 10)),
    "importance curve": lambda: station().importance(q=[0.1, 0.2]),
    "structural": lambda: bridge().structural_importance(),
    "survival": lambda: bridge().survival_signature(types()),
    "signature": lambda: bridge().signature(),
    "polynomial": lambda: bridge().signature().polynomial(),
    "comparison": lambda: nr.compare(bridge(), station()),
    "joint": lambda: nr.joint_signature(nr.series("x", "y"), nr.parallel("y", "z")),
    "ordered": lambda: nr.ordered_signatures([station(), station()]),
    "ranking": lambda: nr.rank({"bridge": bridge(), "station": station()}, q=0.1),
    "ranked": lambda: nr.rank([station()], q=0.1)[0],
    "improvement": lambda: nr.improve(nr.Network(nx.path_graph(4)), p=0.9),
    "bounds": lambda: nr.bounds(bridge(), 2, q=0.01),
    "estimate": lambda: nr.estimate_unreliability(bridge(), q=0.01, rng=1),
    "sampled signature": lambda: nr.estimate_signature(bridge(), 100, rng=1),
    "sampled spectra": lambda: nr.estimate_importance_spectra(bridge(), 100, rng=1),
    "sampled survival": lambda: nr.estimate_survival_signature(bridge(), types(), 100, rng=1),
    "life": lambda: nr.lifetime(station(), stats.expon()),
    "unlike life": unlike_life,
    "remaining life": lambda: unlike_life().remaining(0.5),
    "ordered life": lambda: nr.ordered_lifetimes([stats.expon(), stats.expon(scale=2)])[1],
    "component life": component_life,
    "related lives": lambda: component_life(relations={"a": np.sqrt, "b": np.square}),
    "quantile": lambda: component_life().quantile_interval(0.5),
    "burn-in": burn_in,
    "burn-in option": lambda: burn_in().options[1],
    "burn-in time": lambda: nr.optimal_burn_in(lambda t: 1 + t, catastrophic=0.5),
    "repairable": lambda: nr.repairable(station(), mttf=10, mttr=1),
    "format error": lambda: nr.FormatError("a link needs two ends", "links.csv", 3),
    "too large": lambda: nr.TooLargeError("it needs 5 GB"),
}


def public_class(thing):
    return next(kind.__name__ for kind in type(thing).__mro__ if kind.__name__ in CALLS)


def answers(thing):
    """What each member gives, as plain data. The object must print too."""
    assert repr(thing)
    names = {"x": thing, "Fraction": Fraction}
    return {
        call: plain(eval(f"x.{call}", names)) for call in CALLS[public_class(thing)].split("; ")
    }


def plain(value):
    if isinstance(value, Mapping):
        return plain(list(value.items()))
    if isinstance(value, Set):
        return sorted(map(plain, value), key=repr)
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if hasattr(value, "__iter__") and not isinstance(value, str):
        return [plain(entry) for entry in value]
    return value


def record(folder):
    stored = {}
    for name, make in MAKERS.items():
        fresh = pickle.dumps(thing := make())
        given = answers(thing)
        try:
            used = pickle.dumps(thing)
        except TypeError as error:  # the release could not store a running solver
            print(name, error)
            used = fresh
        stored[name] = {"fresh": fresh, "used": used, "answers": given}
    (folder / "every-class.pickle.gz").write_bytes(gzip.compress(pickle.dumps(stored), mtime=0))


if __name__ == "__main__":
    record(Path(sys.argv[1]))
