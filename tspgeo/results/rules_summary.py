"""Reloads, breaks, collections and lateness, in a plan's summary and in its JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from tspgeo.results.summary_parts import Facts, shortened
from tspgeo.trip import DriverTrip, Schedule
from tspgeo.wording import counted, listed

_LINES_LISTED = 12


def late_count(routes: Sequence[DriverTrip]) -> int:
    return sum(len(_allowed_lateness(trip)) for trip in routes)


def rule_facts(routes: Sequence[DriverTrip]) -> Facts:
    """When each driver reloads and rests, and which stops are late."""
    reloads = [
        f"{_name(trip)} at {listed([trip.schedule.moment(time) for time in times], 8)}"
        for trip in routes
        if trip.schedule.arrive is not None
        and (times := trip.schedule.arrive[trip.schedule.is_reload].tolist())
    ]
    breaks = [
        f"{_name(trip)} {listed(hours, 4)}"
        for trip in routes
        if (hours := [trip.schedule.break_hours(own) for own in trip.schedule.breaks])
    ]
    lateness = [entry for trip in routes for entry in _allowed_lateness(trip)]
    late = [
        f"{shortened(label.strip())} by {trip.schedule.span(span)} ({_name(trip)})"
        for span, label, trip in sorted(lateness, key=lambda entry: -entry[0])
    ]
    return [
        *_first("Reloads", reloads, "more route"),
        *_first("Breaks", breaks, "more route"),
        *_first("Late", late, "more stop"),
    ]


def rule_records(trip: DriverTrip) -> dict[str, Any]:
    """A `visit` counts from 1 along the route's `order`, as in the layer of stops."""
    schedule, labels = trip.schedule, trip.stops.labels(trip.visits)

    def by_load(values: Any) -> dict[str, float]:
        return dict(zip(schedule.load_names, values, strict=True))

    def stop(visit: int) -> dict[str, Any]:
        return {"visit": visit + 1, "label": labels[visit]}

    def time(times: Any, visit: int) -> float | None:
        return None if times is None else times[visit]

    return {
        "collected": by_load(schedule.total_collected),
        "most_on_board": by_load(schedule.most_on_board),
        "money": schedule.money,
        "resting": schedule.resting,
        "breaks": [
            {"start": it.start, "end": it.end, "after_visit": it.after + 1, "off_duty": it.off_duty}
            for it in schedule.breaks
        ],
        "lateness": schedule.lateness,
        "late": [stop(visit) | {"late": schedule.late[visit]} for visit in _late_visits(schedule)],
        "reloads": [
            stop(at) | {"arrive": time(schedule.arrive, at), "depart": time(schedule.depart, at)}
            for at in np.flatnonzero(schedule.is_reload).tolist()
        ],
        "trips": [
            {
                "trip": own.trip,
                "leave": time(schedule.depart, own.first) if own.trip > 1 else schedule.leave,
                "load": by_load(own.loads),
                "loading_list": [
                    stop(at) | {"load": by_load(schedule.loads[at])} for at in own.visits
                ],
            }
            for own in schedule.loading_lists()
        ],
    }


def _late_visits(schedule: Schedule) -> list[int]:
    return np.flatnonzero(schedule.late > 0).tolist()


def _allowed_lateness(trip: DriverTrip) -> list[tuple[float, str, DriverTrip]]:
    """A route that was checked as given lists any other lateness among its broken rules."""
    broken = {own.visit for own in trip.violations}
    visits = [visit for visit in _late_visits(trip.schedule) if visit not in broken]
    labels = trip.stops.labels(trip.visits[visits])
    return [(trip.schedule.late[at], name, trip) for at, name in zip(visits, labels, strict=True)]


def _name(trip: DriverTrip) -> str:
    return shortened(trip.short_name or "")


def _first(name: str, lines: list[str], noun: str) -> Facts:
    if len(lines) > _LINES_LISTED:
        lines = [
            *lines[:_LINES_LISTED],
            f"{counted(len(lines) - _LINES_LISTED, noun)}, which --json lists",
        ]
    return [(name, line) for line in lines]
