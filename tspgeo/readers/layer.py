"""What a reader is given and what it returns."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

import numpy as np
import pandas as pd
from pyproj import CRS

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.cells.languages import folded, phrases
from tspgeo.cells.text import texts
from tspgeo.errors import InputError
from tspgeo.readers.codepages import Guess
from tspgeo.stops import FileFleet, Origin
from tspgeo.wording import MOST_LISTED, listing, quoted

_HOUSE_NUMBER = re.compile(r"^\d[^ .]*( bis| ter| [a-zA-Z](?= ))? | \d[^ .]*( \S{1,4})*$")
STDIN = "Standard input"
MATCH_COLUMNS = ("match", "matched", "doubt")


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about the input."""

    name: str
    """What to call the input in a message."""
    layer: str | None = None
    x: Hashable | None = None
    y: Hashable | None = None
    encoding: str | None = None
    crs: CRS | Literal["none"] | None = None
    """tspgeo applies this itself; to a reader it is only a hint."""
    swap_xy: bool = False
    """tspgeo applies this itself, after the reader."""
    table: str | None = None
    """What the rows are, such as "drivers", when they need no coordinates."""
    guesses: list[Guess] | None = field(default=None, compare=False, repr=False)
    """The encodings that were guessed, to be checked once it is known where the stops are."""
    stem: str = "stops"
    """The input's name without its extension, for the names of files."""
    of_addresses: bool = False
    """The input has no coordinates, so it is read again as a table or a list of addresses."""
    address: tuple[Hashable, ...] = ()
    """The columns that `--address` names."""

    @property
    def lack(self) -> str:
        """The end of a message about an empty input."""
        return f"so there are no {self.table or 'stops to visit'}"


class Reader(Protocol):
    """Reads the files of one extension.

    Return a GeoDataFrame, or a DataFrame with coordinate columns. tspgeo then checks the geometry
    and the CRS as it does for any input. Raise `InputError` to tell the user about a bad file.
    """

    def __call__(self, path: Path, options: ReadOptions, /) -> pd.DataFrame | Layer: ...


class Geocoded(NamedTuple):
    """What the geocoder says of a layer, some or all of whose rows it has placed."""

    match_column: str
    doubt_column: str
    streets: np.ndarray
    """The name of each row's street, or empty text."""
    is_whole: bool
    credit: str | None


@dataclass(eq=False)
class Layer:
    """Rows as a reader found them, not yet checked."""

    frame: pd.DataFrame
    row_word: str = "row"
    row_numbers: Ints | None = None
    """Where a person finds each row in the file; by default they count from 1."""
    input_rows: Ints | None = None
    """The input row position of each row, if some input rows have become two."""
    by_index: bool = False
    """Rows are known by their index labels, as in a notebook."""
    faults: dict[int, str] = field(default_factory=dict)
    """Why the row at a position cannot be a stop."""
    unchosen: tuple[int, ...] = ()
    """The rows that fail `--where`. A fault in one of them does no harm."""
    notes: list[str] = field(default_factory=list)
    implied_crs: Literal["degrees", "plane"] | None = None
    """What the format or the column names imply where no CRS is stated."""
    decimal_comma: bool = False
    """The file's delimiter suggests that 1,234 is less than two."""
    decimal_mark: str | None = None
    """The one that the file's own numbers show."""
    unread: dict[Hashable, dict[int, str]] = field(default_factory=dict)
    """By column and input row, what a cell holds although it is empty in the frame."""
    merged: frozenset[Hashable] = frozenset()
    """The columns in which one cell covers several rows."""
    degree_columns: tuple[str, str] | None = None
    """The longitude and latitude columns, where the reader knows better than their names tell."""
    units: dict[Hashable, str] = field(default_factory=dict)
    """What a row of units under the header says about each column."""
    is_json: bool = False
    """An array called `coordinates` then has the longitude first, as in GeoJSON."""
    xy_columns: tuple[Hashable, ...] = ()
    """The two columns that the coordinates were read from, if they were."""
    order_is_assumed: bool = False
    """Nothing in the input says which number of a pair is the latitude."""
    wrapped: Flags | None = None
    """The rows whose longitude was past 180, and had 360 taken off."""
    where: str | None = None
    """Where the stops are, in a few words. The checks set this."""
    untyped: bool = False
    """Every cell is text as typed, and columns of plain numbers are yet to become numbers."""
    label: Hashable | None = None
    path: Path | None = None
    """The file that was chosen, when the input is a folder."""
    rounding: Literal["nearest", "up"] | None = None
    matrix: Floats | None = None
    fleet: FileFleet | None = None
    located: bool = True
    geocoded: Geocoded | None = None
    matches: dict[str, int] | None = None
    """How many of the input's addresses got each kind of match, if any were looked up."""
    doubtful: int = 0
    """How many of those were placed with a doubt."""
    cure: str = ""
    """What to do about the rows that the geocoder did not find."""

    @property
    def doubt_column(self) -> str | None:
        """A file that `tspgeo geocode` wrote keeps its doubts."""
        if self.geocoded is not None:
            return self.geocoded.doubt_column
        return MATCH_COLUMNS[-1] if set(MATCH_COLUMNS) <= set(self.frame.columns) else None

    @property
    def streets(self) -> np.ndarray | None:
        """The street that each row's address names. A file that we wrote has it in `matched`."""
        if self.geocoded is not None or self.doubt_column is None:
            return self.geocoded and self.geocoded.streets
        pairs = zip(*(texts(self.frame[name]) for name in MATCH_COLUMNS[:2]), strict=True)
        return np.array([_street_in(*pair) for pair in pairs], object)

    @property
    def origin(self) -> Origin:
        word = None if self.by_index else self.row_word
        numbers = self.row_numbers
        if numbers is not None and self.input_rows is not None:
            numbers = numbers[np.unique(self.input_rows, return_index=True)[1]]
        return Origin(word, numbers, self.decimal_mark, self.unread, self.merged)

    def in_input(self, positions: Sequence[int] | Ints) -> Ints:
        """The input rows that these rows come from."""
        positions = np.asarray(positions, np.int64)
        return positions if self.input_rows is None else self.input_rows[positions]

    def name_rows(self, positions: Ints) -> str:
        """The rows at these positions, as in "rows 3, 7 and 9"."""
        positions = np.unique(positions)
        if self.input_rows is not None:
            positions = positions[np.unique(self.input_rows[positions], return_index=True)[1]]
        shown = positions[:MOST_LISTED]
        if self.by_index:
            names = [repr(label) for label in self.frame.index[shown].tolist()]
            if not self.frame.index.is_unique:
                names = [f"{name} (position {at})" for name, at in zip(names, shown, strict=True)]
        else:
            numbers = shown + 1 if self.row_numbers is None else self.row_numbers[shown]
            names = [str(number) for number in numbers]
        plural = "s" if len(positions) > 1 else ""
        return f"{self.row_word}{plural} {listing(names, len(positions))}"


def _street_in(match: str, matched: str) -> str:
    """
    >>> _street_in("house", "Plöck 12 a, Heidelberg"), _street_in("house", "217-03 91st Road")
    ('Plöck', '91st Road')
    """
    line = matched.partition(",")[0].rpartition(" & ")[2]
    if match not in ("house", "interpolated"):
        return line if match == "street" else ""
    return _HOUSE_NUMBER.sub("", line, count=1)


def with_match_columns(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """A copy with the geocoder's columns, and their names. An earlier run's are used again."""
    names = list(MATCH_COLUMNS)
    if set(names) <= set(frame.columns):
        return frame.copy(), names
    for at in range(len(names)):
        while names[at] in frame.columns:
            names[at] = f"address_{names[at]}"
    return frame.assign(**dict(zip(names, [None, "", ""], strict=True))), names


def choose_layer(has_points: Mapping[str, bool], options: ReadOptions, word: str = "layer") -> str:
    """The layer that the user named, or else the only one, or else the only one with points."""
    names = list(has_points)
    if not names:
        raise InputError(f"{options.name} has no {word}s, {options.lack}.")
    if options.layer is None and options.table is not None:
        for name in names:
            if name.strip().casefold() == options.table.casefold():
                return name
        # A workbook may call the sheet "Fahrer" or "Vehicles". An earlier word is preferred.
        for title in map(folded, phrases(options.table)):
            for name in names:
                if folded(name) == title:
                    return name
    if options.layer is not None:
        if options.layer in has_points:
            return options.layer
        alike = [name for name in names if name.casefold() == str(options.layer).casefold()]
        if len(alike) == 1:
            return alike[0]
        raise InputError(
            f"{options.name} has no {word} {options.layer!r}. Give --layer one of: {quoted(names)}."
        )
    candidates = [name for name in names if has_points[name]] or names
    if len(candidates) > 1:
        cure = "Choose one with --layer"
        if options.table is not None:  # --layer is for the stops
            cure = f"Rename the {word} that has the {options.table} to {options.table!r}"
        raise InputError(f"{options.name} has several {word}s: {quoted(names)}. {cure}.")
    return candidates[0]


def damaged(name: str, kind: str, cause: object = None) -> InputError:
    """The error for a file that is cut short, or is not what its extension says."""
    detail = f" ({' '.join(str(cause).split())[:200].rstrip('.')})" if cause else ""
    return InputError(
        f"{name} is damaged, cut short or not {kind}{detail}. "
        "Check its extension, or save it again."
    )
