"""Match the labels of a cost table to the stops."""

from __future__ import annotations

import difflib
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tspgeo.arrays import Ints
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.wording import listed

if TYPE_CHECKING:
    from tspgeo.stops import Stops


class Naming:
    """One way to name the stops. A label matches a name exactly, or else when normalised."""

    def __init__(self, stops: Stops, labels: Sequence[str], column: object = None) -> None:
        self._stops, self._column = stops, column
        self.name_of_stop, names = pd.factorize(np.array([x.strip() for x in labels], object))
        self.names: list[str] = names.tolist()
        self._exact = {name: number for number, name in enumerate(self.names)}
        self._alike: dict[str, int] = {}
        for number, name in enumerate(self.names):
            self._alike[normalised(name)] = -1 if normalised(name) in self._alike else number

    @classmethod
    def fitting(cls, stops: Stops, labels: Sequence[str], *, by_index: bool) -> Naming:
        """The stops' own labels; or, for a table made in Python, their index if that fits."""
        own = cls(stops, stops.labels(), stops.label)
        if by_index and not own.is_column_of(labels):
            index = cls(stops, [str(label) for label in stops.frame.index])
            if index._covered_by(labels):
                return index
        return own

    def is_column_of(self, labels: Sequence[str]) -> bool:
        """Whether the names come from a column, and are all among these labels."""
        return self._column is not None and self._covered_by(labels)

    def match(self, labels: Sequence[str], table: str, part: str) -> Ints:
        """The name that each label stands for, or -1 for a stop that was skipped."""
        name_of = self._look_up(labels)
        unknown = [label for label, name in zip(labels, name_of, strict=True) if name < 0]
        absent = [self.names[name] for name in np.setdiff1d(range(len(self.names)), name_of)]
        if absent or len(unknown) > self._stops.skipped:
            raise InputError(self._mismatch(labels, unknown, absent, table, part))
        self._check_distinct(table)
        if len(unknown) > len(self._stops.unchosen) and part == "row":
            warnings.warn(
                f"The costs of {_quoted(unknown)} in {table} are not used: no such stop was read.",
                TspGeoWarning,
                stacklevel=2,
            )
        return name_of

    def positions(self, labels: Sequence[str], table: str, part: str) -> Ints:
        """Where each stop is among the rows, or the columns, of a square table."""
        name_of = self.match(labels, table, part)
        known = np.flatnonzero(name_of >= 0)
        repeated = [self.names[name] for name, uses in Counter(name_of[known]).items() if uses > 1]
        if repeated:
            raise InputError(
                f"There is more than one {part} for {_quoted(repeated)} in {table}. Keep one."
            )
        return known[np.argsort(name_of[known])][self.name_of_stop]

    def _look_up(self, labels: Sequence[str]) -> Ints:
        found = [self._exact.get(label, self._alike.get(normalised(label), -1)) for label in labels]
        return np.array(found, np.int64)

    def _covered_by(self, labels: Sequence[str]) -> bool:
        return len(set(self._look_up(labels).tolist()) - {-1}) == len(self.names)

    def _check_distinct(self, table: str) -> None:
        rows = self._stops.rows
        # The parts of a MultiPoint may share a name; two depots may not.
        entry = np.where(rows < 0, -1 - np.arange(len(rows)), rows)
        first_entry = entry[np.unique(self.name_of_stop, return_index=True)[1]]
        clashing = self.name_of_stop[entry != first_entry[self.name_of_stop]]
        if len(clashing):
            sharing = np.unique(rows[(self.name_of_stop == clashing[0]) & (rows >= 0)]).tolist()
            where = f" ({self._stops.name_rows(sharing)})" if sharing else ""
            raise InputError(
                f"More than one stop is called {self.names[clashing[0]]!r}{where}, so {table} "
                "cannot tell them apart. Choose a column of unique values with --label."
            )

    def _mismatch(
        self, labels: Sequence[str], unknown: list[str], absent: list[str], table: str, part: str
    ) -> str:
        faults = []
        if unknown:
            faults.append(f"No stop is called {_quoted(unknown)}, as in {table}.")
        if absent:
            faults.append(f"There is no {part} for {_quoted(absent)} in {table}.")
        return " ".join([*faults, self._cure(labels, unknown, absent)])

    def _cure(self, labels: Sequence[str], unknown: list[str], absent: list[str]) -> str:
        frame, is_depot = self._stops.frame, self._stops.rows < 0
        if not unknown and absent == [self.names[name] for name in self.name_of_stop[is_depot]]:
            return "An end given as X,Y needs costs under that label."
        for column, values in frame[~is_depot].drop(columns=frame.geometry.name).items():
            other = Naming(self._stops, [str(value) for value in values])
            unique = len(other.names) == len(np.unique(self._stops.rows[~is_depot]))
            if column != self._column and unique and other._covered_by(labels):
                return f"Its labels are those of the column {column!r}: add --label {column}."
        close = unknown and difflib.get_close_matches(unknown[0], absent or self.names, n=1)
        hint = f"Is {unknown[0]!r} meant to be {close[0]!r}? " if close else ""
        source = "row number, from 1" if self._column is None else f"column {self._column!r}"
        return (
            f"{hint}The table must name every stop and no others. "
            f"Stops are named by their {source}; --label changes that."
        )


def normalised(label: str) -> str:
    """The label without the case, spacing and zeros that a spreadsheet or a typist may change.

    >>> normalised("Saint  Malo"), normalised("01730"), normalised("7.0")
    ('saint malo', '1730', '7')
    """
    plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    number = re.fullmatch(r"0*(\d+)(\.0+)?", plain)
    return number[1] if number else plain


def _quoted(labels: Sequence[str]) -> str:
    return listed([repr(label) for label in labels], 5)
