"""A large extract, and the cuts of it that are kept for the next run."""

from __future__ import annotations

import contextlib
import hashlib
import logging
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.costs.cache import cache_folder, file_digest, trim
from tspgeo.costs.regions import areas, pbf
from tspgeo.costs.regions.areas import EVERYTHING, Grid
from tspgeo.costs.regions.index import Index, Reading, cells_of, centres_of, make_index
from tspgeo.errors import InputError
from tspgeo.progress import Bar
from tspgeo.readers.layer import damaged

MOST_CACHE_BYTES = 2_000_000_000
_VERSION = 1  # raise this when a change alters an index or a cut
_AREA = "area"
_DOUBLINGS, _DOUBLINGS_BETWEEN_FAR_STOPS = 11, 2
_log = logging.getLogger("tspgeo")


@dataclass(frozen=True, eq=False)
class Cut:
    """An area of a region, as an extract that is small enough to read whole."""

    path: Path
    area: Ints
    grid: Grid

    @property
    def is_whole(self) -> bool:
        return bool((self.area == EVERYTHING).all())

    def is_inner(self, lonlat: Floats) -> Flags:
        """Whether the cut has all that the region has around each point."""
        cells, cell_of = np.unique(cells_of(lonlat), return_inverse=True)
        return self.grid.is_inner(self.area, centres_of(cells))[cell_of]


class Region:
    """A large `.osm.pbf` file. Memory follows the size of a cut, and not that of the file."""

    def __init__(self, path: Path, *, progress: bool = False) -> None:
        self.path, self._progress = path, progress
        folder = cache_folder("regions")
        if folder is None:  # with no cache, the cuts last as long as the region
            folder = Path(tempfile.mkdtemp(prefix="tspgeo-"))
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self._folder, self._key = folder, f"{file_digest(path)}-{_VERSION}"
        self._index = self._load_index()
        self.grid = Grid(self._index)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, to about a kilometre."""
        return (*self.grid.lonlat.min(axis=0).tolist(), *self.grid.lonlat.max(axis=0).tolist())

    @property
    def has_relations(self) -> bool:
        return len(self._index.blocks_with(pbf.RELATIONS)) > 0

    def cut_around(self, lonlat: Floats, metres: float) -> Cut:
        """Everything within this distance of any of the points."""
        needed = self.grid.near(lonlat, metres)
        # With this margin, the streets of stops in the area are likely to use the same cut.
        wanted = self.grid.near(lonlat, metres + areas.FIRST_MARGIN_METRES)
        fits = self.grid.nodes_in(wanted) <= areas.MOST_NODES
        return self._cached(needed) or self._new(wanted if fits else needed)

    def cut_between(self, lonlat: Floats) -> Cut:
        """The streets for legs between these points, with room for other points nearby."""
        least, first = areas.LEAST_MARGIN_METRES, areas.FIRST_MARGIN_METRES
        needed = self.grid.between(lonlat, least, least)
        wanted = self.grid.between(lonlat, areas.first_margin(lonlat), first)
        return self._cached(needed) or self._new(np.maximum(needed, wanted))

    def wider(self, cut: Cut, lonlat: Floats, *, around_points: bool) -> Cut | None:
        """The cut with a larger margin, or None if that would be too large.

        Between far stops, the detail around each of them grows only with `around_points`.
        """
        for doubling in range(1, _DOUBLINGS + 1):
            margin = areas.first_margin(lonlat) * 2**doubling
            times = 2 ** min(doubling, _DOUBLINGS_BETWEEN_FAR_STOPS) if around_points else 1
            wanted = self.grid.between(lonlat, margin, areas.FIRST_MARGIN_METRES * times)
            if (wanted > cut.area).any():
                return self._cached(wanted) or self._new(np.maximum(wanted, cut.area))
        return None

    def _load_index(self) -> Index:
        entry = self._folder / f"{self._key}.npz"
        # Whatever is wrong with an entry, making it again is the cure.
        with contextlib.suppress(Exception), entry.open("rb") as file, np.load(file) as saved:
            index = Index(**saved)
            os.utime(entry)
            return index
        _log.info(
            "Reading the part of %s that is needed. Later runs there are quicker.", self.path.name
        )
        with self._reading() as bar:
            index = make_index(self.path, bar)
        with contextlib.suppress(OSError), tempfile.TemporaryDirectory(dir=self._folder) as drafts:
            np.savez(Path(drafts, "index.npz"), **index._asdict())
            os.replace(Path(drafts, "index.npz"), entry)
        return index

    def _entries(self) -> Iterator[tuple[Path, Ints, str]]:
        """The folder of each cut in the cache, its area and the digest of its extract."""
        for entry in self._folder.glob(f"{self._key}-*"):
            try:
                with (entry / _AREA).open("rb") as file, np.load(file) as saved:
                    area, digest = saved["area"], str(saved["digest"])
            except Exception:
                continue
            yield entry, area, digest

    def _cached(self, needed: Ints) -> Cut | None:
        """The smallest cut in the cache that has all that is needed."""
        covering = [each for each in self._entries() if (each[1] >= needed).all()]
        for entry, area, digest in sorted(covering, key=lambda each: int(each[1].sum())):
            with contextlib.suppress(OSError, ValueError):
                (path,) = (file for file in entry.iterdir() if file.name != _AREA)
                if file_digest(path) == digest:
                    os.utime(entry)
                    # Messages about a cut name the user's file, which may have been renamed.
                    if path.name != self.path.name:
                        path = path.rename(entry / self.path.name)
                    return Cut(path, area, self.grid)
        return None

    def _new(self, area: Ints) -> Cut:
        from tspgeo.costs.regions.cutting import cut

        total = self._index.counts.sum()
        if total <= areas.MOST_NODES and 2 * self.grid.nodes_in(area) > total:
            return Cut(self.path, np.full_like(area, EVERYTHING), self.grid)
        entry = self._folder / f"{self._key}-{hashlib.sha256(area.tobytes()).hexdigest()[:12]}"
        with self._reading() as bar, tempfile.TemporaryDirectory(dir=self._folder) as drafts:
            draft = Path(drafts, "cut")
            draft.mkdir()
            cut(
                Reading(self.path, self._index.bounds, bar),
                self._index,
                area,
                draft / self.path.name,
            )
            with (draft / _AREA).open("wb") as file:
                np.savez_compressed(file, area=area, digest=file_digest(draft / self.path.name))
            if made_meanwhile := self._cached(area):
                return made_meanwhile
            # A smaller cut would be tried first on every later run, even where it was too small.
            smaller = [old for old, its_area, _ in self._entries() if (its_area <= area).all()]
            for old in (entry, *smaller):
                shutil.rmtree(old, ignore_errors=True)
            draft.rename(entry)
        os.utime(entry)
        trim(self._folder, MOST_CACHE_BYTES)
        return Cut(entry / self.path.name, area, self.grid)

    @contextlib.contextmanager
    def _reading(self) -> Iterator[Bar]:
        name = self.path.name
        try:
            with Bar(shown=self._progress, doing=f"Reading {name}", hint="Ctrl-C stops") as bar:
                yield bar
        except (OSError, RuntimeError, ValueError, TypeError, OverflowError) as error:
            if isinstance(error, OSError) or str(error).startswith(("Write failed", "Open failed")):
                raise InputError(
                    f"A part of {name} cannot be copied to {self._folder} ({error}). "
                    "Check the free space, or set TSPGEO_CACHE to another folder."
                ) from None
            raise damaged(name, "an OpenStreetMap extract", error) from None
