"""Paths for C++ libraries, such as osmium and Valhalla, that take a file's name as bytes.

Windows reads those bytes in its ANSI code page, and not as UTF-8. So a plain string fails for
`München.osm.pbf`, and for every temporary file of a user whose name has an accent.
"""

from __future__ import annotations

import contextlib
import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tspgeo.errors import InputError

CODE_PAGE = "mbcs" if sys.platform == "win32" else None
_SHARED_FOLDERS = ("PROGRAMDATA", "PUBLIC")  # every user may write there, and the names are ASCII


def osmium_file(path: Path, file_format: str) -> Any:
    """An `osmium.io.File` for a file of any name. Keep it for as long as the file is being read.

    A file to be written must be in a `scratch_folder`.
    """
    import osmium

    path = path.absolute()
    make_file: Any = osmium.io.File  # its stubs omit that it takes bytes
    if CODE_PAGE is None:
        return make_file(os.fsencode(path), file_format)
    with contextlib.suppress(UnicodeEncodeError):
        return make_file(str(path).encode(CODE_PAGE), file_format)
    cleanup = contextlib.ExitStack()
    file = make_file(str(cleanup.enter_context(ascii_file(path))), file_format)
    weakref.finalize(file, cleanup.close)
    return file


@contextlib.contextmanager
def ascii_file(path: Path) -> Iterator[Path]:
    """An existing file under a name that every library can open. The extensions stay."""
    path = path.absolute()
    if CODE_PAGE is None or str(path).isascii():
        yield path
        return
    with scratch_folder() as folder:
        alias = folder / f"file{''.join(filter(str.isascii, path.suffixes))}"
        try:
            os.link(path, alias)
        except OSError:  # it is on another drive
            shutil.copyfile(path, alias)
        yield alias


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder that every library can open."""
    folder = new_scratch_folder()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def new_scratch_folder() -> Path:
    """As `scratch_folder`, but the caller removes it."""
    usual = tempfile.gettempdir()
    if CODE_PAGE is None:
        return Path(tempfile.mkdtemp(prefix="tspgeo-"))
    bases = filter(None, [usual, *map(os.environ.get, _SHARED_FOLDERS)])
    # A short name is the last choice, because pyvalhalla turns it back into the long one.
    for base in sorted(bases, key=lambda base: not os.path.realpath(base).isascii()):
        if named := ascii_folder(Path(base)):
            with contextlib.suppress(OSError):
                return Path(tempfile.mkdtemp(prefix="tspgeo-", dir=named))
    raise InputError(
        f"The temporary folder {usual} cannot be used to read an extract. "
        "Set TEMP to a folder that you can write to, with only English letters in its path."
    )


def ascii_folder(folder: Path) -> Path | None:
    """A name for an existing folder that every library can open, if it has one."""
    if CODE_PAGE is None or str(folder).isascii():
        return folder
    short = _short_name(folder)
    return Path(short) if short and short.isascii() else None


def _short_name(path: Path) -> str:
    """The name that Windows keeps for old programs, such as `JRGEN~1`. A drive may keep none."""
    if sys.platform != "win32":
        return ""
    import ctypes

    name = ctypes.create_unicode_buffer(32_768)
    ctypes.windll.kernel32.GetShortPathNameW(str(path), name, len(name))
    return name.value
