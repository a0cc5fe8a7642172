"""The first step of every command: read the stops."""

from __future__ import annotations

from typing import Any

from tspgeo.options import Options
from tspgeo.readers import read_stops
from tspgeo.stops import Stops


def read_places(source: Any, options: Options) -> Stops:
    return read_stops(source, **options.reading)
