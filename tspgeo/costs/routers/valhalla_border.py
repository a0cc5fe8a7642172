"""A border for an extract that has none, so that Valhalla drives on the right where people do.

Valhalla takes the side from the country that a junction is in. Outside every country it drives on
the left, and the extract of a town or a state seldom holds its country's whole border.
"""

from __future__ import annotations

import contextlib
import itertools
import sqlite3
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from tspgeo.costs.driving_side import keeps_left
from tspgeo.readers.native_paths import osmium_file

_CORNERS = [(-179.99, -85), (179.99, -85), (179.99, 85), (-179.99, 85)]
_COUNTRY = {"type": "boundary", "boundary": "administrative", "admin_level": "2"}
_NODES_TO_SEE = 100


def needs_a_border(extract: Path, admins: Path) -> bool:
    """`admins` is the database that Valhalla made from the extract's own borders."""
    import osmium

    with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(admins)) as borders:
        if borders.execute("SELECT 1 FROM admins WHERE admin_level = 2").fetchone():
            return False
    try:
        nodes: Iterable[Any] = osmium.FileProcessor(osmium_file(extract, ""), osmium.osm.NODE)
        lonlat = [(node.lon, node.lat) for node in itertools.islice(nodes, _NODES_TO_SEE)]
    except (RuntimeError, ValueError, osmium.InvalidLocationError):
        return False  # building the tiles says what is wrong with the file
    return bool(lonlat) and not keeps_left(np.array(lonlat))


def write_border(path: Path) -> None:
    """One country that covers the world. It has no rules of its own, and so drives on the right."""
    import osmium
    from osmium.osm import mutable

    tags = _COUNTRY | {"name": "Unknown", "ISO3166-1": "ZZ", "ISO3166-1:alpha2": "ZZ"}
    with osmium.SimpleWriter(osmium_file(path, "pbf")) as writer:
        for number, corner in enumerate(_CORNERS, 1):
            writer.add_node(mutable.Node(id=number, location=corner))
        writer.add_way(mutable.Way(id=1, nodes=[1, 2, 3, 4, 1]))
        writer.add_relation(mutable.Relation(id=1, members=[("w", 1, "outer")], tags=tags))
