"""The user's own layer of address points."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from tspgeo.cells.addresses import Part, address_columns
from tspgeo.cells.text import texts
from tspgeo.costs.geodesic import to_lonlat
from tspgeo.errors import InputError
from tspgeo.geocoding.parsing import POSTCODE
from tspgeo.geocoding.records import Address, Known, Typed
from tspgeo.readers import read_stops
from tspgeo.wording import quoted

_NUMBER = r"\d+(?: ?(?:bis|ter|[A-Za-z])\b)?(?: ?[-/] ?\w+)*"
_NUMBER_FIRST = re.compile(rf"(?P<house>{_NUMBER})\b,? +(?P<street>[^,]*[^\W\d][^,]*)(?P<rest>.*)")
_NUMBER_LAST = re.compile(rf"(?P<street>[^,]*?[^\W\d][^,]*?),? *(?P<house>{_NUMBER})(?P<rest>,.*|)")
_DIRECTION = re.compile(r"(\d+) ([NSEW])")
_NO_VALUE = {"-", "--", "n/a", "na", "nan", "null", "none", "<null>", "#n/a"}


def typed_rows(frame: pd.DataFrame, columns: Mapping[Hashable, Part]) -> list[Typed]:
    """Each row's address. Several columns of one part are joined in their order."""
    parts = []
    for part in Typed._fields:
        own = [_cells(frame[name]) for name in columns if columns[name] == part]
        mark = " " if part == "house" else ", "
        rows = zip(*own, strict=True) if own else [()] * len(frame)
        parts.append([mark.join(filter(None, cells)) for cells in rows])
    return list(map(Typed, *parts))


def read_layer(source: Any, name: str) -> Known:
    stops = read_stops(source, skip_invalid=True)
    columns = address_columns(stops.frame)
    if "street" not in columns.values():
        others = stops.frame.columns.drop(stops.frame.geometry.name)
        raise InputError(
            f"{name} has no column of streets, so it cannot serve as --addresses. Name its columns "
            f"street, house number, postcode and town, or address. It has {quoted(others)}."
        )
    if stops.frame.crs is None or not stops.located:
        raise InputError(f"{name} does not state its CRS. Save it with one, for --addresses.")
    rows, lonlat = typed_rows(stops.frame, columns), to_lonlat(stops.xy, stops.frame.crs).tolist()
    pairs = zip(lonlat, map(_taken_apart, rows), strict=True)
    return Known(houses=[Address(lon, lat, *row[:4]) for (lon, lat), row in pairs])


def _cells(column: pd.Series) -> list[str]:
    """A column with an empty cell holds floats, so 12.0 is the number 12."""
    cells = (re.sub(r"^(\d+)\.0$", r"\1", cell.strip()) for cell in texts(column))
    return [
        "" if cell.lower() in _NO_VALUE else re.sub(r"\s+", " ", re.sub(r"[\r\n]+", ", ", cell))
        for cell in cells
    ]


def _taken_apart(row: Typed) -> Typed:
    """A register's whole address as its parts. They are tidier than those that people type.

    >>> _taken_apart(Typed("12 E Main St, Salem 97301"))[:4]
    ('E Main St', '12', '97301', 'Salem')
    >>> _taken_apart(Typed("Plöck 12 a, 69117 Heidelberg"))[:4]
    ('Plöck', '12 a', '69117', 'Heidelberg')
    """
    found = _NUMBER_FIRST.fullmatch(row.street) or _NUMBER_LAST.fullmatch(row.street)
    if row.house or found is None:
        return row
    street, house, rest = found["street"], found["house"], found["rest"]
    if found.re is _NUMBER_FIRST and (direction := _DIRECTION.fullmatch(house)):
        street, house = f"{direction[2]} {street}", direction[1]
    postcodes = re.compile(POSTCODE.pattern, re.IGNORECASE)
    towns = [part.strip() for part in postcodes.sub("", rest).split(",") if part.strip()]
    postcode = row.postcode or "".join(postcodes.findall(rest)[-1:])
    return Typed(street.strip(), house, postcode, row.town or "".join(towns[:1]))
