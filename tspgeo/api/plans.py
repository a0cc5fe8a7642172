"""The ways into a plan and a check from Python."""

from __future__ import annotations

from collections.abc import Hashable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from tspgeo.api.fleet_pipeline import check_routes, find_plan
from tspgeo.api.job import read_job
from tspgeo.api.keywords import takes_keywords
from tspgeo.errors import InputError
from tspgeo.options import FleetOptions, LivingOptions, Options, declarations
from tspgeo.parallel import Workers
from tspgeo.results.plan import Plan

_HELPS = {
    "start": 'The depot: a label, "COLUMN=VALUE", a row position or a row. One that is not in the '
    'input is "X,Y" or a Point. By default, the first row.',
    "end": "Where the routes end, if not at their start. It is given like `start`.",
    "open": "End each route at its last stop.",
}
_KEYWORDS = {
    name: replace(declared, python_help=_HELPS.get(name, declared.python_help))
    for name, declared in declarations(FleetOptions, LivingOptions, Options).items()
    if name != "solver"
}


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
        The stops. A VRPLIB file also gives its own depots, vehicles and limits. A workbook with
        a sheet called settings gives its own options and drivers.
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

        - `stops`: the rows that are served, in order, with `driver`, `trip`, `arrive`, `wait`,
          `begin`, `late`, `depart` and `on_board`. A reload is the depot's row again. Times are
          seconds, after midnight if any time of day was given. `line` has a row for each driver,
          `legs` for each leg, and `breaks` for each break.
        - `unserved`: the rows that are left out, each with a `reason`, a `cause` and a `remedy`.
          `advice` says what would make room, and `idle` lists the drivers with no stops.
        - `cost`, `length` and `duration`: the totals of all routes.
        - `balance`, `objective`, `lower_bound`, `gap` and `optimal`: the aim, and how well the
          plan meets it. `seconds` and `interrupted` say how the search ended.
        - `changes` and `new_pages`, with `previous`; and `comparison`, with `compare`.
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
    check : Time routes as they are given.

    Examples
    --------
    >>> import pandas as pd
    >>> rows = [("Depot", 0, 0, 0), ("A", 3, 4, 5), ("B", 6, 8, 5), ("C", -3, 4, 5)]
    >>> visits = pd.DataFrame(rows, columns=["name", "x", "y", "kg"])
    >>> day = plan(visits, crs="none", start="Depot", load="kg", capacity=10)
    >>> [sorted(route.stops["name"]) for route in day.values()], day.cost, day.optimal
    ([['A', 'B', 'Depot'], ['C', 'Depot']], 30.0, True)
    """
    workers = Workers(executor, scheduler)
    job = read_job(places, keywords | ({} if group_by is None else {"group_by": group_by}))
    if job.by is None and (executor is not None or scheduler is not None):
        raise InputError("An executor or a scheduler shares out groups. Add --group-by.")
    return Plan(find_plan(job, workers), job.files)


@takes_keywords(_KEYWORDS, group_by="`group_by`")
def check(places: Any, *, group_by: Hashable | None = None, **keywords: Any) -> Plan:
    """Time routes as they are given, and list every rule that they break. Nothing is moved.

    Parameters
    ----------
    places : GeoDataFrame, DataFrame, path or Plan
        The stops, with their drivers in the column `assigned`. Without that, they are one route
        in their own order. A plan's own workbook or GeoPackage needs no keywords.
    group_by : str, optional
        A column, such as the day, each of whose values has routes of its own.
    **keywords
        The keywords of `plan`.

    Returns
    -------
    Plan
        Its `violations` has a row for each broken rule, with the `driver`, `label`, `rule`,
        `amount` and `text`.

    See Also
    --------
    plan : Share the stops among drivers.

    Examples
    --------
    >>> import pandas as pd
    >>> rows = [("Depot", 0, 0, 0, None), ("A", 3, 4, 5, "Ann"), ("B", 6, 8, 7, "Ann")]
    >>> rounds = pd.DataFrame(rows, columns=["name", "x", "y", "kg", "tour"])
    >>> checked = check(rounds, crs="none", assigned="tour", load="kg", capacity=10)
    >>> checked.cost, checked.violations["text"].tolist()
    (20.0, ['2 kg over the capacity of 10'])
    """
    given = keywords | ({} if group_by is None else {"group_by": group_by})
    job = read_job(places, given, is_check=True)
    return Plan(check_routes(job), job.files)
