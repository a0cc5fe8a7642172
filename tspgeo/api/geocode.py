"""Positions for a table of addresses, with no route."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from geopandas.array import GeometryArray

from tspgeo.api.keywords import takes_keywords
from tspgeo.api.places import LazyGeocoder
from tspgeo.options import Options, declarations
from tspgeo.options.shared import GEOCODE_OPTIONS
from tspgeo.readers import read_rows
from tspgeo.readers.checks.crs import settle_crs
from tspgeo.readers.layer import Layer, ReadOptions, with_match_columns

_KEYWORDS = {name: own for name, own in declarations(Options).items() if name in GEOCODE_OPTIONS}


class Geocoded(NamedTuple):
    frame: GeoDataFrame
    """Every row, in order."""
    layer: Layer
    options: ReadOptions
    match_column: str
    doubt_column: str


def geocode_rows(source: Any, options: Options) -> Geocoded:
    layer, reading = read_rows(source, **options.reading, locator=LazyGeocoder(options))
    if layer.geocoded is None:
        layer.frame, (match, _, doubt) = with_match_columns(layer.frame)
    else:
        match, doubt = layer.geocoded.match_column, layer.geocoded.doubt_column
    frame = layer.frame.set_crs(settle_crs(layer, reading)[0], allow_override=True)
    shapes = np.array(frame.geometry.values, object)
    shapes[list(layer.faults)] = None
    is_lost = shapely.get_num_coordinates(shapes) == 0
    matches, doubts = frame[match].to_numpy(object, True), frame[doubt].to_numpy(object, True)
    for row in np.flatnonzero(is_lost & (frame[match] != "none").to_numpy(bool, na_value=True)):
        fault = layer.faults.get(int(row), "coordinates are missing")
        matches[row], doubts[row] = "none", f"{fault[0].upper()}{fault[1:]}."
    frame[match], frame[doubt] = matches.tolist(), doubts.tolist()
    shapes[is_lost] = None
    shapes = shapely.point_on_surface(shapes)
    if options.swap_xy:
        shapes = shapely.transform(shapes, lambda xy: xy[:, ::-1])
    frame[frame.geometry.name] = GeometryArray(shapes, crs=frame.crs)
    if kept := int((frame[match].isna() & ~is_lost).sum()):
        layer.notes.append(f"{kept:,} of the rows had coordinates, and keep them.")
    return Geocoded(frame, layer, reading, match, doubt)


@takes_keywords(_KEYWORDS)
def geocode(places: Any, **keywords: Any) -> GeoDataFrame:
    """Find the positions of street addresses or of towns.

    `route` and `plan` do this themselves. Call it to look at the matches first.

    Parameters
    ----------
    places : DataFrame, GeoDataFrame or path
        A table of addresses or of town names. Rows that have coordinates keep them.
    **keywords
        The command's options, under the same names.

    Returns
    -------
    GeoDataFrame
        Every row, in order, with three more columns. `match` is "house", "interpolated", "street",
        "town" or "none", and is missing for a row that had coordinates. `matched` is the address
        that was found. `doubt` is empty for a sure match, and otherwise says what to check. A row
        with no match has no geometry.

    Raises
    ------
    InputError
        The table has no addresses, or a keyword cannot be used.

    Warns
    -----
    TspGeoWarning
        Some matches are doubtful, or the extract does not cover the addresses.

    Examples
    --------
    >>> import pandas as pd
    >>> found = geocode(pd.DataFrame({"town": ["München", "Vienna"]}))
    >>> found["matched"].tolist(), found.geometry.x.round(1).tolist()
    (['Munich, Bavaria, Germany', 'Vienna, Austria'], [11.6, 16.4])
    """
    return geocode_rows(places, Options(**keywords)).frame
