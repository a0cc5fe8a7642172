"""Save a map as a page or as an image, by the file's extension."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from tspgeo.errors import InputError
from tspgeo.maps.page import check_page, explore
from tspgeo.maps.picture import check_matplotlib, save_picture
from tspgeo.maps.replay import check_replay
from tspgeo.maps.scene import check_located
from tspgeo.maps.tiles import Tiles, wants_tiles
from tspgeo.stops import Stops
from tspgeo.trip import Trip

PAGES = (".html", ".htm")
IMAGES = (".png", ".jpg", ".jpeg", ".webp", ".svg", ".pdf")


def check_map(
    path: str | PathLike[str], *, stops: Stops, tiles: Tiles = None, steps: bool = False
) -> None:
    """Raise now whatever `save_map` would raise about its options after the solving."""
    if _is_page(Path(path), tiles, steps):
        check_page(stops, tiles=tiles)
        if steps:
            check_replay(len(stops))
    else:
        check_located(stops)
        check_matplotlib()


def save_map(
    trips: Sequence[Trip], path: str | PathLike[str], *, tiles: Tiles = None, steps: bool = False
) -> None:
    path = Path(path)
    if _is_page(path, tiles, steps):
        path.write_bytes(explore(trips, tiles=tiles, steps=steps).get_root().render().encode())
    else:
        save_picture(trips, path)


def _is_page(path: Path, tiles: Tiles, steps: bool) -> bool:
    if path.suffix.lower() in PAGES:
        return True
    if path.suffix.lower() not in IMAGES:
        raise InputError(
            f"A map cannot be saved as {path.name}. "
            f"End the name in .html for a page, or in {', '.join(IMAGES)} for an image."
        )
    if steps or wants_tiles(tiles):
        option = "--steps" if steps else "--tiles"
        raise InputError(
            f"{option} works on a page, and not in a {path.suffix} image. "
            f"Give --map an .html name, or leave out {option}."
        )
    return False
