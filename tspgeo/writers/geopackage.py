"""GeoPackage: our layers, beside whatever else the file holds."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

from tspgeo.errors import OutputError
from tspgeo.writers.names import free_name
from tspgeo.writers.protocol import Layers


def write_geopackage(layers: Layers, path: Path) -> None:
    from tspgeo.writers.ogr import fields, write_layer  # GDAL is slow to load

    for name in ("route", "stops", "legs") if layers.content == "route" else (layers.content,):
        frame = getattr(layers, name)
        columns = fields(frame)
        options = {
            # A column named like the key would become the key, and so decide the rows' order.
            "FID": free_name("fid", columns),
            "GEOMETRY_NAME": free_name("geom", columns),
            "OVERWRITE": "YES",
        }
        write_layer(path, "GPKG", name, frame, columns, options)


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
