"""Compare three ways to join eight nodes."""

from pathlib import Path

import netrel as nr

DATA = Path(__file__).parents[1] / "data"

designs = {name: nr.read(DATA / f"{name}.csv") for name in ("ring", "ladder", "cube")}
print(nr.rank(designs, p=0.99), end="\n\n")
print(nr.compare(designs["ladder"], designs["cube"], names=("ladder", "cube")))
