"""Give each row its position: its geometry, its coordinate columns, or else its address."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Protocol

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from tspgeo.arrays import Ints
from tspgeo.errors import InputError
from tspgeo.readers import limits
from tspgeo.readers.checks import atlas
from tspgeo.readers.layer import Layer, ReadOptions
from tspgeo.readers.tables.advice import NoCoordinatesError
from tspgeo.readers.tables.locate import add_geometry, type_columns
from tspgeo.wording import quoted

Read = Callable[[ReadOptions], Layer]


class Locator(Protocol):
    """Finds rows by their addresses. The geocoder is above the readers, so it is passed in."""

    columns: tuple[Hashable, ...]
    """The columns of addresses that the user has named."""

    def locate(self, layer: Layer, options: ReadOptions, rows: Ints) -> bool:
        """Give these rows a geometry or a fault. False if the layer has no addresses to look up."""

    def report(self, layer: Layer, options: ReadOptions) -> None:
        """Tell the user about the last layer that was located."""


def read_with_geometry(read: Read, options: ReadOptions, locator: Locator | None) -> Layer:
    """Read the rows and find their positions. Read again if those suggest another encoding."""
    guesses = options.guesses if options.guesses is not None else []
    try:
        found = _located(read, options, locator)
        if len(guesses) == 1:
            better = guesses[0].in_countries(_countries_of_names(found, options))
            if better.codec != guesses[0].codec:
                again = replace(options, encoding=better.codec)
                found, guesses = _located(read, again, locator), [better]
        return found
    finally:
        for guess in guesses:
            guess.warn()


def _located(read: Read, options: ReadOptions, locator: Locator | None) -> Layer:
    try:
        found = _with_coordinates(read(options), options)
    except NoCoordinatesError:
        if locator is None or options.x is not None or options.y is not None:
            raise
        # With no coordinates to show where the header is, the table is found by other rules.
        found = read(replace(options, of_addresses=True, address=locator.columns, guesses=[]))
        if _has_geometry(found.frame):
            found.frame = pd.DataFrame(found.frame.drop(columns=found.frame.geometry.name))
        type_columns(found)
        if not locator.locate(found, options, _sound(found, np.arange(len(found.frame)))):
            raise
        return found
    if locator is not None and found.located:
        is_empty = shapely.get_num_coordinates(found.frame.geometry.values) == 0
        if len(rows := _sound(found, np.flatnonzero(is_empty))):
            locator.locate(found, options, rows)
    return found


def _sound(layer: Layer, rows: Ints) -> Ints:
    return np.setdiff1d(rows, list(layer.faults)).astype(int) if layer.faults else rows


def _with_coordinates(found: Layer, options: ReadOptions) -> Layer:
    check_shape(found.frame, options)
    if not found.located:
        return found
    if options.x is not None or options.y is not None or not _has_geometry(found.frame):
        add_geometry(found, options)
    elif not found.faults and not shapely.get_num_coordinates(found.frame.geometry.values).any():
        # My Maps and some exports keep the coordinates, or only an address, among the attributes.
        found.frame = pd.DataFrame(found.frame.drop(columns=found.frame.geometry.name))
        if not len(found.frame.columns):
            raise InputError(f"{options.name} has no row with usable coordinates: all are missing.")
        add_geometry(found, options)
    return found


def _countries_of_names(found: Layer, options: ReadOptions) -> list[str]:
    """The country of each stop whose text is not plain ASCII, or else of every stop."""
    if not found.located:
        return []
    sample = found.frame.iloc[atlas.evenly(np.arange(len(found.frame)), 1000)]
    rows = pd.DataFrame(sample).to_numpy(object).tolist()
    is_foreign = [any(isinstance(c, str) and not c.isascii() for c in row) for row in rows]
    xy = shapely.bounds(sample.geometry.values)[:, :2][
        is_foreign if any(is_foreign) else slice(None)
    ]
    crs = options.crs or sample.crs
    xy = xy[:, ::-1] if options.swap_xy else xy
    lonlat = xy if crs is None else None if crs == "none" else atlas.to_lonlat(xy, crs)
    return [] if lonlat is None else list(filter(None, atlas.country_codes(lonlat)))


def check_shape(frame: pd.DataFrame, options: ReadOptions) -> None:
    name = options.name
    if len(frame) == 0:
        raise InputError(f"{name} has no rows, {options.lack}.")
    limits.check_stops(len(frame), name, "rows")
    if frame.columns.nlevels > 1:
        raise InputError(f"{name} has several levels of column names. Flatten them to one.")
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise InputError(f"{name} has several columns named {quoted(repeated)}. Rename them.")


def _has_geometry(frame: pd.DataFrame) -> bool:
    return isinstance(frame, GeoDataFrame) and frame.active_geometry_name in frame.columns
