"""What one pass over a large extract finds out: where its blocks are, and where its nodes are."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.costs.regions import pbf
from tspgeo.progress import Bar
from tspgeo.solvers.control import available_cores

CELLS_PER_DEGREE = 64
_SOUTH_WEST = np.array([-180, -90])
_ROWS = 180 * CELLS_PER_DEGREE + 1
_BLOCKS_AT_ONCE = 64
_MOST_THREADS = 8

Result = TypeVar("Result")


class Index(NamedTuple):
    bounds: Ints
    """Block k is the bytes from `bounds[k]` to `bounds[k + 1]`. Block 0 is the file's header."""
    kinds: Ints
    """For each block, a bit for each kind of group that it has."""
    node_ids: Ints
    """For each block, the least and the greatest id of its nodes."""
    cells: Ints
    """The cells of the grid that hold a node, in ascending order."""
    counts: Ints
    """How many nodes each of those holds."""

    def blocks_with(self, kind: int) -> Ints:
        return np.flatnonzero(self.kinds >> kind & 1)


def cells_of(lonlat: Floats) -> Ints:
    column, row = np.floor((lonlat - _SOUTH_WEST) * CELLS_PER_DEGREE).astype(np.int64).T
    return column * _ROWS + row


def centres_of(cells: Ints) -> Floats:
    """
    >>> centres_of(cells_of(np.array([[-0.001, 51.501]]))).round(3).tolist()
    [[-0.008, 51.508]]
    """
    return (np.column_stack(np.divmod(cells, _ROWS)) + 0.5) / CELLS_PER_DEGREE + _SOUTH_WEST


class Reading:
    """Passes over the blocks of a file, which show their progress."""

    def __init__(self, path: Path, bounds: Ints, bar: Bar) -> None:
        self._path, self._bounds, self._bar = path, bounds, bar

    def stored(self, block: int) -> bytes:
        start, end = self._bounds[block : block + 2].tolist()
        with self._path.open("rb") as file:
            file.seek(start)
            return file.read(end - start)

    def batches(self, blocks: Ints, doing: str, size: int = _BLOCKS_AT_ONCE) -> Iterator[Ints]:
        for start in range(0, len(blocks), size):
            self._bar.show(f"Reading {self._path.name}: {doing}", start / len(blocks))
            yield blocks[start : start + size]

    def each(
        self, blocks: Ints, doing: str, work: Callable[[pbf.Block], Result]
    ) -> Iterator[Result]:
        """The result of `work` on each block, in order. Only a few blocks are in memory at once."""
        pbf.warm_up()
        with ThreadPoolExecutor(min(available_cores(), _MOST_THREADS)) as threads:
            for batch in self.batches(blocks, doing):
                yield from threads.map(lambda block: work(pbf.Block(self.stored(block))), batch)


def make_index(path: Path, bar: Bar) -> Index:
    bounds = pbf.block_bounds(path)
    kinds, node_ids = np.zeros(len(bounds) - 1, np.int64), np.zeros((len(bounds) - 1, 2), np.int64)
    tallies = [np.empty((2, 0), np.int64)]
    surveys = Reading(path, bounds, bar).each(np.arange(1, len(kinds)), "its extent", _survey)
    for block, survey in enumerate(surveys, 1):
        kinds[block], node_ids[block], tally = survey
        tallies.append(tally)
        if len(tallies) > 4 * _BLOCKS_AT_ONCE:
            tallies = [_merged(tallies)]
    if (node_ids < 0).any():
        raise pbf.UnusualFileError("negative ids")
    if not node_ids.any():
        raise pbf.UnusualFileError("no nodes")
    return Index(bounds, kinds, node_ids, *_merged(tallies))


def _survey(block: pbf.Block) -> tuple[int, tuple[int, int], Ints]:
    """The block's kinds, the range of its nodes' ids, and its cells above their counts."""
    kinds = sum(1 << kind for kind in block.kinds)
    if block.kinds & {pbf.NODES, pbf.PLAIN_NODES}:
        ids, lonlat = block.nodes()
        if len(ids):
            tally = np.array(np.unique(cells_of(lonlat), return_counts=True))
            return kinds, (ids.min(), ids.max()), tally
    return kinds, (0, 0), np.empty((2, 0), np.int64)


def _merged(tallies: list[Ints]) -> Ints:
    cells, counts = np.concatenate(tallies, axis=1)
    distinct, which = np.unique(cells, return_inverse=True)
    return np.array([distinct, np.bincount(which, counts)], np.int64)
