"""The positions, lines, colours and titles that the page and the picture share."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tspgeo.arrays import Floats
from tspgeo.errors import InputError
from tspgeo.languages import Language, language
from tspgeo.maps.lines import Line, positions, route_line, sequence
from tspgeo.maps.streets import StreetMap, street_map
from tspgeo.maps.view import PLANE, View, choose_view
from tspgeo.stops import Stops
from tspgeo.trip import (
    Context,
    DriverTrip,
    Overview,
    Trip,
    context_of,
    driver_numbers,
    group_order,
    overviews,
    reading_order,
)
from tspgeo.wording import Units
from tspgeo.writers.colours import route_colours
from tspgeo.writers.contacts import ContactColumns, contact_columns


@dataclass(frozen=True, eq=False)
class Scene:
    """The trips of one call, laid out on a map."""

    trips: Sequence[Trip]
    places: list[Floats]
    """Each trip's stops in input order, in longitude and latitude or on the plain plane."""
    view: View
    title: str
    units: Units
    colours: Sequence[str]
    """One for each trip."""
    stops_layer: Callable[[], pd.DataFrame] = pd.DataFrame
    """Makes the table of the stops with our columns, if a keyword names one of those."""
    columns: Collection[Hashable] | None = None
    """The only columns of the stops that may be shown; None for all."""
    earlier_trips: int = 0
    """How many trips the map already has."""

    @property
    def context(self) -> Context:
        return context_of(self.trips)

    @cached_property
    def every_place(self) -> Floats:
        """The stops of all the trips. A plan with no trips shows where its input is."""
        return np.concatenate(self.places or [positions(self.context)])

    @property
    def count(self) -> int:
        return sum(len(trip.visits) for trip in self.trips)

    @property
    def say(self) -> Language:
        return language(self.context.language)

    @cached_property
    def order(self) -> list[int]:
        """The positions of the trips, as lists show them."""
        return reading_order(self.trips)

    @cached_property
    def shades(self) -> list[int]:
        """The number of each trip's colour on the whole map."""
        return [self.earlier_trips + number for number in driver_numbers(self.trips)]

    @cached_property
    def driver_trips(self) -> list[tuple[int, DriverTrip]]:
        """A plan's trips with their positions, as lists show them."""
        return [(k, trip) for k in self.order if isinstance(trip := self.trips[k], DriverTrip)]

    @property
    def shown_columns(self) -> list[Hashable]:
        names = self.context.stops.frame.columns
        return [name for name in names if self.columns is None or name in self.columns]

    @cached_property
    def contacts(self) -> ContactColumns:
        stops = self.context.stops
        return contact_columns(stops.frame[self.shown_columns], stops.label)

    @property
    def heading(self) -> str:
        """The title, with the group's or driver's name if there is only one."""
        name = self.trips[0].short_name if len(self.trips) == 1 else None
        return f"{self.title} · {name}" if name else self.title

    @cached_property
    def overviews(self) -> tuple[Overview, ...]:
        """Empty unless the trips are a whole plan."""
        ranks = group_order(self.trips) if len(overviews(self.trips)) > 1 else {}
        return tuple(sorted(overviews(self.trips), key=lambda part: ranks.get(part.group, 0)))

    @property
    def credit(self) -> str:
        return ", ".join(dict.fromkeys(trip.credit for trip in self.trips if trip.credit))

    @cached_property
    def lines(self) -> list[Line]:
        return [
            route_line(trip, places[sequence(trip.visits, trip.closed)], self.view)
            for trip, places in zip(self.trips, self.places, strict=True)
        ]

    @cached_property
    def streets(self) -> StreetMap | None:
        if not self.view.geographic or self.view.pole:
            return None
        return street_map([t.basemap for t in self.trips if t.basemap is not None], self.view)

    @cached_property
    def unserved(self) -> Floats:
        """The positions of the stops that a plan leaves out."""
        parts = [positions(self.context, o.unserved.xy) for o in self.overviews if len(o.unserved)]
        return self.view.wrap(np.concatenate([np.empty((0, 2)), *parts]))

    def extent(self) -> Floats:
        """The points that a view of everything must hold."""
        return np.concatenate([*(line.points for line in self.lines), self.unserved_nearby()])

    def unserved_nearby(self) -> Floats:
        """A view that held a far stop would leave the routes too small to read."""
        if not self.trips:
            return self.view.wrap(self.every_place)
        if not len(self.unserved):
            return self.unserved
        points = np.concatenate([line.points for line in self.lines])
        low, high = points.min(axis=0), points.max(axis=0)
        reach = (high - low).max() or np.inf
        near = ((self.unserved >= low - reach) & (self.unserved <= high + reach)).all(axis=1)
        return self.unserved[near]


def check_located(stops: Stops) -> None:
    if not stops.located:
        raise InputError(
            f"{stops.name} has costs but no coordinates, so there is no map of it. "
            "Write the order with -o or --stops instead."
        )


def lay_out(
    trips: Sequence[Trip],
    *,
    allow_polar: bool,
    title: str | None = None,
    units: Units | None = None,
    earlier_trips: int = 0,
    stops_layer: Callable[[], pd.DataFrame] = pd.DataFrame,
) -> Scene:
    """Choose the view that suits all the trips. Colours go on from those of `earlier_trips`."""
    if not trips and not overviews(trips):
        raise InputError("There are no routes to draw. Give at least one.")
    if units not in (None, "km", "mi"):
        raise InputError(f"units takes 'km' or 'mi', not {units!r}.")
    first = context_of(trips)
    check_located(first.stops)
    places, view = [positions(trip) for trip in trips], PLANE
    if first.stops.frame.crs is not None:
        paths = [
            points[sequence(trip.visits, trip.closed)]
            for trip, points in zip(trips, places, strict=True)
        ]
        view = choose_view(paths or [positions(first)], allow_polar=allow_polar)
    colours = route_colours(trips, earlier_trips)
    title = str(title or first.title or first.stops.name)
    return Scene(
        trips,
        places,
        view,
        title,
        units or first.units,
        colours,
        stops_layer,
        earlier_trips=earlier_trips,
    )
