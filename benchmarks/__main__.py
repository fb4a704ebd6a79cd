"""``python -m benchmarks [SUITE ...]``: each suite is a module here with a ``main()``."""

import argparse
import os
import sys
import time
import warnings
from importlib import import_module
from pathlib import Path

SUITES = (
    "headline",
    "infrastructure",
    "networks",
    "estimation",
    "fabrics",
    "directed",
    "criteria",
    "signatures",
    "spectra",
    "sets",
    "importance",
    "designs",
    "trees",
    "lifetimes",
    "files",
    "limits",
    "release",
)


def main() -> int:
    # Peers and NumPy read these as they are imported.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    import netrel as nr
    from benchmarks import data, harness

    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description="Measure netrel beside its peers, and check its answers.",
    )
    parser.add_argument(
        "suites",
        nargs="*",
        metavar="SUITE",
        help=f"all, or some of: {', '.join(SUITES)}. The default is {SUITES[0]}.",
    )
    parser.add_argument(
        "--data",
        metavar="FOLDER",
        default=os.environ.get(data.FOLDER_VARIABLE),
        help=f"holds the public files that no package ships (or set {data.FOLDER_VARIABLE})",
    )
    arguments = parser.parse_args()
    chosen = SUITES if arguments.suites == ["all"] else arguments.suites or SUITES[:1]
    for unknown in set(chosen) - set(SUITES):
        parser.error(f"there is no suite {unknown!r}; choose from {', '.join(SUITES)}")
    if arguments.data is not None:
        if not Path(arguments.data).is_dir():
            parser.error(f"there is no folder {arguments.data!r}")
        os.environ[data.FOLDER_VARIABLE] = str(Path(arguments.data).absolute())

    warnings.simplefilter("ignore", nr.NetrelWarning)
    for suite in chosen:
        print(f"\n## {suite}", flush=True)
        start = time.perf_counter()
        with nr.options(threads=1, progress=False), harness.going_on(suite):
            import_module(f"benchmarks.{suite}").main()
        print(f"\nThe suite {suite} took {time.perf_counter() - start:.0f} s.")
    harness.print_what_went_wrong()
    return 1 if harness.faults else 0


if __name__ == "__main__":
    sys.exit(main())
