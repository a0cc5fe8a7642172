"""Read the positions of a table's rows, from the columns that one reading names."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import shapely

from tspgeo.arrays import Floats
from tspgeo.cells.names import word_set, words
from tspgeo.cells.numbers import parse_numbers, plain_numbers
from tspgeo.cells.text import texts
from tspgeo.errors import InputError
from tspgeo.readers.checks.crs import is_planar, parse_crs
from tspgeo.readers.layer import Layer, ReadOptions
from tspgeo.readers.records import Shapes, geojson_shapes
from tspgeo.readers.tables import axes, grids
from tspgeo.readers.tables.angles import parse_angle
from tspgeo.readers.tables.axes import Axis
from tspgeo.readers.tables.parts import Coordinate, hemisphere_letter
from tspgeo.readers.tables.positions import HEX_POINT, geojson_in, pair_in, wkt_in
from tspgeo.wording import quoted, shorten


@dataclass(eq=False)
class Positions:
    """What one reading gives for some rows."""

    xy: Floats
    """NaN where a row cannot be read."""
    note: str = ""
    faults: dict[int, str] = field(default_factory=dict)
    shapes: Shapes | None = None
    """The whole geometries, if the column has them. `xy` is then empty."""
    crs: Any = None
    degrees: bool = False
    """The names or the form of the cells say that these are longitudes and latitudes."""
    plain: bool = False
    """Two columns hold just these numbers."""
    order_is_assumed: bool = False


def from_columns(
    frame: pd.DataFrame, x: Coordinate, y: Coordinate, layer: Layer, options: ReadOptions
) -> Positions:
    """Positions from a column for each axis, and the columns that hold its other parts."""
    names = (x.column, y.column)
    found = Positions(np.empty((0, 2)))
    named_axes = [axes.degree_axis(own) for own in axes.name_words(names)]
    is_whole = (x, y) == (Coordinate(x.column), Coordinate(y.column))
    found.degrees = named_axes == ["x", "y"] or not is_whole
    if all(frame[name].dtype.kind in "iuf" for name in names) and x.minutes is y.minutes is None:
        found.xy = np.column_stack([frame[name].to_numpy(float, na_value=np.nan) for name in names])
    else:
        cells = _joined(frame, x) + _joined(frame, y)
        plain = plain_numbers(cells)
        if plain is None:
            _parse(cells, names, found, layer, options)
            plain = plain_numbers(list(compress(cells, np.isfinite(found.xy.T.ravel()))))
        else:
            found.xy = plain.reshape(2, -1).T
        found.plain = is_whole and plain is not None
    _complete(found, frame, x, "x")
    _complete(found, frame, y, "y")
    found.note = f"Coordinates are from the columns {_describe(x, 'x')} and {_describe(y, 'y')}."
    if (options.crs is None or is_planar(options.crs)) and not found.degrees:
        grids.check_zones(frame, options)
        others = frame.drop(columns=list(names))
        if (squares := grids.add_squares(found.xy, others, options, found.faults)) is not None:
            found.note += f" They count from the grid squares in {squares!r}."
            found.plain = False
    return found


def _describe(coordinate: Coordinate, axis: Axis) -> str:
    side = {"S": ", south", "W": ", west"}.get(_header_side(coordinate) or "", "")
    return f"{' + '.join(map(repr, coordinate.columns))} ({axis}{side})"


def _joined(frame: pd.DataFrame, coordinate: Coordinate) -> list[str]:
    """The text of each coordinate, with its minutes and seconds."""
    if coordinate.minutes is None:
        return texts(frame[coordinate.column])
    columns = [name for name in coordinate.columns if name != coordinate.hemisphere]
    cells = []
    for row in zip(*(texts(frame[name]) for name in columns), strict=True):
        degrees, *rest = (re.sub(r"[.,]0*(?!\d)", "", cell.strip()) for cell in row)
        if not degrees:
            cells.append("")
            continue
        # A spreadsheet cannot hold -0 degrees, so the sign may be on the minutes.
        if any(part.startswith("-") for part in rest) and not degrees.startswith(("-", "−")):
            degrees = f"-{degrees}"
        if not rest[-1] and len(rest) == 2:
            rest.pop()
        letter = degrees[-1] if degrees[-1] in "NSEWO" else ""
        rest = [part.removeprefix("-") or "?" for part in rest]
        cells.append(" ".join([degrees.removesuffix(letter), *rest]) + letter)
    return cells


def _header_side(coordinate: Coordinate) -> str | None:
    if coordinate.side != "O":
        return coordinate.side
    return {True: None, False: "W", None: "O"}[axes.o_is_east(coordinate.column)]


def _complete(found: Positions, frame: pd.DataFrame, coordinate: Coordinate, axis: Axis) -> None:
    """Apply the scale and the hemisphere that the header or another column gives."""
    values = found.xy[:, "xy".index(axis)]
    if coordinate.scale != 1:
        values /= coordinate.scale
    side, name = _header_side(coordinate), coordinate.column
    if coordinate.hemisphere is not None:
        cells = texts(frame[coordinate.hemisphere])
        letter_of = {cell: hemisphere_letter(cell, axis) or "" for cell in set(cells)}
        used = set(letter_of.values())
        # Beside W, an O is the German Ost. Beside E, it is the Spanish oeste.
        is_east = "W" in used if len(used & {"E", "W"}) == 1 else axes.o_is_east(name)
        meaning = {"O": {True: "E", False: "W", None: "O"}[is_east]}
        letters = np.array([meaning.get(letter_of[cell], letter_of[cell]) for cell in cells])
        where = f"in {coordinate.hemisphere!r}"
    elif side is not None and (values > 0).sum() > (values < 0).sum():  # else they are signed
        letters, where = np.full(len(values), side), f"in the header {name!r}"
    else:
        return
    negative = np.isin(letters, ["S", "W"])
    faults = {
        f"the O {where} may be east or west: write E or W": letters == "O",
        f"the hemisphere is missing {where}": (letters == "") & (values > 0) & negative.any(),
        f"{name!r} has a minus sign, which contradicts the hemisphere {where}": (values < 0)
        & (negative if coordinate.hemisphere is None else np.isin(letters, ["N", "E"])),
    }
    for fault, rows in faults.items():
        for row in np.flatnonzero(rows).tolist():
            found.faults.setdefault(row, fault)
    values[negative] = -np.abs(values[negative])


def from_pairs(column: pd.Series, layer: Layer, options: ReadOptions) -> Positions:
    """Positions from one column that holds both coordinates."""
    name, cells = column.name, column.to_numpy(dtype=object, na_value="").tolist()
    found = Positions(np.empty((0, 2)))
    stated = axes.first_axis(name)
    as_geojson = layer.is_json and _is_geojson_order(name, cells)
    order = stated or ("x" if is_planar(options.crs) or as_geojson else "y")
    xs, ys, forms = [], [], set()
    for position, cell in enumerate(cells):
        pair = pair_in(cell)
        if pair is None:
            if str(cell).strip():
                found.faults[position] = f"{shorten(cell)} is not a pair of coordinates"
            xs.append("")
            ys.append("")
            continue
        forms.add(pair.first_axis)
        x_first = (pair.first_axis or order) == "x"
        xs.append(pair.first if x_first else pair.second)
        ys.append(pair.second if x_first else pair.first)
    found.degrees = stated == "y" or axes.degree_axis(words(str(name))) is not None
    found.degrees |= not is_planar(options.crs) and (as_geojson or bool(forms - {None}))
    found.order_is_assumed = stated is None and forms == {None}
    understood = "latitude, longitude" if order == "y" else "x, y"
    found.note = f"Coordinates are from the column {name!r}"
    found.note += f", as {understood}." if None in forms else "."
    _parse(xs + ys, (name, name), found, layer, options)
    if found.degrees and (sides := re.search(r"\b([NS])\b\W+(?:\w+\W+)??([EW])\b", str(name))):
        _complete(found, column.to_frame(), Coordinate(name, side=sides[1].strip("N") or None), "y")
        _complete(found, column.to_frame(), Coordinate(name, side=sides[2].strip("E") or None), "x")
    return found


def _is_geojson_order(name: object, cells: list[Any]) -> bool:
    """Whether a JSON column holds arrays named as in GeoJSON, whose second can be a latitude."""
    if not word_set(name) & {"coordinates", "coords", "coord", "center"}:
        return False
    seconds = [str(cell[1]) for cell in cells if isinstance(cell, list) and len(cell) > 1]
    return bool(seconds) and not np.mean(np.abs(parse_numbers(seconds)) > 90) > 0.25


def from_references(column: pd.Series) -> Positions:
    """Positions from a column of Ordnance Survey grid references."""
    note = f"Coordinates are from the British grid references in {column.name!r}."
    found = Positions(np.full((len(column), 2), np.nan), note, crs="EPSG:27700")
    for position, cell in enumerate(texts(column)):
        if (xy := grids.british_reference(cell)) is not None:
            found.xy[position] = xy
        elif cell.strip():
            found.faults[position] = f"{shorten(cell)} is not a grid reference"
    return found


def _parse(
    cells: list[str],
    names: tuple[Hashable, Hashable],
    found: Positions,
    layer: Layer,
    options: ReadOptions,
) -> None:
    """Read every x and then every y together, as they share one way of writing numbers."""
    planar = is_planar(options.crs)
    degrees = not planar and (options.crs is not None or found.degrees)
    values = parse_numbers(
        cells, decimal_comma=layer.decimal_comma or not planar, grouping=not degrees
    )
    o_is_east = axes.o_is_east(names[0])
    for index in np.flatnonzero(np.isnan(values)).tolist():
        cell = cells[index].strip()
        if not cell:
            continue
        axis, position = divmod(index, len(cells) // 2)
        angle = None if planar else parse_angle(cell, o_is_east=o_is_east)
        if angle is not None and (angle.axis in (None, "xy"[axis]) or options.swap_xy):
            values[index] = angle.degrees
            found.degrees |= angle.axis is not None
        else:
            fault = f"{shorten(cell)} in {names[axis]!r} {_diagnose(cell, planar, o_is_east)}"
            found.faults.setdefault(position, fault)
    found.xy = values.reshape(2, -1).T


def _diagnose(cell: str, planar: bool, o_is_east: bool | None) -> str:
    if re.fullmatch(r"[+-]?\d{1,3}[.,]\d{3}", cell):
        return "may have decimals or thousands: write it with a point and no thousands separator"
    if re.fullmatch(r"[+-]?\d{1,3}([.,])\d{3}(?:\1\d{3})+", cell):
        return "has thousands separators, as a spreadsheet adds when it misses the decimal point"
    if re.fullmatch(r"[A-Z]{2} ?\d{3,5}", cell):
        return "has grid letters: give them a column of their own, named grid"
    if not parse_angle(cell, o_is_east=True):
        return "is not a coordinate"
    if planar:
        return "is not a plain number, which --crs calls for"
    if not parse_angle(cell, o_is_east=o_is_east):
        return "has an O, which may be east or west: write E or W"
    return "belongs to the other axis: if the columns are swapped, add --swap-xy"


def from_geometries(column: pd.Series, options: ReadOptions) -> Positions:
    """Positions from a column of WKT, hexadecimal points, GeoJSON or shapely geometries."""
    found = Positions(np.empty((0, 2)), f"Geometry is from the column {column.name!r}.")
    cells = column.to_numpy(dtype=object, na_value="")
    matches = [wkt_in(cell) if isinstance(cell, str) else None for cell in cells]
    hexadecimal = [c if isinstance(c, str) and HEX_POINT.fullmatch(c) else None for c in cells]
    points = shapely.from_wkb(np.array(hexadecimal, dtype=object), on_invalid="ignore")
    srids = {match[0] for match in matches if match and match[0]}
    srids |= {str(srid) for srid in np.unique(shapely.get_srid(points)) if srid > 0}
    if len(srids) > 1:
        raise InputError(
            f"{options.name} mixes the SRIDs {quoted(sorted(srids))}. Convert it to one CRS."
        )
    # GEOS parses collections by recursion, and deep nesting would overflow the stack.
    wkt = [
        match[1] if match and match[1].upper().count("COLLECTION") < 100 else None
        for match in matches
    ]
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(np.array(wkt, dtype=object), on_invalid="ignore")
    found.shapes = np.where(shapely.is_missing(points), shapes, points)
    objects = {}
    for position in np.flatnonzero(shapely.is_missing(found.shapes)).tolist():
        cell = cells[position]
        if isinstance(cell, shapely.Geometry):
            found.shapes[position] = cell
        elif (geometry := geojson_in(cell)) is not None:
            objects[position] = geometry
        elif str(cell).strip():
            found.faults[position] = f"{shorten(cell)} is not valid WKT or GeoJSON"
    if objects:
        rows, faults = list(objects), dict[int, str]()
        found.shapes[rows] = geojson_shapes(list(objects.values()), faults)
        found.faults |= {rows[at]: fault for at, fault in faults.items()}
        found.degrees = True
    found.crs = getattr(column.array, "crs", None)  # as a former GeoDataFrame has it
    if srids and options.crs is None:
        found.crs = parse_crs(f"EPSG:{srids.pop()}")
    return found
