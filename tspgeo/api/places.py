"""The first step of every command: read the stops, and look up those that have only an address."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from tspgeo.arrays import Ints
from tspgeo.options import Options
from tspgeo.readers import read_stops
from tspgeo.readers.layer import Layer, ReadOptions
from tspgeo.readers.tables.advice import address_like
from tspgeo.stops import Stops

if TYPE_CHECKING:
    from tspgeo.geocoding.table import TableGeocoder


def read_places(source: Any, options: Options, pair: Any = None) -> Stops:
    """With the column of a plan's `pair`, a row that has two positions becomes two stops."""
    return read_stops(source, **options.reading, locator=LazyGeocoder(options), pair=pair)


class LazyGeocoder:
    """A `Locator` that loads the geocoder only for rows that may need it."""

    def __init__(self, options: Options) -> None:
        self._options, self.columns = options, tuple(options.address_columns)
        self._table: TableGeocoder | None = None

    def locate(self, layer: Layer, options: ReadOptions, rows: Ints) -> bool:
        has_others = hasattr(layer.frame, "crs")
        if has_others and not self.columns and not address_like(layer.frame):
            return False
        from tspgeo.geocoding.table import TableGeocoder

        self._table = self._table or TableGeocoder(self._options, options.stem)
        return self._table.locate(layer, options, rows)

    def report(self, layer: Layer, options: ReadOptions) -> None:
        if self._table is not None and layer.geocoded is not None:
            self._table.report(layer, options)
