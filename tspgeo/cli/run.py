"""What `tspgeo route` does with its options."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

from tspgeo.api.pipeline import plan_trips
from tspgeo.cli import console
from tspgeo.errors import InputError, OutputError
from tspgeo.options import Options
from tspgeo.parallel import Workers
from tspgeo.readers import read_stops
from tspgeo.results import summary
from tspgeo.results.outputs import STDOUT, Outputs
from tspgeo.stops import Stops
from tspgeo.writers import Content

Record = TypeVar("Record", Options, "Request")


@dataclass(frozen=True)
class Request:
    """The options that only the command has."""

    source: str
    group_by: str | None
    scheduler: str | None
    output: Path | None
    stops: Path | None
    legs: Path | None
    map: Path | None
    no_map: bool
    tiles: str | None
    steps: bool
    serve: bool
    json: bool
    quiet: bool

    def __post_init__(self) -> None:
        if self.no_map and self._map_options:
            raise InputError(f"--no-map and {self._map_options[0]} conflict. Give only one.")
        if self.json and STDOUT in (self.output, self.stops, self.legs):
            raise InputError("--json and a layer cannot share stdout. Write the layer to a file.")
        if self.scheduler is not None and self.group_by is None:
            raise InputError("--scheduler shares out groups. Add --group-by COLUMN.")
        if self.serve and self.map and self.map.suffix.lower() not in (".html", ".htm"):
            raise InputError("--serve needs a web page. Give --map a name that ends in .html.")

    @property
    def _map_options(self) -> list[str]:
        return [f"--{name}" for name in ("map", "tiles", "steps", "serve") if getattr(self, name)]

    def outputs(self, stops: Stops, cost_files: list[Path]) -> Outputs:
        paths: dict[Content, Path | None]
        paths = {"route": self.output, "stops": self.stops, "legs": self.legs}
        layers = {content: path for content, path in paths.items() if path is not None}
        by_default = stops.located and self.output != STDOUT and not self.no_map
        outputs = Outputs(layers, cost_files, self.map, self.tiles, self.steps)
        return outputs.with_defaults(stops, wants_map=by_default or bool(self._map_options))


def run_route(arguments: Mapping[str, Any]) -> int:
    """Read, check, solve, write and report. The result is the exit status."""
    request = _filled(Request, arguments)
    options = _filled(Options, {**arguments, "progress": sys.stderr.isatty() and not request.quiet})
    workers = Workers(scheduler=request.scheduler)
    stops = read_stops(request.source, **options.reading)
    outputs = request.outputs(stops, options.cost_files)
    try:
        outputs.check(stops)
    except OutputError as error:  # nothing has failed yet: it is the path that is wrong
        raise InputError(str(error)) from error
    trips = plan_trips(stops, options, request.group_by, workers)
    written = outputs.write(trips)
    if request.json:
        print(summary.as_json(trips, written), flush=True)
    elif not request.quiet:
        stream = sys.stderr if outputs.uses_stdout else sys.stdout
        print(summary.describe(trips, written), file=stream, flush=True)
    if any(trip.solution.interrupted for trip in trips):
        return console.INTERRUPTED
    if request.serve and outputs.map is not None:
        from tspgeo import maps

        maps.serve(outputs.map, announce=lambda url: console.say(f"Open {url} (Ctrl-C to stop)"))
    return console.DONE


def _filled(record: type[Record], arguments: Mapping[str, Any]) -> Record:
    return record(**{field.name: arguments[field.name] for field in fields(record)})
