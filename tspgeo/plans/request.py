"""Turn the stops and the options into one `FleetProblem` for each group."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.cells.languages import says
from tspgeo.cells.text import is_empty
from tspgeo.cells.units import MINUTE
from tspgeo.errors import REWORD_WARNING, InputError, TspGeoWarning
from tspgeo.options import FleetOptions, Options
from tspgeo.planning.ends import End, find_places
from tspgeo.planning.groups import group_column, members_by_value
from tspgeo.plans.columns import name_stop
from tspgeo.plans.demands import Demands, read_demands
from tspgeo.plans.depot_rows import repeats_of_depots, warn_of_named_depot
from tspgeo.plans.driver_table import DriverTable
from tspgeo.plans.drivers import Driver, group_key, read_park_time, read_slower, usual_driver
from tspgeo.plans.hours import Clock, Hours
from tspgeo.plans.limits import LIMITS
from tspgeo.plans.pairs import pairs_among
from tspgeo.plans.skills import check_skills
from tspgeo.plans.vehicles import Ways, is_priced, vehicles_of
from tspgeo.plans.weeks.staff import on_days
from tspgeo.solvers.fleet import ANYWHERE, FleetProblem, Vehicles, check_fleet_size
from tspgeo.solvers.fleet.problem import MAX_VEHICLES
from tspgeo.solvers.problem import Problem
from tspgeo.stops import Stops
from tspgeo.trip import Times, driver_name
from tspgeo.wording import group_name, listed


@dataclass(frozen=True, eq=False)
class GroupRequest:
    """One group's part of the request. Its places are positions in `positions`."""

    value: Hashable | None
    name: str | None
    """For messages; None without groups."""
    positions: Ints
    """The group's stops and depots among all the stops, ascending."""
    day: FleetProblem
    """Its `travel` is still empty."""
    drivers: list[Hashable]
    """The name of each of the day's vehicles."""
    days: list[Hashable | None]
    """The day of each vehicle, with `--days`. The vehicles come day by day."""
    skills: list[frozenset[str]]
    """Those of each vehicle's driver."""
    opens: Floats
    """The window of each place, depots included."""
    closes: Floats
    notes: tuple[str, ...]


class Request:
    """Everything that was asked for, read and checked before any cost is worked out."""

    def __init__(
        self, stops: Stops, options: Options, fleet: FleetOptions, by: Hashable | None
    ) -> None:
        stops = _unrounded(stops) if options.distance == "planar" else stops
        self.plain = _is_plain(stops, options)
        """Times and lengths are bare numbers."""
        self.by = group_column(stops, by)
        if stops.fleet is not None:
            options = replace(options, open=options.open or stops.fleet.open)
            fleet = fleet.with_defaults(stops.fleet.options)
        fleet.check_loads()
        if fleet.compact and not stops.located:
            raise InputError(f"--compact needs coordinates, and {stops.name} has none.")
        self.options, self.fleet = options, fleet
        if self.by is None:  # refuse before reading the cells
            check_fleet_size(len(stops) - 1, 1, len(fleet.loads))
        demands = read_demands(stops, fleet, self.by, plain=self.plain)
        self._drivers, named = self._read_drivers(stops, demands)
        self.ways = Ways(options, self._drivers, plain=self.plain, on_earth=bool(stops.frame.crs))
        self.options = self.ways.options[0]
        self.slower = read_slower(fleet)
        """The factor on every travel time."""
        self._park_time = read_park_time(fleet, demands, plain=self.plain)
        if is_priced(self._drivers) and fleet.balance is None:
            self.fleet = replace(fleet, balance="none")
        self.stops, self._ends, self._depots = self._find_depots(stops, named)
        self.demands = demands.padded(len(self.stops))
        check_skills(self.stops, self.demands, self._drivers)
        self._clock = Clock(
            self.stops, self.demands, self._drivers, fleet.time_zone, plain=self.plain
        )
        self._first_row = self._shared_first_row()
        shared = [end.matches[0] for end in self._depots if len(end.matches) == 1]
        members = members_by_value(self.stops, self.by, shared + self._first_row)
        self._check_groups(list(members))
        self.groups = [self._group(value, own) for value, own in members.items()]

    @property
    def times(self) -> Times:
        """How the plan's times are shown, if any are known."""
        return "plain" if self.plain else "clock" if self._clock.has_times else "elapsed"

    @property
    def needing_time(self) -> str | None:
        """The first thing asked for that needs travel times."""
        names = "window", "opens", "closes", "leave", "stop_time", "ready", "late", "breaks"
        for name in (*names, "park_time", "slower"):
            if getattr(self.fleet, name) is not None:
                return "--" + name.replace("_", "-")
        reload = "A driver's reload" if self.fleet.reload is None else "--reload"
        asked = {
            "A driver's hours": self._clock.has_times,
            "A driver's breaks": any(driver.breaks for driver in self._drivers),
            reload: any(0 < driver.reload < np.inf for driver in self._drivers),
            "A cost per hour": any(driver.cost_per_time > 0 for driver in self._drivers),
        }
        return self._limit_on("duration") or next(filter(asked.get, asked), None)

    @property
    def needing_length(self) -> str | None:
        """The first thing asked for that needs lengths."""
        is_paid = any(driver.cost_per_length > 0 for driver in self._drivers)
        return self._limit_on("length") or ("A cost per km" if is_paid else None)

    def _limit_on(self, quantity: str) -> str | None:
        """The first limit of this kind that some driver has, as a message names it."""
        for limit in LIMITS:
            is_set = any(driver.limits[limit.name] < np.inf for driver in self._drivers)
            if limit.quantity == quantity and is_set:
                is_option = getattr(self.fleet, limit.name) is not None
                return limit.flag if is_option else f"A driver's {limit.name.replace('_', ' ')}"
        return None

    def _read_drivers(self, stops: Stops, demands: Demands) -> tuple[list[Driver], list[str]]:
        """The drivers, and the depots that their table names.

        With no `--drivers`, each is a kind of which a plan may use any number.
        """
        options, fleet = self.options, self.fleet
        usual = usual_driver(options, fleet, demands, plain=self.plain)
        own_depots = () if stops.fleet is None or options.start is not None else stops.fleet.depots
        if fleet.drivers is not None and fleet.count is None:
            usual = replace(usual, start=own_depots[0]) if len(own_depots) == 1 else usual
            table = DriverTable(fleet.drivers, stops, demands, self.by)
            return table.drivers(usual, self.plain), table.depots
        starts = own_depots or (options.start,)
        count = fleet.count or len(starts)
        check_fleet_size(0, count, len(demands.load_names))
        own = [replace(usual, name=at + 1, start=starts[at % len(starts)]) for at in range(count)]
        return own, []

    def _shared_first_row(self) -> list[int]:
        """Where no depot is named, a first row that is in no group is the depot of all groups."""
        needs_depot = not any(driver.open for driver in self._drivers) and not self._depots
        if self.by is None or not needs_depot:
            return []
        value = self.stops.frame[self.by].iloc[0]
        return [0] if is_empty(value) or says(value, "depot") or says(value, "daily") else []

    def _find_depots(
        self, stops: Stops, named: list[str]
    ) -> tuple[Stops, list[list[End | None]], list[End]]:
        """The stops with any depots added, each driver's start and end, and every depot."""
        usual = {"start": self.options.start, "end": self.options.end}
        wanted: list[tuple[Any, str]] = []
        for driver in self._drivers:
            for part, place in (("start", driver.start), ("end", driver.end)):
                is_usual = place is usual[part] or not driver.place
                wanted.append((place, f"--{part}" if is_usual else f"The {part} in {driver.place}"))
        # A depot that no driver uses today is still no customer.
        wanted += [(place, f"--{part}") for part, place in usual.items() if isinstance(place, str)]
        named = [*named, *(stops.fleet.depots if stops.fleet else ())]
        wanted += [(depot, "The depot") for depot in named]
        stops, ends = find_places(stops, wanted, self.options)
        pairs = [ends[2 * at : 2 * at + 2] for at in range(len(self._drivers))]
        return stops, pairs, list(dict.fromkeys(filter(None, ends)))

    def _check_groups(self, values: list[Hashable | None]) -> None:
        keys = set(map(group_key, values))
        if strays := [d for d in self._drivers if d.groups is not None and not d.groups & keys]:
            message = (
                f"No stop has the {self.by} of the driver in {strays[0].place}, so that row is "
                f"not used. The stops have {listed(list(map(group_name, values)))}."
            )
            warnings.warn(message, TspGeoWarning, stacklevel=2)

    def _group(self, value: Hashable | None, members: Ints) -> GroupRequest:
        demands, key = self.demands, group_key(value)
        name = None if self.by is None else f"{self.by} {group_name(value)}"
        working = [
            at for at, own in enumerate(self._drivers) if not own.groups or key in own.groups
        ]
        notes: list[str] = []
        own_ends = {at: self._own_ends(at, members, name, notes) for at in working}
        working, days = self._working_days(working)
        drivers = [self._drivers[at] for at in working]
        _check_names(drivers, days)
        ends = np.array([own_ends[at] for at in working], np.int64).reshape(-1, 2)
        used = np.unique(ends[ends != ANYWHERE])
        own_depots = [end.matches for end in self._depots if len(end.matches) > 1]
        shared = [end.matches[:1] for end in self._depots if len(end.matches) == 1]
        depots = np.concatenate([used, *own_depots, *shared])
        customers = np.setdiff1d(members, depots)
        repeats = repeats_of_depots(self.stops, demands, depots, customers)
        customers = np.setdiff1d(customers, repeats)
        notes += [f"{name_stop(self.stops, at)} repeats the depot." for at in repeats[:1].tolist()]
        if not self._depots and len(used):
            warn_of_named_depot(self.stops, int(used[0]), customers)
        check_fleet_size(len(customers), len(drivers), len(demands.load_names))
        self._warn_of_loads(depots)
        positions = np.union1d(customers, used)
        places = np.searchsorted(positions, customers)
        ends = np.where(ends == ANYWHERE, ANYWHERE, np.searchsorted(positions, ends))

        hours = self._clock.hours(positions, used, drivers, grouped=self.by is not None)
        opens, closes = hours.opens[:, 0], hours.closes[:, -1]
        loads = len(demands.load_names)
        vehicles, assumed = vehicles_of(drivers, ends, hours, self.ways, self.times, loads)
        vehicles = replace(vehicles, unlimited=self.fleet.drivers is None)
        notes += [*hours.notes, *assumed]
        for load, capacities in zip(demands.load_names, vehicles.capacity.T, strict=True):
            if len(capacities) and np.isinf(capacities).all():
                notes.append(f"Vehicles have no limit on {load!r}. --capacity sets one.")
        day = self._problem(customers, places, drivers, vehicles, hours)
        names = [driver.name for driver in drivers]
        labels: list[Hashable | None] = [None] * len(names)
        if demands.period is not None:
            day = on_days(day, names, demands.on[customers][:, days].T if demands.on.size else None)
            labels = [demands.period.labels[own] for own in days]
        said = tuple(map(REWORD_WARNING.get(), dict.fromkeys(notes)))
        skills = [driver.skills for driver in drivers]
        return GroupRequest(value, name, positions, day, names, labels, skills, opens, closes, said)

    def _problem(
        self, customers: Ints, places: Ints, drivers: list[Driver], vehicles: Vehicles, hours: Hours
    ) -> FleetProblem:
        """`customers` are positions in all the stops, and `places` in the group's."""
        demands, opens, closes = self.demands, hours.opens[places], hours.closes[places]
        shut = np.stack([closes[:, :-1], opens[:, 1:]], axis=-1)
        shut[shut[:, :, 0] >= shut[:, :, 1]] = np.inf
        pairs, ready = pairs_among(self.stops, demands.pairs, customers), hours.ready[places]
        ready[pairs] = -np.inf  # their goods never come from the depot
        needs = [demands.needs[at] for at in customers.tolist()]
        if any(needs):
            masks = {own: [need <= own for need in needs] for own in {d.skills for d in drivers}}
            allowed = np.array([masks[driver.skills] for driver in drivers], bool)
            vehicles = replace(vehicles, allowed=allowed.reshape(len(drivers), len(needs)))
        return FleetProblem(
            travel=Problem(),
            stops=places,
            vehicles=vehicles,
            stop_time=demands.stop_time[customers],
            opens=opens[:, 0],
            closes=closes[:, -1],
            shut=shut,
            late=demands.late[customers],
            loads=demands.loads[customers],
            collects=demands.collects[customers],
            pairs=pairs,
            ready=ready,
            importance=demands.importance[customers],
            park_time=self._park_time,
            priced=is_priced(self._drivers),
            minute=0.0 if self.plain else MINUTE,
            balance=self.fleet.aim,
            compact=self.fleet.compact,
        )

    def _working_days(self, working: list[int]) -> tuple[list[int], list[int]]:
        """The driver and the day of each vehicle. A driver is a vehicle on each of their days."""
        pairs = [
            (at, day)
            for day in range(len(self.demands.period or [None]))
            for at in working
            if (own := self._drivers[at].days) is None or own[day]
        ]
        if self.demands.period is not None and len(pairs) > MAX_VEHICLES:
            raise InputError(
                f"A plan takes at most {MAX_VEHICLES:,} routes, and these drivers and --days make "
                f"{len(pairs):,}. Give fewer days, or plan each region separately with --group-by."
            )
        return [at for at, _ in pairs], [day for _, day in pairs]

    def _own_ends(
        self, number: int, members: Ints, group: str | None, notes: list[str]
    ) -> tuple[int, int]:
        """A driver's start and end in one group, as positions in all the stops."""
        start, end = (
            ANYWHERE if part is None else self._position(part, members, group)
            for part in self._ends[number]
        )
        is_open = self._drivers[number].open
        if start == end == ANYWHERE and is_open and self.fleet.drivers is None:
            raise InputError(
                "With --open and no depot, the cheapest plan has a driver for every stop. "
                "Add --start, or say how many --drivers there are."
            )
        if start == end == ANYWHERE and not is_open:
            start = int((self._first_row or members)[0])
            is_own = group and not self._first_row
            first = "each group's first row" if is_own else name_stop(self.stops, start)
            notes.append(f"The depot is {first}. --start chooses another.")
        return start, start if end == ANYWHERE and not is_open else end

    def _position(self, end: End, members: Ints, group: str | None) -> int:
        """A sheet may list its depot twice, as its first row and its last. That is one depot."""
        own = end.matches if len(end.matches) == 1 else np.intersect1d(end.matches, members)
        if len(own) > 1 and self.stops.located and not self.demands.loads[own].any():
            is_one_place = not np.ptp(self.stops.xy[own], axis=0).any()
            end = replace(end, matches=own[:1]) if is_one_place else end
        return end.position(self.stops, members, group)

    def _warn_of_loads(self, depots: Ints) -> None:
        for depot in depots[(self.demands.loads + self.demands.collects)[depots].any(axis=1)][
            :1
        ].tolist():
            message = (
                f"The load of {name_stop(self.stops, depot)} is not delivered, since it is a "
                "depot. If it is a customer, choose another depot with --start."
            )
            warnings.warn(message, TspGeoWarning, stacklevel=2)


def _unrounded(stops: Stops) -> Stops:
    """Without a file's rule for its legs, which published fleet results often ignore."""
    if stops.rounding is None and stops.matrix is None:
        return stops
    notes = [note for note in stops.notes if not note.startswith(("Costs follow", "Legs are"))]
    return replace(stops, rounding=None, notes=(*notes, "Legs are not rounded."))


def _is_plain(stops: Stops, options: Options) -> bool:
    if options.matrix_unit is not None:
        return False
    is_replaced = (
        options.matrix is not None or options.follows_streets or options.distance != "auto"
    )
    has_own_costs = stops.matrix is not None and not is_replaced
    return stops.frame.crs is None or not stops.located or has_own_costs


def _check_names(drivers: list[Driver], days: list[int]) -> None:
    """One driver may have several rows, for different days."""
    counts = Counter(zip((driver.name for driver in drivers), days, strict=True))
    for driver, day in zip(reversed(drivers), reversed(days), strict=True):
        if counts[driver.name, day] > 1:
            raise InputError(
                f"{driver_name(driver.name)!r} in {driver.place} is also the name of another "
                "driver. Give each a name of their own."
            )
