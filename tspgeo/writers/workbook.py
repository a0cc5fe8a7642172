"""An Excel workbook: an overview, a sheet for each route, and the stops that are left out."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from tspgeo.trip import (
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
from tspgeo.wording import counted, group_name, listed, printable
from tspgeo.writers.csv import with_positions
from tspgeo.writers.held_inputs import held_inputs
from tspgeo.writers.layers import TOTALS
from tspgeo.writers.loading_sheet import LOADING, add_loading_lists, needs_loading_lists
from tspgeo.writers.plan_sheets import (
    HOW_TO_EDIT,
    INPUT_SHEETS,
    add_findings,
    add_inputs,
    finding_sheets,
)
from tspgeo.writers.protocol import Layers
from tspgeo.writers.sheet_columns import (
    finite,
    length_column,
    minutes_column,
    moment_column,
    of_load,
    rounded,
    span_column,
    totals_text,
)
from tspgeo.writers.sheet_layout import Column
from tspgeo.writers.sheets import Book, link_to_sheet, sheet_names
from tspgeo.writers.stop_sheets import LEFT_OUT, add_left_out, add_route
from tspgeo.writers.values import attributes, python_values

_OVERVIEW, _LEGS = "Overview", "Legs"
_TOTALS = {"By driver": ("Driver", named_by_driver), "By day": ("Day", named_by_day)}


def write_workbook(layers: Layers, path: Path) -> None:
    content = io.BytesIO()
    workbook = Workbook(content, {"in_memory": True})
    properties = {"title": layers.title, "comments": layers.credit or ""}
    workbook.set_properties({key: printable(value)[:255] for key, value in properties.items()})
    book = Book(workbook, layers.credit)
    if layers.content == "legs":
        _add_legs(book, layers)
    elif layers.content == "unserved":
        add_left_out(book, layers)
    else:
        wanted = [trip.name or "Route" for trip in layers.trips]
        totals = _TOTALS if layers.trips and layers.trips[0].day is not None else {}
        plan = layers.trips if isinstance(layers.trips, PlanRecord) else None
        held = None if plan is None else held_inputs(plan, layers.folder)
        others = [] if plan is None else [*finding_sheets(plan), *INPUT_SHEETS * bool(held)]
        drivers = driver_trips(layers.trips)
        others += [LOADING] * needs_loading_lists(drivers)
        names = sheet_names(wanted, taken=(_OVERVIEW, LEFT_OUT, *totals, *others))
        _add_overview(book, layers, names)
        if plan is not None:
            add_findings(book, layers.title, plan)
        for sheet, (title, grouped) in totals.items():
            _add_totals(book, layers, sheet, title, grouped(drivers))
        for at, (trip, name) in enumerate(zip(layers.trips, names, strict=True)):
            add_route(book, layers.title, trip, name, held.visit_refs[at] if held else None)
        if LOADING in others:
            add_loading_lists(book, layers.title, drivers)
        if plan is not None:
            add_left_out(book, layers, held.left_out_refs if held else None)
        if held is not None:
            add_inputs(book, held)
    workbook.close()
    path.write_bytes(content.getvalue())


def _add_overview(book: Book, layers: Layers, names: list[str]) -> None:
    trips, heading = layers.trips, (layers.title, totals_text(layers.trips))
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
    schedules = [trip.schedule for trip in drivers]
    if any(schedule.reloads for schedule in schedules):
        columns.append(Column("Trips", summed([1 + schedule.reloads for schedule in schedules])))
    if first.length is not None:
        columns.append(length_column("Length", summed([trip.length for trip in trips]), first))
    columns += _cost_column(summed([trip.cost for trip in trips]), first)
    if first.duration is not None:
        columns.append(span_column("Time", summed([trip.duration for trip in trips]), first))
    if schedules and first.duration is not None:
        columns += [
            span_column("Travel", summed([trip.travel_time for trip in trips]), first),
            span_column("Waiting", summed([schedule.waiting for schedule in schedules]), first),
            span_column("At stops", summed([schedule.service for schedule in schedules]), first),
        ]
        of_rules = {
            "Breaks": [schedule.resting for schedule in schedules],
            "Late": [schedule.lateness for schedule in schedules],
        }
        columns += [
            span_column(name, summed(it), first) for name, it in of_rules.items() if any(it)
        ]
        if schedules[0].times != "elapsed":
            columns += [
                moment_column(
                    "Leave", unsummed([schedule.leave for schedule in schedules]), drivers[0]
                ),
                moment_column(
                    "Finish", unsummed([schedule.finish for schedule in schedules]), drivers[0]
                ),
            ]
    for kind, load in enumerate(schedules[0].load_names if schedules else ()):
        delivered = [schedule.total_loads[kind] for schedule in schedules]
        collected = [schedule.total_collected[kind] for schedule in schedules]
        if any(delivered) or not any(collected):
            columns.append(Column(of_load("Load", load), rounded(summed(delivered))))
        if any(collected):
            columns.append(Column(of_load("Collected", load), rounded(summed(collected))))
        if any(collected) or any(schedule.reloads for schedule in schedules):
            most = [schedule.most_on_board[kind] for schedule in schedules]
            columns.append(Column(of_load("Most on board", load), unsummed(most)))
        capacities = [finite(schedule.capacities[kind]) for schedule in schedules]
        columns.append(Column(of_load("Capacity", load), unsummed(capacities)))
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
        columns.append(length_column("Length", sums["length"], first))
    columns += _cost_column(sums["cost"], first)
    if first.duration is not None:
        columns.append(span_column("Time", sums["duration"], first))
    for kind, load in enumerate(first.schedule.load_names):
        loads = [sum(trip.schedule.total_loads[kind] for trip in own) for _, own in rows]
        columns.append(Column(of_load("Load", load), rounded(loads)))
        collected = [sum(trip.schedule.total_collected[kind] for trip in own) for _, own in rows]
        if any(collected):
            columns.append(Column(of_load("Collected", load), rounded(collected)))
    book.add_table(sheet, (layers.title, totals_text(trips)), columns, has_total=True)


def _cost_column(costs: Sequence[float], trip: Trip) -> list[Column]:
    """None if the cost is just the length or the time."""
    if isinstance(trip, DriverTrip) and trip.schedule.money is not None:
        return [Column("Cost", costs, "#,##0.00")]
    return [Column("Cost", costs)] if trip.distance == "matrix" else []


def _remarks(layers: Layers) -> Iterator[str]:
    first = context_of(layers.trips)
    if first.distance in ("planar", "geodesic"):
        yield "The legs are straight lines, and not roads."
    for part in overviews(layers.trips):
        group = "" if first.group_column is None else f"{group_name(part.group)}: "
        yield f"{group}{part.verdict[:1].upper()}{part.verdict[1:]}."
        if count := sum(len(stops) for stops, _ in part.left_out):
            yield f"{group}{counted(count, 'stop')} left out. The sheet {LEFT_OUT} says why."
        if part.idle:
            yield f"{group}No stops for {listed([driver_name(driver) for driver in part.idle])}."
        yield from (group + sentence for sentence in (*part.advice, *part.notes))
    if isinstance(first, PlanRecord) and first.inputs is not None:
        yield HOW_TO_EDIT


def _add_legs(book: Book, layers: Layers) -> None:
    first, columns = context_of(layers.trips), []
    for name, cells in attributes(with_positions(layers.legs, legs=True)).items():
        values = python_values(cells)
        if name == "length":
            columns.append(length_column(name, values, first))
        elif name == "duration":
            columns.append(minutes_column(name, values, first))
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
    book.add_table(_LEGS, (layers.title, totals_text(layers.trips)), columns, printed=printed)
