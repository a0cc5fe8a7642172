"""Which part of a large extract some addresses are in, before any of them is looked up."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.geocoding.gazetteer import gazetteer, town_key
from tspgeo.geocoding.locality import postcode_key, radius
from tspgeo.geocoding.parsing import POSTCODE, clauses
from tspgeo.geocoding.records import Known, Place, Typed
from tspgeo.geocoding.vocabulary import fold

_STEP = 2000  # metres between the points that cover a town
_METRES_IN_A_DEGREE = 111_200


def named_by(
    rows: Sequence[Typed], bounds: Sequence[float], tagged: Callable[[str], Known]
) -> Floats:
    """Points that cover the towns and postcodes that the rows name within the bounds.

    `tagged` reads the nodes with one key. That is slow, so it is only for what the gazetteer lacks.
    """
    known, (west, south, east, north) = gazetteer(), bounds
    places: set[Place] = set()

    def listed(key: str) -> list[Place]:
        found = known.named(key)
        lon, lat = known.lonlat[found.towns].T
        found = found.take((west <= lon) & (lon <= east) & (south <= lat) & (lat <= north))
        towns = found.towns[found.is_main] if found.is_main.any() else found.towns
        return [
            Place((), *own)
            for own in np.column_stack([known.lonlat[towns], known.people[towns]]).tolist()
        ]

    def unplaced(names: Iterable[_Names], find: Callable[[str], list[Place]]) -> list[_Names]:
        left = []
        for own in names:
            found = next(filter(None, map(find, own[0])), [])
            places.update(found)
            left += [] if found else [own]
        return left

    left = unplaced(set(map(_names, rows)), listed)
    if any(towns for towns, _ in left):
        mapped = places_by_key(tagged("place").places)
        left = unplaced(left, lambda key: mapped.get(key, []))
    postcodes = {postcode for _, postcode in left} - {""}
    houses = tagged("addr:postcode").houses if postcodes else []
    coded = [house[:2] for house in houses if postcode_key(house.postcode) in postcodes]
    return np.vstack([np.reshape(coded, (-1, 2)), *map(_covering, places)])


def places_by_key(places: Iterable[Place]) -> dict[str, list[Place]]:
    found = defaultdict(list)
    for place in places:
        for key in set(map(town_key, place.names)):
            found[key].append(place)
    return dict(found)


_Names = tuple[tuple[str, ...], str]
"""The keys of what may be a row's town, the likeliest first, and that of its postcode."""


def _names(row: Typed) -> _Names:
    text = fold(row.town or row.street)
    parts = list(clauses(text))
    if not row.town:  # the first clause is the street, unless there is no comma
        parts = parts[1:] + [" ".join(text.split()[-count:]) for count in (3, 2, 1)]
    words = [word for part in parts for word in part.replace("-", " ").split()[:1]]
    keys = dict.fromkeys(key for key in map(town_key, [*parts, *words]) if key.isalpha())
    postcode = row.postcode or "".join(POSTCODE.findall(text)[-1:])
    return tuple(key for key in keys if len(key) > 2), postcode_key(postcode)


def _covering(place: Place) -> Floats:
    reach = 1.2 * float(radius(np.array(place.people)))
    steps = np.arange(-(reach // _STEP), reach // _STEP + 1) * _STEP
    east, north = (axis.ravel() for axis in np.meshgrid(steps, steps))
    offsets = np.column_stack([east / np.cos(np.radians(place.lat)), north])
    return offsets[np.hypot(east, north) <= reach] / _METRES_IN_A_DEGREE + (place.lon, place.lat)
