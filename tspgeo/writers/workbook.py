"""An Excel workbook: an overview, a sheet for each route, and the stops that are left out."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from tspgeo.arrays import Floats, Ints
from tspgeo.costs.geodesic import to_lonlat
from tspgeo.stops import Stops
from tspgeo.trip import (
    Context,
    DriverTrip,
    PlanRecord,
    Trip,
    context_of,
    driver_name,
    driver_trips,
    named_by_day,
    named_by_driver,
    overviews,
    solved_trips,
)
from tspgeo.trip.inputs import REF_COLUMN, REF_END
from tspgeo.wording import METRES_IN_A_MILE, amount, counted, group_name, listed, printable
from tspgeo.writers.contacts import contact_columns, link_templates, navigation_links
from tspgeo.writers.csv import with_positions
from tspgeo.writers.findings import texts_by_visit
from tspgeo.writers.held_inputs import held_inputs
from tspgeo.writers.layers import TOTALS, calls
from tspgeo.writers.names import name_text
from tspgeo.writers.plan_sheets import (
    HOW_TO_EDIT,
    INPUT_SHEETS,
    add_findings,
    add_inputs,
    finding_sheets,
)
from tspgeo.writers.protocol import Layers
from tspgeo.writers.sheet_layout import PAGE_WIDTH, Column, Link, split_spare
from tspgeo.writers.sheets import Book, link_to_sheet, sheet_names
from tspgeo.writers.values import attributes, python_values

_OVERVIEW, _LEFT_OUT, _LEGS = "Overview", "Left out", "Legs"
_TOTALS = {"By driver": ("Driver", named_by_driver), "By day": ("Day", named_by_day)}
_WITH_NEXT_DAY = '[<1]hh:mm;[<2]hh:mm" (+1 day)";[hh]:mm'
_SECONDS_IN_A_DAY = 86_400
_BOX = "☐"


def write_workbook(layers: Layers, path: Path) -> None:
    content = io.BytesIO()
    workbook = Workbook(content, {"in_memory": True})
    properties = {"title": layers.title, "comments": layers.credit or ""}
    workbook.set_properties({key: printable(value)[:255] for key, value in properties.items()})
    book = Book(workbook, layers.credit)
    if layers.content == "legs":
        _add_legs(book, layers)
    elif layers.content == "unserved":
        _add_left_out(book, layers)
    else:
        wanted = [trip.name or "Route" for trip in layers.trips]
        totals = _TOTALS if layers.trips and layers.trips[0].day is not None else {}
        plan = layers.trips if isinstance(layers.trips, PlanRecord) else None
        held = None if plan is None else held_inputs(plan, layers.folder)
        others = [] if plan is None else [*finding_sheets(plan), *INPUT_SHEETS * bool(held)]
        names = sheet_names(wanted, taken=(_OVERVIEW, _LEFT_OUT, *totals, *others))
        _add_overview(book, layers, names)
        if plan is not None:
            add_findings(book, layers.title, plan)
        for sheet, (title, grouped) in totals.items():
            _add_totals(book, layers, sheet, title, grouped(driver_trips(layers.trips)))
        for at, (trip, name) in enumerate(zip(layers.trips, names, strict=True)):
            _add_route(book, layers.title, trip, name, held and held.visit_refs[at])
        if plan is not None:
            _add_left_out(book, layers, held and held.left_out_refs)
        if held is not None:
            add_inputs(book, held)
    workbook.close()
    path.write_bytes(content.getvalue())


def _add_overview(book: Book, layers: Layers, names: list[str]) -> None:
    trips, heading = layers.trips, (layers.title, _totals(layers.trips))
    if not trips:
        book.add_table(
            _OVERVIEW,
            heading,
            [Column("Driver", []), Column("Stops", [])],
            remarks=[*_remarks(layers)],
        )
        return
    first, drivers = trips[0], driver_trips(trips)
    has_total = len(trips) > 1

    def summed(values: Sequence[Any]) -> list[Any]:
        return [*values, sum(values)] if has_total else list(values)

    def unsummed(values: Sequence[Any]) -> list[Any]:
        return [*values, *[None] * has_total]

    links = [link_to_sheet(name, t.name or name) for t, name in zip(trips, names, strict=True)]
    columns = [
        Column("Driver" if layers.is_plan else "Route", [*links, *["Total"] * has_total]),
        Column("Stops", summed([trip.served for trip in trips])),
    ]
    if first.length is not None:
        columns.append(_lengths("Length", summed([trip.length for trip in trips]), first))
    if first.distance == "matrix":
        columns.append(Column("Cost", summed([trip.cost for trip in trips])))
    if first.duration is not None:
        columns.append(_times("Time", summed([trip.duration for trip in trips]), first))
    schedules = [trip.schedule for trip in drivers]
    if schedules and first.duration is not None:
        columns += [
            _times("Travel", summed([trip.travel_time for trip in trips]), first),
            _times("Waiting", summed([schedule.waiting for schedule in schedules]), first),
            _times("At stops", summed([schedule.service for schedule in schedules]), first),
        ]
        if schedules[0].times != "elapsed":
            columns += [
                _moments("Leave", unsummed([schedule.leave for schedule in schedules]), drivers[0]),
                _moments(
                    "Finish", unsummed([schedule.finish for schedule in schedules]), drivers[0]
                ),
            ]
    for kind, load in enumerate(schedules[0].load_names if schedules else ()):
        capacities = [_finite(schedule.capacities[kind]) for schedule in schedules]
        columns += [
            Column(
                _of_load("Load", load),
                _rounded(summed([s.loads[:, kind].sum() for s in schedules])),
            ),
            Column(_of_load("Capacity", load), unsummed(capacities)),
        ]
    if not layers.is_plan:
        columns.append(Column("Quality", unsummed([trip.verdict for trip in solved_trips(trips)])))
    book.add_table(_OVERVIEW, heading, columns, has_total=has_total, remarks=[*_remarks(layers)])


def _add_totals(
    book: Book, layers: Layers, sheet: str, title: str, rows: list[tuple[str, list[DriverTrip]]]
) -> None:
    """A row for each driver's days together, or for each day's drivers."""
    trips = driver_trips(layers.trips)
    first, rows = trips[0], [*rows, ("Total", trips)]
    sums = {name: [figure(own) for _, own in rows] for name, figure in TOTALS.items()}
    columns = [Column(title, [name for name, _ in rows])]
    columns += [Column("Routes", sums["routes"]), Column("Stops", sums["stops"])]
    if first.length is not None:
        columns.append(_lengths("Length", sums["length"], first))
    if first.distance == "matrix":
        columns.append(Column("Cost", sums["cost"]))
    if first.duration is not None:
        columns.append(_times("Time", sums["duration"], first))
    for kind, load in enumerate(first.schedule.load_names):
        loads = [sum(trip.schedule.total_loads[kind] for trip in own) for _, own in rows]
        columns.append(Column(_of_load("Load", load), _rounded(loads)))
    book.add_table(sheet, (layers.title, _totals(trips)), columns, has_total=True)


def _remarks(layers: Layers) -> Iterator[str]:
    first = context_of(layers.trips)
    if first.distance in ("planar", "geodesic"):
        yield "The legs are straight lines, and not roads."
    for part in overviews(layers.trips):
        group = "" if first.group_column is None else f"{group_name(part.group)}: "
        yield f"{group}{part.verdict[:1].upper()}{part.verdict[1:]}."
        if count := sum(len(stops) for stops, _ in part.left_out):
            yield f"{group}{counted(count, 'stop')} left out. The sheet {_LEFT_OUT} says why."
        if part.idle:
            yield f"{group}No stops for {listed([driver_name(driver) for driver in part.idle])}."
        yield from (group + sentence for sentence in (*part.advice, *part.notes))
    if isinstance(first, PlanRecord) and first.inputs is not None:
        yield HOW_TO_EDIT


def _add_route(book: Book, title: str, trip: Trip, name: str, refs: list[str] | None) -> None:
    """A row for each visit, and one for the way home. A leg is in the row where it ends."""
    order, count = calls(trip), len(trip.visits)
    labels = trip.stops.labels(order)
    home = [None] * trip.closed
    is_depot = trip.is_depot & trip.is_plan
    columns = [
        Column("Done", [*(None if depot else _BOX for depot in is_depot), *home]),
        Column("Visit", [*(number or None for number in trip.numbers.tolist()), *home]),
        Column("Stop", [*labels[:count], *(f"Back to {label}" for label in labels[count:])]),
    ]
    contacts, others = _input_columns(trip.stops, trip.visits, padding=len(home))
    columns += contacts
    if isinstance(trip, DriverTrip):
        columns += _schedule_columns(trip)
        if trip.violations:
            columns.insert(3, Column("Broken rule", [*texts_by_visit(trip), *home], widest=30))
    needed = len(columns)
    if trip.leg_lengths is not None:
        columns.append(_lengths("Leg", [None, *trip.leg_lengths], trip))
    if trip.leg_lengths is not None and not trip.is_plan:
        columns.append(_lengths("So far", [0.0, *trip.leg_lengths.cumsum()], trip))
    if trip.distance == "matrix" and trip.leg_costs is not None:
        columns.append(Column("Cost", [None, *trip.leg_costs]))
    if trip.leg_durations is not None:
        columns.append(_minutes("Travel", [None, *trip.leg_durations], trip))
        if not trip.is_plan:
            columns.append(_times("Time so far", [0.0, *trip.leg_durations.cumsum()], trip))
    columns[needed:] = [replace(column, spare=True) for column in columns[needed:]]
    heading = (title if trip.name is None else f"{title}: {trip.name}", _totals([trip]))
    places = _places(trip.stops, order, trip.mode)
    if refs is not None:
        places.append(Column(REF_COLUMN, [*refs, *[REF_END] * trip.closed]))
    _add_stops(book, name, heading, columns, others, places)


def _schedule_columns(trip: DriverTrip) -> Iterator[Column]:
    schedule, home = trip.schedule, [None] * trip.closed
    if schedule.arrive is not None and schedule.wait is not None and schedule.depart is not None:
        yield _moments("Arrive", [*schedule.arrive, *[schedule.finish] * trip.closed], trip)
        if schedule.wait.any():
            waits = _minutes("Wait", [*(wait or None for wait in schedule.wait), *home], trip)
            yield replace(waits, spare=True)
        yield replace(_moments("Depart", [*schedule.depart, *home], trip), spare=True)
    for title, limits in (("Opens", schedule.opens), ("Closes", schedule.closes)):
        if np.isfinite(limits).any():
            yield _moments(title, [*map(_finite, limits), *home], trip)
    for kind, load in enumerate(schedule.load_names):
        delivered = [value or None for value in _rounded(schedule.loads[:, kind])]
        yield Column(_of_load("Deliver", load), [*delivered, *home])
        yield Column(
            _of_load("On board", load), [*_rounded(schedule.on_board[:, kind]), *home], spare=True
        )


def _of_load(title: str, load: object) -> str:
    return f"{title}: {load}" if "(" in str(load) else f"{title} ({load})"


def _add_left_out(book: Book, layers: Layers, refs: list[str] | None = None) -> None:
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
    _add_stops(book, _LEFT_OUT, (f"{layers.title}: left out", subtitle), columns, others, places)


def _add_legs(book: Book, layers: Layers) -> None:
    first, columns = context_of(layers.trips), []
    for name, cells in attributes(with_positions(layers.legs, legs=True)).items():
        values = python_values(cells)
        if name == "length":
            columns.append(_lengths(name, values, first))
        elif name == "duration":
            columns.append(_minutes(name, values, first))
        elif name == "directions":
            legs = (steps for trip in layers.trips for steps in trip.leg_steps or ())
            texts = [
                "\n".join(step.text(first.units, first.language) for step in steps)
                for steps in legs
            ]
            columns.append(Column(name, texts, widest=70))
        else:
            columns.append(Column(name, values, widest=24))  # which leaves room for the directions
    printed = len(attributes(layers.legs))
    book.add_table(_LEGS, (layers.title, _totals(layers.trips)), columns, printed=printed)


def _add_stops(
    book: Book,
    name: str,
    heading: tuple[str, str],
    first: list[Column],
    others: list[Column],
    places: list[Column],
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
    book.add_table(name, heading, columns, printed=len(first) + fitting)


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
    lonlat = [tuple(map(_finite, place)) for place in to_lonlat(xy, stops.frame.crs).tolist()]
    urls = [{} if x is None or y is None else navigation_links(x, y, mode) for x, y in lonlat]
    return [
        *(
            Column(app, [Link(own[app], app) if own else None for own in urls])
            for app in link_templates(mode)
        ),
        Column("Longitude", [x for x, _ in lonlat]),
        Column("Latitude", [y for _, y in lonlat]),
    ]


def _totals(trips: Sequence[Trip]) -> str:
    if not trips:
        return "No routes"
    first = trips[0]
    facts = [counted(len(trips), "route")] if len(trips) > 1 else []
    facts.append(counted(sum(trip.served for trip in trips), "stop"))
    if first.length is not None:
        length = amount(sum(trip.length or 0 for trip in trips), first.unit, first.units)
        facts.append(length + " in straight lines" * (first.distance in ("planar", "geodesic")))
    if first.duration is not None:
        facts.append(amount(sum(trip.duration or 0 for trip in trips), first.time_unit))
    return ", ".join(facts)


def _lengths(title: str, values: Sequence[Any], trip: Context) -> Column:
    if trip.unit != "m":
        return Column(title, values)
    metres = METRES_IN_A_MILE if trip.units == "mi" else 1000
    return Column(f"{title} ({trip.units})", _divided(values, metres), "#,##0.00")


def _times(title: str, values: Sequence[Any], trip: Context, shown: str = "[h]:mm") -> Column:
    """Times as a spreadsheet holds them, in days."""
    if not trip.time_unit:
        return Column(title, values)
    # A spreadsheet drops the seconds when it shows a time, and the page and the summary round them.
    minutes = [None if value is None else round(value / 60) for value in values]
    return Column(title, _divided(minutes, _SECONDS_IN_A_DAY / 60), shown)


def _moments(title: str, values: Sequence[Any], trip: DriverTrip) -> Column:
    if trip.schedule.times != "clock":
        return _times(title, values, trip)
    is_one_day = all(value is None or value < _SECONDS_IN_A_DAY - 30 for value in values)
    return _times(title, values, trip, "hh:mm" if is_one_day else _WITH_NEXT_DAY)


def _minutes(title: str, values: Sequence[Any], trip: Context) -> Column:
    if not trip.time_unit:
        return Column(title, values)
    return Column(f"{title} (min)", _divided(values, 60), "0.0")


def _divided(values: Sequence[Any], divisor: float) -> list[float | None]:
    return [None if value is None else float(value) / divisor for value in values]


def _rounded(loads: Any) -> list[float]:
    """Sums of decimals, without the rounding errors that would show as 1E-16."""
    return [round(float(load), 9) + 0.0 for load in loads]


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
