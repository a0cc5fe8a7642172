"""Find the cells that calamine gives as empty: errors, unsaved formulas and merged cells."""

from __future__ import annotations

import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape
from pathlib import Path

from python_calamine import CalamineSheet

from tspgeo.cells.text import UnsavedFormula

Position = tuple[int, int]
"""A row and a column, from 0."""

_XLSX_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?row>)", re.DOTALL)
_XLSX_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>)", re.DOTALL)
_XLSX_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^>]*>([^<]*)")
_XLSX_VALUE = re.compile(rb"<(?:\w+:)?(?:v|t)\b[^>/]*>([^<]*)")
_XLSX_SUSPECT = re.compile(rb"t=[\"']e[\"']|[<:]f[ >/]")
_ODS_TABLE = re.compile(rb"<table:table ([^>]*)>(.*?)</table:table>", re.DOTALL)
_ODS_ROW = re.compile(rb"<table:table-row\b(?!-)([^>]*?)(?:/>|>(.*?)</table:table-row>)", re.DOTALL)
_ODS_CELL = re.compile(
    rb"<table:(?:covered-)?table-cell\b([^>]*?)(?:/>|>(.*?)</table:(?:covered-)?table-cell>)",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(rb"([\w-]+)=(?:\"([^\"]*)\"|'([^']*)')")
_BIFF_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_BOUNDSHEET, _EOF, _FORMULA, _BOOLERR = 0x85, 0x0A, 0x06, 0x205
_MOST_REPEATS = 100_000


@dataclass
class Hidden:
    """What a sheet shows where calamine has nothing."""

    faults: dict[Position, str] = field(default_factory=dict)
    """An error such as #N/A, or an `UnsavedFormula`."""
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    """The first and the last cell of each range."""


def hidden_cells(path: Path, sheet: CalamineSheet) -> Hidden:
    """The errors of the binary .xlsb format are not found."""
    hidden = Hidden(merged=list(sheet.merged_cell_ranges or ()))
    if not zipfile.is_zipfile(path):
        hidden.faults = dict(_xls_errors(path, sheet.name))
        return hidden
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        if "content.xml" in names:
            return _in_ods(archive.read("content.xml"), sheet.name)
        if {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= names:
            book = archive.read("xl/workbook.xml")
            member = _member(book, archive.read("xl/_rels/workbook.xml.rels"), sheet.name)
            if member in names:
                is_stale = bool(re.search(rb"fullCalcOnLoad=[\"'](?:1|true)", book))
                hidden.faults = _in_xlsx(archive.read(member), is_stale=is_stale)
    return hidden


def _attributes(tag: bytes) -> dict[str, str]:
    return {key.decode(): _text(one or other) for key, one, other in _ATTRIBUTE.findall(tag)}


def _text(raw: bytes) -> str:
    return unescape(raw.decode("utf-8", "replace"))


def _member(book: bytes, relations: bytes, title: str) -> str:
    """The part of an .xlsx that holds the sheet with this title."""
    sheets = map(_attributes, re.findall(rb"<(?:\w+:)?sheet [^>]*>", book))
    key = next((own.get("id") for own in sheets if own.get("name") == title), None)
    links = map(_attributes, re.findall(rb"<(?:\w+:)?Relationship [^>]*>", relations))
    target = next((own.get("Target", "") for own in links if own.get("Id") == key), "")
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _in_xlsx(xml: bytes, *, is_stale: bool) -> dict[Position, str]:
    """If `is_stale`, the program that wrote the file asks for its formulas to be worked out."""
    if not _XLSX_SUSPECT.search(xml):
        return {}
    faults: dict[Position, str] = {}
    zeros: dict[Position, str] = {}
    row = -1
    for row_tag, cells in map(re.Match.groups, _XLSX_ROW.finditer(xml)):
        number = re.search(rb"\br=[\"'](\d+)", row_tag)
        row, column = int(number[1]) - 1 if number else row + 1, -1
        for tag, body in _XLSX_CELL.findall(cells) if cells and _XLSX_SUSPECT.search(cells) else ():
            letters = re.search(rb"\br=[\"']([A-Z]+)", tag)
            column = column_number(letters[1]) - 1 if letters else column + 1
            formula, value = _XLSX_FORMULA.search(body), _XLSX_VALUE.search(body)
            if re.search(rb"\bt=[\"']e[\"']", tag):
                faults[row, column] = _text(value[1]) if value and value[1] else "#N/A"
            elif formula and value and value[1] not in (b"", b"0"):
                is_stale = False
            elif (
                formula and (value or not re.search(rb"\bt=[\"']str", tag)) and b'"str"' not in tag
            ):
                (zeros if value and value[1] else faults)[row, column] = UnsavedFormula(
                    f"={_text(formula[1])}"
                )
    # Some libraries store 0 as the value of every formula.
    return faults | zeros if is_stale else faults


def column_number(letters: bytes) -> int:
    """
    >>> column_number(b"A"), column_number(b"AB")
    (1, 28)
    """
    return sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(reversed(letters)))


def _in_ods(xml: bytes, title: str) -> Hidden:
    hidden = Hidden()
    if not re.search(rb"table:formula=|-spanned=|value-type=\"error\"", xml):
        return hidden
    tables = _ODS_TABLE.finditer(xml)
    table = next((own[2] for own in tables if _attributes(own[1]).get("name") == title), b"")
    row = 0
    for row_tag, cells in map(re.Match.groups, _ODS_ROW.finditer(table)):
        height, column = _count(_attributes(row_tag), "number-rows-repeated"), 0
        for tag, body in _ODS_CELL.findall(cells or b""):
            own = _attributes(tag)
            width, fault = _count(own, "number-columns-repeated"), None
            if own.get("value-type") == "error":
                fault = _text(re.sub(rb"<[^>]*>", b"", body)) or "#N/A"
            elif "formula" in own and "value-type" not in own and not body:
                fault = UnsavedFormula("=" + own["formula"].partition("=")[2])
            if fault and height * width <= _MOST_REPEATS:
                places = ((row + r, column + c) for r in range(height) for c in range(width))
                hidden.faults |= dict.fromkeys(places, fault)
            down, across = (_count(own, f"number-{way}-spanned") for way in ("rows", "columns"))
            if down * across > 1:
                hidden.merged.append(((row, column), (row + down - 1, column + across - 1)))
            column += width
        row += height
    return hidden


def _count(attributes: dict[str, str], key: str) -> int:
    text = attributes.get(key, "")
    return int(text) if text.isdecimal() and len(text) < 10 else 1


def _xls_errors(path: Path, title: str) -> Iterator[tuple[Position, str]]:
    """An .xls is a stream of records, each a type, a length and its data ([MS-XLS] 2.1.4)."""
    import olefile

    if not olefile.isOleFile(str(path)):
        return
    with olefile.OleFileIO(str(path)) as container:
        if not container.exists("Workbook"):
            return
        stream = container.openstream("Workbook").read()
    for kind, data in _records(stream, 0):
        if kind != _BOUNDSHEET or len(data) <= 8:
            continue
        if data[8:].decode("utf-16-le" if data[7] & 1 else "latin-1", "replace") == title:
            yield from _errors_of_sheet(stream, int.from_bytes(data[:4], "little"))


def _errors_of_sheet(stream: bytes, start: int) -> Iterator[tuple[Position, str]]:
    for kind, data in _records(stream, start):
        if kind == _BOOLERR and len(data) >= 8 and data[7]:
            yield struct.unpack_from("<HH", data), _BIFF_ERRORS.get(data[6], "#N/A")
        elif kind == _FORMULA and data[12:14] == b"\xff\xff" and data[6] == 2:
            yield struct.unpack_from("<HH", data), _BIFF_ERRORS.get(data[8], "#N/A")


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Up to the end of the sheet, or of the workbook's own part."""
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        if kind == _EOF:
            return
        yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size
