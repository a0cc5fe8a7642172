"""Valhalla in this process, on tiles that are built once for each extract and then cached."""

from __future__ import annotations

import copy
import json
import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
import weakref
from pathlib import Path
from types import ModuleType
from typing import Any

from tspgeo.costs.cache import cache_folder, file_digest, trim
from tspgeo.costs.routers.protocol import Refusal
from tspgeo.costs.routers.valhalla_border import needs_a_border, write_border
from tspgeo.errors import InputError, MissingExtraError, RouterError
from tspgeo.readers.limits import MAX_MATRIX_STOPS
from tspgeo.readers.native_paths import ascii_file, ascii_folder, new_scratch_folder, scratch_folder
from tspgeo.wording import WHERE_TO_GET, printable

MAX_POINTS = MAX_MATRIX_STOPS
_MOST_CACHED_BYTES = 4 * 10**9
_TILES_VERSION = 2  # raise this when a change here alters the tiles
_TILE_DEGREES = 0.25
_MANIFEST, _ADMINS = "tiles.json", "admin.sqlite"
_EXTRACTS = (".pbf", ".osm")
_log = logging.getLogger("tspgeo")


class Engine:
    """Answers the requests of Valhalla's HTTP API, without a server."""

    def __init__(self, network: Any) -> None:
        self._valhalla = _import_valhalla()
        extract = _extract_path(network)
        self._name = extract.name
        try:
            tiles = self._tiles(extract)
        except OSError as error:
            raise RouterError(
                f"Valhalla's tiles for {extract.name} cannot be built ({error}). "
                "Check the free space, or set TSPGEO_CACHE to another folder."
            ) from None
        self.bounds = _bounds(tiles)
        with scratch_folder() as folder:
            self._actor = self._valhalla.Actor(_save_config(self._valhalla, tiles, folder))

    def ask(self, action: str, request: dict[str, Any]) -> Any:
        method = getattr(self._actor, "matrix" if action == "sources_to_targets" else action)
        try:
            return json.loads(method(json.dumps(request)))
        except RuntimeError as error:
            refusal = Refusal(
                f"Valhalla failed on {self._name} ({str(error).rstrip('.')}). "
                "Check that the extract covers the stops."
            )
            refusal.code = getattr(error, "code", None)
            raise refusal from None

    def _tiles(self, extract: Path) -> Path:
        kept = cache_folder("valhalla")
        cache = kept and ascii_folder(kept)
        if cache is None:  # with no cache, the tiles last as long as the engine
            cache = new_scratch_folder()
            weakref.finalize(self, shutil.rmtree, cache, ignore_errors=True)
        tiles = cache / f"{file_digest(extract)}-{self._valhalla.__version__}-{_TILES_VERSION}"
        if _is_whole(tiles):
            os.utime(tiles)  # the cache drops the entries that were used longest ago
            return tiles
        _log.info("Building Valhalla's tiles for %s. Later runs use them again.", extract.name)
        trim(cache, _MOST_CACHED_BYTES)
        with tempfile.TemporaryDirectory(prefix="building-", dir=cache) as scratch:
            draft = Path(scratch, "tiles")
            _build(self._valhalla, extract, draft)
            if not _is_whole(tiles):  # another run may have built them meanwhile
                shutil.rmtree(tiles, ignore_errors=True)
                try:
                    draft.rename(tiles)
                except OSError:
                    if not _is_whole(tiles):
                        raise
        return tiles


def _import_valhalla() -> ModuleType:
    try:
        import valhalla
    except ImportError:
        install = 'install it with: pip install "tspgeo[valhalla]"'
        if sys.version_info < (3, 12):
            raise MissingExtraError(
                "--router valhalla needs Python 3.12 or later, and this is Python "
                f"{sys.version_info[0]}.{sys.version_info[1]}. Use a server with --router "
                f"valhalla:URL, or change to a newer Python and {install}"
            ) from None
        raise MissingExtraError(
            f"--router valhalla needs pyvalhalla. {install[0].upper()}{install[1:]}"
        ) from None
    return valhalla


def _extract_path(network: Any) -> Path:
    if not isinstance(network, str | os.PathLike) or Path(network).suffix.lower() not in _EXTRACTS:
        raise InputError(
            "--router valhalla needs an OpenStreetMap extract: give --network a .osm.pbf or .osm "
            f"file. {WHERE_TO_GET} For a server, write valhalla:URL."
        )
    return Path(network).expanduser()


def _save_config(valhalla: ModuleType, tiles: Path, folder: Path, *, logs: bool = False) -> Path:
    config = copy.deepcopy(valhalla.get_config(tile_extract="", tile_dir=""))
    # The defaults point at /data/valhalla, which may hold another program's data.
    for name in ("timezone", "landmarks", "traffic_extract", "transit_dir", "transit_feeds_dir"):
        config["mjolnir"].pop(name, None)
    config["additional_data"] = {}
    config.pop("statsd", None)
    config["mjolnir"] |= {"tile_dir": str(tiles), "admin": str(folder / _ADMINS)}
    config["logging"] = {"type": "std_err" if logs else "", "color": False}
    # The default algorithm misses paths that exist, and needs over 8 GB for 1,000 stops.
    config["thor"]["source_to_target_algorithm"] = "timedistancematrix"
    config["loki"]["use_connectivity"] = False  # it would refuse a whole table for one island
    for costing in ("auto", "bicycle", "pedestrian"):
        config["service_limits"][costing] |= {
            "max_distance": 1e9,
            "max_matrix_distance": 2e7,  # a search also gives up at a cost that follows from this
            "max_matrix_location_pairs": MAX_POINTS**2,
        }
    path = folder / "valhalla.json"
    path.write_text(json.dumps(config), encoding="utf-8")
    return path


def _build(valhalla: ModuleType, extract: Path, tiles: Path) -> None:
    tiles.mkdir()
    config = _save_config(valhalla, tiles, tiles.parent, logs=True)
    admins, border = tiles.with_name(_ADMINS), tiles.with_name("border.osm.pbf")
    with ascii_file(extract) as source:
        _run(valhalla, "valhalla_build_admins", config, source)
        if needs_a_border(source, admins):
            write_border(border)
            _run(valhalla, "valhalla_build_admins", config, border)
        result = _run(valhalla, "valhalla_build_tiles", config, source)
    if result.returncode:
        raise _build_error(extract, result)
    digests = {
        tile.relative_to(tiles).as_posix(): file_digest(tile) for tile in tiles.rglob("*.gph")
    }
    if not digests:
        raise _no_streets(extract)
    (tiles / _MANIFEST).write_text(json.dumps(digests), encoding="utf-8")


def _run(
    valhalla: ModuleType, program: str, config: Path, extract: Path
) -> subprocess.CompletedProcess[str]:
    package, environment = Path(valhalla.PYVALHALLA_DIR), dict(os.environ)
    if sys.platform == "win32":  # where the wheel's libraries are found through PATH
        environment["PATH"] = f"{package.with_name('pyvalhalla.libs')};{os.getenv('PATH', '')}"
    return subprocess.run(
        [package / "bin" / program, "--config", config, extract],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        cwd=config.parent,
        env=environment,
        encoding="utf-8",
        errors="replace",
        check=False,
    )


def _build_error(extract: Path, result: subprocess.CompletedProcess[str]) -> Exception:
    causes = re.findall(r"(?:what\(\):|\[ERROR\])\s*(.+)", result.stdout)
    cause = printable(causes[-1][:200].rstrip(".")) if causes else f"status {result.returncode}"
    if "unsorted" in cause.lower():
        return InputError(
            f"Valhalla needs the objects of {extract.name} in the order of their ids. "
            "Run osmium sort and osmium renumber on it, or leave out --router."
        )
    if "osmium::" in result.stdout or re.search("PBF|XML|zlib", cause):
        return InputError(
            f"{extract.name} is damaged, cut short or not an OpenStreetMap extract ({cause}). "
            "Download it again."
        )
    if re.search(r"\.bin: No such file", cause):  # its own list of ways or nodes was never written
        return _no_streets(extract)
    return RouterError(
        f"Valhalla could not build tiles from {extract.name} ({cause}). "
        "Check that it holds the nodes of its ways, and that there is memory and free space."
    )


def _no_streets(extract: Path) -> InputError:
    return InputError(
        f"{extract.name} has no streets. It must hold ways with a highway tag, and their nodes."
    )


def _bounds(tiles: Path) -> tuple[float, float, float, float] | None:
    """The area of the tiles of local streets. A tile's path is its number, row by row."""
    local = tiles / "2"
    paths = (tile.relative_to(local).with_suffix("") for tile in local.rglob("*.gph"))
    cells = [divmod(int("".join(path.parts)), round(360 / _TILE_DEGREES)) for path in paths]
    if not cells:
        return None
    souths = [row * _TILE_DEGREES - 90 for row, _ in cells]
    wests = [column * _TILE_DEGREES - 180 for _, column in cells]
    return min(wests), min(souths), max(wests) + _TILE_DEGREES, max(souths) + _TILE_DEGREES


def _is_whole(tiles: Path) -> bool:
    """Whether every tile is intact. Valhalla takes a missing one for land with no streets."""
    try:
        digests = json.loads((tiles / _MANIFEST).read_text(encoding="utf-8"))
        return all(file_digest(tiles / name) == digest for name, digest in digests.items())
    except (OSError, ValueError):
        return False
