"""The pipeline, and the ways into it from Python."""

from __future__ import annotations

import warnings
from collections.abc import Hashable
from concurrent.futures import Executor
from typing import Any

from tspgeo.api.keywords import takes_keywords
from tspgeo.api.places import read_places
from tspgeo.costs.choice import RunCosts
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.options import Options, declarations
from tspgeo.parallel import LOCAL, Workers, solve_all, tour_method
from tspgeo.planning.closing import with_ends
from tspgeo.planning.cut_off import check_connected
from tspgeo.planning.ends import find_ends
from tspgeo.planning.groups import check_sizes, group_column, split
from tspgeo.planning.narrowing import narrowed_with_ends
from tspgeo.planning.trips import measured_trip
from tspgeo.progress import Bar
from tspgeo.results.route import Route, Routes
from tspgeo.stops import Stops
from tspgeo.trip import SolvedTrip


def find_trips(
    stops: Stops, options: Options, by: Hashable | None = None, workers: Workers = LOCAL
) -> list[SolvedTrip]:
    """One trip, or one for each value of the column `by`."""
    if stops.fleet is not None:
        message = "A route ignores the file's vehicles, loads and windows. A plan keeps to them."
        warnings.warn(message, TspGeoWarning, stacklevel=2)
    by = group_column(stops, by)
    stops, start, end = find_ends(stops, options)
    if stops.unchosen:
        stops, (start, end) = narrowed_with_ends(stops, [start, end])
    groups = split(stops, by, start, end)
    check_sizes(stops, groups, options.solver)
    run_costs = RunCosts(stops, options)
    costs = [run_costs.between(group.positions) for group in groups]
    problems = [
        with_ends(own.problem, group.start, group.end, open=options.open)
        for own, group in zip(costs, groups, strict=True)
    ]
    for own, problem, group in zip(costs, problems, groups, strict=True):
        check_connected(problem, own.stops, group.name)
    with Bar(shown=options.progress, routes=len(groups), unit=costs[0].unit) as bar:
        names = [group.name for group in groups]
        solutions = solve_all(problems, tour_method(options.solver), options, bar, workers, names)
    trips = []
    for own, problem, solution, group in zip(costs, problems, solutions, groups, strict=True):
        measured = measured_trip(own, solution.order, options, closed=problem.closed)
        measured |= {"group": group.value, "group_column": by}
        trips.append(SolvedTrip(**measured, solution=solution, fixed_start=group.start is not None))
    return trips


@takes_keywords(declarations(Options), group_by="tspgeo.route_groups")
def route(places: Any, **keywords: Any) -> Route:
    """Find the shortest trip through a layer of places.

    Ctrl-C returns the best route so far, with a warning.

    Parameters
    ----------
    places : GeoDataFrame, GeoSeries, DataFrame or path
        The stops. A table needs columns of coordinates.
    **keywords
        The command's options, under the same names.

    Returns
    -------
    Route
        Its `order` is the rows' positions in visiting order. `line`, `stops` and `legs` are
        GeoDataFrames. `length` is in metres, `gap` says how far from the shortest the route can be,
        and `optimal` is true only with a proof. `explore`, `plot` and `to_file` show and save it.

    Raises
    ------
    InputError
        The places or a keyword cannot be used. The message names the cause and the cure.
    NoRouteError
        No route through every stop avoids the forbidden legs.

    Examples
    --------
    >>> import pandas as pd
    >>> rows = [("Paris", 2.35, 48.86), ("Nice", 7.27, 43.7), ("Lyon", 4.84, 45.76)]
    >>> cities = pd.DataFrame(rows, columns=["name", "longitude", "latitude"])
    >>> trip = route(cities, start="Nice", open=True)
    >>> trip.order.tolist(), round(trip.length / 1000), trip.optimal
    ([1, 2, 0], 692, True)
    """
    options = Options(**keywords)
    (trip,) = find_trips(read_places(places, options), options)
    return Route(trip, options.cost_files)


@takes_keywords(declarations(Options), group_by="`by`", scheduler="`scheduler`")
def route_groups(
    places: Any,
    by: Hashable,
    *,
    executor: Executor | None = None,
    scheduler: str | None = None,
    **keywords: Any,
) -> Routes:
    """Find one route for each value of a column.

    The groups share the `start`, the `end` and the `time_limit`.

    Parameters
    ----------
    places : GeoDataFrame, DataFrame or path
        The stops.
    by : str
        The column whose values are the groups.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where the groups run. The default is this machine's cores.
    scheduler : str, optional
        The address of a Dask cluster to run the groups on.
    **keywords
        The keywords of `route`.

    Returns
    -------
    Routes
        A mapping from each value to its `Route`, which is also mapped and written as a whole.
    """
    if by is None:
        raise InputError("by must name a column. For a single route, use tspgeo.route.")
    options, workers = Options(**keywords), Workers(executor, scheduler)
    trips = find_trips(read_places(places, options), options, by, workers)
    return Routes(trips, options.cost_files)
