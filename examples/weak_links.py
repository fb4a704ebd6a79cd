"""Find a backbone's weak links."""

from pathlib import Path

import netrel as nr

DATA = Path(__file__).parents[1] / "data"

backbone = nr.read(DATA / "backbone.gml")
print(f"{backbone}\nUnreliability: {backbone.unreliability():.3g}")

print("\nCuts of one or two links:")
for cut in backbone.minimal_cut_sets(max_order=2):
    print(" ", " and ".join(sorted(f"{u}-{v}" for u, v, _ in cut)))

print("\nThe share of the risk that a perfect link would remove:")
criticality = backbone.importance().criticality
for link in sorted(criticality, key=criticality.get, reverse=True)[:5]:
    print(f"  {link[0]}-{link[1]}: {criticality[link]:.1%}")
