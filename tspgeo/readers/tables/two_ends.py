"""Make two stops of each row that has a pickup and a delivery, as couriers' files do."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from tspgeo.cells.addresses import part_named
from tspgeo.cells.languages import single_words
from tspgeo.cells.names import match_column, words
from tspgeo.cells.text import is_empty
from tspgeo.readers.layer import Layer
from tspgeo.readers.tables import axes

ENDS = ("pickup", "delivery")
# These also name the two ends of a window, as in "pickup from" and "pickup to".
_WEAK = {"from", "to", "start", "end", "von", "nach", "van", "naar"}


def twin_columns(names: list[Hashable]) -> dict[str, tuple[Hashable, Hashable]]:
    """The columns that come once for each end, by their shared name, if a position is among them.

    >>> twin_columns(["order", "Pickup lat", "Pickup lon", "dropoff_lat", "dropoff_lon"])
    {'lat': ('Pickup lat', 'dropoff_lat'), 'lon': ('Pickup lon', 'dropoff_lon')}
    """
    sides: tuple[dict[tuple[str, ...], tuple[Hashable, str]], ...] = ({}, {})
    for name in names:
        if found := _end_of(str(name)):
            side, rest = found
            sides[side].setdefault(words(rest), (name, rest))
    twins = {
        rest: (name, sides[1][key][0]) for key, (name, rest) in sides[0].items() if key in sides[1]
    }
    has_place = axes.named_pairs(list(twins)) or any(
        axes.names_position(name) or part_named(name) for name in twins
    )
    return twins if has_place else {}


def _end_of(name: str) -> tuple[int, str] | None:
    """Which end a column is about, and its name without the word that says so."""
    parts = re.split(
        r"[ _.-]+|(?<=[a-z])(?=[A-Z])", re.sub(r"(?i)(pick|drop)[ _-]?(up|off)", r"\1", name)
    )
    found = [
        (word in _WEAK, at, side)
        for at, part in enumerate(parts)
        for word in ["".join(words(part))]
        for side, end in enumerate(ENDS)
        if word in single_words(end)
    ]
    if not found:
        return None
    is_weak, at, side = min(found)
    rest = ("_" if "_" in name else " ").join(parts[:at] + parts[at + 1 :])
    return (side, rest or "location") if rest or not is_weak else None


def split_rows(layer: Layer, pair: Hashable) -> None:
    """Give each row's pickup and delivery a row of their own, if the table has both.

    A row with an empty cell in the column `pair`, such as the depot's, may have only one end.
    """
    frame, names = layer.frame, list(layer.frame.columns)
    twins, pair = twin_columns(names), match_column(names, pair)
    taken = [name for both in twins.values() for name in both]
    if pair is None or not twins or axes.named_pairs([name for name in names if name not in taken]):
        return
    is_filled = (
        frame[[pair, *taken]].astype(object).map(lambda cell: not is_empty(cell)).to_numpy(bool)
    )
    is_kept = np.column_stack([is_filled[:, 1 + side :: 2].any(axis=1) for side in (0, 1)])
    is_kept[:, 0] |= ~is_kept[:, 1]
    rows, sides = np.nonzero(is_kept | is_filled[:, :1])
    result = pd.DataFrame(frame.iloc[rows]).drop(columns=[name for name in taken if name != pair])
    for name, both in twins.items():
        while name in result:
            name = f"stop_{name}"
        joined = pd.concat([frame[own] for own in both], ignore_index=True)
        result[name] = joined.iloc[sides * len(frame) + rows].array
        layer.unread[name] = layer.unread.get(both[0], {}) | layer.unread.get(both[1], {})
    action = "action" if "action" not in result else "stop_action"
    result[action] = np.where(is_filled[rows, 0], np.array(ENDS, object)[sides], "")
    numbers = np.arange(1, len(frame) + 1) if layer.row_numbers is None else layer.row_numbers
    layer.frame, layer.row_numbers, layer.input_rows = result, numbers[rows], rows
    layer.faults = {
        at: layer.faults[row] for at, row in enumerate(rows.tolist()) if row in layer.faults
    }
    layer.notes.append(f"Each row is a pickup and a delivery. The column {action!r} says which.")


def skip_both_ends(layer: Layer) -> None:
    """One end is of no use without the other."""
    if layer.input_rows is not None:
        is_lost = layer.frame.geometry.isna().to_numpy(copy=True)
        is_lost[list(layer.faults)] = True
        for at in np.flatnonzero(np.isin(layer.input_rows, layer.input_rows[is_lost]) & ~is_lost):
            layer.faults[int(at)] = "the other end of the pair has no position"
