"""The sheet with what is loaded at the depot for each trip."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tspgeo.languages import language
from tspgeo.trip import DriverTrip
from tspgeo.writers.sheet_columns import BOX, moment_column, of_load, rounded
from tspgeo.writers.sheet_layout import Column
from tspgeo.writers.sheets import Book

LOADING = "Loading lists"


def needs_loading_lists(trips: Sequence[DriverTrip]) -> bool:
    """With one trip and only deliveries, a driver's own sheet is the loading list."""
    schedules = [trip.schedule for trip in trips]
    has_more = any(schedule.reloads or schedule.collected.any() for schedule in schedules)
    return has_more and any(it.visits for schedule in schedules for it in schedule.loading_lists())


def add_loading_lists(book: Book, title: str, trips: Sequence[DriverTrip]) -> None:
    """A row with each trip's totals, and then a row for each of its stops that gets goods."""
    rows: list[tuple[Any, ...]] = []
    totals, new_pages, say = [], [], language(trips[0].language)
    for trip in trips:
        schedule, labels = trip.schedule, trip.stops.labels(trip.visits)
        new_pages.append(len(rows))
        for own in schedule.loading_lists():
            leaves = None if schedule.depart is None else schedule.depart[own.first]
            totals.append(len(rows))
            whole = say("Whole trip") if own.visits else say("Nothing to load")
            rows.append((trip.name, own.trip, leaves, None, None, whole, *own.loads))
            for at in own.visits:
                loads = (load or None for load in rounded(schedule.loads[at]))
                rows.append(
                    (trip.name, own.trip, None, BOX, int(trip.numbers[at]), labels[at], *loads)
                )
    drivers, numbers, times, boxes, visits, names, *kinds = zip(*rows, strict=True)
    columns = [Column("Driver", drivers), Column("Trip", numbers)]
    if trips[0].schedule.depart is not None:
        columns.append(moment_column("Leave", times, trips[0]))
    columns += [Column("Loaded", boxes), Column("Visit", visits), Column("For", names)]
    load_names = trips[0].schedule.load_names
    columns += [Column(of_load("Load", it), own) for it, own in zip(load_names, kinds, strict=True)]
    columns = [replace(column, title=say.heading(column.title)) for column in columns]
    advice = say("The stops are in visiting order, so load from the last.")
    heading = say("{title}: loading lists", title=title), advice
    book.add_table(LOADING, heading, columns, shaded=totals, new_pages=new_pages[1:], portrait=True)
