"""What `tspgeo route`, `tspgeo plan` and `tspgeo check` do with their options."""

from __future__ import annotations

import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from tspgeo import interrupts
from tspgeo.api.pipeline import find_trips
from tspgeo.api.places import read_places
from tspgeo.cli import console
from tspgeo.errors import InputError, OutputError
from tspgeo.options import CommandOptions, Options, PlanCommandOptions
from tspgeo.parallel import Workers
from tspgeo.results import summary
from tspgeo.results.json_summary import as_json
from tspgeo.results.outputs import STDOUT, Outputs
from tspgeo.stops import Stops
from tspgeo.trip import Trip, overviews
from tspgeo.writers.earlier_files import spare_name, warn_if_renamed
from tspgeo.writers.file_names import is_template, without_placeholders

Record = TypeVar("Record", bound=Options | CommandOptions)


def run_route(source: str, arguments: Mapping[str, Any], warnings: Collection[str]) -> int:
    """Read, check, solve, write and report. The result is the exit status."""
    request = _filled(CommandOptions, arguments)
    options, workers = _options(request, arguments), Workers(scheduler=request.scheduler)
    stops = read_places(source, options)
    outputs = _outputs(request, stops, options.cost_files, "route")
    trips = find_trips(stops, options, request.group_by, workers)
    return _report(trips, request, outputs, warnings)


def run_plan(
    source: str, given: Mapping[str, Any], warnings: Collection[str], *, is_check: bool = False
) -> int:
    """As `run_route`, from only the options that were typed, since settings may add others.

    A plan that leaves stops out is still a success.
    """
    from tspgeo.api.fleet_pipeline import check_routes, find_plan
    from tspgeo.api.job import read_job

    is_grouped = {"group_by": given.get("group_by", "")}  # the settings may still give it
    typed = _filled(PlanCommandOptions, {**given, **is_grouped})
    job = read_job(source, given, is_check=is_check, defaults=_for_a_terminal(typed, given))
    request, stops = _filled(PlanCommandOptions, job.arguments), job.stops
    workers = Workers(scheduler=request.scheduler)
    outputs = fuller = _outputs(request, stops, job.files, "check" if is_check else "plan")
    wanted = None if request.unserved else _unserved_beside(outputs.layers["route"], stops)
    unserved = wanted and spare_name(wanted)
    if unserved is not None:
        fuller = _checked(replace(outputs, layers={**outputs.layers, "unserved": unserved}), stops)
    trips = check_routes(job) if is_check else find_plan(job, workers)
    leaves_out = trips.left_out_count > 0
    if leaves_out and wanted and unserved:
        warn_if_renamed(wanted, unserved)
    # An earlier run's list is emptied, so that it is not taken for this plan's.
    is_stale = unserved is not None and unserved.exists()
    status = _report(trips, request, fuller if leaves_out or is_stale else outputs, warnings)
    return console.RULE_BROKEN if status == console.DONE and trips.violations else status


def _unserved_beside(route: Path, stops: Stops) -> Path | None:
    """Where the stops that are left out go by default; None if the routes' file holds them."""
    is_whole = route.suffix.lower() in (".gpkg", ".xlsx") and not is_template(route)
    if route == STDOUT or is_whole:
        return None
    stem = without_placeholders(stops.name) if is_template(route) else route.stem
    suffix = "geojson" if stops.located and route.suffix.lower() != ".csv" else "csv"
    return route.with_name(f"{stem.removesuffix('_plan')}_unserved.{suffix}")


def _filled(record: type[Record], arguments: Mapping[str, Any]) -> Record:
    given = [field.name for field in fields(record) if field.name in arguments]
    return record(**{name: arguments[name] for name in given})


def _options(request: CommandOptions, arguments: Mapping[str, Any]) -> Options:
    return _filled(Options, {**arguments, **_for_a_terminal(request, arguments)})


def _for_a_terminal(request: CommandOptions, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The options whose defaults differ from Python's."""
    progress = arguments.get("progress") or (sys.stderr.isatty() and not request.quiet)
    # The addresses to check go beside the routes.
    folder = Path() if request.output is None else request.output.parent
    corrections = arguments.get("corrections") or folder / "{name}_to_check.csv"
    return {"progress": progress, "corrections": corrections}


def _outputs(request: CommandOptions, stops: Stops, inputs: list[Path], noun: str) -> Outputs:
    by_default = stops.located and request.output != STDOUT and not request.no_map
    outputs = Outputs(request.layers, inputs, request.map, request.tiles, request.steps)
    wants_map = by_default or bool(request.map_options)
    return _checked(outputs.with_defaults(stops, wants_map=wants_map, noun=noun), stops)


def _checked(outputs: Outputs, stops: Stops) -> Outputs:
    try:
        outputs.check(stops)
    except OutputError as error:  # nothing has failed yet: it is the path that is wrong
        raise InputError(str(error)) from error
    return outputs


def _report(
    trips: Sequence[Trip], request: CommandOptions, outputs: Outputs, warnings: Collection[str]
) -> int:
    written = outputs.write(trips)
    if request.json:
        print(as_json(trips, written, list(warnings)), flush=True)
    elif not request.quiet:
        stream = sys.stderr if outputs.uses_stdout else sys.stdout
        print(summary.describe(trips, written), file=stream, flush=True)
    if interrupts.release() or any(part.interrupted for part in overviews(trips) or trips):
        return console.INTERRUPTED
    if request.serve and outputs.map is not None:
        from tspgeo import maps

        maps.serve(outputs.map, announce=lambda url: console.say(f"Open {url} (Ctrl-C to stop)"))
    return console.DONE
