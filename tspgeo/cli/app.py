"""The commands. Help and version must not wait for geopandas or numba to load."""

import atexit
import gc
import sys
from typing import Annotated, Any

import typer

from tspgeo import __version__
from tspgeo.cli import console
from tspgeo.cli.parameters import takes_options
from tspgeo.options import (
    CommandOptions,
    FleetOptions,
    LivingOptions,
    Options,
    PlanCommandOptions,
    declarations,
)
from tspgeo.options.fleet import DRIVERS, VISITS
from tspgeo.options.living import EARLIER
from tspgeo.options.shared import (
    ADDRESSES,
    DISTANCE,
    GEOCODE_OPTIONS,
    INPUT,
    OUTPUT,
    SHAPE,
    SOLVING,
    STREETS,
)

app = typer.Typer(
    add_completion=False,
    rich_markup_mode="rich",
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _required(context: typer.Context, source: str | None) -> str:
    """typer 0.16 lets a missing argument through when click is 8.3 or later."""
    if source is None:
        context.fail("Missing argument 'INPUT'.")
    return source


_SOURCE_HELP = "A layer or a table of places; - reads stdin."
Source = Annotated[str, typer.Argument(metavar="INPUT", help=_SOURCE_HELP, callback=_required)]
_TOPICS = (SHAPE, OUTPUT, INPUT, ADDRESSES, SOLVING, STREETS, DISTANCE)


def _examples(*commands: str) -> str:
    # One paragraph each, because typer joins the lines of a paragraph.
    return "\n\n".join(["[bold]Examples[/bold]", *commands])


_FIRST_EXAMPLES = _examples(
    "tspgeo route cities.geojson",
    "tspgeo route shops.shp --network town.osm.pbf --fastest",
    "tspgeo plan visits.xlsx --start Depot --drivers 4",
    "tspgeo check day_plan.xlsx",
    "tspgeo route --help",
)
_ROUTE_EXAMPLES = _examples(
    "tspgeo route cities.geojson",
    "tspgeo route cities.csv --start Lyon --open -o trip.gpx",
    "tspgeo route visits.xlsx --group-by driver --start 4.84,45.76 -o rounds.gpkg",
    "tspgeo route shops.shp --network town.osm.pbf --mode bike",
    "tspgeo route cities.geojson --solver exact --json --no-map",
)
_PLAN_EXAMPLES = _examples(
    "tspgeo plan visits.xlsx --start Depot --drivers 4",
    "tspgeo plan visits.xlsx --start Depot --network town.osm.pbf --load kg --capacity 800 "
    "--opens from --closes until --leave 08:00 --stop-time 10min --max-time 8h",
    "tspgeo plan week.csv --group-by day --drivers drivers.csv --speed 30km/h",
    "tspgeo plan day.xlsx --previous day_plan.xlsx --now 9:30",
    "tspgeo plan sites.gpkg --drivers 6 --days 10 --compact --speed 50km/h -o areas.gpkg",
    "tspgeo plan X-n101-k25.vrp -o X-n101-k25.sol --time-limit 10",
)
_GEOCODE_EXAMPLES = _examples(
    "tspgeo geocode customers.xlsx --addresses town.osm.pbf -o customers.gpkg",
    "tspgeo geocode towns.txt --country DE -o towns.csv",
    "tspgeo geocode customers.csv --geocoder nominatim:http://localhost:8080",
)
_GEOCODE_OUTPUT = ("output", "json", "quiet")
_GEOCODE_HELPS = {
    "output": "Write the rows here. The extension names the format, and - is GeoJSON on stdout.",
    "network": "An OpenStreetMap extract, in place of --addresses.",
}
_CHECK_EXAMPLES = _examples(
    'tspgeo check day_plan.xlsx --map "{driver}.html"',
    "tspgeo check rounds.xlsx --assigned tour --order position --load kg --capacity 800",
)
_PLAN_RECORDS = (FleetOptions, LivingOptions, PlanCommandOptions, Options)
_PLAN_TOPICS = (
    VISITS,
    DRIVERS,
    SHAPE,
    OUTPUT,
    EARLIER,
    INPUT,
    ADDRESSES,
    STREETS,
    SOLVING,
    DISTANCE,
)
_PLAN_HELPS = {
    "start": "The depot: a label, COLUMN=VALUE, row=N, or X,Y in the layer's CRS. By default, "
    "the first row.",
    "end": "Where the routes end, if not at their start. It is given like --start.",
    "open": "End each route at its last stop.",
    "group_by": "Make a separate plan for each value of this column, such as the day.",
    "output": "Write the routes here. The extension names the format: .xlsx has a sheet for each "
    "route. {group} in any output's name makes a file for each route, and {driver} one for all of "
    "a driver's days.",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"tspgeo {__version__}")
        raise typer.Exit


@app.callback(epilog=_FIRST_EXAMPLES)
def tspgeo(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """The shortest trip through a layer of places, with a map and a proof of how good it is."""


@app.command(epilog=_ROUTE_EXAMPLES)
@takes_options(
    CommandOptions,
    Options,
    topics=_TOPICS,
    most_used=("start", "end", "open", "group_by", "output", "network", "time_limit"),
)
def route(source: Source, **arguments: Any) -> int:
    """Find the shortest trip through the places in INPUT.

    By default it writes NAME_route.geojson and NAME_route.html into the current folder.
    """
    with console.plain_messages(quiet=arguments["quiet"]) as warnings:
        from tspgeo.cli.run import run_route

        return run_route(source, arguments, warnings)


@app.command(epilog=_PLAN_EXAMPLES)
@takes_options(
    *_PLAN_RECORDS,
    topics=_PLAN_TOPICS,
    without=("solver", "steps"),
    most_used=("start", "drivers", "load", "capacity", "speed", "network", "output"),
    helps=_PLAN_HELPS,
)
def plan(context: typer.Context, source: Source, **arguments: Any) -> int:
    """Share the stops in INPUT among drivers, with shifts, loads and time windows.

    By default it writes NAME_plan.geojson and NAME_plan.html into the current folder, and
    NAME_unserved.geojson if any stop is left out.
    """
    with console.plain_messages(quiet=arguments["quiet"]) as warnings:
        from tspgeo.cli.run import run_plan

        return run_plan(source, _typed(context, arguments), warnings)


@app.command(epilog=_CHECK_EXAMPLES)
@takes_options(
    *_PLAN_RECORDS,
    topics=_PLAN_TOPICS,
    without=("solver", "steps"),
    most_used=("assigned", "order", "start", "drivers", "load", "capacity", "speed", "output"),
    helps=_PLAN_HELPS | {"assigned": "The column with each stop's driver."},
)
def check(context: typer.Context, source: Source, **arguments: Any) -> int:
    """Time the routes in INPUT as they are given, and list every rule that they break.

    A plan's own workbook or GeoPackage needs no options. The status is 3 if a rule is broken.
    By default it writes NAME_check.geojson and NAME_check.html into the current folder.
    """
    with console.plain_messages(quiet=arguments["quiet"]) as warnings:
        from tspgeo.cli.run import run_plan

        return run_plan(source, _typed(context, arguments), warnings, is_check=True)


def _typed(context: typer.Context, arguments: dict[str, Any]) -> dict[str, Any]:
    """The options on the command line. Even a default value there wins over a setting."""
    sources = {name: context.get_parameter_source(name) for name in arguments}
    return {name: arguments[name] for name, own in sources.items() if own and own.name != "DEFAULT"}


@app.command(epilog=_GEOCODE_EXAMPLES)
@takes_options(
    CommandOptions,
    Options,
    topics=(ADDRESSES, STREETS, OUTPUT, INPUT, SOLVING),
    without=[*declarations(CommandOptions, Options).keys() - {*GEOCODE_OPTIONS, *_GEOCODE_OUTPUT}],
    helps=_GEOCODE_HELPS,
)
def geocode(source: Source, **arguments: Any) -> int:
    """Find the positions of the addresses or towns in INPUT, and make no route.

    By default it writes NAME_geocoded.geojson into the current folder.
    """
    with console.plain_messages(quiet=arguments["quiet"]) as warnings:
        from tspgeo.cli.geocode import run_geocode

        return run_geocode(source, arguments, warnings)


@app.command("compile")
def compile_kernels() -> None:
    """Compile the solvers now, so that no later run waits: for an image or a worker."""
    with console.plain_messages(quiet=False):
        from tspgeo.solvers.precompile import compile_all

        folder = compile_all(["tspgeo.costs.streets.network:compile_search"])
    print(f"The compiled solvers are in {folder}")


@app.command()
def plugins() -> None:
    """List the readers, solvers, writers, routers and geocoders, and where each comes from."""
    from tspgeo.api.extending import describe_plugins

    print(describe_plugins())


def main(arguments: list[str] | None = None) -> None:
    """Run the command, and exit with its status."""
    given = sys.argv[1:] if arguments is None else arguments
    command = typer.main.get_command(app)
    status = console.exit_status(
        lambda: command.main(arguments if given else ["--help"], "tspgeo", standalone_mode=False)
    )
    if arguments is None:
        if status == console.INTERRUPTED:
            console.abandon_solver()
        # Python looks for cycles in every library as it exits, which is a sixth of a small run.
        atexit.register(gc.freeze)
    sys.exit(status)
