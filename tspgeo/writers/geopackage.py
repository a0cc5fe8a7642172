"""GeoPackage: our layers and their QGIS styles, beside whatever else the file holds."""

from __future__ import annotations

import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from tspgeo.errors import OutputError, TspGeoWarning
from tspgeo.trip import PlanRecord, context_of
from tspgeo.writers import qgis_style
from tspgeo.writers.colours import route_colours
from tspgeo.writers.editable_layers import editable_layers
from tspgeo.writers.names import free_name, report_renames
from tspgeo.writers.protocol import Layers
from tspgeo.writers.values import attributes, python_values, typed

_OUR_DESCRIPTION = "Written by tspgeo"
_OUR_LAYERS = "SELECT table_name FROM gpkg_contents WHERE description = ?"
_VERSION = "1.2"  # GDAL's default is 1.4, of which QGIS 3.22 warns
_TABLES_OF_LAYERS = (
    "gpkg_contents", "gpkg_extensions", "gpkg_geometry_columns", "gpkg_metadata_reference",
    "gpkg_ogr_contents",
)  # fmt: skip
_STYLE_COLUMNS = {
    "id": "INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL",
    "f_table_catalog": "TEXT(256)",
    "f_table_schema": "TEXT(256)",
    "f_table_name": "TEXT(256)",
    "f_geometry_column": "TEXT(256)",
    "styleName": "TEXT(30)",
    "styleQML": "TEXT",
    "styleSLD": "TEXT",
    "useAsDefault": "BOOLEAN",
    "description": "TEXT",
    "owner": "TEXT(30)",
    "ui": "TEXT(30)",
    "update_time": "DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))",
}


def write_geopackage(layers: Layers, path: Path) -> None:
    from tspgeo.writers.ogr import fields, write_layer  # GDAL is slow to load

    contents: tuple[str, ...] = (layers.content,)
    if layers.content == "route":
        contents = ("route", "stops", "legs", *["unserved"] * layers.is_plan)
        if isinstance(layers.trips, PlanRecord) and layers.trips.compact and len(layers.trips):
            contents = (*contents, "territories")
        _clear_earlier_run(path)
    taken = _other_tables(path)
    names = [free_name(content, taken) for content in contents]
    report_renames("The GeoPackage's own layers are kept, and ours are renamed", contents, names)
    label, routes = context_of(layers.trips).stops.label, _route_keys(layers)
    editable, held = editable_layers(layers) if layers.content == "route" else ({}, {})
    credit, styles = {"ATTRIBUTION": layers.credit} if layers.credit else {}, {}
    for content, name in zip(contents, names, strict=True):
        frame = editable[content] if content in editable else getattr(layers, content)
        columns = fields(frame)
        geometry = free_name("geom", columns)
        options = {
            # A column named like the key would become the key, and so decide the rows' order.
            "FID": free_name("fid", columns),
            "GEOMETRY_NAME": geometry,
            "DESCRIPTION": _OUR_DESCRIPTION,
            "OVERWRITE": "YES",
        }
        write_layer(
            path,
            "GPKG",
            name,
            frame,
            columns,
            options,
            points=content in ("stops", "unserved"),
            dataset_options={"VERSION": _VERSION},
            layer_metadata=credit | (held if content == "stops" else {}) or None,
        )
        _check_whole(path, name, geometry)
        styles[name, geometry] = qgis_style.style(content, list(columns), routes, str(label))
    with _editing(path) as database:
        _save_styles(database, styles)


def _check_whole(path: Path, table: str, geometry: str) -> None:
    """GDAL adds the spatial index and the triggers last. On a full disk it omits them silently."""
    found = set(_select(path, "name FROM sqlite_master WHERE type != ?", "index"))
    wanted = {f"rtree_{table}_{geometry}", f"rtree_{table}_{geometry}_delete"}
    if "gpkg_ogr_contents" in found:
        wanted.add(f"trigger_delete_feature_count_{table}")
    if not wanted <= found:
        raise OSError("the file was cut short")


def _route_keys(layers: Layers) -> list[qgis_style.RouteKey]:
    columns = attributes(layers.route)
    names = [name for name in ("group", "day", "driver") if name in columns]
    keys = {name: python_values(typed(columns[name])) for name in names}
    return [
        qgis_style.RouteKey(trip, {name: own[row] for name, own in keys.items()}, colour)
        for row, (trip, colour) in enumerate(
            zip(layers.trips, route_colours(layers.trips), strict=True)
        )
    ]


def _save_styles(database: sqlite3.Connection, styles: dict[tuple[str, str], str]) -> None:
    """Store a style for each table and its geometry column, where QGIS looks for one."""
    found = {row[1].lower() for row in database.execute("PRAGMA table_info(layer_styles)")}
    if not found:
        columns = ", ".join(f"{name} {kind}" for name, kind in _STYLE_COLUMNS.items())
        database.execute(f"CREATE TABLE layer_styles ({columns})")
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
            "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
        )
    elif not found >= {"f_table_name", "f_geometry_column", "styleqml", "description"}:
        message = "The GeoPackage's table layer_styles is not QGIS's, so our layers have no style."
        warnings.warn(message, TspGeoWarning, stacklevel=2)
        return
    for (table, geometry), style in styles.items():
        ours = "f_table_name = ? AND description = ?"
        database.execute(f"DELETE FROM layer_styles WHERE {ours}", [table, _OUR_DESCRIPTION])
        # If the user has saved a default style for one of our layers, it stays the default.
        database.execute(
            "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, "
            "f_geometry_column, styleName, styleQML, styleSLD, useAsDefault, description) "
            "VALUES ('', '', :table, :geometry, 'tspgeo', :style, '', NOT EXISTS (SELECT 1 FROM "
            "layer_styles WHERE f_table_name = :table AND useAsDefault), :mark)",
            {"table": table, "geometry": geometry, "style": style, "mark": _OUR_DESCRIPTION},
        )


def _clear_earlier_run(path: Path) -> None:
    """Remove what an earlier run wrote and this one may not replace."""
    if not _has_content(path):
        return
    others = _select(
        path, f"tbl_name FROM sqlite_master WHERE tbl_name NOT IN ({_OUR_LAYERS})", _OUR_DESCRIPTION
    )
    if all(name.startswith(("gpkg_", "rtree_", "sqlite_")) for name in others):
        path.unlink()  # a new file also gets the version that QGIS 3.22 knows
        return
    with _editing(path) as database:
        query = (
            "SELECT table_name, column_name FROM gpkg_contents JOIN gpkg_geometry_columns "
            "USING (table_name) WHERE description = ? AND (table_name GLOB 'unserved*' "
            "OR table_name GLOB 'territories*')"
        )
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
        # GDAL replaces the other layers as it writes them, but this run may not have these.
        for table, geometry in database.execute(query, [_OUR_DESCRIPTION]).fetchall():
            for name in (table, f"rtree_{table}_{geometry}"):
                database.execute(f'DROP TABLE IF EXISTS "{name}"')
            for index in tables.intersection(_TABLES_OF_LAYERS):
                database.execute(f"DELETE FROM {index} WHERE table_name = ?", [table])


@contextmanager
def _editing(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path)) as database, database:
            yield database
    except sqlite3.Error as error:
        raise OSError(str(error)) from error


def _other_tables(path: Path) -> list[str]:
    """The names in the file, but for the layers that an earlier run wrote."""
    if not _has_content(path):
        return []
    return _select(
        path, f"name FROM sqlite_master WHERE name NOT IN ({_OUR_LAYERS})", _OUR_DESCRIPTION
    )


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
    with _editing(path) as source, _editing(draft) as copy:
        source.backup(copy)


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0
