"""What the pipeline hands to the writers and the maps.

These records are pickled with a result, and older pickles look for them here. Give a new field a
default, which an older pickle then gets.
"""

from tspgeo.trip.findings import BrokenRule, Changes, Comparison, Figure, StopChange
from tspgeo.trip.inputs import Inputs, Setting
from tspgeo.trip.older_pickles import PlanTrips, migrated_plan
from tspgeo.trip.order import driver_numbers, group_order, reading_order
from tspgeo.trip.plan import Cause, Overview, PlanRecord, Reason, context_of, overviews
from tspgeo.trip.schedule import Schedule, Times
from tspgeo.trip.trips import (
    Context,
    DriverTrip,
    Measure,
    SolvedTrip,
    Step,
    Trip,
    by_day,
    by_driver,
    day_name,
    driver_name,
    driver_trips,
    named_by_day,
    named_by_driver,
    solved_trips,
)

__all__ = [
    "BrokenRule",
    "Cause",
    "Changes",
    "Comparison",
    "Context",
    "DriverTrip",
    "Figure",
    "Inputs",
    "Measure",
    "Overview",
    "PlanRecord",
    "PlanTrips",
    "Reason",
    "Schedule",
    "Setting",
    "SolvedTrip",
    "Step",
    "StopChange",
    "Times",
    "Trip",
    "by_day",
    "by_driver",
    "context_of",
    "day_name",
    "driver_name",
    "driver_numbers",
    "driver_trips",
    "group_order",
    "migrated_plan",
    "named_by_day",
    "named_by_driver",
    "overviews",
    "reading_order",
    "solved_trips",
]
