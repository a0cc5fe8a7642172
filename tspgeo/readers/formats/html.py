"""The tables of a web page or of an Excel 2003 XML file. Many sites export these as .xls."""

from __future__ import annotations

from html.parser import HTMLParser
from pathlib import Path

import numpy as np

from tspgeo.errors import InputError
from tspgeo.readers import limits
from tspgeo.readers.formats.markup import decode_markup
from tspgeo.readers.layer import Layer, ReadOptions, choose_layer
from tspgeo.readers.tables.cells import Grid
from tspgeo.readers.tables.header import find_header, to_layer

_WIDEST = 16_384


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: dict[str, list[list[str]]] = {}
        self._open: list[list[list[str]]] = []
        self._sheet: str | None = None
        self._column: int | None = None
        self._hidden = False
        self._from_above: dict[int, tuple[int, int]] = {}
        """For a column, the first and last row of a cell that spans several rows."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        values = {key.rpartition(":")[2]: value or "" for key, value in attrs}
        if tag == "worksheet":
            self._sheet = values.get("name")
        elif tag in ("script", "style", "comment"):
            self._hidden = True
        elif tag == "table":
            self._open.append([])
            self.tables[self._sheet or str(len(self.tables) + 1)] = self._open[-1]
            self._column, self._from_above = None, {}
        elif self._open and tag in ("tr", "row"):
            self._open[-1].append([])
            self._column = None
        elif self._open and self._open[-1] and tag in ("td", "th", "cell"):
            self._start_cell(self._open[-1], values)
        elif tag in ("br", "p"):
            self.handle_data(" ")

    def _start_cell(self, rows: list[list[str]], values: dict[str, str]) -> None:
        def number(key: str, default: int) -> int:
            text = values.get(key, "")
            return min(int(text), _WIDEST) if text.isdecimal() and len(text) < 10 else default

        row = rows[-1]
        self._fill_from_above(rows, number("index", 0) - 1)
        self._column = len(row)
        row += [""] * max(number("colspan", 1), number("mergeacross", 0) + 1, 1)
        limits.check_cells(len(rows), len(row), "The table")
        below = max(number("rowspan", 1) - 1, number("mergedown", 0))
        for column in range(self._column, len(row)) if below else ():
            self._from_above[column] = len(rows), len(rows) + below

    def _fill_from_above(self, rows: list[list[str]], least_width: int = 0) -> None:
        """Extend the last row by the merged cells that reach into it."""
        row = rows[-1]
        while True:
            first, last = self._from_above.get(len(row), (0, 0))
            is_merged = first < len(rows) <= last
            if not is_merged and len(row) >= least_width:
                return
            above = rows[first - 1] if is_merged else []
            row.append(above[len(row)] if len(row) < len(above) else "")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("tr", "row") and self._open and self._open[-1] and self._open[-1][-1]:
            self._fill_from_above(self._open[-1])
        if tag in ("script", "style", "comment"):
            self._hidden = False
        elif tag in ("td", "th", "cell", "table") and not self._hidden:
            self._column = None
            if tag == "table" and self._open:
                self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._column is not None and not self._hidden:
            self._open[-1][-1][self._column] += data


def read_html(path: Path, options: ReadOptions) -> Layer:
    parser = _Tables()
    parser.feed(decode_markup(path.read_bytes(), options))
    parser.close()
    tables = {
        name: [[" ".join(cell.split()) for cell in row] for row in rows]
        for name, rows in parser.tables.items()
        if any(map(any, rows))
    }
    if not tables:
        raise InputError(
            f"{options.name} is a web page with no table in it. If it was downloaded, the site "
            "may have sent a sign-in or error page. Download the data itself again."
        )
    top = 2 * limits.MAX_TITLE_ROWS
    headers = {name: find_header(rows[:top], options) for name, rows in tables.items()}
    name = choose_layer({name: bool(h.certainty) for name, h in headers.items()}, options, "table")
    rows = tables[name]
    width = max(map(len, rows))
    limits.check_cells(len(rows), width, options.name)
    cells = np.array([row + [""] * (width - len(row)) for row in rows], dtype=object)
    grid = Grid(cells, np.full(len(rows), width), np.arange(1, len(rows) + 1))
    layer = to_layer(grid, headers[name], options)
    layer.untyped = True
    if len(tables) > 1:
        layer.notes.insert(0, f"The stops are from the table {name!r}.")
    return layer
