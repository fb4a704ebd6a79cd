"""Analyse a fault tree: its probability, cut sets, importance and signature."""

from pathlib import Path

import netrel as nr

DATA = Path(__file__).parents[1] / "data"

tree = nr.read(DATA / "cooling.xml")
print(f"{tree}\nProbability of the top event: {tree.unreliability():.4g}")
print("Minimal cut sets:", *(sorted(cut) for cut in tree.minimal_cut_sets()), sep="\n  ")
print("Fussell-Vesely importance:")
for event, share in sorted(tree.importance().fussell_vesely.items(), key=lambda entry: -entry[1]):
    print(f"  {event}: {share:.3f}")
print(tree.signature())
print(f"With the generator out for repair: {tree.given(failed=['generator']).unreliability():.4g}")
