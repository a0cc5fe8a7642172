"""GeoPackage: our layers, beside whatever else the file holds."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

from tspgeo.errors import OutputError
from tspgeo.writers.names import free_name, report_renames
from tspgeo.writers.protocol import Layers

_OUR_DESCRIPTION = "Written by tspgeo"


def write_geopackage(layers: Layers, path: Path) -> None:
    from tspgeo.writers.ogr import fields, write_layer  # GDAL is slow to load

    contents = ("route", "stops", "legs") if layers.content == "route" else (layers.content,)
    taken = _other_tables(path)
    names = [free_name(content, taken) for content in contents]
    report_renames("The GeoPackage's own layers are kept, and ours are renamed", contents, names)
    for content, name in zip(contents, names, strict=True):
        frame = getattr(layers, content)
        columns = fields(frame)
        geometry = free_name("geom", columns)
        options = {
            # A column named like the key would become the key, and so decide the rows' order.
            "FID": free_name("fid", columns),
            "GEOMETRY_NAME": geometry,
            "DESCRIPTION": _OUR_DESCRIPTION,
            "OVERWRITE": "YES",
        }
        write_layer(path, "GPKG", name, frame, columns, options)
        # GDAL builds the spatial index last, and on a full disk leaves it out without a word.
        if not _select(path, "name FROM sqlite_master WHERE name = ?", f"rtree_{name}_{geometry}"):
            raise OSError("the file was cut short")


def _other_tables(path: Path) -> list[str]:
    """The names in the file, but for the layers that an earlier run wrote."""
    if not _has_content(path):
        return []
    ours = "SELECT table_name FROM gpkg_contents WHERE description = ?"
    return _select(path, f"name FROM sqlite_master WHERE name NOT IN ({ours})", _OUR_DESCRIPTION)


def _select(path: Path, query: str, parameter: str) -> list[str]:
    with closing(sqlite3.connect(path)) as database:
        return [value for (value,) in database.execute(f"SELECT {query}", [parameter])]


def check_geopackage(path: Path) -> None:
    """Refuse an existing file whose other layers could not be carried over."""
    if not _has_content(path):
        return
    try:
        with closing(sqlite3.connect(path, timeout=1)) as database:
            database.execute("SELECT count(*) FROM gpkg_contents").fetchone()
        # The last program to close a database removes its log. A log that outlived the file
        # would be replayed into the new one.
        in_use = any(Path(f"{path.resolve()}-{log}").exists() for log in ("wal", "shm"))
    except sqlite3.Error as error:
        in_use = error.sqlite_errorname.startswith("SQLITE_BUSY")
        if not in_use:
            raise OutputError(
                f"{path} exists and cannot be read as a GeoPackage ({error}). "
                "Remove it, or choose another name."
            ) from error
    if in_use:
        raise OutputError(f"{path} is open in another program. Close it, or choose another name.")


def copy_geopackage(path: Path, draft: Path) -> None:
    """Start the draft from the existing file, if there is one."""
    if not _has_content(path):
        return
    try:
        with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(draft)) as copy:
            source.backup(copy)
    except sqlite3.Error as error:
        raise OSError(str(error)) from error


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0
