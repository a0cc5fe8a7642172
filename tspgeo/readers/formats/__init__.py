"""The file formats, one module each, and the choice of a reader for a file."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import IO, Any

import pandas as pd

from tspgeo.errors import InputError, PluginError, TspGeoError
from tspgeo.plugins import Registry
from tspgeo.readers import limits
from tspgeo.readers.formats import content
from tspgeo.readers.layer import Layer, Reader, ReadOptions
from tspgeo.readers.text import is_binary

_BUILT_IN = {
    "delimited:read_delimited": "csv tsv txt psv",
    "workbook:read_workbook": "xlsx xlsm xlsb xls ods",
    "json:read_json": "geojson json geojsonl geojsons geojsonseq jsonl ndjson",
    "shapefile:read_shapefile": "shp",
    "gdal:read_geopackage": "gpkg",
    "gdal:read_flatgeobuf": "fgb",
    "parquet:read_parquet": "parquet geoparquet",
    "kml:read_kml": "kml",
    "kml:read_kmz": "kmz",
    "gpx:read_gpx": "gpx",
    "tsplib:read_tsplib": "tsp atsp",
    "vrplib:read_vrplib": "vrp tsptw",
    "archive:read_zip": "zip",
    "archive:read_gzip": "gz",
}
_INSTANCES = ("tsp", "atsp", "vrp", "tsptw")
READERS: Registry[Reader] = Registry(
    "reader",
    {
        name: f"tspgeo.readers.formats.{target}"
        for target, names in _BUILT_IN.items()
        for name in names.split()
    },
)


def extension(path: PurePath) -> str:
    return path.suffix[1:].lower()


def known_extensions() -> set[str]:
    return set(READERS.origins())


def read_file(path: Path, options: ReadOptions, *, refused: tuple[str, ...] = ()) -> Layer:
    """Read a file with the reader that its content calls for. An archive refuses other archives."""
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{options.name} is empty, {options.lack}.")
    limits.check_bytes(size, options.name)
    kind = _kind(path, options.name)
    if kind in refused:
        raise InputError(f"{options.name} is packed twice. Unpack it first.")
    if kind not in READERS:
        return _read_by_content(path, kind, options)
    reader = READERS.load(kind)
    try:
        found = reader(path, options)
    except Exception as error:
        if isinstance(error, TspGeoError) or READERS.is_built_in(kind):
            raise
        raise PluginError(
            f"The reader plugin {kind!r} failed on {options.name} ({error!r}). "
            "Check the file, or report this to the plugin's author."
        ) from error
    if not isinstance(found, Layer | pd.DataFrame):
        raise PluginError(
            f"The reader plugin {kind!r} returned {type(found).__name__}, not a GeoDataFrame or "
            "DataFrame. Report this to the plugin's author."
        )
    return found if isinstance(found, Layer) else Layer(found)


def _kind(path: Path, name: str) -> str:
    """The format of the content. The extension decides for a plugin, and where nothing shows."""
    stated = extension(path)
    if stated in READERS and not READERS.is_built_in(stated):
        return stated
    if stated in ("shx", "prj", "cpg"):
        raise InputError(f"{name} is one part of a shapefile. Give the .shp file.")
    if stated in ("dat", "map", "id", "mid") and not content.is_table(content.head_of(path)):
        for main in (path.with_suffix(".tab"), path.with_suffix(".mif")):
            if main.exists():
                raise InputError(f"{name} is one part of a MapInfo table. Give {main.name}.")
    found = content.sniff(path)
    if found is not None and not (found == "tsp" and stated in ("vrp", "tsptw")):
        return found
    head = content.head_of(path)
    if stated in READERS and (stated in _INSTANCES or not content.is_table(head)):
        return stated
    if head.startswith(b"PK\x03\x04"):
        return "zip"
    if is_binary(content.text_of(head)) or head.startswith(b"%PDF"):
        raise InputError(
            f"{name} is of a type that cannot be read. "
            f"Save it as one of: {', '.join(sorted(known_extensions()))}."
        )
    return "csv"


def _read_by_content(path: Path, kind: str, options: ReadOptions) -> Layer:
    """These formats claim no extension, so that a plugin for one of them keeps it."""
    from tspgeo.readers.formats import gdal, html, other, overpass

    if kind == "link":
        raise gdal.refusal_to_follow(options.name)
    if kind == "html":
        return html.read_html(path, options)
    if kind == "overpass":
        return overpass.read_overpass_xml(path, options)
    if kind in other.FORMATS:
        return other.read_other(path, kind, options)
    raise InputError(
        f"{options.name} is {kind.upper()} of a kind that cannot be read. "
        "Export its places as CSV, GeoJSON, KML, GPX or GML."
    )


@contextmanager
def temporary_copy(stream: IO[Any], name: str) -> Iterator[Path]:
    """A temporary copy of what can be read only once, such as standard input."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "layer")
        with copy.open("wb") as target:
            while block := stream.read(1 << 24):
                target.write(block.encode() if isinstance(block, str) else block)
                limits.check_bytes(target.tell(), name)
        yield copy
