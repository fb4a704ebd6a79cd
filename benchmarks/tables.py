"""Owners' tables beside the release, and snapping the lines of large map layers."""

import json
import math
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

import netrel as nr
from benchmarks.harness import Row, print_table, ratio, require_equal, timed
from benchmarks.release import print_comparison
from benchmarks.workloads import TABLES

SIZES = (10_000, 100_000, 1_000_000)
STEP_DEGREES, MISS_DEGREES, SNAP_KM = 0.005, 0.00005, 0.02


def write_grid(path: Path, lines: int) -> tuple[int, int]:
    """Streets whose ends all miss their crossings by metres. Gives the number of each."""
    side, rng = math.isqrt(lines // 2) + 1, random.Random(0)

    def near(x: float, y: float) -> list[float]:
        return [
            round(STEP_DEGREES * z + rng.uniform(-MISS_DEGREES, MISS_DEGREES), 7) for z in (x, y)
        ]

    streets = [((x, y), (x + 0.5, y), (x + 1, y)) for x in range(side - 1) for y in range(side)]
    streets += [tuple(point[::-1] for point in street) for street in streets]
    features = (
        {
            "type": "Feature",
            "properties": {"id": f"S{number}"},
            "geometry": {"type": "LineString", "coordinates": [near(*point) for point in street]},
        }
        for number, street in enumerate(streets)
    )
    listed = ",\n".join(map(json.dumps, features))
    path.write_text(f'{{"type": "FeatureCollection", "features": [{listed}]}}')
    return side**2, len(streets)


def snapping(path: Path) -> Iterator[Row]:
    def counts() -> tuple[int, int]:
        words = str(nr.read(path, snap=SNAP_KM)).replace(",", "").split()
        return int(words[0]), int(words[3])

    smaller = None
    for lines in SIZES:
        expected = write_grid(path, lines)
        run = timed(counts, repeats=3, gigabytes=8, timeout=300)
        require_equal("the nodes and the links", run.value, expected)
        yield f"{expected[1]:,}", run, ratio(run, smaller) if smaller else ""
        smaller = run


def main() -> None:
    print_comparison("Reading 100,000 links", TABLES)
    with tempfile.TemporaryDirectory() as folder:
        rows = snapping(Path(folder, "streets.geojson"))
        print_table("Reading and snapping a layer", ("Lines", "Cost", "Growth in time"), rows)
