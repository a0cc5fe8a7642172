"""Divide the stops among the routes."""

from __future__ import annotations

import contextlib
import warnings
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tspgeo.arrays import Ints
from tspgeo.cells.names import require_column
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.planning.ends import End
from tspgeo.solvers.limits import check_size
from tspgeo.solvers.problem import Problem
from tspgeo.stops import Stops
from tspgeo.wording import counted, group_name, listed


@dataclass(frozen=True, eq=False)
class Group:
    """The stops of one route."""

    value: Hashable | None
    name: str | None
    """For messages; None when there is only the one route."""
    positions: Ints
    """In all the stops, ascending."""
    start: int | None
    """In `positions`, as is `end`."""
    end: int | None


def group_column(stops: Stops, wanted: Hashable | None) -> Hashable | None:
    """The column as the input spells it."""
    if wanted is None:
        return None
    if not isinstance(wanted, Hashable):
        raise InputError("Groups come from one column. Combine several into a new one first.")
    columns = [column for column in stops.frame if column != stops.frame.geometry.name]
    return require_column(columns, wanted, "--group-by", "The input")


def split(stops: Stops, by: Hashable | None, start: End | None, end: End | None) -> list[Group]:
    """One group for each value in the column `by`, each with the start and the end."""
    shared = [part.matches[0] for part in (start, end) if part and len(part.matches) == 1]
    members = members_by_value(stops, by, shared)
    groups = []
    for value, own in members.items():
        name = None if by is None else f"{by} {group_name(value)}"
        ends = [None if part is None else part.position(stops, own, name) for part in (start, end)]
        chosen = [position for position in ends if position is not None]
        positions = np.union1d(own, chosen) if chosen and by is not None else own
        first, last = (None if at is None else int(np.searchsorted(positions, at)) for at in ends)
        groups.append(Group(value, name, positions, first, last))
    return groups


def members_by_value(
    stops: Stops, by: Hashable | None, shared: Sequence[int]
) -> dict[Hashable | None, Ints]:
    """The positions of each group's own stops. The `shared` depots are in no group."""
    everyone = np.arange(len(stops))
    if by is None:
        return {None: everyone}
    members, is_shared = _members(stops, by), np.isin(everyone, shared)
    # A depot's own value, such as "depot" or none, is not a group.
    visiting = {value: own[~is_shared[own]] for value, own in members.items()}
    members = {value: own for value, own in visiting.items() if len(own)} or members
    _report_doubts(stops, by, members)
    return members


def check_sizes(stops: Stops, groups: list[Group], solver: str) -> None:
    """Refuse a group that is too large for the solver, before any costs are worked out."""
    if stops.located:
        xy = stops.xy
        for group in groups:
            check_size(Problem(xy=xy[group.positions]), solver)


def _members(stops: Stops, by: Hashable) -> dict[Hashable | None, Ints]:
    """Positions by value, in sorted order; those with no value come last, under None."""
    try:
        codes, distinct = pd.factorize(stops.frame[by])
    except TypeError:
        raise InputError(f"The column {by!r} holds lists. Group by one of plain values.") from None
    values = {code: value for code, value in enumerate(distinct.tolist()) if str(value).strip()}
    codes[~np.isin(codes, list(values))] = -1
    positions = pd.Series(codes).groupby(codes).indices
    with contextlib.suppress(TypeError):  # mixed types keep the order of the input
        values = dict(sorted(values.items(), key=lambda item: item[1]))
    values[-1] = None
    return {value: positions[code] for code, value in values.items() if code in positions}


def _report_doubts(stops: Stops, by: Hashable, members: dict[Hashable | None, Ints]) -> None:
    rows = np.unique(stops.rows[members[None]]).tolist() if None in members else []
    if rows := [row for row in rows if row >= 0]:
        message = (
            f"No {by} is given for {counted(len(rows), 'row')} ({stops.name_rows(rows)}). "
            "Such rows form a group of their own."
        )
        warnings.warn(message, TspGeoWarning, stacklevel=2)
    spellings = defaultdict(list)
    for value in members:
        if isinstance(value, str):
            spellings[value.strip().casefold()].append(repr(value))
    if alike := [" and ".join(names) for names in spellings.values() if len(names) > 1]:
        message = f"Values of {by} that differ in case or spaces are routed apart: {listed(alike)}."
        warnings.warn(message, TspGeoWarning, stacklevel=2)
