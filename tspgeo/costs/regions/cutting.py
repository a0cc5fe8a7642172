"""Copy an area of a large extract to a file of its own.

The copy has the area's nodes, every way with a node there, all the nodes of those ways, and every
relation that names one of those ways.
"""

from __future__ import annotations

import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import IdFilter

from tspgeo.arrays import Ints
from tspgeo.costs.regions import pbf
from tspgeo.costs.regions.areas import EVERYTHING, NOTHING, PRIMARY, SECONDARY, TERTIARY
from tspgeo.costs.regions.index import Index, Reading, cells_of
from tspgeo.readers.native_paths import osmium_file, scratch_folder

_ROAD_KEYS = (b"highway", b"route")
_LEVELS = {
    **dict.fromkeys(["motorway", "trunk", "primary"], PRIMARY),
    **{"secondary": SECONDARY, "tertiary": TERTIARY},
}
# A way is kept where the level of detail and its own score add up to EVERYTHING.
_SCORES = {
    **dict.fromkeys([b"ferry", b"shuttle_train"], EVERYTHING - PRIMARY),
    **{
        f"{kind}{link}".encode(): EVERYTHING - level
        for kind, level in _LEVELS.items()
        for link in ("", "_link")
    },
}
_KINDS = {"nodes": osmium.osm.NODE, "ways": osmium.osm.WAY, "relations": osmium.osm.RELATION}
# osmium's filter takes memory by the range of its ids, so it gets a small part of them at once.
_MOST_BLOCKS_TO_COPY, _LEAST_PARTS = 16, 32


def cut(reading: Reading, index: Index, area: Ints, path: Path) -> None:
    has_main_roads = bool(((area > NOTHING) & (area < EVERYTHING)).any())
    on_main_roads = _nodes_of_main_roads(reading, index) if has_main_roads else _distinct([])
    nodes, levels = _nodes_in(reading, index, area, on_main_roads)
    del on_main_roads

    def choose_ways(block: pbf.Block) -> tuple[Ints, Ints]:
        ways = block.members(pbf.WAYS, *((_ROAD_KEYS, _SCORES) if has_main_roads else ()))
        found, rows = _look_up(ways.members, nodes)
        owners = ways.owner[found]
        is_kept = np.zeros(len(ways.ids), bool)
        is_kept[owners[levels[rows] + ways.scores[owners] >= EVERYTHING]] = True
        return ways.ids[is_kept], np.unique(ways.members[is_kept[ways.owner]])

    way_blocks = index.blocks_with(pbf.WAYS)
    chosen = [*reading.each(way_blocks, "the ways near the stops", choose_ways)]
    ways = [ids for ids, _ in chosen]
    nodes = _distinct([nodes[levels == EVERYTHING], *(members for _, members in chosen)])
    del chosen
    all_ways = _distinct(ways)

    def choose_relations(block: pbf.Block) -> Ints:
        # A member that is a node with a way's id only adds a relation that is not needed.
        relations = block.members(pbf.RELATIONS)
        return relations.ids[np.unique(relations.owner[_look_up(relations.members, all_ways)[0]])]

    relation_blocks = index.blocks_with(pbf.RELATIONS)
    relations = [*reading.each(relation_blocks, "their relations", choose_relations)]
    node_blocks = index.blocks_with(pbf.NODES)
    ranges = np.searchsorted(nodes, index.node_ids[node_blocks] + (0, 1))
    with scratch_folder() as folder:
        output = osmium_file(folder / "cut", "pbf,add_metadata=false")
        with osmium.SimpleWriter(output) as writer:
            by_block = [nodes[start:end] for start, end in ranges]
            _copy(reading, node_blocks, by_block, "nodes", writer)
            _copy(reading, way_blocks, ways, "ways", writer)
            _copy(reading, relation_blocks, relations, "relations", writer)
        shutil.move(folder / "cut", path)


def _nodes_of_main_roads(reading: Reading, index: Index) -> Ints:
    def choose(block: pbf.Block) -> Ints:
        ways = block.members(pbf.WAYS, _ROAD_KEYS, _SCORES)
        return np.unique(ways.members[ways.scores[ways.owner] > 0])

    return _distinct(reading.each(index.blocks_with(pbf.WAYS), "its main roads", choose))


def _nodes_in(reading: Reading, index: Index, area: Ints, on_main_roads: Ints) -> tuple[Ints, Ints]:
    """The ids of the nodes that can make a way count, in order, and the detail at each."""
    cells, cell_levels = index.cells[area > NOTHING], area[area > NOTHING]

    def choose(block: pbf.Block) -> tuple[Ints, Ints]:
        ids, lonlat = block.nodes()
        found, rows = _look_up(cells_of(lonlat), cells)
        ids, levels = ids[found], cell_levels[rows]
        is_kept = levels == EVERYTHING
        is_kept[_look_up(ids, on_main_roads)[0]] = True
        return ids[is_kept], levels[is_kept]

    chosen = reading.each(index.blocks_with(pbf.NODES), "the nodes near the stops", choose)
    ids, levels = map(np.concatenate, zip(*chosen, strict=True))
    order = np.argsort(ids, kind="stable")
    return ids[order], levels[order]


def _copy(reading: Reading, blocks: Ints, ids: list[Ints], name: str, writer: Any) -> None:
    """Have osmium write the objects with these ids from each block."""
    wanted = {block: each for block, each in zip(blocks, ids, strict=True) if len(each)}
    header = reading.stored(0)
    size = min(len(wanted) // _LEAST_PARTS + 1, _MOST_BLOCKS_TO_COPY)
    for batch in reading.batches(np.array([*wanted]), f"copying the {name}", size):
        content = b"".join([header, *map(reading.stored, batch)])
        chosen = IdFilter(_distinct(wanted[block] for block in batch).tolist())
        with osmium.io.Reader(osmium.io.FileBuffer(content, "pbf"), _KINDS[name]) as reader:
            osmium.apply(reader, chosen, writer)


def _look_up(values: Ints, known: Ints) -> tuple[Ints, Ints]:
    """The positions of the values that are among the sorted `known`, and their positions there."""
    if not len(known):
        return known[:0], known[:0]
    rows = np.searchsorted(known, values).clip(max=len(known) - 1)
    found = np.flatnonzero(known[rows] == values)
    return found, rows[found]


def _distinct(parts: Iterable[Ints]) -> Ints:
    """Sorted in place, since `np.unique` takes several times the memory."""
    ids = np.concatenate([np.empty(0, np.int64), *parts])
    ids.sort()
    return ids[np.append(True, ids[1:] != ids[:-1])[: len(ids)]]
