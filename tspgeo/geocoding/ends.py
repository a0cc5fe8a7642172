"""A start or an end that is given as an address or as a town."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from geopandas import GeoSeries, points_from_xy

from tspgeo.costs.geodesic import to_lonlat
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.geocoding.geocoder import Geocoding
from tspgeo.geocoding.globe import metres, to_space
from tspgeo.geocoding.records import Match, Typed
from tspgeo.options import Options
from tspgeo.readers.checks.atlas import evenly
from tspgeo.readers.tables.advice import is_street_address
from tspgeo.stops import Stops
from tspgeo.wording import WHERE_TO_GET
from tspgeo.writers.names import free_name

_NEAR = 50_000  # metres from the stops, within which a bare word may be a town
_geocoding = lru_cache(1)(Geocoding)  # the drivers of one run share it


class Found(NamedTuple):
    xy: tuple[float, float]
    """In the stops' CRS."""
    match: Match


def find_end(text: str, option: str, stops: Stops, options: Options, refusal: InputError) -> Found:
    """The place that the text names. `refusal` says that it is no stop's label.

    A misspelt label must not become a town, so a bare word has to be a town near the stops.
    """
    geocoding, typed = _geocoding(options, stops.name), Typed(" ".join(text.split()))
    others = to_lonlat(evenly(stops.xy, 200), stops.frame.crs)
    is_town = geocoding.are_towns([typed])
    is_address = not is_town and (
        is_street_address(text) or (geocoding.source is not None and len(text.split()) > 1)
    )
    if not is_town and not is_address:
        raise refusal
    if is_address and geocoding.source is None:
        raise InputError(
            f"{refusal} To look it up as an address, give an OpenStreetMap extract with --network "
            f"or --addresses. {WHERE_TO_GET}"
        )
    (match,) = geocoding.locate([typed], others)
    if match.lonlat is None:
        near = f" The nearest is {match.candidates[0].matched!r}." if match.candidates else ""
        raise InputError(f"{refusal} It was not found as an address either. {match.doubt}{near}")
    if is_town and "," not in text and options.country is None:
        points = to_space(others)
        reach = max(2 * float(np.linalg.norm(np.ptp(points, axis=0))), _NEAR)
        if metres(points, to_space(match.lonlat)).min() > reach:
            raise InputError(f"{refusal} For the far town of this name, write {match.matched!r}.")
    elif match.kind == "street" and match.doubt and not any(map(str.isdigit, text)):
        raise InputError(f"{refusal} For the street {match.matched!r}, add a house number.")
    if match.doubt:
        message = f"{option} {text!r} is taken as {match.matched}. {match.doubt}"
        warnings.warn(message, TspGeoWarning, stacklevel=2)
    point = GeoSeries(points_from_xy(*zip(match.lonlat)), crs=4326).to_crs(stops.frame.crs).iloc[0]
    return Found((point.x, point.y), match)


def with_matches(stops: Stops, matches: Sequence[Match | None], notes: Sequence[str]) -> Stops:
    """Give the last stops, which are depots, the streets and the doubts of their addresses."""
    last = slice(len(stops) - len(matches), None)
    streets = np.full(len(stops), "", object) if stops.streets is None else stops.streets.copy()
    streets[last] = [match.street if match else "" for match in matches]
    frame, column = stops.frame, stops.doubt_column
    if any(match and match.doubt for match in matches):
        doubts = np.array(stops.doubts, object)
        doubts[last] = [match.doubt if match else "" for match in matches]
        column = column or free_name("doubt", frame.columns)
        frame = frame.copy()
        frame[column] = doubts.tolist()
    notes = (*stops.notes, *notes)
    return replace(stops, frame=frame, streets=streets, doubt_column=column, notes=notes)
