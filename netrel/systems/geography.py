"""Where a graph's nodes are, and how long its links are."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from netrel.errors import InvalidInputError
from netrel.support.arguments import checked_amount
from netrel.support.arrays import Floats
from netrel.systems.headings import UNITS, split_unit, unit_named
from netrel.systems.probabilities import is_missing
from netrel.systems.shared_risks import Graph

EARTH_RADIUS_KM = 6371.0088  # the mean

_DEGREES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"))
_TYPED = re.compile(r"([0-9]+(?:\.[0-9]*)?)\s*([a-z ]*)")  # a length held as text
KM_IN = {
    "km": 1.0,
    "m": 1e-3,
    "mi": 1.609344,
    "nmi": 1.852,
    "ft": 0.0003048,
    "kft": 0.3048,
    "yd": 0.0009144,
}


@dataclass(frozen=True)
class Places:
    """The nodes that have coordinates: longitude and latitude, or x and y in an unknown unit."""

    points: Mapping[Hashable, Floats]
    in_degrees: bool

    @classmethod
    def of(cls, graph: Graph) -> "Places":
        nodes = {n: {str(k).lower(): v for k, v in d.items()} for n, d in graph.nodes.items()}
        for names in _DEGREES:
            if found := _points(nodes, names):
                return cls(found, True)
        is_wgs84 = str(graph.graph.get("crs", "")).lower().endswith("epsg:4326")
        return cls(_points(nodes, ("x", "y")) or _points(nodes, ("pos",)), is_wgs84)

    def cover(self, nodes: Iterable[Hashable]) -> bool:
        """Whether all the nodes have coordinates that make sense."""
        limits = (360, 90) if self.in_degrees else math.inf
        return all(n in self.points and (abs(self.points[n]) <= limits).all() for n in nodes)

    def point(self, node: Hashable, purpose: str, other_way: str = "") -> Floats:
        """If the node has no coordinates, `purpose` begins the error and `other_way` ends it."""
        if node not in self.points:
            raise InvalidInputError(
                f"{purpose}, and the node {node} has no coordinates: give it the attributes "
                f"longitude and latitude{other_way}"
            )
        point = self.points[node]
        if not self.cover([node]):
            raise InvalidInputError(
                f"{purpose}, and the node {node} has the longitude {point[0]:g} and the latitude "
                f"{point[1]:g}, which are not degrees on the Earth"
            )
        return point

    def distances(self, first: Floats, second: Floats) -> Floats:
        """Between points in the last axis: km along a great circle, or else in their own unit."""
        if not self.in_degrees:
            return np.asarray(np.linalg.norm(first - second, axis=-1))
        one, other = np.radians(first), np.radians(second)
        halves = np.sin((one - other) / 2) ** 2
        haversine = halves[..., 1] + np.cos(one[..., 1]) * np.cos(other[..., 1]) * halves[..., 0]
        return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))

    def km_between(self, tail: Hashable, head: Hashable) -> float:
        purpose = f"the link {tail}-{head} has no length"
        other_way = ", or give a default length (--default-length, or default_km= in Python)"
        ends = self.point(tail, purpose, other_way), self.point(head, purpose, other_way)
        if not self.in_degrees:
            raise InvalidInputError(
                f"{purpose}, and the coordinates of {tail} and {head} are not longitude and "
                "latitude, so their unit is unknown: give the link the attribute "
                f"length_km{other_way}"
            )
        return float(self.distances(*ends))

    def can_measure(self, tail: Hashable, head: Hashable) -> bool:
        return self.in_degrees and self.cover([tail, head])


def is_length(attribute: object) -> bool:
    return split_unit(str(attribute))[0] in ("length", "distance", "km")


def stated_km(data: Mapping[str, Any], attribute: str | None, link: str) -> float | None:
    """A link's own length. The attribute's name may give a unit; without one it is in km.

    OSMnx's lengths are in metres.
    """
    if attribute is None:
        names = [name for name in data if is_length(name) and not is_missing(data[name])]
        attribute = max(names, key=lambda name: "km" in name.lower(), default=None)
    if attribute is None or is_missing(value := data.get(attribute)):
        return None
    word, unit = split_unit(attribute)
    unit = unit or UNITS.get(word) or ("m" if attribute == "length" and "osmid" in data else "km")
    if isinstance(value, str) and (typed := _TYPED.fullmatch(value.strip().lower())):
        value, unit = float(typed[1]), unit_named(typed[2]) or unit
    what = f"the {attribute} of the link {link}"
    if unit not in KM_IN:
        raise InvalidInputError(f"{what} has the unknown unit {unit!r}: use {', '.join(KM_IN)}")
    return checked_amount(value, what) * KM_IN[unit]


def _points(nodes: Mapping[Hashable, Any], names: tuple[str, ...]) -> dict[Hashable, Floats]:
    found = {}
    for node, data in nodes.items():
        try:
            point = np.array([data[name] for name in names], float).ravel()[:2]
        except (KeyError, TypeError, ValueError):
            continue
        if len(point) == 2 and np.isfinite(point).all():
            found[node] = point
    return found
