"""Eastings and northings that count from a lettered square, or from a zone given in the row."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd
from pyproj import CRS

from tspgeo.arrays import Floats
from tspgeo.cells.names import vocabulary, word_set
from tspgeo.cells.text import texts
from tspgeo.errors import InputError
from tspgeo.readers.layer import ReadOptions
from tspgeo.readers.tables.label import NAMES
from tspgeo.wording import shorten

_SQUARE_METRES = 100_000
_ALPHABET = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
_BRITISH = re.compile(r"[HNOST][A-HJ-Z]")
_IRISH = re.compile(r"[A-HJ-Z]")
_REFERENCE = re.compile(rf"({_BRITISH.pattern}) ?(\d{{2,5}} \d{{2,5}}|(?:\d\d){{2,5}})")
_ANY_SQUARE = re.compile(r"(?:\d\d? ?[C-X] ?)?[A-Z]{1,2}")
_ZONE = re.compile(r"(?:UTM ?)?(\d\d?)(?:\.0)? ?([C-X]?)")
GRID_WORDS = vocabulary(
    "grid gridref square sq letter letters prefix tile sheet ngr osgr os mgrs usng 100"
)
_ZONE_WORDS = vocabulary("zone zona fuso huso fuseau sone utmzone")


def british_reference(cell: str) -> tuple[int, int] | None:
    """The easting and northing of an Ordnance Survey grid reference.

    >>> british_reference("TG 229 085")
    (622900, 308500)
    """
    match = _REFERENCE.fullmatch(cell.strip().upper())
    if match is None:
        return None
    half = len(match[2]) // 2
    first, second = match[2][:half], match[2][half:].strip()
    if not first.isdigit() or len(first) != len(second):
        return None
    east, north = _corner(match[1])
    return east + int(first.ljust(5, "0")), north + int(second.ljust(5, "0"))


def _corner(letters: str) -> tuple[int, int]:
    """Each letter picks one of 5 by 5 squares, from the north-west. The grid's origin is at SV.

    The Irish grid has only the second letter.
    """
    places = (divmod(_ALPHABET.index(letter), 5) for letter in letters.rjust(2, "S"))
    (row, column), (inner_row, inner_column) = places
    east, north = 5 * (column - 2) + inner_column, 5 * (3 - row) + 4 - inner_row
    return east * _SQUARE_METRES, north * _SQUARE_METRES


def is_british(crs: object) -> bool:
    return isinstance(crs, CRS) and "British National Grid" in crs.name


def add_squares(
    xy: Floats, frame: pd.DataFrame, options: ReadOptions, faults: dict[int, str]
) -> Hashable | None:
    """Add the corners of the squares that a column of letters names, and return that column."""
    known = xy[np.isfinite(xy)]
    if not len(known) or known.min() < 0 or known.max() >= _SQUARE_METRES:
        return None
    if options.crs is None and known.max() <= 360:
        return None
    is_irish = isinstance(options.crs, CRS) and "Irish Grid" in options.crs.name
    squares = _IRISH if is_irish else _BRITISH
    is_known = is_irish or is_british(options.crs)
    for name in sorted(frame.columns, key=lambda name: not word_set(name) & GRID_WORDS):
        is_named = bool(word_set(name) & GRID_WORDS)
        if is_irish and not is_named and word_set(name) & {*NAMES, "id"}:
            continue  # stops may be called A, B and C
        head = [cell.strip().upper() for cell in texts(frame[name].iloc[:200]) if cell.strip()]
        pattern = _ANY_SQUARE if is_named else squares
        if sum(bool(pattern.fullmatch(cell)) for cell in head) <= len(head) / 2:
            continue
        if not is_known and (not is_named or options.crs == "none"):
            continue
        # With fewer than five digits, 229 could be 229 m or 22,900 m into the square.
        are_metres = known.max() >= _SQUARE_METRES / 10
        if not is_known or not are_metres:
            cure = "Give the full eastings and northings in metres, without that column."
            if are_metres and options.crs is None and all(map(_BRITISH.fullmatch, head)):
                cure = "If that is the British National Grid, add --crs EPSG:27700."
            raise InputError(
                f"{options.name} has grid letters such as {shorten(head[0])} in {name!r}, and its "
                f"numbers count from the corner of that square. {cure}"
            )
        for row, cell in enumerate(texts(frame[name])):
            if squares.fullmatch(letters := cell.strip().upper()):
                xy[row] += _corner(letters)
            else:
                faults.setdefault(row, f"{shorten(cell)} in {name!r} is not a grid square")
        return name
    return None


def check_zones(frame: pd.DataFrame, options: ReadOptions) -> None:
    """Refuse UTM coordinates whose own column puts them in another zone than --crs does."""
    stated = options.crs.utm_zone if isinstance(options.crs, CRS) else None
    if stated is None:
        return
    for name in frame.columns:
        own = word_set(name)
        if not own & _ZONE_WORDS and own != {"utm"}:
            continue
        cells = sorted({cell.strip().upper() for cell in texts(frame[name])} - {""})
        zones = {cell: int(match[1]) for cell in cells if (match := _ZONE.fullmatch(cell))}
        # The bands C to M are south of the equator. An S may be a band, or stand for south.
        wrong = "CDEFGHJKLM" if stated[-1] == "N" else "NPQRTUVWX"
        others = [
            cell for cell, zone in zones.items() if zone != int(stated[:-1]) or cell[-1] in wrong
        ]
        # A column called only "zone" may number the delivery areas, which count from 1.
        is_near = all(abs(zone - int(stated[:-1])) <= 3 and zone > 1 for zone in zones.values())
        if others and len(zones) == len(cells) and (is_near or own & {"utm", "utmzone"}):
            raise InputError(
                f"{options.name} has the UTM zone {others[0]} in {name!r}, but --crs is of zone "
                f"{stated}. Give that zone's CRS, or convert all rows to one CRS. If the column "
                "does not hold UTM zones, rename it."
            )
