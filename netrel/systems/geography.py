"""Where a graph's nodes are, and how long its links are."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from netrel.errors import InvalidInputError
from netrel.support.arguments import checked_amount
from netrel.support.arrays import Floats
from netrel.systems.headings import UNITS, is_length, split_unit, unit_named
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
_SAMPLE = 200  # links, whose lengths are compared with the distances between their ends
_DETOURS = 0.9, 2.0  # how much longer than the straight line the median link can be


@dataclass(frozen=True)
class Places:
    """The nodes that have coordinates: longitude and latitude, or x and y on a plane."""

    points: Mapping[Hashable, Floats]
    in_degrees: bool
    unit_km: float | None = None  # of the plane, if it is known

    @classmethod
    def of(cls, graph: Graph) -> "Places":
        """The unit of x and y is known if the graph's ``crs`` or the links' lengths show it."""
        nodes = {n: {str(k).lower(): v for k, v in d.items()} for n, d in graph.nodes.items()}
        for names in _DEGREES:
            if found := _points(nodes, names):
                return cls(found, True)
        points = _points(nodes, ("x", "y")) or _points(nodes, ("pos",))
        globe, plane = cls(points, True), cls(points, False)
        if str(graph.graph.get("crs", "")).lower().endswith("epsg:4326"):
            return globe
        if not points:
            return plane
        scale = plane.detour(graph) or 0
        for unit_km in (KM_IN["km"], KM_IN["m"]):
            if math.isclose(scale, unit_km, rel_tol=0.05):
                return cls(points, False, unit_km)
        fits = globe.cover(points) and _DETOURS[0] <= (globe.detour(graph) or 0) <= _DETOURS[1]
        return globe if fits else plane

    @property
    def in_km(self) -> bool:
        """Whether `distances` gives km."""
        return self.in_degrees or self.unit_km is not None

    def detour(self, graph: Graph) -> float | None:
        """The median of a link's own length over the distance between its ends."""
        ratios = []
        for tail, head, data in islice(graph.edges(data=True), _SAMPLE):
            with suppress(InvalidInputError):
                if self.cover([tail, head]) and (km := stated_km(data, None, "")):
                    straight = self.distances(self.points[tail], self.points[head])
                    ratios += [km / straight] if straight else []
        return float(np.median(ratios)) if len(ratios) > 2 else None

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
        """Between points in the last axis: in km, or else in their own unknown unit."""
        if not self.in_degrees:
            return np.asarray(np.linalg.norm(first - second, axis=-1) * (self.unit_km or 1))
        return great_circle_km(first, second)

    def km_between(self, tail: Hashable, head: Hashable) -> float:
        purpose = f"the link {tail}-{head} has no length"
        other_way = ", or give a default length (--default-length, or default_km= in Python)"
        ends = self.point(tail, purpose, other_way), self.point(head, purpose, other_way)
        if not self.in_km:
            raise InvalidInputError(
                f"{purpose}, and the coordinates of {tail} and {head} are not longitude and "
                "latitude, so their unit is unknown: give the link the attribute "
                f"length_km{other_way}"
            )
        return float(self.distances(*ends))

    def can_measure(self, tail: Hashable, head: Hashable) -> bool:
        return self.in_km and self.cover([tail, head])

    def check_unit_of_lengths(self, graph: Graph) -> None:
        """A length without a unit counts as km, unless the coordinates show that it cannot."""
        names = {_length_in(data) for *_, data in islice(graph.edges(data=True), _SAMPLE)}
        bare = [name for name in names if name and not _unit_in(name)]
        if bare and self.in_degrees and not 0.75 < (ratio := self.detour(graph) or 1) < 100:
            raise InvalidInputError(
                f"a link's {bare[0]!r} is typically {ratio:.2g} times the km between its ends, so "
                f"it is not in km: give its unit, as in --column length_mi={bare[0]!r} or length_m"
            )


def great_circle_km(first: Floats, second: Floats) -> Floats:
    """Between longitudes and latitudes in the last axis."""
    one, other = np.radians(first), np.radians(second)
    halves = np.sin((one - other) / 2) ** 2
    haversine = halves[..., 1] + np.cos(one[..., 1]) * np.cos(other[..., 1]) * halves[..., 0]
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def on_the_globe(degrees: Floats) -> Floats:
    """Points in space, in km, for a search of neighbours. A chord is shorter than its arc."""
    east, north = np.radians(degrees).T
    unit = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return np.asarray(EARTH_RADIUS_KM * np.transpose(unit))


def stated_km(data: Mapping[str, Any], attribute: str | None, link: str) -> float | None:
    """A link's own length. The attribute's name may give a unit; without one it is in km.

    OSMnx's lengths are in metres.
    """
    attribute = attribute or _length_in(data)
    if attribute is None or is_missing(value := data.get(attribute)):
        return None
    unit = _unit_in(attribute) or ("m" if attribute == "length" and "osmid" in data else "km")
    if isinstance(value, str) and (typed := _TYPED.fullmatch(value.strip().lower())):
        value, unit = float(typed[1]), unit_named(typed[2]) or unit
    what = f"the {attribute} of the link {link}"
    if unit not in KM_IN:
        raise InvalidInputError(f"{what} has the unknown unit {unit!r}: use {', '.join(KM_IN)}")
    return checked_amount(value, what) * KM_IN[unit]


def _length_in(data: Mapping[str, Any]) -> str | None:
    names = [name for name in data if is_length(name) and not is_missing(data[name])]
    return max(names, key=lambda name: (_unit_in(name) == "km", _unit_in(name) != ""), default=None)


def _unit_in(heading: str) -> str:
    word, unit = split_unit(heading)
    return unit or UNITS.get(word, "")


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
