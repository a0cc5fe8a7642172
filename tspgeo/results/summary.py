"""Routes in words, for a person."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tspgeo.costs.geodesic import ground_lengths
from tspgeo.results import plan_summary
from tspgeo.results.summary_parts import (
    ROWS_LISTED,
    aligned,
    file_facts,
    has_own_cost,
    itinerary,
    measure_name,
    summary_text,
)
from tspgeo.trip import DriverTrip, SolvedTrip, Trip, context_of, reading_order, solved_trips
from tspgeo.wording import amount, counted, group_name


def describe(trips: Sequence[Trip], outputs: Sequence[Path] = ()) -> str:
    """A few lines on one route, or a table of the routes of groups or drivers."""
    if context_of(trips).is_plan:
        return plan_summary.describe(trips, outputs)
    trips = solved_trips(trips[position] for position in reading_order(trips))
    first = trips[0]
    if first.group_column is None:
        heading, table, facts = _heading(first), [], _route_facts(first)
    else:
        heading, table, facts = _groups_heading(trips), _groups_table(trips), []
    facts.append(("Minimised", "; ".join(dict.fromkeys(map(measure_name, trips)))))
    return summary_text(heading, table, facts + file_facts(first.stops, outputs))


def headline(trip: Trip) -> str:
    """One route in one line."""
    if isinstance(trip, DriverTrip):
        return plan_summary.headline(trip)
    assert isinstance(trip, SolvedTrip)
    size = _cost(trip) if trip.length is None else amount(trip.length, trip.unit, trip.units)
    return f"{_shape(trip)} through {counted(len(trip.stops), 'stop')}, {size}, {_verdict(trip)}"


def _shape(trip: SolvedTrip) -> str:
    return "round trip" if trip.closed else "open route"


def _verdict(trip: SolvedTrip) -> str:
    return trip.verdict + (" (interrupted)" if trip.solution.interrupted else "")


def _cost(trip: SolvedTrip) -> str:
    return f"cost {amount(trip.cost)}"


def _heading(trip: SolvedTrip) -> str:
    title = trip.title or trip.stops.name
    return f"{title}: {_shape(trip)} through {counted(len(trip.stops), 'stop')}"


def _route_facts(trip: SolvedTrip) -> list[tuple[str, str]]:
    facts = []
    if trip.length is not None:
        facts.append(("Length", amount(trip.length, trip.unit, trip.units)))
    if trip.duration is not None:
        facts.append(("Time", amount(trip.duration, trip.time_unit)))
    if has_own_cost(trip):
        facts.append(("Cost", amount(trip.cost)))
    facts.append(("Quality", _verdict(trip)))
    if trip.solution.solver != "insertion":
        facts.append(("Insertion", _insertion(trip)))
    facts.append(("Order", itinerary(trip)))
    facts.append(("Solver", f"{trip.solution.solver}, {trip.solution.seconds:.1f} s"))
    return facts


def _insertion(trip: SolvedTrip) -> str:
    solution = trip.solution
    if math.isinf(solution.insertion_cost):
        return "takes a forbidden leg"
    if has_own_cost(trip):
        size = amount(solution.insertion_cost)
    elif trip.distance == "network":
        size = amount(
            solution.insertion_cost, trip.time_unit if trip.fastest else trip.unit, trip.units
        )
    else:
        order = solution.insertion_order
        corners = trip.stops.xy[np.append(order, order[0]) if trip.closed else order]
        size = amount(ground_lengths(corners, trip.stops.frame.crs).sum(), trip.unit, trip.units)
    if math.isclose(solution.insertion_cost, solution.cost):
        return f"{size}, the same"
    if solution.cost == 0:
        return size
    excess = solution.insertion_cost / solution.cost - 1
    return f"{size}, {abs(excess):.1%} {'more' if excess > 0 else 'less'} than this route"


def _groups_heading(trips: Sequence[SolvedTrip]) -> str:
    first = trips[0]
    return (
        f"{first.title or first.stops.name}: {counted(len(trips), 'route')} by {first.group_column}"
    )


def _groups_table(trips: Sequence[SolvedTrip]) -> list[str]:
    located, costed = trips[0].length is not None, any(map(has_own_cost, trips))
    timed = trips[0].duration is not None

    def row(name: str, part: Sequence[SolvedTrip], quality: str) -> list[str]:
        length = amount(sum(trip.length or 0 for trip in part), part[0].unit, part[0].units)
        time = amount(sum(trip.duration or 0 for trip in part), part[0].time_unit)
        cost = amount(sum(trip.cost for trip in part))
        stops = sum(len(trip.stops) for trip in part)
        return [
            name,
            f"{stops:,}",
            *[length] * located,
            *[time] * timed,
            *[cost] * costed,
            quality,
        ]

    column = str(trips[0].group_column)
    rows = [
        [column, "Stops", *["Length"] * located, *["Time"] * timed, *["Cost"] * costed, "Quality"]
    ]
    rows += [row(group_name(t.group), [t], _verdict(t)) for t in trips[:ROWS_LISTED]]
    if rest := trips[ROWS_LISTED:]:
        rows.append(row(f"{len(rest):,} more", rest, "--json lists them all"))
    proven, best = (
        sum(t.solution.optimal for t in trips),
        "fastest" if trips[0].fastest else "shortest",
    )
    rows.append(row("Total", trips, f"{proven:,} of {len(trips):,} proven {best}"))
    return aligned(rows, ends_in_text=True)
