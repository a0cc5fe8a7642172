"""The stops' columns that the options name, as cells."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from tspgeo.cells.column import Cells, Conventions
from tspgeo.cells.names import match_column, require_column
from tspgeo.cells.text import is_empty
from tspgeo.errors import InputError
from tspgeo.stops import Stops


def name_stop(stops: Stops, position: int) -> str:
    """A stop as a message names it."""
    row = int(stops.rows[position])
    where = "not in the input" if row < 0 else stops.name_rows([row])
    label = stops.labels(np.array([position]))[0]
    return f"the stop in {where}" if stops.label is None and row >= 0 else f"{label!r} ({where})"


class StopColumns:
    """Its cells share the file's decimal mark, the unit of bare times and one list of notes."""

    def __init__(self, stops: Stops, time_unit: float | None = None) -> None:
        self.stops = stops
        self.conventions = Conventions(stops.origin.decimal_mark, time_unit)
        self._names = [name for name in stops.frame if name != stops.frame.geometry.name]

    def column(self, wanted: Any, flag: str) -> Cells:
        if not isinstance(wanted, Hashable):
            raise InputError(f"{flag} takes the name of a column, not a {type(wanted).__name__}.")
        stops, name = self.stops, require_column(self._names, wanted, flag, "The input")
        values = stops.frame[name].tolist()
        if unread := stops.origin.unread.get(name):
            values = [
                unread.get(row, value) if is_empty(value) else value
                for row, value in zip(stops.rows.tolist(), values, strict=True)
            ]

        def place(position: int) -> str:
            return f"The column {name!r} of {name_stop(stops, position)}"

        return Cells(values, place, name, self.conventions).checked()

    def column_or_value(self, wanted: Any, flag: str) -> Cells:
        """A column, or else one value in a cell for every stop."""
        is_name = isinstance(wanted, str) and (
            match_column(self._names, wanted) is not None or re.match(r"\s*[^\W\d]", wanted)
        )
        if is_name or not isinstance(wanted, Hashable):
            return self.column(wanted, flag)
        place = Cells.of_option(flag, wanted).place
        return Cells([wanted] * len(self.stops), place, None, self.conventions)
