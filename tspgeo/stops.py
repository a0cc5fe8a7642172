"""What the readers hand to the rest of the pipeline."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import shapely

from tspgeo.arrays import Floats, Ints
from tspgeo.wording import MOST_LISTED, listing, row_numbers

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class FileFleet:
    """The depots and the limits that a VRPLIB file states."""

    options: Mapping[str, Any]
    """Defaults for a plan's options."""
    depots: tuple[str, ...]
    """As `--start` names them."""
    open: bool = False


@dataclass(frozen=True, eq=False)
class Origin:
    """What a person sees in the input file, and its frame does not show."""

    row_word: str | None = None
    """Such as "row", "line" or "feature". None if the input was a frame."""
    row_numbers: Ints | None = None
    """The number that a spreadsheet shows for each input row. By default they count from 1."""
    decimal_mark: str | None = None
    unread: Mapping[Hashable, Mapping[int, str]] = field(default_factory=dict)
    """By column and input row, the error or the unsaved formula in a cell that is left empty."""
    merged: frozenset[Hashable] = frozenset()
    """The columns in which one cell covers several rows."""


@dataclass(frozen=True, eq=False)
class Stops:
    """Checked places to visit, in input order."""

    frame: GeoDataFrame
    """One Point per stop, with the input's columns, index labels and CRS (None: a plain plane)."""
    rows: Ints
    """Input row position of each stop. A MultiPoint repeats its row; an added depot has -1."""
    label: Hashable | None = None
    """The column that names the stops."""
    name: str = "stops"
    """The input's stem, for titles and default output names."""
    path: Path | None = None
    notes: tuple[str, ...] = ()
    """How the input was understood, for the summary."""
    skipped: int = 0
    """How many input rows were left out as invalid."""
    rounding: Literal["nearest", "up"] | None = None
    """TSPLIB's rounding of planar distances."""
    matrix: Floats | None = None
    """Costs that the file itself defines (TSPLIB)."""
    located: bool = True
    """False when the file has costs but no coordinates; the geometry is then null."""
    fleet: FileFleet | None = None
    where: str | None = None
    """Where the stops are, such as "in France and Belgium". None on a plain plane."""
    invalid: DataFrame | None = None
    """The input rows that were left out as invalid, with their columns and index labels."""
    invalid_rows: tuple[tuple[int, str], ...] = ()
    """The input row position of each of those, and why it was left out."""
    unchosen: tuple[int, ...] = ()
    """The input rows that fail `--where`. They stay only until the depots are known."""
    streets: np.ndarray | None = None
    """The name of the street that each stop's address names, or empty text."""
    doubt_column: Hashable | None = None
    """The column that says what to check about a position that was found from an address."""
    credit: str | None = None
    """Whose map the positions that were found from addresses come from."""
    origin: Origin = Origin()
    matches: dict[str, int] | None = None
    """How many of the input's addresses got each kind of match, if any were looked up."""
    doubtful: int = 0
    """How many of those were placed with a doubt."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def xy(self) -> Floats:
        """Coordinates in the input's CRS, shape (n, 2)."""
        return shapely.get_coordinates(self.frame.geometry.values)

    @property
    def doubts(self) -> list[str]:
        """What to check about each stop's position. It is empty text for a sure one."""
        if self.doubt_column is None:
            return [""] * len(self)
        return [cell if isinstance(cell, str) else "" for cell in self.frame[self.doubt_column]]

    def labels(self, positions: Ints | None = None) -> list[str]:
        """What a person calls each stop: its label, or else its row number from 1."""
        chosen = np.arange(len(self)) if positions is None else positions
        numbers = ["depot" if row < 0 else str(row + 1) for row in self.rows[chosen].tolist()]
        if self.label is None:
            return numbers
        values = self.frame[self.label].iloc[chosen]
        return [
            number if missing else str(value)
            for value, missing, number in zip(values, values.isna(), numbers, strict=True)
        ]

    def name_rows(self, rows: Sequence[int]) -> str:
        """The input rows at these positions, as a person finds them in the file."""
        word, numbers = self.origin.row_word, self.origin.row_numbers
        if word is None or numbers is None:
            return row_numbers(rows)
        shown = [0 if row < 0 else numbers[row] for row in rows[:MOST_LISTED]]
        return f"{word}{'s' * (len(rows) > 1)} {listing(map(str, shown), len(rows))}"

    def take(self, positions: Ints) -> Stops:
        """The stops at these positions."""
        matrix = None if self.matrix is None else self.matrix[np.ix_(positions, positions)]
        frame = self.frame.iloc[positions]
        streets = None if self.streets is None else self.streets[positions]
        return replace(self, frame=frame, rows=self.rows[positions], matrix=matrix, streets=streets)
