"""Choose links under a budget."""

from pathlib import Path

import netrel as nr

DATA = Path(__file__).parents[1] / "data"

backbone = nr.read(DATA / "backbone.gml")
offers = nr.read(DATA / "offers.csv").graph  # each link has a p and a cost
for budget in (30, 60, 100, 150):
    print(budget, nr.improve(backbone, candidates=offers, budget=budget))
