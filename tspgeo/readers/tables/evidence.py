"""A reading of a table, and what a sample of its values says for or against it."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from tspgeo.arrays import Floats
from tspgeo.cells.text import texts
from tspgeo.errors import InputError
from tspgeo.readers.checks import atlas
from tspgeo.readers.checks.crs import is_planar
from tspgeo.readers.layer import ReadOptions
from tspgeo.readers.tables import axes
from tspgeo.readers.tables.coordinates import Positions
from tspgeo.readers.tables.parts import Coordinate

ONE_POSITION = "every row has the same position there"
NOT_DEGREES = "its values are not degrees"
UNREADABLE = "no position can be read there"
ROUGH = "that name does not say that it is a position, and its numbers have few decimals"
NEARBY = 0.005  # degrees, about 500 m


@dataclass(eq=False)
class Reading:
    """One way to get a position for each row."""

    kind: Literal["columns", "pair", "points", "areas", "references"]
    columns: tuple[Hashable, ...]
    """What --x, or --x and --y, would name."""
    read: Callable[[pd.DataFrame], Positions]
    name_score: float = 0.0
    coordinates: tuple[Coordinate, ...] = ()
    """For two columns, the other columns that hold their parts."""
    names_are_sure: bool = True
    score: float = 0.0
    xy: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """A point for each row of the sample."""
    crs: CRS | None = None
    doubt: str | None = None
    """What most speaks against it."""


def weighed(readings: list[Reading], sample: pd.DataFrame, options: ReadOptions) -> list[Reading]:
    """Score the readings on the sample, and drop those that only happen to parse."""
    return [reading for reading in readings if weigh(reading, sample, options)]


def weigh(reading: Reading, sample: pd.DataFrame, options: ReadOptions) -> bool:
    reading.score = reading.name_score
    try:
        found = reading.read(sample)
    except InputError:
        reading.xy = np.full((len(sample), 2), np.nan)
        return True  # The error is raised again if this reading is chosen.
    reading.xy = found.xy if found.shapes is None else _centres(found.shapes)
    reading.crs = None if found.crs is None else CRS(found.crs)
    xy = reading.xy[np.isfinite(reading.xy).all(axis=1)]
    if not len(xy):
        reading.score, reading.doubt = reading.score - 7, UNREADABLE
        return reading.names_are_sure
    reading.score -= 2 * (1 - len(xy) / len(sample))

    size = np.abs(xy)
    are_degrees = bool(np.mean((size.min(axis=1) <= 90) & (size.max(axis=1) <= 360)) > 0.5)
    planar = is_planar(options.crs) or is_planar(reading.crs)
    decimals = _decimals(xy)
    if planar and are_degrees and (found.degrees or options.crs != "none"):
        reading.score -= 5
    elif not planar and not are_degrees:
        reading.score, reading.doubt = reading.score - 4, NOT_DEGREES
    elif not planar and decimals < 3 and found.shapes is None:
        says_degrees = found.degrees and reading.names_are_sure
        reading.score -= 0.5 if says_degrees else 2 if decimals else 3
    if len(xy) > 1 and (xy == xy[0]).all():
        reading.score, reading.doubt = reading.score - 4, ONE_POSITION

    if reading.names_are_sure:
        return True
    if reading.kind == "columns":  # Länge and Breite in whole or half units are sizes.
        return not found.degrees or (planar and not are_degrees) or decimals > 1
    text = " ".join(texts(sample[reading.columns[0]]))
    if decimals > 2 or not are_degrees or "°" in text:
        return True
    if not planar and not axes.mentions_position(reading.columns[0]):
        reading.doubt = reading.doubt or ROUGH
    return _is_a_rough_position(text, xy, planar)


def _is_a_rough_position(text: str, xy: Floats, planar: bool) -> bool:
    """Whether pairs such as "48.85, 2.35" in a column of any name are not hours or prices."""
    on_the_quarter = np.isin(np.round(xy % 1, 2), (0, 0.15, 0.3, 0.45)).all() and xy.max() <= 24
    if "/" in text or on_the_quarter:
        return False
    on_land = (np.mean(atlas.ground(points) > atlas.Ground.ICE) for points in (xy, xy[:, ::-1]))
    return planar or bool(max(on_land) > 0.7)


def _centres(shapes: np.ndarray) -> Floats:
    bounds = shapely.bounds(shapes)
    return (bounds[:, :2] + bounds[:, 2:]) / 2


def _decimals(xy: Floats) -> int:
    """How many decimals the values have, up to 6."""
    with np.errstate(over="ignore"):
        return next((count for count in range(6) if np.mean(np.round(xy, count) == xy) > 0.8), 6)


def prefer_variety(readings: list[Reading]) -> None:
    """Many rows that share a few positions are likely to be naming their depots."""
    counts = [len(np.unique(one.xy[np.isfinite(one.xy).all(axis=1)], axis=0)) for one in readings]
    for reading, count in zip(readings, counts, strict=True):
        if 1 < count <= max(counts) / 4:
            reading.score -= 1.25


def agree(first: Reading, second: Reading, options: ReadOptions, degrees: float = 3e-4) -> bool:
    """Whether two readings give the same positions, apart from rounding or a second of arc."""
    a, b = first.xy, second.xy
    tolerance = 0.0 if is_planar(options.crs) else degrees
    if options.crs is None and first.crs != second.crs:
        a, b = (in_degrees(reading) for reading in (first, second))
        if is_planar(first.crs) or is_planar(second.crs):
            tolerance = NEARBY  # the datum may differ
    both = np.isfinite(a).all(axis=1) & np.isfinite(b).all(axis=1)
    if not both.any():
        return False
    a, b = a[both], b[both]
    tolerance = max(tolerance, 10.0 ** -min(_decimals(a), _decimals(b)) * 0.51)
    orders = (b, b[:, ::-1]) if second.kind == "pair" else (b,)
    return any(np.mean(np.abs(a - other).max(axis=1) <= tolerance) >= 0.9 for other in orders)


def in_degrees(reading: Reading) -> Floats:
    lonlat = None if reading.crs is None else atlas.to_lonlat(reading.xy, reading.crs)
    return reading.xy if lonlat is None else lonlat
