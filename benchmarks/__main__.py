"""``python -m benchmarks [SUITE ...]``: each suite is a module here with a ``main()``."""

import argparse
from importlib import import_module

SUITES = (
    "networks",
    "corpus",
    "infrastructure",
    "bounds",
    "supply",
    "reach",
    "small_graphs",
    "failing_nodes",
    "directed",
    "processors",
    "startup",
    "sets",
    "small_cuts",
    "commands",
    "trees",
    "plant",
    "tree_risks",
    "importance",
    "files",
    "designs",
    "families",
    "lifetimes",
    "signatures",
    "limits",
    "safety",
    "estimation",
    "release",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Measure netrel beside its peers.")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of: {', '.join(SUITES)}")
    chosen = parser.parse_args().suites or SUITES
    for unknown in set(chosen) - set(SUITES):
        parser.error(f"there is no suite {unknown!r}")
    for suite in chosen:
        import_module(f"benchmarks.{suite}").main()
