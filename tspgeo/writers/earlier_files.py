"""Tell the files of an earlier run from the user's own."""

from __future__ import annotations

import contextlib
import itertools
import re
import warnings
import zipfile
from pathlib import Path

from tspgeo.errors import TspGeoWarning
from tspgeo.writers.file_names import filled

_BYTES_READ = 2_000_000
_DEFAULT_ENDINGS = ("_route", "_plan", "_check", "_unserved")
# Each of our layers has one of these runs of columns.
_COLUMNS = rb"dist_prev|from_visit|closed.{1,200}distance|cause.{1,2000}remedy|matched.{1,400}doubt"
_SIGNATURES = {
    ".csv": rb"\A\xef\xbb\xbf[^\r]*?(%s)" % _COLUMNS,
    ".geojson": rb'\A\{"type":"FeatureCollection",[^\n]*"features":\[\n(\]|[^\n]*?(%s))' % _COLUMNS,
    ".gpkg": rb"Written by tspgeo",
    ".gpx": rb'creator="tspgeo',
    ".html": rb"tspgeo-map",
    ".kml": _COLUMNS,
    ".sol": rb"\A(Route #[^\n]*\n)*Cost: ",
    ".tour": rb"\nCOMMENT : Length = [^\n]+\nTYPE : TOUR",
    ".xlsx": rb"<dc:creator></dc:creator><dc:description",
}


def is_ours(path: Path) -> bool | None:
    """Whether this or an earlier release wrote the file. None if its content cannot tell."""
    suffix = path.suffix.lower()
    if suffix not in _SIGNATURES:
        return None
    try:
        if suffix == ".xlsx":
            with zipfile.ZipFile(path) as parts, parts.open("docProps/core.xml") as properties:
                content = properties.read(_BYTES_READ)
        else:
            with path.open("rb") as file:
                content = file.read(_BYTES_READ)
    except (zipfile.BadZipFile, KeyError):
        return False
    except OSError:
        return None
    return re.search(_SIGNATURES[suffix], content, re.DOTALL) is not None


def spare_name(wanted: Path) -> Path:
    """A name that the user did not give, with a number added if a file of theirs has it."""
    numbered = (wanted.with_stem(f"{wanted.stem}_{number}") for number in itertools.count(2))
    return next(
        path
        for path in itertools.chain([wanted], numbered)
        # A folder or a file that cannot be read is refused later, with the reason.
        if not path.is_file() or path.stat().st_size == 0 or is_ours(path) is not False
    )


def warn_if_renamed(wanted: Path, used: Path) -> None:
    if used != wanted:
        message = f"{wanted} was not written by tspgeo, so it is kept. This run writes {used}."
        warnings.warn(message, TspGeoWarning, stacklevel=2)


def files_like(template: Path) -> list[Path]:
    """The existing files that the template could have named, unless they are the user's own."""
    if not template.parent.is_dir():
        return []
    name = re.compile(".+".join(map(re.escape, filled(template, "\n").name.split("\n"))))
    try:
        found = sorted(path for path in template.parent.iterdir() if name.fullmatch(path.name))
    except OSError:  # a folder may take files without letting us list them
        return []
    # Excel and LibreOffice keep a file with one of these prefixes beside each open workbook.
    documents = (path for path in found if path.is_file() and not path.name.startswith(("~$", ".")))
    return [
        path
        for path in documents
        if is_ours(path) is not False and not _holds_a_whole_run(path, template)
    ]


def _holds_a_whole_run(path: Path, template: Path) -> bool:
    """The dispatcher's own page or workbook is no driver's file, though `{group}.xlsx` fits it."""
    if path.stem.endswith(_DEFAULT_ENDINGS) and not template.stem.endswith(_DEFAULT_ENDINGS):
        return True
    with (
        contextlib.suppress(OSError, zipfile.BadZipFile, KeyError),
        zipfile.ZipFile(path) as parts,
        parts.open("xl/workbook.xml") as sheets,
    ):
        return re.search(rb'"Overview".*"Left out"', sheets.read(_BYTES_READ)) is not None
    return False
