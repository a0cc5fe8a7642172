"""Tell a file's format from its first bytes."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

from tspgeo.readers.formats.classic_vrp import is_classic
from tspgeo.readers.text import is_binary, marked_encoding

HEAD_BYTES = 16_384
_SIGNATURES = {
    rb"SQLite format 3\0": "gpkg",
    rb"fgb\x03": "fgb",
    rb"PAR1": "parquet",
    rb"\0\0\x27\x0a": "shp",
    rb"\x1f\x8b": "gz",
    rb"\xd0\xcf\x11\xe0": "xls",
    rb"[\x08\xc8]\x09\xfe\x02": "dgn",
    rb"PMTiles\x03": "pmtiles",
    rb"SXF\0": "sxf",
    rb"\0\0\0.\x0a\x09OSMHeader": "pbf",
    rb"[\x03\x30\x31\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f].{28}.{11}[CNFDLMI]": "dbf",
    rb"\d{5}3LE1 ": "000",
}
_BEGINNINGS = {
    r'\{\s*["}]|\[\s*(?:[{\]]|\[)|(?:var|let|const) \w+ ?= ?[{\[]': "geojson",
    r"(?i:!table)\s": "tab",
    r"(?i:version\s+\d+\s+(?:charset|delimiter|columns|coordsys))\b": "mif",
    r"(?:999\s*\n.*\n\s*)*0\s*\n\s*SECTION\b": "dxf",
    r"# @VGMT": "gmt",
    r"EXP  0": "e00",
    r"&H[A-Z]+;": "vfk",
}
_XML_ROOTS = {
    "kml document folder placemark": "kml",
    "gpx": "gpx",
    "html table head meta body style div workbook": "html",
    "rss feed rdf": "georss",
    "osm": "osm",
    "jcsdatafile": "jml",
    "mapml-": "mapml",
}
_ROOT = re.compile(
    r"(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!\w[^\[>]*(?:\[.*?\])?>\s*)*+<(?:[\w.-]+:)?([\w.-]+)[\s>/]",
    re.DOTALL,
)
_NOT_TABLES = ("<", "{", "[", "//", "```")
_FLEET_TYPES = re.compile(r"^\s*TYPE\W+(?:\w*VRP|PDP|A?TSPTW|M-?TSP)", re.MULTILINE)
_LINKS = re.compile(
    r"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg|<GDAL_W"
)


def head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def text_of(head: bytes) -> str:
    return head.decode(marked_encoding(head) or "utf-8", "ignore").lstrip("\ufeff\x1e \t\r\n")


def sniff(path: Path) -> str | None:
    """The usual extension of the format that a file has, if its content shows one."""
    head = head_of(path)
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    if head.startswith(b"PK\x03\x04"):
        return _zip_kind(path)
    text = text_of(head)
    if is_binary(text):
        return None
    if text.startswith(("<", "{")) and is_link(head):
        return "link"
    for beginning, kind in _BEGINNINGS.items():
        if re.match(beginning, text):
            return kind
    if root := _ROOT.match(text):
        if root[1] == "osm" and "overpass" in text[:500].lower():
            return "overpass"
        for roots, kind in _XML_ROOTS.items():
            if root[1].lower() in roots.split():
                return kind
        if "opengis.net/gml" in text:
            return "gml"
        if text.startswith("<?xml") or "</" in text:
            return "xml"
    if re.search(r"^\s*EDGE_WEIGHT_TYPE\b", text, re.MULTILINE):
        return "vrp" if _FLEET_TYPES.search(text) else "tsp"
    return "vrp" if is_classic(text) else None


def is_link(head: bytes) -> bool:
    """Whether GDAL could take the file as an order to open other files or to call a server."""
    return bool(_LINKS.search(head.decode("latin-1")))


def is_table(head: bytes) -> bool:
    """Whether these bytes begin several lines of delimited text."""
    text = text_of(head)
    lines = [line for line in text.splitlines() if re.search("[,;\t|]", line)]
    return len(lines) > 1 and not is_binary(text) and not text.startswith(_NOT_TABLES)


def _zip_kind(path: Path) -> str | None:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, UnicodeError, NotImplementedError):
        return None
    if {"[Content_Types].xml", "content.xml"} & set(names):
        return "xlsx"
    has_kml = any(name.lower().endswith(".kml") for name in names)
    is_named = path.suffix.lower() in (".kml", ".kmz") or "doc.kml" in names
    return "kmz" if has_kml and is_named and path.suffix.lower() != ".zip" else "zip"
