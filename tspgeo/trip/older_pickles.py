"""Turn the records in the pickles of earlier releases into today's."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from tspgeo.trip.plan import Overview, PlanRecord
from tspgeo.trip.trips import DriverTrip, SolvedTrip, Trip


class PlanTrips(tuple[DriverTrip, ...]):
    """A plan as older pickles hold it. Nothing else makes one."""

    overviews: tuple[Overview, ...]


def migrated_trip(state: dict[str, Any]) -> tuple[type[Trip], dict[str, Any]]:
    """The class and the fields of a trip that was pickled as a plain `Trip`."""
    state = dict(state)
    driver, schedule = state.pop("driver", None), state.pop("schedule", None)
    if schedule is None:
        return SolvedTrip, state
    solution = state.pop("solution")
    return DriverTrip, state | {
        "visits": solution.order,
        "cost": solution.cost,
        "driver": driver,
        "schedule": schedule,
        "seconds": solution.seconds,
        "interrupted": solution.interrupted,
    }


def migrated_plan(old: PlanTrips) -> PlanRecord:
    """A plan that served nothing had a trip with only the depot, which is dropped."""
    trips = [trip for trip in old if trip.served]
    driven = {trip.group for trip in trips}
    overviews = [
        part
        if part.group in driven
        else replace(part, is_empty=True, optimal=False, lower_bound=None)
        for part in old.overviews
    ]
    own = old[0].schedule
    return PlanRecord.of(old[0], trips, overviews, times=own.times, load_names=own.load_names)
