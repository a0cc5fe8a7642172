"""What a plan was made from. Its workbook and GeoPackage hold this, so that they can be checked."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from tspgeo.stops import Stops

if TYPE_CHECKING:
    from pandas import DataFrame

REF_COLUMN = "tspgeo ref"
"""In a saved plan, this column says which stop a row is, wherever the row is moved."""
REF_START, REF_END, REF_RELOAD, REF_BREAK = "tsp:start", "tsp:end", "tsp:reload", "tsp:break"
REF_NOW = "tsp:now"
PLANNED_SHEET = "tspgeo"
"""A hidden sheet with the routes as they were planned, and their times."""
GEOPACKAGE_KEY = "TSPGEO_PLAN"
"""The same, with the inputs, in the metadata of a GeoPackage's layer of stops."""

AS_IN_PYTHON = "a bare number is in seconds or metres"
NOT_HELD = "not held here: give it again"


def stop_ref(row: int) -> str:
    """The mark of the stop in this row of the input, which counts from 0."""
    return f"tsp:{row + 1}"


class Setting(NamedTuple):
    """One value of an option, as a file holds it. An option that repeats has several."""

    name: str
    value: Any
    note: str = ""
    """It is `AS_IN_PYTHON`, `NOT_HELD`, the signature of a file's path, or the user's remark."""
    place: str = ""
    """Where a person finds it, for messages."""


@dataclass(frozen=True, eq=False)
class Inputs:
    """The stops, the drivers and the options of a plan. No router's address is among them."""

    stops: Stops
    """Without the depots that the options add."""
    drivers: DataFrame | None
    settings: tuple[Setting, ...]
    """A file is held as a `Path`."""
    now: float | None = None
    """The time at which the plan was changed during its day."""
