"""Read back the plans that tspgeo wrote, with any edits, and read files of settings."""

from tspgeo.readers.saved.layers import read_geopackage, read_stops_layer
from tspgeo.readers.saved.record import RELOAD_ROW, SavedPlan, SavedRoute
from tspgeo.readers.saved.settings import read_toml, settings_of_sheet
from tspgeo.readers.saved.workbook import Book, is_workbook

__all__ = [
    "RELOAD_ROW",
    "Book",
    "SavedPlan",
    "SavedRoute",
    "is_workbook",
    "read_geopackage",
    "read_stops_layer",
    "read_toml",
    "settings_of_sheet",
]
