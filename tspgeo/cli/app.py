"""The command's options. Help and version must not wait for geopandas or numba to load."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from tspgeo import __version__
from tspgeo.cli import console

app = typer.Typer(
    add_completion=False,
    rich_markup_mode="rich",
    context_settings={"help_option_names": ["-h", "--help"]},
)

Text = str | None
File = Path | None
_FLAG = " "  # in place of the help's <bool>, which reads as if a value were wanted

# One paragraph each, because typer joins the lines of a paragraph.
_EXAMPLES = "\n\n".join(
    [
        "[bold]Examples[/bold]",
        "tspgeo route cities.geojson",
        "tspgeo route cities.csv --start Lyon --open -o trip.gpx",
        "tspgeo route visits.xlsx --group-by driver --start 4.84,45.76 -o rounds.gpkg",
        "tspgeo route shops.shp --network town.osm.pbf --mode bike",
        "tspgeo route cities.geojson --solver exact --json --no-map",
    ]
)


def _group(title: str) -> Any:
    """A maker of options that the help shows under this title."""

    def option(metavar: str, text: str, *names: str) -> Any:
        return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=title)

    return option


_input, _distance, _shape, _solving, _output = map(
    _group, ("Input", "Distance", "Shape", "Solving", "Output")
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"tspgeo {__version__}")
        raise typer.Exit


@app.callback(epilog=_EXAMPLES)
def tspgeo(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """The shortest trip through a layer of places, with a map and a proof of how good it is."""


@app.command(epilog=_EXAMPLES)
def route(
    source: Annotated[
        str, typer.Argument(metavar="INPUT", help="A layer or a table of places; - reads stdin.")
    ],
    layer: Annotated[Text, _input("NAME", "The layer or sheet, if there are several.")] = None,
    x: Annotated[Text, _input("COLUMN", "The column of x or longitude.", "--x")] = None,
    y: Annotated[Text, _input("COLUMN", "The column of y or latitude.", "--y")] = None,
    label: Annotated[Text, _input("COLUMN", "The column that names the stops.")] = None,
    crs: Annotated[Text, _input("CRS", "The input's CRS; none for a plain plane.", "--crs")] = None,
    encoding: Annotated[Text, _input("NAME", "The text encoding, such as cp1252.")] = None,
    skip_invalid: Annotated[
        bool, _input(_FLAG, "Leave out rows with no usable coordinates.", "--skip-invalid")
    ] = False,
    project_to: Annotated[
        Text, _distance("CRS", "The working projection; by default, one centred on the stops.")
    ] = None,
    distance: Annotated[
        str, _distance("KIND", "auto, planar or geodesic. auto is planar in a small region.")
    ] = "auto",
    matrix: Annotated[File, _distance("FILE", "Your own costs: square, or from,to,cost.")] = None,
    network: Annotated[File, _distance("FILE", "Streets: a line layer or an .osm.pbf.")] = None,
    mode: Annotated[Text, _distance("KIND", "drive, bike or walk, on the streets.")] = None,
    network_layer: Annotated[Text, _distance("NAME", "The layer that holds the streets.")] = None,
    oneway: Annotated[Text, _distance("COLUMN", "Marks one-way streets; or none.")] = None,
    network_cost: Annotated[Text, _distance("COLUMN", "Street costs, such as minutes.")] = None,
    start: Annotated[
        Text, _shape("STOP", "A label, COLUMN=VALUE, row=N, or a depot's X,Y in the layer's CRS.")
    ] = None,
    end: Annotated[Text, _shape("STOP", "The last stop, likewise. It implies --open.")] = None,
    open: Annotated[bool, _shape(_FLAG, "Do not return to the start.", "--open")] = False,
    group_by: Annotated[Text, _shape("COLUMN", "Make one route for each value.")] = None,
    solver: Annotated[str, _solving("NAME", "auto, insertion, exact or a plugin.")] = "auto",
    time_limit: Annotated[float | None, _solving("SECONDS", "For all the solving.")] = None,
    seed: Annotated[int, _solving("N", "Another seed gives another search.")] = 0,
    jobs: Annotated[int | None, _solving("N", "The cores to use; by default, all.")] = None,
    scheduler: Annotated[Text, _solving("ADDRESS", "Run the groups on a Dask cluster.")] = None,
    output: Annotated[
        File,
        _output("FILE", "The route, by extension; - is GeoJSON on stdout.", "-o", "--output"),
    ] = None,
    stops: Annotated[File, _output("FILE", "Also write the stops, in order.")] = None,
    legs: Annotated[File, _output("FILE", "Also write a line for each leg.")] = None,
    map: Annotated[File, _output("FILE", "The map: .html, .png, .svg or .pdf.")] = None,
    no_map: Annotated[bool, _output(_FLAG, "Write no map.", "--no-map")] = False,
    tiles: Annotated[Text, _output("NAME", "An xyzservices name, a URL template or none.")] = None,
    steps: Annotated[bool, _output(_FLAG, "Replay the insertion on the map.", "--steps")] = False,
    serve: Annotated[bool, _output(_FLAG, "Open the map with street tiles.", "--serve")] = False,
    json: Annotated[bool, _output(_FLAG, "Print the summary as JSON.", "--json")] = False,
    quiet: Annotated[bool, _output(_FLAG, "Show no summary or progress.", "-q", "--quiet")] = False,
) -> int:
    """Find the shortest trip through the places in INPUT.

    By default it writes NAME_route.geojson and NAME_route.html into the current folder.
    """
    arguments = dict(locals())
    with console.plain_messages(quiet=quiet):
        from tspgeo.cli.run import run_route

        return run_route(arguments)


@app.command()
def plugins() -> None:
    """List the readers, solvers and writers, and where each comes from."""
    from tspgeo.api.extending import describe_plugins

    print(describe_plugins())


def main(arguments: list[str] | None = None) -> None:
    """Run the command, and exit with its status."""
    given = sys.argv[1:] if arguments is None else arguments
    command = typer.main.get_command(app)
    status = console.exit_status(
        lambda: command.main(arguments if given else ["--help"], "tspgeo", standalone_mode=False)
    )
    if arguments is None and status == console.INTERRUPTED:
        console.abandon_solver()
    sys.exit(status)
