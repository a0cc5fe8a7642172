"""The sheets with a row for each stop: those of the routes, and that of the stops left out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tspgeo.arrays import Floats, Ints
from tspgeo.costs.geodesic import to_lonlat
from tspgeo.languages import language
from tspgeo.stops import Stops
from tspgeo.trip import (
    DriverTrip,
    Trip,
    context_of,
    overviews,
)
from tspgeo.trip.inputs import BACK_TO, BREAK, OFF_DUTY, REF_BREAK, REF_COLUMN, REF_END
from tspgeo.trip.schedule import TakenBreak
from tspgeo.wording import counted, group_name
from tspgeo.writers.contacts import contact_columns, link_templates, navigation_links
from tspgeo.writers.findings import texts_by_visit
from tspgeo.writers.layers import calls, visit_titles
from tspgeo.writers.names import name_text
from tspgeo.writers.protocol import Layers
from tspgeo.writers.sheet_columns import (
    BOX,
    finite,
    length_column,
    minutes_column,
    moment_column,
    of_load,
    rounded,
    span_column,
    totals_text,
)
from tspgeo.writers.sheet_layout import PAGE_WIDTH, Column, Link, split_spare
from tspgeo.writers.sheets import Book
from tspgeo.writers.values import python_values

LEFT_OUT = "Left out"


def add_route(book: Book, title: str, trip: Trip, name: str, refs: list[str] | None) -> None:
    """A row for each visit, and one for the way home. A leg is in the row where it ends."""
    order, count = calls(trip), len(trip.visits)
    labels = [*visit_titles(trip), *(BACK_TO + it for it in trip.stops.labels(order[count:]))]
    home = [None] * trip.closed
    is_depot, say = trip.is_depot & trip.is_plan, language(trip.language)
    labels = [
        say.cell(it) if is_ours else it
        for it, is_ours in zip(labels, [*is_depot, True], strict=False)
    ]
    columns = [
        Column("Done", [*(None if depot else BOX for depot in is_depot), *home]),
        Column("Visit", [*(number or None for number in trip.numbers.tolist()), *home]),
        Column("Stop", labels),
    ]
    contacts, others = _input_columns(trip.stops, trip.visits, padding=len(home))
    columns += contacts
    if isinstance(trip, DriverTrip):
        columns += _schedule_columns(trip)
        if trip.violations:
            columns.insert(3, Column("Broken rule", [*texts_by_visit(trip), *home], widest=30))
    needed = len(columns)
    if trip.leg_lengths is not None:
        columns.append(length_column("Leg", [None, *trip.leg_lengths], trip))
    if trip.leg_lengths is not None and not trip.is_plan:
        columns.append(length_column("So far", [0.0, *trip.leg_lengths.cumsum()], trip))
    if trip.distance == "matrix" and trip.leg_costs is not None:
        columns.append(Column("Cost", [None, *trip.leg_costs]))
    if trip.leg_durations is not None:
        columns.append(minutes_column("Travel", [None, *trip.leg_durations], trip))
        if not trip.is_plan:
            columns.append(span_column("Time so far", [0.0, *trip.leg_durations.cumsum()], trip))
    columns[needed:] = [replace(column, spare=True) for column in columns[needed:]]
    heading = (title if trip.name is None else f"{title}: {trip.name}", totals_text([trip], say))
    places = _places(trip.stops, order, trip.mode)
    if refs is not None:
        places.append(Column(REF_COLUMN, [*refs, *[REF_END] * trip.closed]))
    shaded: list[int] = []
    # A column of the user's may have the title of one of ours.
    theirs = {id(column) for column in (*contacts, *others)}
    titles = [it.title if id(it) in theirs else say.heading(it.title) for it in columns]
    if isinstance(trip, DriverTrip):
        rows = _rows_with_breaks(trip)
        ours = {"Stop", "Arrive", "Depart", REF_COLUMN}
        columns, others, places = (
            [
                _spread(it, rows, trip, is_filled=it.title in ours and id(it) not in theirs)
                for it in part
            ]
            for part in (columns, others, places)
        )
        is_reload = [*trip.schedule.is_reload, False]
        shaded = [at for at, row in enumerate(rows) if not isinstance(row, int) or is_reload[row]]
    columns = [replace(it, title=title) for it, title in zip(columns, titles, strict=True)]
    _add_stops(book, name, heading, columns, others, places, shaded)


def _rows_with_breaks(trip: DriverTrip) -> list[int | TakenBreak]:
    """The number of each visit and of the way home, with the breaks among them."""
    rows: list[int | TakenBreak] = list(range(len(trip.visits) + trip.closed))
    for taken in reversed(trip.schedule.breaks):
        rows.insert(taken.after + 1, taken)
    return rows


def _spread(
    column: Column, rows: list[int | TakenBreak], trip: DriverTrip, *, is_filled: bool
) -> Column:
    """The column with a cell for each break."""

    def cell(taken: TakenBreak) -> Any:
        if not is_filled:
            return None
        start, end = moment_column("", [taken.start, taken.end], trip).values
        cells = {"Stop": _break_title(trip, taken), "Arrive": start, "Depart": end}
        return (cells | {REF_COLUMN: REF_BREAK})[column.title]

    values = [column.values[row] if isinstance(row, int) else cell(row) for row in rows]
    return replace(column, values=values)


def _break_title(trip: DriverTrip, taken: TakenBreak) -> str:
    schedule, following = trip.schedule, taken.after + 1
    assert schedule.arrive is not None
    assert schedule.depart is not None
    where = ""
    if following < len(trip.visits) and taken.start >= schedule.arrive[following]:
        where = " at the next stop"
    elif taken.start > schedule.depart[taken.after]:
        where = " on the way"
    title = f"{OFF_DUTY if taken.off_duty else BREAK}{where} until {schedule.moment(taken.end)}"
    return language(trip.language).cell(title)


def _schedule_columns(trip: DriverTrip) -> Iterator[Column]:
    schedule, home, say = trip.schedule, [None] * trip.closed, language(trip.language)
    if schedule.reloads:
        yield Column("Trip", [*schedule.trip.tolist(), *home], spare=True)
    if schedule.arrive is not None and schedule.wait is not None and schedule.depart is not None:
        yield moment_column("Arrive", [*schedule.arrive, *[schedule.finish] * trip.closed], trip)
        if schedule.wait.any():
            waits = minutes_column("Wait", [*(wait or None for wait in schedule.wait), *home], trip)
            yield replace(waits, spare=True)
        if schedule.begin is not None and (schedule.parking.any() or schedule.breaks):
            yield replace(moment_column("Begin", [*schedule.begin, *home], trip), spare=True)
        yield replace(moment_column("Depart", [*schedule.depart, *home], trip), spare=True)
    if np.isfinite(schedule.shut).any():
        yield Column("Windows", [*(_windows(trip, at) for at in range(len(trip.visits))), *home])
    else:
        for title, limits in (("Opens", schedule.opens), ("Closes", schedule.closes)):
            if np.isfinite(limits).any():
                yield moment_column(title, [*map(finite, limits), *home], trip)
    if schedule.late.any():
        yield minutes_column("Late", [*(late or None for late in schedule.late), *home], trip)
    if (schedule.partner >= 0).any():
        pairs = [
            None
            if other < 0
            else say(
                "For visit {number}" if other > at else "From visit {number}",
                number=trip.numbers[other],
            )
            for at, other in enumerate(schedule.partner.tolist())
        ]
        yield Column("Pair", [*pairs, *home])
    for kind, load in enumerate(schedule.load_names):
        delivered, collected = schedule.loads[:, kind], schedule.collected[:, kind]
        if delivered.any() or not collected.any():
            yield Column(
                of_load("Deliver", load), [*(it or None for it in rounded(delivered)), *home]
            )
        if collected.any():
            yield Column(
                of_load("Collect", load), [*(it or None for it in rounded(collected)), *home]
            )
        on_board = [*rounded(schedule.on_board[:, kind]), *home]
        yield Column(of_load("On board", load), on_board, spare=True)


def _windows(trip: DriverTrip, visit: int) -> str | None:
    texts = []
    for window in trip.schedule.windows(visit):
        opens, closes = (trip.schedule.moment(it) if math.isfinite(it) else "" for it in window)
        if opens and closes:
            texts.append(f"{opens}–{closes}")
        elif opens or closes:
            texts.append(
                language(trip.language)(
                    "from {time}" if opens else "until {time}", time=opens or closes
                )
            )
    return ", ".join(texts) or None


def add_left_out(book: Book, layers: Layers, refs: list[str] | None = None) -> None:
    first = context_of(layers.trips)
    parts = [(o.group, *pair) for o in overviews(layers.trips) for pair in o.left_out]
    reasons = [reason for _, _, own in parts for reason in own]
    columns = [
        Column("Stop", layers.unserved_labels),
        Column("Data row", [row + 1 for _, stops, _ in parts for row in stops.rows.tolist()]),
        Column("Reason", [reason.text for reason in reasons]),
        Column("What would help", [reason.remedy for reason in reasons]),
    ]
    if first.group_column is not None:
        groups = [group_name(group) for group, _, own in parts for _ in own]
        columns.insert(0, Column(name_text(first.group_column), groups))
    others: list[Column] = []
    if reasons:
        frame = pd.concat([stops.frame for _, stops, _ in parts if len(stops)])
        stops = Stops(frame, np.arange(len(frame)), first.stops.label)
        contacts, others = _input_columns(stops, stops.rows)
        columns += contacts
    subtitle = f"{counted(len(reasons), 'stop')} left out" if reasons else "Every stop is served."
    places = _places(stops, stops.rows, first.mode) if reasons else []
    if refs is not None:
        places.append(Column(REF_COLUMN, refs))
    _add_stops(book, LEFT_OUT, (f"{layers.title}: left out", subtitle), columns, others, places)


def _add_stops(
    book: Book,
    name: str,
    heading: tuple[str, str],
    first: list[Column],
    others: list[Column],
    places: list[Column],
    shaded: Sequence[int] = (),
) -> None:
    """Print the first columns, and as many others as fit. The links come next, for the screen."""
    # The input's own coordinates and loads would take the room of something new.
    shown = [_numbers(column) for column in (*first, *places) if not column.is_text]
    repeats = [column for column in others if _numbers(column) and _numbers(column) in shown]
    others = [column for column in others if not any(column is it for it in repeats)]
    first, spare = split_spare(first)
    room = PAGE_WIDTH - sum(min(column.width, 25) for column in first)  # long text can wrap
    fitting = int((np.cumsum([column.width for column in others]) <= room).sum())
    columns = [*first, *others[:fitting], *spare, *places, *others[fitting:], *repeats]
    book.add_table(name, heading, columns, printed=len(first) + fitting, shaded=shaded)


def _numbers(column: Column) -> dict[int, float]:
    """The numbers in a column by their rows, without zeros and the way home."""
    cells = enumerate(column.values[: max(len(column.values) - 1, 1)])
    return {row: it for row, it in cells if isinstance(it, int | float) and abs(it) > 0}


def _input_columns(
    stops: Stops, positions: Ints, padding: int = 0
) -> tuple[list[Column], list[Column]]:
    """The input's address, phone and notes, and then its other columns but for the label."""
    frame = stops.frame.iloc[positions]
    found = contact_columns(frame, stops.label)
    contact_names = list(dict.fromkeys([*found.address, *found.phones, *found.notes]))
    cells = [(name, frame.iloc[:, number]) for number, name in enumerate(frame.columns)]
    cells += [
        (name, frame.index.to_frame()[name]) for name in frame.index.names if name is not None
    ]
    columns = [
        (name, Column(name_text(name), [*python_values(values), *[None] * padding]))
        for name, values in cells
        if name != stops.frame.geometry.name and name != stops.label
    ]
    contacts = [column for wanted in contact_names for name, column in columns if name == wanted]
    return contacts, [column for name, column in columns if name not in contact_names]


def _places(stops: Stops, positions: Ints, mode: str | None) -> list[Column]:
    """Links that navigate to each stop, and its coordinates."""
    points = stops.frame.geometry.iloc[positions]
    xy: Floats = np.column_stack([points.x, points.y])
    if np.isnan(xy).all():
        return []
    if stops.frame.crs is None:
        return [Column("X", xy[:, 0].tolist()), Column("Y", xy[:, 1].tolist())]
    lonlat = [tuple(map(finite, place)) for place in to_lonlat(xy, stops.frame.crs).tolist()]
    urls = [{} if x is None or y is None else navigation_links(x, y, mode) for x, y in lonlat]
    return [
        *(
            Column(app, [Link(own[app], app) if own else None for own in urls])
            for app in link_templates(mode)
        ),
        Column("Longitude", [x for x, _ in lonlat]),
        Column("Latitude", [y for _, y in lonlat]),
    ]
