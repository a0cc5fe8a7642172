"""What is built from an extract, kept on disk for the next run."""

from __future__ import annotations

import datetime
import hashlib
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import pyproj
import shapely

from tspgeo.costs.cache import cache_folder, file_digest, load_entry, save_entry, trim
from tspgeo.costs.streets.streets import Profile

LEAST_FILE_BYTES = 1_000_000  # a smaller extract is read about as quickly as its graph
MOST_CACHE_BYTES = 2_000_000_000
_SLOW_FILE_BYTES = 10_000_000

Built = TypeVar("Built")
_log = logging.getLogger("tspgeo")


def remembered(path: Path, kind: str, recipe: str, build: Callable[[], Built]) -> Built:
    """What `build` returns, from the cache if this content has been read by the same recipe.

    `kind` says what is read, such as "streets", and names the cache's folder.
    """
    size = path.stat().st_size
    folder = cache_folder(kind) if size >= LEAST_FILE_BYTES else None
    if folder is None or not _is_ours_alone(folder):
        return build()
    entry = folder / f"{file_digest(path)}-{recipe}.pickle"
    if (built := load_entry(entry)) is not None:
        return built
    if size >= _SLOW_FILE_BYTES:
        _log.info("Reading the %s of %s. The next run will be quicker.", kind, path.name)
    built = build()
    save_entry(entry, built)
    trim(folder, MOST_CACHE_BYTES)
    return built


def graph_recipe(profile: Profile) -> str:
    """All else that shapes a graph. The year decides which dated closures are over."""
    versions = np.__version__, shapely.__version__, pyproj.__version__
    digest = hashlib.sha256(repr((profile, versions, datetime.date.today().year)).encode())
    here = Path(__file__).parent
    for source in sorted([*here.glob("*.py"), *here.parent.glob("*.py")]):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _is_ours_alone(folder: Path) -> bool:
    """Loading a pickle runs code, so nobody else may be able to put one there."""
    if not hasattr(os, "getuid"):
        return True
    status = folder.stat()
    return status.st_uid == os.getuid() and not status.st_mode & 0o022
