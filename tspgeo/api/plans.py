"""The pipeline of a plan, and the way into it from Python."""

from __future__ import annotations

import warnings
from collections.abc import Hashable
from concurrent.futures import Executor
from dataclasses import fields, replace
from typing import Any

from tspgeo.api.keywords import takes_keywords
from tspgeo.api.places import read_places
from tspgeo.costs.choice import RunCosts
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.options import FleetOptions, Options, declarations
from tspgeo.parallel import LOCAL, Method, Workers, solve_all
from tspgeo.planning.trips import measured_context
from tspgeo.plans.request import Request
from tspgeo.plans.skipped_rows import with_skipped_rows
from tspgeo.plans.solving import quick_answer, solve_day
from tspgeo.plans.travel import with_travel
from tspgeo.plans.trips import GroupPlan
from tspgeo.progress import Bar
from tspgeo.results.plan import Plan
from tspgeo.stops import Stops
from tspgeo.trip import PlanRecord
from tspgeo.wording import counted, listed

_FLEET_SEARCH = Method(solve_day, quick_answer, stops_worth_processes=100)
_HELPS = {
    "start": 'The depot: a label, "COLUMN=VALUE", a row position or a row. One that is not in the '
    'input is "X,Y" or a Point. By default, the first row.',
    "end": "Where the routes end, if not at their start. It is given like `start`.",
    "open": "End each route at its last stop.",
}
_KEYWORDS = {
    name: replace(declared, python_help=_HELPS.get(name, declared.python_help))
    for name, declared in declarations(FleetOptions, Options).items()
    if name != "solver"
}


def find_plan(
    stops: Stops,
    options: Options,
    fleet: FleetOptions,
    by: Hashable | None = None,
    workers: Workers = LOCAL,
) -> PlanRecord:
    """The trips of every driver, for all the stops or for each value of the column `by`."""
    request = Request(stops, options, fleet, by)
    groups = request.groups
    run_costs = RunCosts(request.stops, request.options)
    costs = [run_costs.between(share.positions) for share in groups]
    travels = [with_travel(request, *parts) for parts in zip(groups, costs, strict=True)]
    unit = costs[0].unit
    if request.fleet.aim == "time" and travels[0].is_timed:
        unit = "" if request.plain else "s"
    with Bar(shown=options.progress, routes=len(groups), unit=unit, noun="Groups") as bar:
        days, names = [travel.day for travel in travels], [group.name for group in groups]
        answers = solve_all(days, _FLEET_SEARCH, options, bar, workers, names)
    plans = [
        GroupPlan(request, *parts) for parts in zip(groups, costs, travels, answers, strict=True)
    ]
    overviews = with_skipped_rows([own.overview() for own in plans], stops, request.by)
    trips = [trip for own in plans for trip in own.trips]
    if labels := [name for part in overviews for own, _ in part.left_out for name in own.labels()]:
        message = (
            f"The plan leaves out {counted(len(labels), 'stop')}: {listed(labels, 5)}. "
            "Each is listed as unserved, with its reason."
        )
        warnings.warn(message, TspGeoWarning, stacklevel=2)
    context = replace(
        measured_context(costs[0], request.options),
        stops=request.stops,
        group_column=request.by,
        time_unit="" if request.plain else "s",
    )
    period = request.demands.period
    return PlanRecord.of(
        context,
        trips,
        overviews,
        is_timed=travels[0].is_timed,
        days=() if period is None else period.labels,
        compact=request.fleet.compact,
    )


@takes_keywords(_KEYWORDS, group_by="`group_by`", scheduler="`scheduler`")
def plan(
    places: Any,
    *,
    group_by: Hashable | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    **keywords: Any,
) -> Plan:
    """Share the stops among drivers, within their shifts, their loads and the stops' windows.

    If not everything fits, the rest is planned, and `unserved` says why each stop is left out.
    Ctrl-C returns the best plan so far, with a warning.

    Parameters
    ----------
    places : GeoDataFrame, GeoSeries, DataFrame or path
        The stops. A VRPLIB file also gives its own depots, vehicles and limits.
    group_by : str, optional
        A column, such as the day, for each of whose values a separate plan is made.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where the groups run. The default is this machine's cores.
    scheduler : str, optional
        The address of a Dask cluster to run the groups on.
    **keywords
        The command's options, under the same names.

    Returns
    -------
    Plan
        A mapping from each driver, or from each (group, driver), to a `Route`. It also has:

        - `stops`: the rows that are served, in order, with `driver`, `arrive`, `wait`, `depart`
          and `on_board`. Times are seconds, after midnight if any time of day was given. `line`
          has a row for each driver, and `legs` for each leg.
        - `unserved`: the rows that are left out, each with a `reason`, a `cause` and a `remedy`.
          `advice` says what would make room, and `idle` lists the drivers with no stops.
        - `cost`, `length` and `duration`: the totals of all routes.
        - `balance`, `objective`, `lower_bound`, `gap` and `optimal`: the aim, and how well the
          plan meets it. `seconds` and `interrupted` say how the search ended.
        - `explore`, `plot` and `to_file`, which show it and save it.

    Raises
    ------
    InputError
        A cell or a keyword cannot be used. The message names the row or keyword, and the cure.

    Warns
    -----
    TspGeoWarning
        Some stops are left out.

    See Also
    --------
    route : One route through every stop, with no limits.

    Examples
    --------
    >>> import pandas as pd
    >>> rows = [("Depot", 0, 0, 0), ("A", 3, 4, 5), ("B", 6, 8, 5), ("C", -3, 4, 5)]
    >>> visits = pd.DataFrame(rows, columns=["name", "x", "y", "kg"])
    >>> day = plan(visits, crs="none", start="Depot", load="kg", capacity=10)
    >>> [sorted(route.stops["name"]) for route in day.values()], day.cost, day.optimal
    ([['A', 'B', 'Depot'], ['C', 'Depot']], 30.0, True)
    """
    own = {field.name: keywords.pop(field.name, field.default) for field in fields(FleetOptions)}
    options, fleet = Options(**keywords), FleetOptions(**own)
    workers = Workers(executor, scheduler)
    if group_by is None and (executor is not None or scheduler is not None):
        raise InputError("An executor or a scheduler shares out groups. Add --group-by.")
    trips = find_plan(read_places(places, options), options, fleet, group_by, workers)
    return Plan(trips, [*options.cost_files, *fleet.files])
