"""CSV, TSV and other delimited text."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from tspgeo.readers import cells, limits
from tspgeo.readers.layer import Layer, ReadOptions
from tspgeo.readers.table import find_header, to_layer
from tspgeo.readers.text import decode

_GUARDED = re.compile(r"'(?='*[\s]*[=+\-@]|[\t\r])")


def read_delimited(path: Path, options: ReadOptions) -> Layer:
    text = decode(path.read_bytes(), options.encoding, options.name)
    limits.check_stops(max(text.count("\n"), text.count("\r")) - 1, options.name, "lines")
    declared = cells.declared_delimiter(text)
    delimiter = declared or _best_delimiter(text, options)
    grid = cells.split(text, delimiter, options.name)
    header = find_header(grid.cells[: 2 * limits.MAX_TITLE_ROWS].tolist(), options)
    layer = to_layer(grid, header, options)
    layer.untyped = True
    layer.decimal_comma = delimiter == ";"
    # A spreadsheet hides the sep= line and keeps a cell's line breaks in one row.
    if declared or grid.lines[-1] != len(grid.lines):
        layer.row_word = "line"
    widths = grid.widths[header.row or 0 :]
    others = widths[:-1][widths[:-1] > 0]
    unfinished = text[-1] not in "\r\n" and "".join(grid.cells[-1]).strip()
    if unfinished and len(others) > 1 and widths[-1] < others.min():
        layer.faults[len(layer.frame) - 1] = "too few cells, as if the file were cut short"
    _remove_formula_guards(layer)
    return layer


def _best_delimiter(text: str, options: ReadOptions) -> str:
    """The delimiter that reveals a header with coordinates, and rows that fit it."""

    def merit(delimiter: str) -> tuple[float, ...]:
        rows = cells.first_rows(text, delimiter)
        header = find_header(rows, options)
        widths = np.array([len(row) for row in rows[header.row or 0 :] if row] or [0])
        fit = float(np.mean(widths == widths[0]))
        return header.certainty > 0, widths[0] > 1, fit, header.certainty

    head = text[:100_000]
    merits = {mark: merit(mark) for mark in cells.DELIMITERS if mark in head or mark == "\t"}
    best = max(merits, key=merits.__getitem__)
    # Spaces are everywhere, so they delimit only where nothing else gives two columns.
    if not merits[best][1] and (spaced := merit(" "))[1] and spaced[2] == 1 and spaced[3] != 1:
        return " "
    return best


def _remove_formula_guards(layer: Layer) -> None:
    """Undo the apostrophe that tspgeo's own CSV puts before text that looks like a formula.

    In anyone else's file an apostrophe is part of the value.
    """
    frame = layer.frame
    if not all(any(ours in name for name in frame.columns) for ours in ("visit", "_cum")):
        return
    for name in frame.columns:
        frame[name] = np.array([_unguard(cell) for cell in frame[name].tolist()], dtype=object)
    frame.columns = [name if _unguard(name) in frame else _unguard(name) for name in frame.columns]


def _unguard(cell: str) -> str:
    return cell[1:] if _GUARDED.match(cell) else cell
