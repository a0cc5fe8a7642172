"""What lies at a longitude and latitude: which country, and what ground. See data/CREDITS.md."""

from __future__ import annotations

from collections import Counter
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from tspgeo.arrays import Floats, Ints
from tspgeo.wording import listing

ARCHIVE = Path(__file__).parent / "data" / "atlas.npz"
CELLS_PER_DEGREE = {"land": 50, "coast": 10, "people": 10}
_MOST_DESCRIBED = 5000
_MOST_NAMED = 3
# The borders are true to about 2 km, so a stop may belong to any country this many degrees away.
_AROUND = 0.02 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])


class Ground(IntEnum):
    """Kinds of place, from the least likely for a stop to the most."""

    NOWHERE = 0
    """Not on the Earth."""
    SEA = 1
    """More than 20 km from land."""
    ICE = 2
    """Antarctica."""
    WILD = 3
    """On land or near it, and more than 30 km from a town."""
    SETTLED = 4
    TOWN = 5
    """Within about 8 km of a town."""


def ground(lonlat: Floats) -> Ints:
    """The `Ground` at each point.

    >>> [Ground(kind).name for kind in ground(np.array([[4.84, 45.76], [-30, 40], [40, -80]]))]
    ['TOWN', 'SEA', 'ICE']
    """
    kinds = Ground.WILD + _look_up("people", lonlat)
    kinds[_look_up("coast", lonlat) == 0] = Ground.SEA
    kinds[(kinds > Ground.SEA) & (lonlat[:, 1] < -60)] = Ground.ICE
    kinds[~_is_on_earth(lonlat)] = Ground.NOWHERE
    return kinds


def country_codes(lonlat: Floats) -> list[str]:
    """The ISO 3166 code of the country at or near each point, or empty text at sea."""
    return _array("codes")[_countries(lonlat)].tolist()


def describe(xy: Floats, crs: CRS | None = None) -> str:
    """Where some points are, in a few words. With no CRS they are longitudes and latitudes.

    >>> describe(np.array([[4.84, 45.76], [2.35, 48.85], [4.35, 50.85]]))
    'in France and Belgium'
    """
    if len(xy) > _MOST_DESCRIBED:
        outermost = [find(values) for values in xy.T for find in (np.argmin, np.argmax)]
        xy = np.vstack([evenly(xy, _MOST_DESCRIBED), xy[outermost]])
    lonlat = xy if crs is None else to_lonlat(xy, crs)
    if lonlat is None or not _is_on_earth(lonlat).any():
        return "not on the Earth"
    lonlat = lonlat[_is_on_earth(lonlat)]
    countries = _without_border_errors(lonlat, _countries(lonlat))
    counts = Counter(countries[countries > 0].tolist())
    names = [str(_array("names")[country]) for country, _ in counts.most_common()]
    if not names:
        return "at sea"
    if len(names) > _MOST_NAMED + 1:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} other countries"]
    on_land = f"in {listing(names)}"
    return on_land if countries.all() else f"{on_land}, and at sea"


def to_lonlat(xy: Floats, crs: CRS) -> Floats | None:
    """Degrees east of Greenwich and north, or None if the CRS is not one of the Earth.

    The datum is not changed. That would move a point by less than a cell, and may need a download.
    """
    base = crs.geodetic_crs
    if (
        base is None
        or base.ellipsoid is None
        or not 6.3e6 < base.ellipsoid.semi_major_metre < 6.4e6
    ):
        return None
    if crs.is_projected or crs.is_derived:
        base = (base.source_crs or base) if base.is_derived else base
        try:
            xy = np.column_stack(Transformer.from_crs(crs, base, always_xy=True).transform(*xy.T))
        except ProjError:
            return None
    prime: Any = base.prime_meridian
    meridian = prime.longitude * prime.unit_conversion_factor
    unit = round(float(np.degrees(base.axis_info[0].unit_conversion_factor)), 12)
    return xy * unit + (np.degrees(meridian), 0)


def evenly(values: np.ndarray, most: int) -> np.ndarray:
    """At most this many of the values, from the first to the last."""
    if len(values) <= most:
        return values
    return values[np.linspace(0, len(values) - 1, most).astype(np.int64)]


def _countries(lonlat: Floats) -> Ints:
    countries = _look_up("land", lonlat)
    offshore = countries == 0
    if offshore.any():
        countries[offshore] = _look_up("coast", lonlat[offshore])
    return np.where(_is_on_earth(lonlat), countries, 0)


def _without_border_errors(lonlat: Floats, countries: Ints) -> Ints:
    """Give each stop on a border to the country that has most stops, if that is one of its two."""
    around = np.column_stack([_look_up("land", lonlat + step) for step in _AROUND])
    # Offshore, the nearest country is known only to a coarse cell.
    offshore = around[:, 0] == 0
    if offshore.any():
        coasts = [_look_up("coast", lonlat[offshore] + 5 * step) for step in _AROUND]
        around[offshore] = np.column_stack(coasts)
    counts = np.bincount(countries, minlength=256)
    counts[0] = 0
    likeliest = around[np.arange(len(around)), counts[around].argmax(axis=1)]
    return np.where(counts[likeliest] > counts[countries], likeliest, countries)


def _is_on_earth(lonlat: Floats) -> np.ndarray:
    return (np.abs(lonlat[:, 0]) <= 363) & (np.abs(lonlat[:, 1]) <= 90)


def _look_up(grid: str, lonlat: Floats) -> Ints:
    scale = CELLS_PER_DEGREE[grid]
    lon, lat = np.nan_to_num(lonlat).clip(-720, 720).T
    rows = ((lat + 90) * scale).astype(np.int32).clip(0, 180 * scale - 1)
    columns = np.floor((lon + 180) * scale).astype(np.int32) % (360 * scale)
    values, ends = _runs(grid)
    return values[np.searchsorted(ends, rows * (360 * scale) + columns, "right")].astype(np.int64)


@cache
def _runs(grid: str) -> tuple[np.ndarray, np.ndarray]:
    """A grid as runs of one value, from the south-west: each value, and the cell after its run."""
    values, low, high = _array(grid)
    return values, np.cumsum(high.astype(np.int32) << 8 | low, dtype=np.int32)


@cache
def _array(name: str) -> np.ndarray:
    with np.load(ARCHIVE) as archive:
        return archive[name]
