"""These names now live in `tspgeo.cells`."""

from tspgeo.cells.text import is_empty, tidy
from tspgeo.cells.units import DAY, HOUR

__all__ = ["DAY", "HOUR", "is_empty", "tidy"]
