"""CSV, TSV and other delimited text."""

from __future__ import annotations

import csv
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from tspgeo.readers import limits
from tspgeo.readers.layer import Layer, ReadOptions
from tspgeo.readers.tables import axes, cells
from tspgeo.readers.tables.header import find_header, to_layer
from tspgeo.readers.tables.label import label_column
from tspgeo.readers.tables.quotes import is_numeric
from tspgeo.readers.text import read_text
from tspgeo.wording import numbered

_ESCAPED_FORMULA = re.compile(r"'(?:[\t\r]|\s*[=+\-@])")
# NumPy and gnuplot put this before a header, where it is not a column.
_COMMENT_MARK = re.compile(r"\A[#%] +")
_OUR_LAST_MEASURE = re.compile(r"(?:dist|cost)_cum(?:_\d+)?")


def read_delimited(path: Path, options: ReadOptions) -> Layer:
    text = read_text(path, options)
    limits.check_stops(max(text.count("\n"), text.count("\r")) - 1, options.name, "lines")
    declared = cells.declared_delimiter(text)
    delimiter = declared or _best_delimiter(text, options)
    if delimiter == " ":
        text = _COMMENT_MARK.sub("", text)
    grid = cells.split(text, delimiter, options.name)
    header = find_header(grid.cells[: 2 * limits.MAX_TITLE_ROWS].tolist(), options)
    _unwrap_quoted_rows(grid, header.row, delimiter)
    joined = _join_spaced_names(grid, header.row) if delimiter == " " else None
    layer = to_layer(grid, header, options)
    if joined is not None:
        layer.notes.append(f"Spaces separate the columns. Extra words are kept in {joined!r}.")
    if strays := grid.stray_quotes:
        lines = numbered("line", strays)
        layer.notes.append(f"A stray quote or ditto mark is kept as text, on {lines}.")
    layer.untyped = True
    layer.decimal_comma = delimiter == ";"
    # A spreadsheet hides the sep= line and keeps a cell's line breaks in one row.
    if declared or grid.lines[-1] != len(grid.lines):
        layer.row_word = "line"
    widths = grid.widths[header.row or 0 :]
    others = widths[:-1][widths[:-1] > 0]
    unfinished = text[-1] not in "\r\n" and "".join(grid.cells[-1]).strip()
    is_list = len(layer.frame.columns) == 1 and options.of_addresses
    if unfinished and not is_list and len(others) > 1 and widths[-1] < others.min():
        layer.faults[len(layer.frame) - 1] = "too few cells, as if the file were cut short"
    _undo_our_own_changes(layer)
    return layer


class _Score(NamedTuple):
    has_coordinates: bool
    several_columns: bool
    fit: float
    """The share of rows that are as wide as the header."""
    no_other_delimiter: bool
    """After the split, no semicolon, tab or bar remains in all the rows."""
    certainty: int


def _best_delimiter(text: str, options: ReadOptions) -> str:
    """The delimiter that reveals a header with coordinates, and rows that fit it."""

    def score(delimiter: str) -> _Score:
        rows = cells.first_rows(text, delimiter)
        header = find_header(rows, options)
        rows = [row for row in rows[header.row or 0 :] if row]
        widths = np.array([len(row) for row in rows] or [0])
        fit = float(np.mean(widths == widths[0]))
        remains = any(all(mark in "".join(row) for row in rows) for mark in ";\t|")
        return _Score(header.certainty > 0, widths[0] > 1, fit, not remains, header.certainty)

    head = text[:100_000]
    scores = {mark: score(mark) for mark in cells.DELIMITERS if mark in head or mark == "\t"}
    best = max(scores, key=scores.__getitem__)
    # Spaces are everywhere, so they delimit only where nothing else gives two columns.
    if (
        not scores[best].several_columns
        and not scores[best].has_coordinates
        and not options.of_addresses
    ):
        spaced = score(" ")
        if spaced.several_columns and (spaced.has_coordinates or spaced.fit == 1):
            return " "
    return best


def _unwrap_quoted_rows(grid: cells.Grid, header: int | None, delimiter: str) -> None:
    """Split the rows that are quoted as a whole, as by a spreadsheet with another delimiter."""
    if header is None or (width := int(grid.widths[header])) == 1:
        return
    for row in (header + np.flatnonzero(grid.widths[header:] == 1)).tolist():
        line = grid.cells[row, 0]
        if delimiter in line and len(line) < 10_000 and not re.search("[\r\n]", line):
            inner = next(csv.reader([line], delimiter=delimiter))
            if len(inner) == width:
                grid.cells[row, :width], grid.widths[row] = inner, width


def _join_spaced_names(grid: cells.Grid, header: int | None) -> str | None:
    """Where spaces delimit, put the extra words of a row in its name. Return that column."""
    if header is None:
        return None
    titles = [title for title in grid.cells[header].tolist() if title]
    width = len(titles)
    counts = (grid.cells != "").sum(axis=1)
    body = np.arange(header + 1, len(counts))
    long, regular = (
        body[counts[body] > width],
        grid.cells[body[counts[body] == width][:200], :width],
    )
    pairs = axes.named_pairs(titles)
    if not len(long) or not pairs:
        return None
    numeric = {at for at in range(width) if len(regular) and all(map(is_numeric, regular[:, at]))}
    numeric |= set(pairs[0][:2])
    text = [at for at in range(width) if at not in numeric]
    label = label_column(pd.DataFrame([range(width)], columns=titles))
    text.sort(key=lambda at: titles[at] != label)
    used = None
    for row in long.tolist():
        words, extra = grid.cells[row, : counts[row]].tolist(), counts[row] - width + 1
        for at in text:
            joined = [*words[:at], " ".join(words[at : at + extra]), *words[at + extra :]]
            # A second number in the name may be part of a coordinate, such as its minutes.
            numbers = sum(map(is_numeric, words[at : at + extra]))
            if numbers < 2 and all(is_numeric(joined[column]) for column in numeric):
                grid.cells[row], grid.widths[row], used = "", width, titles[at]
                grid.cells[row, :width] = joined
                break
    return used


def _undo_our_own_changes(layer: Layer) -> None:
    """Read a stops CSV that tspgeo wrote as the stops that it was written from.

    It has an apostrophe before text that looks like a formula; in anyone else's file that is part
    of the value. Its last coordinates are the exact ones, whatever the user's columns hold.
    """
    frame = layer.frame
    ours = [at for at, name in enumerate(frame.columns) if _OUR_LAST_MEASURE.fullmatch(name)]
    if not ours:
        return
    added = {name.split("_")[0]: name for name in frame.columns[ours[-1] :]}
    if {"longitude", "latitude"} <= set(added):
        layer.degree_columns = added["longitude"], added["latitude"]
    for name in frame.columns:
        frame[name] = np.array([_unescape(cell) for cell in frame[name].tolist()], dtype=object)
    frame.columns = [
        name if _unescape(name) in frame else _unescape(name) for name in frame.columns
    ]


def _unescape(cell: str) -> str:
    return cell[1:] if _ESCAPED_FORMULA.match(cell) else cell
