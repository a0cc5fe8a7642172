"""The part of a large OpenStreetMap extract that a run needs, as a small extract in the cache.

`index` counts the nodes in each cell of a grid, once for each file. `areas` chooses the cells that
some points need, `cutting` copies them to a new file, and `region` keeps those files.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from tspgeo.errors import InputError, MissingFileError
from tspgeo.wording import WHERE_TO_GET

if TYPE_CHECKING:
    from tspgeo.costs.regions.region import Region

__all__ = ["MAX_PBF_BYTES", "WHERE_TO_GET", "no_network", "open_region", "too_large"]

MAX_PBF_BYTES = 5 * 10**9
MAX_WHOLE_PBF_BYTES = 300 * 10**6
LEAST_REGION_BYTES = 10 * 10**6  # a smaller extract is read whole in a few seconds


def open_region(path: Path, *, progress: bool = False) -> Region | None:
    """The extract as a region to cut areas from, or None if it should be read whole."""
    size = path.stat().st_size
    if size > MAX_PBF_BYTES:
        raise too_large(path, MAX_PBF_BYTES)
    if size < LEAST_REGION_BYTES or not _is_pbf(path):
        return None
    from tspgeo.costs.regions.pbf import UnusualFileError
    from tspgeo.costs.regions.region import Region

    try:
        return Region(path, progress=progress)
    except UnusualFileError as unusual:
        if size <= MAX_WHOLE_PBF_BYTES:
            return None
        raise InputError(
            f"{path.name} has {unusual}, so it must be read whole, and the limit for that is "
            f"{MAX_WHOLE_PBF_BYTES // 10**6} MB. {WHERE_TO_GET}"
        ) from None


def no_network(source: object) -> MissingFileError:
    hint = f" {WHERE_TO_GET}" if Path(str(source)).suffix.lower() in ("", ".pbf", ".osm") else ""
    return MissingFileError(f"The network {source} does not exist. Check the path.{hint}")


def too_large(path: Path, limit: int) -> InputError:
    return InputError(
        f"{path.name} is over the limit of {limit // 10**6:,} MB, so use a smaller region, such as "
        f"a state. {WHERE_TO_GET}"
    )


def _is_pbf(path: Path) -> bool:
    """By content, as a download often has the wrong extension."""
    with path.open("rb") as file:
        return b"OSMHeader" in file.read(64)
