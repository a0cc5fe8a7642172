"""Give positions to the rows of a table that have none, and tell the user how that went."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Hashable
from functools import cached_property
from typing import get_args

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from geopandas.array import GeometryArray
from pyproj import CRS

from tspgeo.arrays import Floats, Ints
from tspgeo.cells.addresses import Part, address_columns, is_number_name, owner_named, part_named
from tspgeo.cells.names import require_column
from tspgeo.costs.geodesic import to_lonlat
from tspgeo.errors import InputError, OutputError, TspGeoWarning
from tspgeo.geocoding.corrections import HOW_TO_CORRECT
from tspgeo.geocoding.gazetteer import CREDIT
from tspgeo.geocoding.geocoder import NO_ADDRESS, Geocoding
from tspgeo.geocoding.layer import typed_rows
from tspgeo.geocoding.matching import NO_STREET
from tspgeo.geocoding.records import Kind, Match, Typed
from tspgeo.geocoding.verdicts import OUTSIDE
from tspgeo.options import Options
from tspgeo.readers.checks.crs import settle_crs
from tspgeo.readers.layer import Geocoded, Layer, ReadOptions, with_match_columns
from tspgeo.readers.records import with_geometry
from tspgeo.readers.tables.advice import holds_streets
from tspgeo.readers.tables.label import label_column
from tspgeo.wording import WHERE_TO_GET, counted, listed, quoted

Columns = dict[Hashable, Part]
_WGS84 = CRS("EPSG:4326")
_MOST_COLUMNS, _SAMPLE = 200, 10
_NAME_AND_NUMBER = re.compile(r"[^\W\d]{3}\W+\d|\d\w?\W+[^\W\d]{3}")
_FEW_HOUSES = 5  # to a street. A town that is mapped in full has 20 or more


class TableGeocoder:
    """What `read_stops` calls for rows with no position. It may locate twice, and reports once."""

    def __init__(self, options: Options, stem: str) -> None:
        self._options, self._stem = options, stem
        self._columns: Columns = {}
        self._rows: Ints = np.empty(0, int)
        self._typed: list[Typed] = []
        self._matches: list[Match] = []

    @cached_property
    def _geocoding(self) -> Geocoding:
        return Geocoding(self._options, self._stem)

    def locate(self, layer: Layer, options: ReadOptions, rows: Ints) -> bool:
        """Look up these rows, and change the layer. False if it has no addresses."""
        has_others = isinstance(layer.frame, GeoDataFrame)
        crs = _crs(layer, options) if has_others else options.crs or _WGS84
        table = pd.DataFrame(layer.frame)
        if has_others:
            table = table.drop(columns=layer.frame.geometry.name)
        columns = self._find_columns(table, options.name, has_others=has_others)
        if not columns or not isinstance(crs, CRS):
            return False
        typed = typed_rows(table.iloc[rows], columns)
        if not any(row.is_on_a_street or row.town for row in typed):
            return False
        if self._geocoding.source is None and not self._geocoding.are_towns(typed):
            if not has_others and self._has_streets(table, columns, typed):
                raise InputError(
                    needs_source(f"{options.name} has addresses (in {quoted(columns)})")
                )
            if has_others or not (self._options.address or "town" in columns.values()):
                return False
        shapes = np.full(len(table), None, object)
        if has_others:
            shapes = np.array(layer.frame.geometry.values, object)
        matches = self._geocoding.locate(typed, _lonlat(shapes, crs, swapped=options.swap_xy))
        self._columns, self._rows, self._typed, self._matches = columns, rows, typed, matches
        shapes[rows] = _points(matches, crs, swapped=options.swap_xy)
        if has_others:
            frame = layer.frame.copy()
            frame[frame.geometry.name] = GeometryArray(shapes, crs=frame.crs)
        else:
            frame = with_geometry(table.copy(), shapes, crs)
            layer.label = layer.label or label_column(table) or next(iter(columns))
        self._fill(layer, frame, is_whole=not has_others)
        return True

    def _find_columns(self, table: pd.DataFrame, name: str, *, has_others: bool) -> Columns:
        named = address_columns(table)
        if wanted := self._options.address_columns:
            given = [require_column(table.columns, one, "--address", name) for one in wanted]
            columns: Columns = {
                column: part_named(column) or ("house" if is_number_name(column) else "street")
                for column in given
            }
            # The town and the postcode check a match, so they count even if they are not named.
            unused = {"postcode", "town", "region", "country"} - set(columns.values())
            return columns | {c: p for c, p in named.items() if p in unused and not owner_named(c)}
        named = {column: part for column, part in named.items() if part != "flat"}
        streets = [column for column, part in named.items() if part == "street"]
        if len({owner_named(column) for column in streets} - {""}) > 1 and not has_others:
            raise InputError(
                f"{name} has several addresses in a row: {quoted(streets)}. "
                "Name the columns of the one to visit with --address."
            )
        if streets or {"house", "postcode"} <= set(named.values()):
            return named
        for column in table.columns[:_MOST_COLUMNS]:
            if column not in named and self._holds_streets(table, {column: "street", **named}):
                return {column: "street", **named}
        label = label_column(table)
        if "town" in named.values():
            # The middle of its town is no place for a shop whose coordinates are missing.
            return named if not has_others or label is None or label in named else {}
        if has_others or (label is None and len(table.columns) != 1):
            return {}
        columns = {table.columns[0] if label is None else label: "street", **named}
        typed = typed_rows(table, columns)
        if self._geocoding.are_towns(typed, 0.5 if len(table.columns) == 1 else 0.8):
            return columns
        has_numbers = sum(any(map(str.isdigit, row.street)) for row in typed) > len(typed) / 2
        return columns if has_numbers and self._geocoding.source and len(table.columns) == 1 else {}

    def _holds_streets(self, table: pd.DataFrame, columns: Columns) -> bool:
        """Whether the first column has streets: by their words, or because they are found."""
        cells = table[next(iter(columns))]
        if holds_streets(cells):
            return True
        if cells.dtype.kind != "O" or self._geocoding.source is None:
            return False
        sample = typed_rows(table.iloc[:: len(table) // _SAMPLE + 1], columns)
        if 2 * sum(bool(_NAME_AND_NUMBER.search(row.street)) for row in sample) <= len(sample):
            return False
        found = self._geocoding.locate(sample, np.empty((0, 2)))
        return 2 * sum(match.kind not in ("town", "none") for match in found) >= len(sample)

    def _has_streets(self, table: pd.DataFrame, columns: Columns, typed: list[Typed]) -> bool:
        return any(row.street for row in typed) and any(
            part == "street" and (part_named(name) or holds_streets(table[name]))
            for name, part in columns.items()
        )

    def _fill(self, layer: Layer, frame: GeoDataFrame, *, is_whole: bool) -> None:
        frame, names = with_match_columns(frame)
        for name, part in zip(names, ("kind", "matched", "doubt"), strict=True):
            cells = frame[name].to_numpy(object, copy=True)
            cells[self._rows] = [getattr(match, part) for match in self._matches]
            frame[name] = cells.tolist()
        streets = np.full(len(frame), "", object)
        streets[self._rows] = [match.street for match in self._matches]
        for row, match in zip(self._rows.tolist(), self._matches, strict=True):
            if match.lonlat is None:
                layer.faults[row] = match.doubt[0].lower() + match.doubt[1:].rstrip(".")
        source = self._geocoding.source
        layer.frame = frame
        layer.geocoded = Geocoded(
            names[0], names[2], streets, is_whole, source.credit if source else None
        )

    def report(self, layer: Layer, options: ReadOptions) -> None:
        """Add the notes for the summary, warn, and write the addresses to check."""
        kept = np.flatnonzero(~np.isin(self._rows, layer.unchosen))
        self._rows, self._typed = self._rows[kept], [self._typed[at] for at in kept]
        self._matches = [self._matches[at] for at in kept]
        geocoding, matches = self._geocoding, self._matches
        if not matches:
            return
        counts = Counter(match.kind for match in matches)
        layer.matches = {kind: counts[kind] for kind in get_args(Kind) if counts[kind]}
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in layer.matches.items())
        has_doubt = np.array([bool(match.doubt and match.lonlat) for match in matches])
        layer.doubtful = int(has_doubt.sum())
        sources = [CREDIT] if counts["town"] else []
        if geocoding.matcher is not None and geocoding.source is not None:
            credit = geocoding.source.credit
            sources.append(
                f"Addresses from {geocoding.source.name}{f', {credit}' if credit else ''}"
            )
        layer.notes.append(
            f"Matches for {quoted(self._columns)}: {kinds}; {layer.doubtful:,} with a doubt."
        )
        layer.notes += [f"{source}." for source in sources]
        if corrected := sum(row in geocoding.corrected for row in self._typed):
            layer.notes.append(
                f"{counted(corrected, 'row')} as corrected in {geocoding.corrections.name}."
            )
        if geocoding.choices:
            choices = geocoding.choices
            more = f"; and {len(choices) - 5:,} more" if len(choices) > 5 else ""
            layer.notes.append(f"Of the towns that share a name: {'; '.join(choices[:5])}{more}.")
        self._report_coverage(layer)
        if counts["town"] > 2 * len({match.lonlat for match in matches}) and not has_doubt.any():
            _warn(
                f"Only the towns of {options.name} were looked up, so many stops share a place. "
                "If it has a column of streets, name it with --address."
            )
        layer.cure = self._save(layer)
        if has_doubt.any():
            first = matches[int(has_doubt.argmax())]
            _warn(
                f"{options.name} has {counted(layer.doubtful, 'doubtful stop')} "
                f"({layer.name_rows(self._rows[has_doubt])}). The first is at {first.matched}: "
                f"{first.doubt} {layer.cure or 'The column doubt has each reason.'}"
            )

    def _save(self, layer: Layer) -> str:
        """Write the addresses to check, and say what to do with them."""
        corrections, frame = self._geocoding.corrections, layer.frame
        label = self._options.label or layer.label
        label = (
            label
            if label in frame.columns
            else label_column(pd.DataFrame(frame).drop(columns=frame.geometry.name))
        )
        doubtful = [
            (
                layer.name_rows(np.array([row]))
                + (
                    "" if label is None or label in self._columns else f": {frame[label].iloc[row]}"
                ),
                typed,
                match,
            )
            for row, typed, match in zip(
                self._rows.tolist(), self._typed, self._matches, strict=True
            )
            if match.doubt and match is not NO_ADDRESS
        ]
        try:
            corrections.save(doubtful)
        except OutputError as error:
            _warn(f"The addresses to check were not saved. {error}")
            return ""
        if corrections.path is None or not doubtful:
            return ""
        layer.notes.append(f"The addresses to check are in {corrections.path}.")
        return f"{corrections.path} lists them. {HOW_TO_CORRECT} Then run this again."

    def _report_coverage(self, layer: Layer) -> None:
        matcher, source = self._geocoding.matcher, self._geocoding.source
        if matcher is None or source is None or self._options.geocoder is not None:
            return
        index, matches = matcher.index, self._matches
        missing = sum(match.doubt in (OUTSIDE, NO_STREET) for match in matches)
        if missing >= max(len(matches) / 5, min(2, len(matches))):
            towns = matcher.localities.main_towns()
            covers = f" It covers {listed(towns, 3)}." if towns else ""
            _warn(
                f"{source.name} does not seem to cover the list: {missing:,} of "
                f"{len(matches):,} addresses are on no street of it.{covers} {WHERE_TO_GET}"
            )
        if index.numbered < _FEW_HOUSES * len(index.lines):
            streets = counted(len(index.lines), "street")
            few = f"{source.name} has few addresses: {index.numbered:,} on {streets}."
            estimated = sum(bool(m.doubt) and m.kind in ("interpolated", "street") for m in matches)
            if estimated >= len(matches) / 5:
                _warn(
                    f"{few} So {counted(estimated, 'position')} had to be estimated. A layer of "
                    "official address points, given with --addresses, would do better."
                )
            else:
                layer.notes.append(few)


def needs_source(what: str) -> str:
    return (
        f"{what} but no coordinates. To find them, give an OpenStreetMap extract with --network or "
        f"--addresses. {WHERE_TO_GET} If it does have coordinates, name them with --x and --y."
    )


def _warn(message: str) -> None:
    warnings.warn(message, TspGeoWarning, stacklevel=3)


def _crs(layer: Layer, options: ReadOptions) -> CRS | None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TspGeoWarning)  # the checks settle it again, and warn
        notes = list(layer.notes)
        crs, _ = settle_crs(layer, options)
        layer.notes = notes
        return crs


def _lonlat(shapes: np.ndarray, crs: CRS, *, swapped: bool) -> Floats:
    """The positions of the rows that have one."""
    xy = shapely.bounds(shapes)[:, [1, 0] if swapped else [0, 1]]
    xy = xy[np.isfinite(xy).all(axis=1)]
    lonlat = to_lonlat(xy, crs) if len(xy) else xy
    return lonlat[(np.abs(lonlat) <= (180, 90)).all(axis=1)]


def _points(matches: list[Match], crs: CRS, *, swapped: bool) -> np.ndarray:
    points = [match.lonlat and shapely.Point(match.lonlat) for match in matches]
    shapes = GeoSeries(points, crs=_WGS84).to_crs(crs).to_numpy()
    # The checks exchange every row's coordinates, so these must be the wrong way round too.
    return shapely.transform(shapes, lambda xy: xy[:, ::-1]) if swapped else shapes
