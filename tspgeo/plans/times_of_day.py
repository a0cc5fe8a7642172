"""These names now live in `tspgeo.cells`."""

from tspgeo.cells.times import Calendar, Moment

__all__ = ["Calendar", "Moment"]
