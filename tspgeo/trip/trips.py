"""One route as plain data: either a solver's route, or a driver's part of a plan."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.languages import language as language_of
from tspgeo.solvers.problem import Solution
from tspgeo.stops import Stops
from tspgeo.trip.findings import BrokenRule
from tspgeo.trip.schedule import Schedule
from tspgeo.wording import Units, group_name, rough_length

Measure = Literal["planar", "geodesic", "matrix", "network"]


class Step(NamedTuple):
    """One line of a leg's directions."""

    instruction: str
    """Such as "Turn left into Hauptstraße"."""
    length: float | None = None
    """The metres until the next step."""

    def text(self, units: Units = "km", language: str = "en") -> str:
        """
        >>> Step("Turn left into Hauptstraße", 296.0).text()
        'Turn left into Hauptstraße, 300 m'
        """
        say = language_of(language)
        words = say.instruction(self.instruction)
        return f"{words}, {say.number(rough_length(self.length, units))}" if self.length else words


@dataclass(frozen=True, eq=False, kw_only=True)
class Context:
    """How routes were measured, and how they are shown. A plan has this even with no routes."""

    is_plan: ClassVar[bool] = False

    stops: Stops
    distance: Measure
    """What was minimised."""
    working_crs: str | None
    """The projection that planar costs are measured in; None when the input is a plain plane."""
    group_column: Hashable | None = None
    time_unit: str = "s"
    """Empty where times are bare numbers."""
    fastest: bool = False
    """The costs are seconds of travel along the streets."""
    mode: str | None = None
    """Whose street rules were asked for: "drive", "bike" or "walk"."""
    credit: str | None = None
    """Whom every output that holds the streets' geometry must credit."""
    title: str | None = None
    units: Units = "km"
    """How lengths are shown to a person."""
    language: str = "en"
    """Of what a driver reads."""

    @property
    def unit(self) -> str:
        return "units" if self.stops.frame.crs is None else "m"

    def shared(self) -> dict[str, Any]:
        """The fields of the context alone, to make another record with."""
        return {field.name: getattr(self, field.name) for field in fields(Context)}


@dataclass(frozen=True, eq=False, kw_only=True)
class Trip(Context):
    """What a `SolvedTrip` and a `DriverTrip` have in common.

    Leg k runs from visit k to visit k + 1. A closed trip has one more leg, back to its start.
    """

    closed: bool
    plane: Floats | None
    """Each stop in `working_crs`, in input order; None with no coordinates."""
    leg_lengths: Floats | None
    """Ground metres (units on a plain plane); None with no coordinates."""
    leg_costs: Floats | None = None
    """Set when the costs came from a matrix or a network."""
    leg_paths: list[Floats] | None = None
    """The street vertices of each leg, in the input's CRS."""
    leg_durations: Floats | None = None
    """The travel time of each leg, where it is known."""
    leg_steps: list[list[Step]] | None = None
    """Each leg's directions along the streets."""
    snap_distances: Floats | None = None
    """From each stop to its street, in input order."""
    group: Hashable | None = None
    fixed_start: bool = False
    """The user chose the start, so the route begins there and does not travel to it."""
    basemap: Any = None
    """The streets and the water around the route."""

    if TYPE_CHECKING:  # each kind of trip has these, as a field or as a property

        @property
        def visits(self) -> Ints:
            """Positions in `stops`, in visiting order, not closed."""

        @property
        def cost(self) -> float:
            """In the measure that was minimised."""

        @property
        def driver(self) -> Hashable | None: ...

        @property
        def day(self) -> Hashable | None: ...

        @property
        def seconds(self) -> float:
            """How long the search took."""

        @property
        def interrupted(self) -> bool:
            """Ctrl-C ended the search early."""

    @property
    def key(self) -> Hashable | None:
        """The trip's key in `Routes`: its group, its day and its driver, as far as it has them."""
        if self.driver is None:
            return self.group
        key = [self.group] * (self.group_column is not None) + [self.day] * (self.day is not None)
        return (*key, self.driver) if key else self.driver

    @property
    def name(self) -> str | None:
        """What a legend, a sheet or a file calls the trip; None for a route on its own."""
        return self._name(self.day)

    @property
    def short_name(self) -> str | None:
        """The name in a summary or on a page. Files and sheets keep the whole `name`."""
        return self.name

    @property
    def name_without_day(self) -> str | None:
        """The name that a driver's trips on all their days share."""
        return self._name(None)

    def _name(self, day: Hashable | None) -> str | None:
        is_grouped = self.group is not None or self.group_column is not None
        words = [group_name(self.group)] if is_grouped else []
        if day is not None:
            words.append(day_name(day))
        if self.driver is not None:
            words.append(driver_name(self.driver))
        return " ".join(words) if words else None

    @property
    def served(self) -> int:
        """The number of stops. A plan does not count its depots."""
        return len(self.visits)

    @property
    def is_depot(self) -> np.ndarray:
        """For each visit, whether it is a depot."""
        is_depot = self.stops.rows[self.visits] < 0
        is_depot[0] |= self.fixed_start
        return is_depot

    @property
    def numbers(self) -> Ints:
        """What a person calls each visit: the customers count from 1, and a depot has 0."""
        return np.where(self.is_depot, 0, np.cumsum(~self.is_depot))

    @property
    def length(self) -> float | None:
        return None if self.leg_lengths is None else float(self.leg_lengths.sum())

    @property
    def travel_time(self) -> float | None:
        return None if self.leg_durations is None else float(self.leg_durations.sum())

    @property
    def duration(self) -> float | None:
        """The travel time. In a plan, waiting and stops count too."""
        return self.travel_time

    def __setstate__(self, state: dict[str, Any]) -> None:
        if type(self) is Trip:  # older releases had this one class for both kinds
            from tspgeo.trip.older_pickles import migrated_trip

            kind, state = migrated_trip(state)
            object.__setattr__(self, "__class__", kind)
        vars(self).update(state)


@dataclass(frozen=True, eq=False, kw_only=True)
class SolvedTrip(Trip):
    """A route through all its stops, with what its solver knows of its quality."""

    solution: Solution

    @property
    def visits(self) -> Ints:
        return self.solution.order

    @property
    def cost(self) -> float:
        return self.solution.cost

    @property
    def driver(self) -> None:
        return None

    @property
    def day(self) -> None:
        return None

    @property
    def seconds(self) -> float:
        return self.solution.seconds

    @property
    def interrupted(self) -> bool:
        return self.solution.interrupted

    @property
    def verdict(self) -> str:
        """The quality in words."""
        verdict = self.solution.verdict
        return verdict.replace("short", "fast") if self.fastest else verdict


@dataclass(frozen=True, eq=False, kw_only=True)
class DriverTrip(Trip):
    """One driver's route in a plan. It has no bound of its own: only the whole plan has one."""

    is_plan: ClassVar[bool] = True

    visits: Ints
    cost: float
    driver: Hashable
    """The driver's name, or a number from 1."""
    schedule: Schedule
    day: Hashable | None = None
    """In a plan of several days: a number from 1, or a name such as "Mon"."""
    is_only_driver: bool = False
    """The driver has no name, and is the only one in the trip's group."""
    scheduled_columns: tuple[str, ...] = ()
    """The names, as given, of the input's columns whose content the schedule shows."""
    seconds: float = 0.0
    interrupted: bool = False
    violations: tuple[BrokenRule, ...] = ()
    """Only a route that was given, and not planned, can have any."""

    @property
    def short_name(self) -> str | None:
        return group_name(self.group) if self.is_only_driver else self.name

    @property
    def served(self) -> int:
        return self.schedule.served

    @property
    def fixed_times(self) -> Floats:
        """When each visit begins, or the vehicle leaves a depot. NaN where no time is known."""
        own = self.schedule
        if own.begin is None or own.depart is None:
            return np.full(len(self.visits), np.nan)
        return np.where(own.is_depot, own.depart, own.begin)

    @property
    def is_depot(self) -> np.ndarray:
        return self.schedule.is_depot

    @property
    def duration(self) -> float | None:
        return self.schedule.duration


def solved_trips(trips: Iterable[Trip]) -> list[SolvedTrip]:
    """All the trips if they are not a plan's, and otherwise none."""
    return [trip for trip in trips if isinstance(trip, SolvedTrip)]


def driver_trips(trips: Iterable[Trip]) -> list[DriverTrip]:
    """All the trips if they are a plan's, and otherwise none."""
    return [trip for trip in trips if isinstance(trip, DriverTrip)]


def by_driver(trips: Iterable[DriverTrip]) -> list[list[DriverTrip]]:
    """Each driver's trips within their group. Numbered drivers come in their numbers' order."""
    groups: dict[Hashable | None, dict[Hashable, list[DriverTrip]]] = {}
    for trip in trips:
        groups.setdefault(trip.group, {}).setdefault(trip.driver, []).append(trip)
    return [
        drivers[name]
        for drivers in groups.values()
        for name in sorted(drivers, key=lambda name: name if isinstance(name, int) else 0)
    ]


def by_day(trips: Iterable[DriverTrip]) -> list[list[DriverTrip]]:
    """Each day's trips within their group."""
    days: dict[Hashable, list[DriverTrip]] = {}
    for trip in trips:
        days.setdefault((trip.group, trip.day), []).append(trip)
    return list(days.values())


def named_by_driver(trips: Iterable[DriverTrip]) -> list[tuple[str, list[DriverTrip]]]:
    return [(own[0].name_without_day or "", own) for own in by_driver(trips)]


def named_by_day(trips: Iterable[DriverTrip]) -> list[tuple[str, list[DriverTrip]]]:
    def name(trip: DriverTrip) -> str:
        group = "" if trip.group_column is None else f"{group_name(trip.group)} "
        return group + day_name(trip.day)

    return [(name(own[0]), own) for own in by_day(trips)]


def day_name(day: Hashable) -> str:
    """
    >>> day_name("Mon"), day_name(2)
    ('Mon', 'Day 2')
    """
    return f"Day {day}" if isinstance(day, int) else str(day)


def driver_name(driver: Hashable) -> str:
    """
    >>> driver_name("Ann"), driver_name(2)
    ('Ann', 'Driver 2')
    """
    return f"Driver {driver}" if isinstance(driver, int) else str(driver)
