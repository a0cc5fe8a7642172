"""What `route` and `route_groups` return."""

from __future__ import annotations

import html
import math
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tspgeo.arrays import Ints
from tspgeo.options import CommandOptions, FleetOptions, Options, declarations
from tspgeo.options.messages import naming_keywords
from tspgeo.results import summary
from tspgeo.results.outputs import Outputs, is_map
from tspgeo.trip import SolvedTrip, Trip, context_of
from tspgeo.wording import counted, listed
from tspgeo.writers import Content, layers

if TYPE_CHECKING:
    from folium import Map
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes

    from tspgeo.solvers.problem import Solution

_MOST_STOPS_IN_A_CELL = 10_000  # a larger map would swell the notebook's file unasked
# How the methods' messages spell the command's options.
_KEYWORDS = declarations(Options, FleetOptions) | {
    name: own for name, own in declarations(CommandOptions).items() if name in ("steps", "tiles")
}
_RENAMED = {
    "output": "to_file(path)",
    "stops": 'to_file(path, "stops")',
    "map": "the map",
    "group_by": "`group_by`",
}


class _Result:
    """The layers, files and maps that one route and many routes have in common."""

    def __init__(self, trips: Sequence[Trip], cost_files: Sequence[Path] = ()) -> None:
        self._trips = trips
        self._cost_files = tuple(cost_files)

    @cached_property
    def line(self) -> GeoDataFrame:
        """One line for each route, with its length, stop count, solver and gap."""
        return layers.line_layer(self._trips)

    @cached_property
    def stops(self) -> GeoDataFrame:
        """The input's rows in visiting order, with `visit`, `dist_prev` and `dist_cum`."""
        return layers.stops_layer(self._trips)

    @cached_property
    def legs(self) -> GeoDataFrame:
        """One line from each stop to the next."""
        return layers.legs_layer(self._trips)

    @property
    def length(self) -> float | None:
        """Ground metres on the WGS 84 ellipsoid; units on a plain plane; None with no positions."""
        lengths = [trip.length for trip in self._trips if trip.length is not None]
        return float(sum(lengths)) if context_of(self._trips).stops.located else None

    @property
    def duration(self) -> float | None:
        """The time that it takes, in seconds; None where no time is known."""
        durations = [trip.duration for trip in self._trips if trip.duration is not None]
        return sum(durations) if durations else None

    @property
    def unit(self) -> str:
        """The unit of `length`: "m" or "units"."""
        return context_of(self._trips).unit

    @property
    def cost(self) -> float:
        """The total in the measure that was minimised."""
        return float(sum(trip.cost for trip in self._trips))

    @property
    def optimal(self) -> bool:
        """True only with a proof."""
        return all(isinstance(trip, SolvedTrip) and trip.solution.optimal for trip in self._trips)

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the search early."""
        return any(trip.interrupted for trip in self._trips)

    @naming_keywords(_KEYWORDS, _RENAMED)
    def to_file(self, path: str | os.PathLike[str], content: Content = "route") -> list[Path]:
        """Write a layer or a map, in the format that the extension names, and list the files.

        `content` is "route", "stops", "legs" or a plan's "unserved". A GeoPackage holds them all.
        """
        target = Path(path).expanduser()
        if is_map(target):
            outputs = Outputs({}, self._cost_files, map=target)
        else:
            outputs = Outputs({content: target}, self._cost_files)
        outputs.check(context_of(self._trips).stops)
        return outputs.write(self._trips)

    @naming_keywords(_KEYWORDS, _RENAMED)
    def explore(
        self,
        column: Any = None,
        *,
        m: Map | None = None,
        tiles: Any = None,
        steps: bool = False,
        **kwargs: Any,
    ) -> Map:
        """An interactive map of the route.

        Parameters
        ----------
        column : str, Series or array, optional
            Colour the stops by a column of `stops`, or by a value for each of its rows.
        m : folium.Map, optional
            A map to draw on. The default is a new one, which works offline.
        tiles : str or xyzservices.TileProvider, optional
            A provider's name, a URL template or "none".
        steps : bool
            Add a replay of centroid insertion.
        **kwargs
            `title`, `units`, and the keywords of `GeoDataFrame.explore`, such as `color`,
            `cmap`, `style_kwds`, `popup`, `width` and `height`. As in geopandas, any
            other goes to the folium layer.

        Returns
        -------
        folium.Map
        """
        from tspgeo import maps

        kwargs |= {"column": column, "stops_layer": lambda: self.stops}
        return maps.explore(self._trips, m=m, tiles=tiles, steps=steps, **kwargs)

    @naming_keywords(_KEYWORDS, _RENAMED)
    def plot(self, column: Any = None, *, ax: Axes | None = None, **kwargs: Any) -> Axes:
        """Draw the route with matplotlib.

        Parameters
        ----------
        column : str, Series or array, optional
            Colour the stops by a column of `stops`, or by a value for each of its rows.
        ax : matplotlib.axes.Axes, optional
            Axes to draw on. If they hold a plot already, only the route is added.
        **kwargs
            `title`, `units`, and the keywords of `GeoDataFrame.plot`, such as `figsize`, `color`,
            `cmap`, `legend` and `markersize`. As in geopandas, any other is a
            matplotlib property of the lines, such as `linewidth` or `alpha`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from tspgeo import maps

        return maps.plot(
            self._trips, ax=ax, column=column, stops_layer=lambda: self.stops, **kwargs
        )

    def __str__(self) -> str:
        return summary.describe(self._trips)

    def _repr_html_(self) -> str:
        text = f"<pre>{html.escape(str(self))}</pre>"
        count = sum(len(trip.stops) for trip in self._trips)
        if count > _MOST_STOPS_IN_A_CELL or not context_of(self._trips).stops.located:
            return text
        return text + self.explore()._repr_html_()

    def __getstate__(self) -> dict[str, Any]:
        """The cached layers are made again when they are needed."""
        return {name: value for name, value in vars(self).items() if name.startswith("_")}


class Route(_Result):
    """A route through a layer of places. Its layers are in the input's CRS."""

    def __init__(self, trip: Trip, cost_files: Sequence[Path] = ()) -> None:
        super().__init__([trip], cost_files)
        self._trip = trip

    @property
    def _solution(self) -> Solution | None:
        """A driver's route in a plan has none."""
        return self._trip.solution if isinstance(self._trip, SolvedTrip) else None

    @property
    def order(self) -> Ints:
        """The input row position of each stop, in visiting order, not closed.

        `places.iloc[route.order]` gives the rows in order. A depot that is not in the input has no
        row, so it is in `stops` and not here.
        """
        rows = self._trip.stops.rows[self._trip.visits]
        return rows[rows >= 0]

    @property
    def directions(self) -> list[list[str]] | None:
        """Each leg's steps, such as "Turn left into Hauptstraße, 300 m"; None with no streets."""
        trip = self._trip
        if trip.leg_steps is None:
            return None
        return [
            [step.text(trip.units, trip.language) for step in steps] for steps in trip.leg_steps
        ]

    @property
    def closed(self) -> bool:
        """Whether the route returns to its start."""
        return self._trip.closed

    @property
    def distance(self) -> str:
        """What was minimised: "planar", "geodesic", "matrix" or "network"."""
        return self._trip.distance

    @property
    def crs(self) -> str | None:
        """The working projection, in which a planar `cost` is measured; None on a plain plane."""
        return self._trip.working_crs

    @property
    def insertion_cost(self) -> float:
        """The cost of the centroid insertion route; infinite if that takes a forbidden leg.

        It is NaN for a driver's route in a plan.
        """
        return self._solution.insertion_cost if self._solution else math.nan

    @property
    def lower_bound(self) -> float | None:
        """No route costs less than this."""
        return self._solution.lower_bound if self._solution else None

    @property
    def gap(self) -> float | None:
        """`cost / lower_bound - 1`: how much the route can be above the shortest."""
        return self._solution.gap if self._solution else None

    @property
    def solver(self) -> str:
        """The solver's name."""
        return self._solution.solver if self._solution else "fleet"

    @property
    def seconds(self) -> float:
        """How long the solving took."""
        return self._trip.seconds

    def __repr__(self) -> str:
        return f"<Route: {summary.headline(self._trip)}>"


class Routes(_Result, Mapping[Hashable, Route]):
    """A `Route` for each group value, which are also written and mapped as one.

    Rows with no group value are under the key None. `length` and `cost` are totals.
    """

    def __init__(self, trips: Sequence[Trip], cost_files: Sequence[Path] = ()) -> None:
        super().__init__(trips, cost_files)
        self._routes = {trip.key: Route(trip, cost_files) for trip in trips}

    def __getitem__(self, group: Hashable) -> Route:
        try:
            return self._routes[group]
        except KeyError as error:
            error.add_note(f"The routes are {listed(list(map(repr, self._routes)))}.")
            raise

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._routes)

    def __len__(self) -> int:
        return len(self._routes)

    def __repr__(self) -> str:
        groups = listed([repr(group) for group in self], 5)
        return (
            f"<Routes: {counted(len(self), 'route')} by {self._trips[0].group_column!r}: {groups}>"
        )
