"""A design study of a backbone: python design_study.py [a GML file of the Topology Zoo]."""

import sys
from pathlib import Path

from matplotlib import pyplot

import netrel as nr

given = [Path(name) for name in sys.argv[1:] if name.endswith(".gml")]
path = given[0] if given else Path(__file__).parents[1] / "data" / "backbone.gml"
network = nr.read(path, largest_component=True).with_failure_rate(0.002, 12, default_km=100)

# What can we buy with up to 2,000 km of new links, each to one of a node's 3 nearest nodes?
front = nr.pareto_front(network, nearest=3, budget=2000, effort=0.5)
print(front)

# Where should two data centres stand?
placement = nr.place_sources(network, 2)
print(placement)

# Six ways to add one link. Which is best, if every q may be wrong by a factor of 3?
links = list(dict.fromkeys(link for point in front for link in point.added))[:6]
designs = {f"{u} - {v}": nr.improve(network, 1, [(u, v)]).network for u, v in links}
ranking = nr.rank(designs, error_factor=3, rng=1)
print(ranking)

figure, axes = pyplot.subplot_mosaic("fr;mm", figsize=(12, 9), layout="constrained")
nr.plot.front(front, ax=axes["f"]).set_xlabel("New links (km)")
nr.plot.ranking(ranking, ax=axes["r"])
nr.plot.network(placement.network, ax=axes["m"])
figure.savefig("design_study.png")
