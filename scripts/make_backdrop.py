"""Make the map's built-in land and borders from Natural Earth.

    python scripts/make_backdrop.py

It needs npm, which fetches the package world-atlas.
"""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from tspgeo.arrays import Floats
from tspgeo.maps.backdrop import ARCHIVE, GRID, TOLERANCES

PACKAGE = "world-atlas@2.0.2"


def fetch_topology() -> dict[str, Any]:
    npm = shutil.which("npm") or sys.exit("This script needs npm. Install Node.js.")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([npm, "pack", "--silent", PACKAGE], cwd=folder, check=True)
        with tarfile.open(next(Path(folder).glob("*.tgz"))) as package:
            member = package.extractfile("package/countries-10m.json")
            assert member is not None
            return json.load(member)


def decode_arcs(topology: dict[str, Any]) -> list[Floats]:
    """TopoJSON stores each arc as steps on a grid."""
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    return [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]


def rings_of(geometry: dict[str, Any]) -> list[list[list[int]]]:
    """The arc numbers of each ring of each polygon."""
    return [geometry["arcs"]] if geometry["type"] == "Polygon" else geometry["arcs"]


def unwrapped(points: Floats) -> Floats:
    return np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])


def flat_polygons(geometry: dict[str, Any], arcs: list[Floats]) -> Iterator[shapely.Geometry]:
    """The source is spherical. Here a polygon runs on past 180 degrees, so it has no seam."""
    for polygon in rings_of(geometry):
        shapes = []
        for ring in polygon:
            points = unwrapped(np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring]))
            if abs(points[0, 0] - points[-1, 0]) > 180:
                if points[:, 1].max() < -89:
                    continue  # the source draws the South Pole as a tiny ring
                points = np.vstack([points, [points[-1, 0], -90], [points[0, 0], -90]])
            if len(points) >= 4:
                shapes.append(shapely.make_valid(shapely.Polygon(points)).buffer(0))
        shapes.sort(key=lambda shape: -shape.area)
        if shapes and not shapes[0].is_empty:
            yield shapes[0].difference(shapely.union_all(shapes[1:]))


def merged_land(countries: list[list[shapely.Geometry]]) -> np.ndarray:
    """Countries joined into land masses, with Russia's far east kept on the side of Asia."""
    pieces = [
        shapely.transform(piece, lambda xy: xy + np.array([360, 0]))
        if piece.bounds[0] < -181 and piece.bounds[1] > -89
        else piece
        for country in countries
        for piece in country
    ]
    parts = shapely.get_parts(shapely.union_all(pieces, grid_size=1e-6))
    return parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON]


def borders(geometries: list[dict[str, Any]], arcs: list[Floats]) -> np.ndarray:
    """The arcs that two countries share."""
    owners = defaultdict(set)
    for country, geometry in enumerate(geometries):
        for polygon in rings_of(geometry):
            for ring in polygon:
                for arc in ring:
                    owners[max(arc, ~arc)].add(country)
    shared = [arcs[arc] for arc, countries in owners.items() if len(countries) > 1]
    return shapely.get_parts(shapely.line_merge(shapely.MultiLineString(shared)))


def packed(name: str, lines: np.ndarray) -> dict[str, np.ndarray]:
    """Steps on a grid are small numbers, which compress best with their bytes kept apart."""
    grid = np.round(shapely.get_coordinates(lines) / GRID).astype(np.int32)
    steps = np.diff(grid, axis=0, prepend=0)
    folded = np.where(steps < 0, -2 * steps - 1, 2 * steps)
    return {
        f"{name}_bytes": np.array([folded.T >> bits & 255 for bits in (0, 8, 16)], np.uint8),
        f"{name}_sizes": shapely.get_num_coordinates(lines).astype(np.int32),
    }


def level_arrays(level: int, land: np.ndarray, lines: np.ndarray) -> dict[str, np.ndarray]:
    tolerance = TOLERANCES[level]
    land = land[shapely.area(land) > (2 * tolerance) ** 2]
    rings, polygon = shapely.get_rings(shapely.simplify(land, tolerance), return_index=True)
    kept = shapely.area(shapely.polygons(rings)) > tolerance**2
    shells = np.searchsorted(polygon, polygon)
    kept &= kept[shells]  # a hole goes with its shell
    is_shell = shells == np.arange(len(rings))
    rings = np.where(shapely.is_ccw(rings) == is_shell, rings, shapely.reverse(rings))
    return {
        **packed(f"land{level}", rings[kept]),
        **packed(f"borders{level}", shapely.simplify(lines, tolerance)),
    }


def name_place(country: list[shapely.Geometry]) -> tuple[float, float, float]:
    """Where a country's name goes, and the degrees of longitude that it has around it."""
    largest = max(shapely.get_parts(country), key=lambda part: part.area)
    squeeze = np.array([np.cos(np.radians(min(abs(largest.centroid.y), 70))), 1])
    upright = shapely.transform(largest, lambda xy: xy * squeeze)
    radius = shapely.maximum_inscribed_circle(upright, 0.01)
    lon, lat = shapely.get_coordinates(radius)[0] / squeeze
    return lon, lat, radius.length / squeeze[0]


def main() -> None:
    topology = fetch_topology()
    arcs = decode_arcs(topology)
    geometries = topology["objects"]["countries"]["geometries"]
    countries = [list(flat_polygons(geometry, arcs)) for geometry in geometries]
    land, lines = merged_land(countries), borders(geometries, arcs)
    arrays = {}
    for level in range(len(TOLERANCES)):
        arrays |= level_arrays(level, land, lines)
    named = {
        geometry["properties"]["name"]: name_place(country)
        for geometry, country in zip(geometries, countries, strict=True)
        if country
    }
    arrays["names"] = np.array(list(named))
    arrays["name_places"] = np.array(list(named.values()), dtype=np.float32)
    np.savez_compressed(ARCHIVE, **arrays)  # type: ignore[arg-type]
    print(f"Wrote {ARCHIVE.name}: {ARCHIVE.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
