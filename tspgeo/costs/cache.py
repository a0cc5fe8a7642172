"""Where work on an extract is kept for the next run."""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import re
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

import platformdirs

_DIGEST_BYTES = 32
_SLOW_TO_DIGEST_BYTES = 20_000_000
_COARSEST_FILE_TIME = 2.0  # seconds; a file that changed since could change again, unnoticed


def cache_folder(kind: str) -> Path | None:
    """A writable folder for one kind of entry, or None if there is none."""
    folder = Path(os.environ.get("TSPGEO_CACHE") or platformdirs.user_cache_dir("tspgeo"), kind)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def file_digest(path: Path) -> str:
    """A name for the file's content, which stays the same when the file is moved or copied."""
    status = path.stat()
    is_settled = time.time() - status.st_mtime > _COARSEST_FILE_TIME
    folder = None
    if is_settled and status.st_size >= _SLOW_TO_DIGEST_BYTES:
        folder = cache_folder("digests")
    if folder is None:
        return _digest(path)
    # A large file is read again only when its place, size or times change.
    identity = path.resolve(), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    note = folder / hashlib.sha256(ascii(identity).encode()).hexdigest()[:32]
    with contextlib.suppress(OSError, ValueError):
        if re.fullmatch("[0-9a-f]{32}", digest := note.read_text("ascii")):
            return digest
    digest = _digest(path)
    with contextlib.suppress(OSError):
        note.write_text(digest, "ascii")
    trim(folder, 100 * len(digest))
    return digest


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def save_entry(entry: Path, value: object) -> None:
    """Store a value after its digest. If the disk is full, nothing is stored."""
    with contextlib.suppress(OSError), tempfile.TemporaryDirectory(dir=entry.parent) as drafts:
        with Path(drafts, "draft").open("w+b") as draft:
            draft.seek(_DIGEST_BYTES)
            pickle.dump(value, draft, protocol=5)
            draft.seek(_DIGEST_BYTES)
            digest = hashlib.file_digest(draft, "sha256").digest()
            draft.seek(0)
            draft.write(digest)
        os.replace(draft.name, entry)


def load_entry(entry: Path) -> Any:
    """The stored value, or None if it is missing or damaged. Damaged arrays would still load."""
    with contextlib.suppress(Exception), entry.open("rb") as file:
        if file.read(_DIGEST_BYTES) == hashlib.file_digest(file, "sha256").digest():
            file.seek(_DIGEST_BYTES)
            value = pickle.load(file)
            entry.touch()
            return value
    return None


def trim(folder: Path, most_bytes: int) -> None:
    """Delete the oldest entries until the rest fit. The newest always stays.

    An entry is a file or a folder. Touch one when it is used, so that it counts as new.
    """
    with contextlib.suppress(OSError):  # another run may be trimming too
        entries = sorted(folder.iterdir(), key=lambda entry: -entry.stat().st_mtime)
        total = 0
        for entry in entries:
            total += sum(part.stat().st_size for part in (entry, *entry.rglob("*")))
            if total > most_bytes and entry != entries[0]:
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
