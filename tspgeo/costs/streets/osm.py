"""Read the nodes, ways and relations of an OpenStreetMap extract with osmium.

A Python object for every node would take minutes. So osmium filters the file and writes what we
need as lines of OPL, its text format, and the numbers in those lines are parsed in bulk.
"""

from __future__ import annotations

import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
from osmium.filter import IdFilter, KeyFilter

from tspgeo.arrays import Floats, Ints
from tspgeo.errors import InputError
from tspgeo.readers.layer import damaged
from tspgeo.readers.native_paths import osmium_file, scratch_folder

_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_SEPARATORS = bytes.maketrans(b"nxy,\n", b"     ")
_NOWHERE = b"999"  # stands for the coordinates of a node that the file does not have
_BATCH = 20_000  # ways whose numbers are parsed at once


class Relation(NamedTuple):
    tags: dict[str, str]
    members: list[tuple[str, int, str]]
    """The type (n, w or r), id and role of each."""


class Points(NamedTuple):
    """The nodes of many ways, end to end."""

    ids: Ints
    lonlat: Floats
    """Not a number where the file lacks the node."""
    way_of: Ints


class Extract:
    """An open extract. Read its nodes first: that also stores their places for the ways."""

    def __init__(self, path: Path) -> None:
        self._name = path.name
        self._file = osmium_file(path, _format(path))
        index = osmium.index.create_map("flex_mem")
        self._places = osmium.NodeLocationsForWays(index)
        self._places.ignore_errors()
        self._index = index  # the handler does not keep it alive

    def nodes_and_relations(
        self, node_keys: Collection[str], relation_keys: Collection[str]
    ) -> tuple[dict[int, bytes], list[Relation]]:
        """The packed tags of the nodes, and the relations, that have one of the keys."""
        filters = KeyFilter(*node_keys), KeyFilter(*relation_keys)
        filters[0].enable_for(osmium.osm.NODE)
        filters[1].enable_for(osmium.osm.RELATION)
        nodes, relations = {}, []
        for line in self._lines(osmium.osm.NODE | osmium.osm.RELATION, self._places, *filters):
            name, tags, rest = line.rstrip().split(b" ", 2)
            if name.startswith(b"n"):
                nodes[int(name[1:])] = tags[1:]
            else:
                members = re.findall(r"([nwr])(-?\d+)@([^,]*)", rest.decode(errors="replace"))
                parsed = [(kind, int(number), role) for kind, number, role in members]
                relations.append(Relation(unpack(tags[1:]), parsed))
        return nodes, relations

    def tagged_nodes(self, keys: Collection[str]) -> Iterator[tuple[int, bytes, float, float]]:
        """The id, packed tags, longitude and latitude of the nodes that have one of the keys."""
        for line in self._lines(osmium.osm.NODE, KeyFilter(*keys)):
            name, tags, lon, lat = line.split()
            if len(lon) > 1:
                yield int(name[1:]), tags[1:], float(lon[1:]), float(lat[1:])

    def has_relations(self) -> bool:
        with self._errors_explained():
            return any(True for _ in osmium.FileProcessor(self._file, osmium.osm.RELATION))

    def ways(
        self, *, keys: Collection[str] = (), ids: Collection[int] = ()
    ) -> Iterator[tuple[int, bytes, bytes]]:
        """The id, packed tags and packed nodes of the ways that have one of the keys or ids."""
        chosen = [KeyFilter(*keys)] if keys else [IdFilter(ids)] if min(ids) > 0 else []
        for line in self._lines(osmium.osm.WAY, *chosen, self._places):
            name, tags, nodes = line.split(b" ", 2)
            if keys or int(name[1:]) in ids:
                yield int(name[1:]), tags[1:], nodes[1:]

    def points(self, ways: list[bytes]) -> Points:
        """Parse the packed nodes of some ways."""
        counts = np.fromiter((nodes.count(b"n") for nodes in ways), np.int64, len(ways))
        ids, lonlat, done = np.empty(counts.sum(), np.int64), np.empty((counts.sum(), 2)), 0
        for start in range(0, len(ways), _BATCH):
            text = b" ".join(ways[start : start + _BATCH])
            text = text.replace(b"xy", b"x%sy%s" % (_NOWHERE, _NOWHERE)).translate(_SEPARATORS)
            rows = np.fromstring(text.strip(), sep=" ").reshape(-1, 3)
            ids[done : done + len(rows)], lonlat[done : done + len(rows)] = rows[:, 0], rows[:, 1:]
            done += len(rows)
        if (ids < 0).any():
            self._place_new_nodes(ids, lonlat)
        lonlat[(np.abs(lonlat[:, 0]) > 180) | (np.abs(lonlat[:, 1]) > 90)] = np.nan
        return Points(ids, lonlat, np.repeat(np.arange(len(ways), dtype=np.int32), counts))

    def _place_new_nodes(self, ids: Ints, lonlat: Floats) -> None:
        """An editor gives new nodes negative ids, which osmium's index does not hold."""
        found = (
            re.match(rb"n(-\d+) .* x(\S+) y(\S+)", line) for line in self._lines(osmium.osm.NODE)
        )
        places = {int(node[1]): (float(node[2]), float(node[3])) for node in found if node}
        for row in np.flatnonzero(ids < 0):
            lonlat[row] = places.get(int(ids[row]), np.nan)

    def _lines(self, entities: Any, *handlers: Any) -> Iterator[bytes]:
        with scratch_folder() as folder:
            path = folder / "part.opl"
            text = osmium_file(path, "opl,add_metadata=false,locations_on_ways=true")
            with (
                self._errors_explained(),
                osmium.SimpleWriter(text) as writer,
                osmium.io.Reader(self._file, entities) as reader,
            ):
                osmium.apply(reader, *handlers, writer)
            with path.open("rb") as lines:
                yield from lines

    @contextmanager
    def _errors_explained(self) -> Iterator[None]:
        try:
            yield
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            if str(error).startswith("Write failed"):
                raise InputError(
                    f"There is no room in {tempfile.gettempdir()} to unpack {self._name}. "
                    "Free some space, or name another folder in TMPDIR."
                ) from None
            raise damaged(self._name, "an OpenStreetMap extract", error) from None


def unpack(packed: bytes) -> dict[str, str]:
    """
    >>> unpack(b"name=Rue%20%Grimaldi,oneway=yes")
    {'name': 'Rue Grimaldi', 'oneway': 'yes'}
    """
    pairs = (tag.partition(b"=") for tag in packed.split(b",") if tag)
    return {unescape(key): unescape(value) for key, _, value in pairs}


def unescape(packed: bytes) -> str:
    text = packed.decode(errors="replace")
    return _ESCAPE.sub(lambda code: chr(min(int(code[1], 16), 0x10FFFF)), text)


def _format(path: Path) -> str:
    """By content, as a download often has the wrong extension."""
    with path.open("rb") as file:
        start = file.read(64)
    if start.startswith((b"\x1f\x8b", b"BZh")):
        return "osm.bz2" if start.startswith(b"BZh") else "osm.gz"
    return "pbf" if b"OSMHeader" in start else "osm"
