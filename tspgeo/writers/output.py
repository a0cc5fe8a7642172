"""Choosing a writer, checking its path, and running it safely."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import get_args

from tspgeo.errors import InputError, MissingExtraError, OutputError, PluginError, TspGeoError
from tspgeo.stops import Stops
from tspgeo.trip import Trip, context_of
from tspgeo.writers.atomic import Drafts, check_writable
from tspgeo.writers.geojson import print_geojson
from tspgeo.writers.geopackage import check_geopackage, copy_geopackage
from tspgeo.writers.protocol import WRITERS, Content, Layers

STDOUT = Path("-")
MAX_WORKBOOK_STOPS = 100_000  # a workbook is built in memory


def check_output(
    path: str | Path,
    content: Content = "route",
    *,
    inputs: Sequence[Path] = (),
    stops: Stops | None = None,
) -> None:
    """Raise now the errors that `write` would raise after solving.

    With `stops`, also check that the format can hold them, and protect the file they came from.
    """
    if content not in get_args(Content):
        raise InputError(
            f"There is no layer {content!r}. Choose route, stops or legs, or a plan's unserved or "
            "territories."
        )
    if str(path) == str(STDOUT):
        return
    path = Path(path)
    check_writable(path, [*inputs, *_source(stops)])
    extension = _extension(path)
    WRITERS.load(extension)
    if WRITERS.is_built_in(extension):
        _check_format(path, extension, content, stops)


def write(
    trips: Sequence[Trip],
    path: str | Path,
    content: Content = "route",
    *,
    inputs: Sequence[Path] = (),
) -> list[Path]:
    """Save one layer in the format that the extension names; "-" is GeoJSON on stdout.

    Returns the data sets written, which is `path` alone, or none for stdout.
    """
    check_output(path, content, inputs=inputs, stops=context_of(trips).stops)
    if str(path) == str(STDOUT):
        print_geojson(Layers(trips, content))
        return []
    with Drafts() as drafts:
        write_draft(trips, Path(path), content, drafts, inputs=inputs)
        drafts.publish()
    return [Path(path)]


def write_draft(
    trips: Sequence[Trip], path: Path, content: Content, drafts: Drafts, *, inputs: Sequence[Path]
) -> None:
    """Add one layer to the drafts. Its path must have passed `check_output`."""
    layers, extension = Layers(trips, content, path.parent), _extension(path)
    with drafts.of(path, [*inputs, *_source(context_of(trips).stops)]) as draft:
        if extension == "gpkg" and not draft.exists():
            copy_geopackage(path, draft)
        if WRITERS.is_built_in(extension):
            WRITERS.load(extension)(layers, draft)
        else:
            _run_plugin(extension, layers, draft)


def _source(stops: Stops | None) -> list[Path]:
    return [] if stops is None or stops.path is None else [stops.path]


def _extension(path: Path) -> str:
    extension = path.suffix.lower().removeprefix(".")
    if extension not in WRITERS:
        choices = ", ".join(f".{name}" for name in sorted(WRITERS.origins()))
        raise OutputError(f"Cannot tell the format of {path}. End its name with one of {choices}.")
    return extension


def _check_format(path: Path, extension: str, content: Content, stops: Stops | None) -> None:
    if (extension, content) in {("gpx", "legs"), ("tour", "legs"), ("sol", "legs")}:
        raise OutputError(f"{path} cannot hold legs. Use .geojson, .gpkg or .csv for them.")
    if extension in {"tour", "sol"} and content == "unserved":
        raise OutputError(f"{path} cannot hold the stops left out. Use .geojson, .csv or .xlsx.")
    if content == "territories" and extension in {"csv", "gpx", "sol", "tour", "xlsx"}:
        raise OutputError(f"{path} cannot hold territories. Use .geojson, .gpkg, .shp or .kml.")
    if extension in {"parquet", "geoparquet"} and find_spec("pyarrow") is None:
        raise MissingExtraError(
            f'Writing {path} needs pyarrow. Install it with: pip install "tspgeo[parquet]"'
        )
    if extension == "gpkg":
        check_geopackage(path)
    if stops is None:
        return
    if extension == "xlsx" and len(stops) > MAX_WORKBOOK_STOPS:
        raise OutputError(
            f"A workbook takes at most {MAX_WORKBOOK_STOPS:,} stops, and there are {len(stops):,}. "
            f"Use .csv in place of {path}."
        )
    if not stops.located and content == "territories":
        raise OutputError(f"Territories need coordinates, and {stops.name} has none.")
    if not stops.located and extension in {"fgb", "gpx", "kml", "shp"}:
        raise OutputError(
            f"{path} needs coordinates, and the input has none. Use .csv or .tour for the order."
        )
    if stops.frame.crs is None and extension in {"gpx", "kml"}:
        raise OutputError(
            f"{path} needs longitudes and latitudes, and the input is on a plain plane. "
            "Give its CRS with --crs, or use .geojson, .gpkg or .csv."
        )


def _run_plugin(extension: str, layers: Layers, draft: Path) -> None:
    cure = "Report this to its author, or choose another format."
    try:
        WRITERS.load(extension)(layers, draft)
    except TspGeoError:
        raise
    except Exception as error:
        raise PluginError(f"The writer plugin {extension!r} failed ({error!r}). {cure}") from error
    if not draft.is_file():
        raise PluginError(f"The writer plugin {extension!r} wrote no {draft.name}. {cure}")
