"""Check where a whole layer lands: whether x and y are exchanged, and whether the CRS fits."""

from __future__ import annotations

import numpy as np
from pyproj import CRS

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.cells.names import vocabulary, word_set
from tspgeo.readers.checks import atlas
from tspgeo.readers.checks.atlas import Ground
from tspgeo.readers.layer import Layer, ReadOptions

SAMPLE = 500
# A national grid is often used a little outside its area, and one UTM zone for a whole country.
_NEAR_AREA, FAR_FROM_AREA = 1.0, 25.0
_REMOTE = vocabulary(
    "buoy buoys boje bouée boya mooring moorings vessel vessels mmsi imo wreck wrecks offshore "
    "cruise ctd argo salinity sst wave waves bathymetry sounding trawl haul seabed ocean marine "
    "wellbore rig rigs platforms oilfield windfarm antarctic antarctica glacier traverse"
)


def doubt_of_layer(xy: Floats, crs: CRS, layer: Layer, options: ReadOptions) -> str | None:
    """What is wrong with where the stops are, as the rest of a sentence about the input."""
    x, y = xy[0]
    xy = np.unique(atlas.evenly(xy, SAMPLE), axis=0)
    xy = xy[xy.any(axis=1)]
    # Whole degrees are an exercise or a model's grid, and not real places.
    if not len(xy) or (crs.is_geographic and (xy == xy.round()).all()):
        return None
    read = atlas.to_lonlat(xy, crs)
    if read is None:
        return None
    here = atlas.ground(read)
    if np.mean(here == Ground.TOWN) > 0.9 and (crs.is_geographic or crs.area_of_use is None):
        return None
    exchanged = atlas.to_lonlat(xy[:, ::-1], crs)
    assert exchanged is not None
    there = atlas.ground(exchanged)
    area = area_of_use(crs)
    outside, far = (
        beyond(read, area, margin).mean() > 0.5 for margin in (_NEAR_AREA, FAR_FROM_AREA)
    )
    margin = FAR_FROM_AREA if far else _NEAR_AREA
    fits = beyond(exchanged, area, margin).mean() < 0.25 and there.min() > Ground.NOWHERE

    place = atlas.describe(read)
    if outside:
        place += f", outside the area of {crs.name}"
    is_likelier = outside and np.mean(there > Ground.SEA) >= np.mean(here > Ground.SEA)
    is_likelier |= _moves_to_land(here, there) and not sounds_remote(layer, options)
    if fits and is_likelier:
        cure = "leave out --swap-xy" if options.swap_xy else "add --swap-xy"
        return (
            f"has its stops {place}. With x and y exchanged they would be "
            f"{atlas.describe(exchanged)}. If that is where they are, {cure}."
        )
    if fits and layer.order_is_assumed and not options.swap_xy and _is_as_likely(here, there):
        return (
            f"does not say which number of a pair is the latitude. As read, the stops are {place}, "
            f"and the first is at x {x:.10g}, y {y:.10g}. The other way round they would be "
            f"{atlas.describe(exchanged)}, and it at x {y:.10g}, y {x:.10g}. "
            "If that is where they are, add --swap-xy."
        )
    if far:
        return f"has its stops {place}. Check its CRS, which --crs can set."
    return None


def _moves_to_land(here: Ints, there: Ints) -> bool:
    """Whether the stops leave the sea or the ice for where people live.

    Land is not enough: the buoys of the Mediterranean, exchanged, are in the Sahara.
    """
    stranded = np.mean(here <= Ground.ICE)
    if np.mean(there > Ground.ICE) < 0.9 or np.mean(there >= Ground.SETTLED) < 0.6:
        return False
    towns_here, towns_there = np.mean(here == Ground.TOWN), np.mean(there == Ground.TOWN)
    if stranded >= 0.5:
        return bool(towns_there >= 0.3 and towns_there > 2 * towns_here)
    return bool(stranded >= 0.1 and towns_there >= 0.75 and towns_here <= 0.4 * towns_there)


def _is_as_likely(here: Ints, there: Ints) -> bool:
    """Whether the other order of a pair puts the stops on land, and nearer to towns."""
    return bool(np.mean(there > Ground.ICE) >= 0.9 and there.mean() > here.mean())


def sounds_remote(layer: Layer, options: ReadOptions) -> bool:
    """Whether the input's own words are of the sea or the ice."""
    head = layer.frame.iloc[:5, :50].to_numpy().ravel().tolist()
    cells = [cell for cell in head if isinstance(cell, str)]
    # One "Ocean Drive" among the cells says nothing.
    in_cells = sum(bool(word_set(cell) & _REMOTE) for cell in cells) >= min(len(layer.frame), 4)
    return in_cells or any(
        word_set(name) & _REMOTE for name in (options.name, *layer.frame.columns)
    )


def area_of_use(crs: CRS) -> tuple[float, float, float, float] | None:
    """The west, south, east and north of where a projected CRS is meant to be used."""
    if not crs.is_projected:
        return None
    area = crs.area_of_use
    if area is None and (code := crs.to_authority(min_confidence=70)):  # a .prj file has none
        area = CRS.from_authority(*code).area_of_use
    return None if area is None else area.bounds


def beyond(lonlat: Floats, area: tuple[float, float, float, float] | None, margin: float) -> Flags:
    """Which points are more than so many degrees outside an area, or off the Earth."""
    lon, lat = np.where(np.isfinite(lonlat), lonlat, 1e9).T
    west, south, east, north = area or (-180, -90, 180, 90)
    width = (east - west) % 360 or 360
    inside = ((lon - west + margin) % 360 <= width + 2 * margin) & (np.abs(lat) <= 90)
    return ~(inside & (lat >= south - margin) & (lat <= north + margin))
